//! A `let` after `sat` that has observers in it is written out before types are checked, so that no monitor meets one.
//!
//! ```text
//! let n = 3
//!     soon(e) = since({e}) <= n
//! within does({a}) => soon(b)
//!
//! does({a}) => since((\ e @ {e})(b)) <= (let n = 3 within n)
//! ```
//!
//! A definition that observes takes the place of each use. Each part that does not observe keeps the others round it.

use super::{BindingId, Names};
use crate::source::{Diagnostic, Span};
use crate::syntax::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// Definitions that each use the last twice double the text, so the nodes that they add are bounded.
const MOST_NODES: usize = 200_000;

/// The local names that a part of the specification can use, innermost first.
struct Scope<'a> {
    binder: Binder<'a>,
    /// Those of `binder` that do not observe.
    names: FxHashSet<BindingId>,
    outer: Option<Rc<Scope<'a>>>,
}

/// What brings local names into a specification.
enum Binder<'a> {
    /// The definitions of a `let` that do not observe.
    Definitions(&'a [Decl<'a>]),
    /// The parameters of a definition that observes, and the arguments of one call of it.
    Call(&'a [E<'a>], &'a [E<'a>]),
}

/// The state of writing out the specifications of one script.
struct Expansion<'s, 'a> {
    tree: &'a Tree,
    names: &'s Names<'a>,
    /// The definitions that observe, each with the scope of its body.
    observing: FxHashMap<BindingId, (&'a Decl<'a>, Option<Rc<Scope<'a>>>)>,
    /// Those that are being written out.
    open: Vec<BindingId>,
    most_nodes: usize,
    error: Option<Diagnostic>,
}

/// `decls` with every such `let` written out, in new nodes that must be resolved again.
pub fn written_out<'a>(tree: &'a Tree, names: &Names<'a>, decls: &[Decl<'a>]) -> Result<&'a [Decl<'a>], Diagnostic> {
    let most_nodes = tree.node_count() + MOST_NODES;
    let mut expansion =
        Expansion { tree, names, observing: FxHashMap::default(), open: Vec::new(), most_nodes, error: None };
    let decls = tree.splice(decls, &mut |decl, out| match decl.kind {
        DeclKind::Assert(_) => out.push(tree.rewrite(&decl, &mut |part| expansion.part(part, &None))),
        _ => out.push(decl),
    });
    let copy = |decl: &Decl<'a>| Decl { kind: tree.map_decl(decl.kind, &mut |part| tree.copy(part)), ..*decl };
    expansion.error.map_or_else(|| Ok(tree.fill(decls.iter().map(copy))), Err)
}

/// An error for a name that means something else where it has been moved to, if there is one.
pub fn captured(before: (&Names, &[Decl]), after: (&Names, &[Decl])) -> Option<Diagnostic> {
    let meanings = |(names, decls): (&Names, &[Decl])| {
        let mut found: Vec<(Span, Span)> = Vec::new();
        for decl in in_scope(decls).into_iter().filter(|decl| matches!(decl.kind, DeclKind::Assert(_))) {
            decl.each_descendant(&mut |name| {
                found.extend(names.target(name).map(|id| (name.span, names.get(id).span)))
            });
        }
        found
    };
    let written: FxHashSet<_> = meanings(before).into_iter().collect();
    let (span, _) = meanings(after).into_iter().find(|meaning| !written.contains(meaning))?;
    let message = "a `let` that has observers is written out, and then another name would hide this one";
    Some(Diagnostic::error(span, message).hint("give one of the two another name"))
}

