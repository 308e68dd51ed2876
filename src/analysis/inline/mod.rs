//! Each `property` that an assertion calls is written out in it, and so is each `let` that has observers. So neither the
//! checker nor a monitor meets one.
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
//! Every node keeps its span, except that the body of a property takes the span of the call.

mod exports;

use super::{BindingId, Builtin, Meaning, Names};
use crate::source::{Diagnostic, Span};
use crate::syntax::*;
use exports::Exports;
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
    /// The same for a property, whose arguments take the place of its parameters where they safely can.
    Property(&'a [E<'a>], &'a [E<'a>]),
}

/// The state of writing out the specifications of one script.
struct Expansion<'s, 'a> {
    tree: &'a Tree,
    names: &'s Names<'a>,
    /// The definitions that observe, each with the scope of its body.
    observing: FxHashMap<BindingId, (&'a Decl<'a>, Option<Rc<Scope<'a>>>)>,
    /// Those that are being written out.
    open: Vec<BindingId>,
    /// The names by which the open properties were called, outermost first.
    callers: Vec<E<'a>>,
    /// New names for the variables of a property that would hide one in an argument.
    renamed: FxHashMap<BindingId, &'a str>,
    exports: Exports<'s, 'a>,
    property_calls: FxHashMap<Span, &'a str>,
    most_nodes: usize,
    error: Option<Diagnostic>,
}

/// A script whose formulas have been written out.
pub struct Inlined<'a> {
    /// In new nodes, which must be resolved again.
    pub decls: &'a [Decl<'a>],
    /// The name of the property of each call, by its span.
    pub property_calls: FxHashMap<Span, &'a str>,
}

/// The declarations of the properties stay as they are.
pub fn written_out<'a>(tree: &'a Tree, names: &Names<'a>, decls: &[Decl<'a>]) -> Result<Inlined<'a>, Diagnostic> {
    let mut expansion = Expansion {
        tree,
        names,
        observing: FxHashMap::default(),
        open: Vec::new(),
        callers: Vec::new(),
        renamed: FxHashMap::default(),
        exports: Exports::new(tree, names),
        property_calls: FxHashMap::default(),
        most_nodes: tree.node_count() + MOST_NODES,
        error: None,
    };
    let decls = tree.splice(decls, &mut |decl, out| match decl.kind {
        DeclKind::Assert(_) => out.push(tree.rewrite(&decl, &mut |part| expansion.part(part, &None))),
        _ => out.push(decl),
    });
    if let Some(error) = expansion.error {
        return Err(error);
    }
    let copy = |decl: &Decl<'a>| Decl { kind: tree.map_decl(decl.kind, &mut |part| tree.copy(part)), ..*decl };
    let decls = tree.fill(expansion.exports.declared_in(decls).iter().map(copy));
    Ok(Inlined { decls, property_calls: expansion.property_calls })
}

/// An error for a name that means something else where it has been moved to, if there is one.
pub fn captured(before: (&Names, &[Decl]), after: (&Names, &[Decl])) -> Option<Diagnostic> {
    let meanings = |(names, decls): (&Names, &[Decl])| {
        let mut found: Vec<(Span, Span)> = Vec::new();
        for decl in decls {
            decl.each_descendant(&mut |name| {
                found.extend(names.target(name).map(|id| (name.span, names.get(id).span)))
            });
        }
        found
    };
    let written: FxHashSet<_> = meanings(before).into_iter().collect();
    let (span, declared) = meanings(after).into_iter().find(|meaning| !written.contains(meaning))?;
    let mut is_in_property = false;
    each_decl(before.1, &mut |decl| {
        is_in_property |= matches!(decl.kind, DeclKind::Property(_)) && decl.span.range().contains(&span.range().start);
    });
    let error = if is_in_property {
        Diagnostic::error(
            span,
            "a property is written out where it is used, and there another name would hide this one",
        )
        .related(declared, "the other name")
    } else {
        Diagnostic::error(span, "a `let` that has observers is written out, and then another name would hide this one")
    };
    Some(error.hint("give one of the two another name"))
}

