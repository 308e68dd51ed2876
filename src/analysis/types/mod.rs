//! Hindley-Milner inference with FDR's dotted types and constraints.

mod actions;
mod assertions;
mod declarations;
mod dots;
mod expressions;
mod groups;
mod readiness;
mod signatures;
mod store;
mod text;
mod unify;

pub use text::NameTypes;

use super::resolve::Resolved;
use super::typed::Sort;
use super::{BindingId, Names};
use crate::source::{Diagnostic, Span};
use crate::syntax::{Decl, E, Kind, Scheme, Test, Tree};
use rustc_hash::{FxHashMap, FxHashSet};
use store::*;
use unify::{Clash, Splitting, Unified};

/// Steps of inference that any script may take, and more for each node. Real scripts use about ten a node.
const FUEL: usize = 20_000_000;
const FUEL_PER_NODE: usize = 200;

/// The sort of each node, by id, and the type of each name. Errors join those of `resolved`.
pub fn infer<'a>(tree: &'a Tree, decls: &'a [Decl<'a>], resolved: &mut Resolved<'a>) -> (Vec<Sort>, NameTypes<'a>) {
    let mut inference = Inference {
        tree,
        names: &resolved.names,
        modules: &resolved.instances,
        unsound: &mut resolved.unsound,
        errors: &mut resolved.errors,
        store: Store::new(tree, FUEL + FUEL_PER_NODE * tree.node_count()),
        of_node: vec![NO_FIELDS; tree.node_count()],
        of_binding: vec![None; resolved.names.bindings.len()],
        copies: FxHashMap::default(),
        homes: groups::Homes::new(&resolved.names),
        annotations: FxHashMap::default(),
        type_variables: Vec::new(),
        instances: FxHashMap::default(),
        datatype_homes: Vec::new(),
        has_tests: resolved.uses_readiness,
        open_tests: Vec::new(),
        in_template: false,
        exploded: false,
    };
    inference.block(&[decls], true);
    let Inference { mut store, of_node, of_binding, .. } = inference;
    store.fuel = usize::MAX;
    let mut sort = |ty| match store.view(ty).1 {
        Node::Proc => Sort::Process,
        Node::Dotable(..) => Sort::Partial,
        Node::Event => Sort::Event,
        Node::Seq(_) | Node::Tuple(_) if store.holds_process(ty, 0) => Sort::ProcessField,
        Node::Int | Node::Bool | Node::Char | Node::Data(_) | Node::Seq(_) | Node::Tuple(_) => Sort::Field,
        Node::Set(member) if store.holds_process(member, 0) => Sort::ProcessSet,
        Node::Dot(..) => match store.missing_fields(ty) {
            Some((0, EVENT)) => Sort::Event,
            Some((1.., _)) => Sort::Partial,
            _ => Sort::Other,
        },
        _ => Sort::Other,
    };
    let sorts = of_node.into_iter().map(|ty| match ty {
        PROC => Sort::Process,
        EVENT => Sort::Event,
        _ if ty.is_ground() => Sort::Other,
        _ => sort(ty),
    });
    let sorts = sorts.collect();
    (sorts, NameTypes { store, of_binding, is_sound: resolved.errors.is_empty() })
}

/// The type of a binding. Each use of a generic one gets fresh variables.
#[derive(Clone, Copy)]
struct Typing {
    ty: Type,
    is_generic: bool,
}

/// What an instance puts in place of its module's parameter types and datatypes.
#[derive(Default)]
struct Instance {
    arguments: FxHashMap<Type, Type>,
    datatypes: FxHashMap<usize, Type>,
}