impl<'a> Expansion<'_, 'a> {
    fn observes(&self, expr: E<'a>) -> bool {
        let is_observing = |name| self.names.target(name).is_some_and(|id| self.observing.contains_key(&id));
        expr.contains(|part| self.names.observer(part).is_some() || is_observing(part))
    }

    fn part(&mut self, expr: E<'a>, scope: &Option<Rc<Scope<'a>>>) -> E<'a> {
        if self.error.is_some() || !self.observes(expr) {
            return self.closed(expr, scope);
        }
        let (name, arguments) =
            if let Kind::Apply(name, arguments) = expr.kind { (name, arguments) } else { (expr, &[][..]) };
        match (expr.kind, self.names.target(name).filter(|id| self.observing.contains_key(id))) {
            (Kind::Let(decls, body), _) => {
                let inner = self.enter(decls, scope);
                crate::limits::stack::grow(|| self.part(body, &inner))
            }
            (_, Some(id)) => crate::limits::stack::grow(|| self.call(expr, id, arguments, scope)),
            _ => self.tree.map(expr, &mut |child| self.part(child, scope)),
        }
    }

    /// The scope inside a `let`.
    fn enter(&mut self, decls: &'a [Decl<'a>], outer: &Option<Rc<Scope<'a>>>) -> Option<Rc<Scope<'a>>> {
        let declared =
            |decl: &Decl<'a>| -> Vec<_> { decl.declared().iter().filter_map(|name| self.names.target(name)).collect() };
        let (mut constant, mut found): (Vec<_>, Vec<_>) = (decls.iter().collect(), Vec::new());
        // An earlier call may have met this `let` already.
        decls.iter().flat_map(declared).for_each(|id| _ = self.observing.remove(&id));
        while let Some(at) = constant.iter().position(|decl| self.is_observing(decl)) {
            let decl = constant.remove(at);
            found.extend(declared(decl));
            self.observing.extend(declared(decl).into_iter().map(|id| (id, (decl, None))));
        }
        let names = constant.iter().copied().flat_map(declared).collect();
        let binder = Binder::Definitions(self.tree.collect(constant.into_iter().copied()));
        let scope = Some(Rc::new(Scope { binder, names, outer: outer.clone() }));
        for id in found {
            self.observing.entry(id).and_modify(|definition| definition.1 = scope.clone());
        }
        scope
    }

    /// The type of a definition that observes goes with it.
    fn is_observing(&self, decl: &Decl<'a>) -> bool {
        let mut observes = false;
        match decl.kind {
            DeclKind::Annotation(names, _) => observes = names.iter().any(|name| self.observes(name)),
            _ => decl.each_expr(&mut |part| observes |= self.observes(part)),
        }
        observes
    }

    fn call(&mut self, call: E<'a>, id: BindingId, arguments: &[E<'a>], scope: &Option<Rc<Scope<'a>>>) -> E<'a> {
        let (decl, outer) = self.observing[&id].clone();
        let (parameters, body) = match decl.kind {
            DeclKind::Value(Expr { kind: Kind::Name(_), .. }, body) => (&[][..], body),
            DeclKind::Function(&[Clause { parameters: &[parameters], body, .. }]) => (parameters, body),
            _ => return self.refuse(call, "must be a name, or a function of one clause"),
        };
        if parameters.len() != arguments.len() {
            return self.refuse(call, "must be given all its arguments where it is named");
        } else if arguments.iter().any(|argument| self.observes(argument)) {
            return self.refuse(call, "cannot have an observer in an argument");
        } else if self.open.contains(&id) {
            return self.refuse(call, "cannot be recursive");
        } else if self.tree.node_count() > self.most_nodes {
            return self.refuse(call, "is written out at each use, and here that is too many times");
        }
        let mut names = FxHashSet::default();
        for pattern in parameters {
            pattern.each_descendant(&mut |name| names.extend(self.names.target(name)));
        }
        let arguments = self.tree.collect(arguments.iter().map(|argument| self.closed(argument, scope)));
        let inner = Some(Rc::new(Scope { binder: Binder::Call(parameters, arguments), names, outer }));
        self.open.push(id);
        let body = self.part(body, &inner);
        self.open.pop();
        self.tree.copy(body)
    }

    /// `expr`, which does not observe, with the local definitions and arguments that it uses round it.
    fn closed(&self, expr: E<'a>, scope: &Option<Rc<Scope<'a>>>) -> E<'a> {
        let Some(scope) = scope else { return expr };
        let is_used = expr.contains(|name| self.names.target(name).is_some_and(|id| scope.names.contains(&id)));
        let node = |kind| self.tree.expr(expr.span, kind);
        crate::limits::stack::grow(|| match scope.binder {
            _ if !is_used => self.closed(expr, &scope.outer),
            Binder::Definitions(decls) => self.closed(node(Kind::Let(decls, expr)), &scope.outer),
            Binder::Call(parameters, arguments) => {
                node(Kind::Apply(self.closed(node(Kind::Lambda(parameters, expr)), &scope.outer), arguments))
            }
        })
    }

    fn refuse(&mut self, call: E<'a>, rule: &str) -> E<'a> {
        self.error.get_or_insert(Diagnostic::error(call.span, format!("a definition that has an observer {rule}")));
        call
    }
}