/// Whether one of `exprs` has a name that is spelt `text`.
fn mentions(exprs: &[E], text: &str) -> bool {
    exprs.iter().any(|expr| expr.contains(|part| part.name() == text))
}

impl<'a> Expansion<'_, 'a> {
    fn observes(&self, expr: E<'a>) -> bool {
        let is_observing = |name| self.names.target(name).is_some_and(|id| self.observing.contains_key(&id));
        let is_operator = |name| self.names.builtin(name).is_some_and(Builtin::is_of_formulas);
        expr.contains(|part| is_operator(part) || is_observing(part) || self.names.property(part).is_some())
    }

    fn part(&mut self, expr: E<'a>, scope: &Option<Rc<Scope<'a>>>) -> E<'a> {
        if self.error.is_some() || !self.observes(expr) {
            return self.closed(expr, scope);
        }
        let (name, arguments) =
            if let Kind::Apply(name, arguments) = expr.kind { (name, arguments) } else { (expr, &[][..]) };
        if let Some(property) = self.names.property(name) {
            return crate::limits::stack::grow(|| self.property(expr, property, arguments, scope));
        }
        match (expr.kind, self.names.target(name).filter(|id| self.observing.contains_key(id))) {
            (Kind::Let(decls, body), _) => {
                let inner = self.enter(decls, scope);
                crate::limits::stack::grow(|| self.part(body, &inner))
            }
            (_, Some(id)) => crate::limits::stack::grow(|| self.call(expr, id, arguments, scope)),
            (Kind::ForAll(stmts, _), _) => {
                self.rename_variables(stmts, scope);
                self.tree.map(expr, &mut |child| self.part(child, scope))
            }
            _ => self.tree.map(expr, &mut |child| self.part(child, scope)),
        }
    }

    /// In `and j : S @ Apart(j)`, a `j` that the body of `Apart` binds must not capture the argument.
    fn rename_variables(&mut self, stmts: &[Stmt<'a>], scope: &Option<Rc<Scope<'a>>>) {
        let outermost = std::iter::successors(scope.as_ref(), |scope| scope.outer.as_ref()).last();
        let Some(&Binder::Property(_, arguments)) = outermost.map(|scope| &scope.binder) else { return };
        for stmt in stmts {
            let Stmt::Generator(pattern, _) = stmt else { continue };
            pattern.each_descendant(&mut |name| {
                let Some(id) = self.names.target(name).filter(|_| !self.names.is_constant(name)) else { return };
                if mentions(arguments, name.name()) {
                    self.renamed.insert(id, self.exports.fresh(name.name().to_owned()));
                } else {
                    self.renamed.remove(&id);
                }
            });
        }
    }

    /// The body of `property`, for one call of it. Name resolution has ruled out recursion.
    fn property(
        &mut self,
        call: E<'a>,
        property: &Clause<'a>,
        arguments: &[E<'a>],
        scope: &Option<Rc<Scope<'a>>>,
    ) -> E<'a> {
        let parameters = property.parameters.first().copied().unwrap_or_default();
        if parameters.len() != arguments.len() {
            return self.refuse_property(call, "a property must be given all its arguments where it is named");
        } else if arguments.iter().any(|argument| self.observes(argument)) {
            return self.refuse_property(call, "the arguments of a property are values, and cannot be formulas");
        } else if self.tree.node_count() > self.most_nodes {
            return self
                .refuse_property(call, "a property is written out at each use, and here that is too many times");
        }
        // A copy refers to nothing, so it is not taken for a part of the body.
        let tree = self.tree;
        let arguments = tree.collect(arguments.iter().map(|argument| tree.copy(self.closed(argument, scope))));
        let binder = Binder::Property(parameters, arguments);
        let inner = Some(Rc::new(Scope { binder, names: self.bound_by(parameters), outer: None }));
        self.callers.push(call.callee());
        let body = tree.copy(self.part(property.body, &inner));
        self.callers.pop();
        // `captured` knows a name by its span.
        if let Kind::Name(_) = body.kind {
            return body;
        }
        self.property_calls.insert(call.span, property.name.name());
        tree.expr(call.span, body.kind)
    }

    fn bound_by(&self, patterns: &[E<'a>]) -> FxHashSet<BindingId> {
        let mut names = FxHashSet::default();
        for pattern in patterns {
            pattern.each_descendant(&mut |name| names.extend(self.names.target(name)));
        }
        names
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
        let names = self.bound_by(parameters);
        let tree = self.tree;
        let arguments = tree.collect(arguments.iter().map(|argument| tree.copy(self.closed(argument, scope))));
        let inner = Some(Rc::new(Scope { binder: Binder::Call(parameters, arguments), names, outer }));
        self.open.push(id);
        let body = self.part(body, &inner);
        self.open.pop();
        self.tree.copy(body)
    }

    /// `expr`, which does not observe, in a form that means the same in the assertion.
    fn closed(&mut self, expr: E<'a>, scope: &Option<Rc<Scope<'a>>>) -> E<'a> {
        let whole = self.with_locals(expr, scope);
        if self.callers.is_empty() { whole } else { self.respelt(whole) }
    }

    /// `expr`, with the local definitions and arguments that it uses round it.
    fn with_locals(&self, expr: E<'a>, scope: &Option<Rc<Scope<'a>>>) -> E<'a> {
        let Some(scope) = scope else { return expr };
        let is_used = expr.contains(|name| self.names.target(name).is_some_and(|id| scope.names.contains(&id)));
        let node = |kind| self.tree.expr(expr.span, kind);
        crate::limits::stack::grow(|| match scope.binder {
            _ if !is_used => self.with_locals(expr, &scope.outer),
            Binder::Definitions(decls) => self.with_locals(node(Kind::Let(decls, expr)), &scope.outer),
            Binder::Property(parameters, arguments) if self.can_substitute(expr, parameters, arguments) => {
                self.substituted(expr, parameters, arguments)
            }
            Binder::Call(parameters, arguments) | Binder::Property(parameters, arguments) => {
                node(Kind::Apply(self.with_locals(node(Kind::Lambda(parameters, expr)), &scope.outer), arguments))
            }
        })
    }

    /// Whether each parameter is a variable, and no other local name of `expr` could capture one in an argument.
    fn can_substitute(&self, expr: E<'a>, parameters: &[E<'a>], arguments: &[E<'a>]) -> bool {
        let names = self.names;
        let is_parameter = |id| parameters.iter().any(|parameter| names.target(parameter) == Some(id));
        let is_other_local = |name| names.target(name).is_some_and(|id| names.get(id).is_local && !is_parameter(id));
        parameters.iter().all(|parameter| matches!(names.meaning(parameter), Some(Meaning::Variable)))
            && !expr.contains(|name| is_other_local(name) && mentions(arguments, name.name()))
    }

    fn substituted(&self, expr: E<'a>, parameters: &[E<'a>], arguments: &[E<'a>]) -> E<'a> {
        match parameters.iter().position(|parameter| self.names.target(parameter) == self.names.target(expr)) {
            Some(position) => arguments[position],
            None => self.tree.map(expr, &mut |part| self.substituted(part, parameters, arguments)),
        }
    }

    /// `expr`, a part of a property, with each name as the assertion must spell it.
    fn respelt(&mut self, expr: E<'a>) -> E<'a> {
        let Some(id) = self.names.target(expr) else { return self.tree.map(expr, &mut |part| self.respelt(part)) };
        let text = self.renamed.get(&id).copied().unwrap_or_else(|| self.exports.spelling(expr, id, &self.callers));
        self.tree.expr(expr.span, Kind::Name(text))
    }

    fn refuse_property(&mut self, call: E<'a>, message: &str) -> E<'a> {
        self.error.get_or_insert(Diagnostic::error(call.span, message));
        call
    }

    fn refuse(&mut self, call: E<'a>, rule: &str) -> E<'a> {
        self.error.get_or_insert(Diagnostic::error(call.span, format!("a definition that has an observer {rule}")));
        call
    }
}