/// The types found so far, by node and by binding.
struct Inference<'a, 'r> {
    tree: &'a Tree,
    names: &'r Names<'a>,
    modules: &'r FxHashMap<BindingId, BindingId>,
    unsound: &'r mut FxHashSet<u32>,
    errors: &'r mut Vec<Diagnostic>,
    store: Store<'a>,
    of_node: Vec<Type>,
    of_binding: Vec<Option<Typing>>,
    /// Empty between uses of generic names, and kept only for its room.
    copies: FxHashMap<Type, Type>,
    homes: groups::Homes,
    annotations: FxHashMap<BindingId, &'a Scheme<'a>>,
    /// Those of the enclosing annotations.
    type_variables: Vec<(&'a str, Type)>,
    instances: FxHashMap<BindingId, Instance>,
    /// The module that each datatype, or the instance that copied it, is declared in.
    datatype_homes: Vec<Option<BindingId>>,
    has_tests: bool,
    /// Tests whose subject may yet turn out to be an event, a set or a channel, with its type so far.
    open_tests: Vec<(Test<'a>, Type)>,
    /// Inside a module with parameters, where a channel's type may depend on them.
    in_template: bool,
    exploded: bool,
}

impl Inference<'_, '_> {
    /// Unifies, and reports a failure at `span`.
    #[inline]
    fn agree(&mut self, span: Span, expected: Type, found: Type, splitting: Splitting) -> Type {
        if expected == found {
            return expected;
        }
        self.store.unify(expected, found, splitting).unwrap_or_else(|clash| self.disagree(span, expected, found, clash))
    }

    #[cold]
    fn disagree(&mut self, span: Span, expected: Type, found: Type, clash: Clash) -> Type {
        let mut vars = Vec::new();
        let [wanted, got] = [expected, found].map(|ty| self.shown(ty, &mut vars));
        let error = Diagnostic::error(span, format!("expected {wanted}, found {got}")).mismatch();
        let [needed, found] = [expected, found].map(|ty| self.store.evaluate(ty).unwrap_or(ty));
        let error = match (clash, self.store.view(needed).1, self.store.view(found).1) {
            (Clash::Lacks(..), ..) => self.clash(span, clash, found),
            (Clash::Infinite, ..) => {
                error.hint("no type contains itself: for a recursive structure, declare a datatype")
            }
            (_, Node::Proc, Node::Event) => {
                error.hint("an event is not a process: follow it with `-> STOP` or `-> SKIP`")
            }
            (_, Node::Event, Node::Proc) => {
                error.hint("only an event comes before `->`: a process is followed by `;`, as in `WAIT(1) ; P`")
            }
            (_, Node::Event, Node::Bool) => error.hint("a guard is written `b & P`"),
            (_, Node::Bool, Node::Event) => {
                error.hint("a prefix is written `e -> P`, and a test of whether `e` is on offer `ready e & P`")
            }
            (_, Node::Int, Node::Proc) => error.hint("a choice of processes is written `[]`, and hiding `P \\ A`"),
            (_, Node::Proc, Node::Function(..)) => error.hint("it needs arguments"),
            (_, Node::Event, Node::Set(_)) if self.has_tests => error.hint(
                "a parameter that is only tested is taken for one event: for a set, annotate it, as in \
                    `P :: ({Event}) -> Proc`",
            ),
            (_, Node::Event, Node::Dotable(..)) => error.hint("this event lacks a field"),
            (_, Node::Event, Node::Dot(..)) => error.hint("a field has the wrong type, or there is one too many"),
            (_, Node::Set(_), Node::Event | Node::Dotable(..)) => {
                error.hint("for the set of its events, write `{| … |}`")
            }
            (_, Node::Set(a), Node::Set(b))
                if self.store.view(a).0 == EVENT && matches!(self.store.view(b).1, Node::Dotable(..)) =>
            {
                error.hint("for all the events of a channel, write `{| c |}` and not `{c}`")
            }
            (_, Node::Set(_), Node::Seq(_)) => error.hint("`set(s)` is the set of a sequence's elements"),
            (_, Node::Seq(_), Node::Set(_)) => error.hint("`seq(S)` is the sequence of a set's members"),
            (_, Node::Dotable(..), Node::Event) => {
                error.hint("FDR4 needs every part here to lack the same fields: write the complete events")
            }
            (_, Node::Set(_), Node::Int) => error.hint("for a set of one value, write `{x}`"),
            (_, Node::Dot(..), Node::Event | Node::Data(_)) => {
                error.hint("FDR4 takes a value apart only with a pattern that starts with its channel or constructor")
            }
            _ => error.hint("FDR4 gives each name one type, and each set or sequence one type of element"),
        };
        self.errors.push(error);
        expected
    }

    fn shown(&mut self, ty: Type, vars: &mut Vec<Type>) -> String {
        let ty = self.store.evaluate(ty).unwrap_or(ty);
        format!("`{}`", self.store.show(ty, vars, 6))
    }

    #[cold]
    fn clash(&mut self, span: Span, clash: Clash, whole: Type) -> Diagnostic {
        let Clash::Lacks(constraint, ty) = clash else {
            let error = Diagnostic::error(
                span,
                format!("the parts of {} do not fit together", self.shown(whole, &mut Vec::new())),
            );
            return error.hint("each field must have the type that its channel or constructor declares");
        };
        let lack = match constraint {
            EQ => "cannot be compared for equality",
            ORD => "have no order",
            SET => "cannot be members of a set",
            YIELDABLE => "are not events or datatype values",
            _ => "are not complete, so they cannot be a field",
        };
        let error = Diagnostic::error(span, format!("values of type {} {lack}", self.shown(ty, &mut Vec::new())));
        match (self.store.view(ty).1, CONSTRAINTS.iter().find(|(one, _)| *one == constraint)) {
            (Node::Var { rigid: Some(name), .. }, Some((_, word))) => {
                error.hint(format!("add `{word} {name} =>` to the annotation"))
            }
            _ if constraint == YIELDABLE => {
                error.hint("`{| … |}` takes channels and constructors: for a set of other values, write `{ … }`")
            }
            _ if ![EQ, ORD, SET].contains(&constraint) => {
                error.hint("FDR4 needs whole values here: give the constructor all its fields, or pass them apart")
            }
            _ => error,
        }
    }

    fn reported<T>(&mut self, span: Span, ty: Type, outcome: Unified<T>) -> Option<T> {
        if let Err(clash) = outcome {
            let error = self.clash(span, clash, ty);
            self.errors.push(error);
        }
        outcome.ok()
    }

    fn require(&mut self, span: Span, constraints: Constraints, ty: Type) {
        let outcome = self.store.require(constraints, ty);
        self.reported(span, ty, outcome);
    }

    #[inline]
    fn evaluated(&mut self, span: Span, ty: Type) -> Type {
        let outcome = self.store.evaluate(ty);
        self.reported(span, ty, outcome).unwrap_or_else(|| self.store.fresh())
    }

    /// The type of `expr` once its dots are evaluated.
    fn whole(&mut self, expr: E<'_>, ty: Type) -> Type {
        if matches!(expr.kind, Kind::Int(_)) { ty } else { self.evaluated(expr.span, ty) }
    }
}
