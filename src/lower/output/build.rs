//! Small constructors for generated CSPM, and names that clash with nothing.

use super::helpers::Helper;
use crate::analysis::{Builtin, Meaning, Script};
use crate::limits::stack::grow;
use crate::source::Span;
use crate::syntax::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::collections::BTreeSet;

pub struct Builder<'a> {
    pub tree: &'a Tree,
    /// Every name, and whether the script declares it more than once.
    taken: RefCell<FxHashMap<&'a str, bool>>,
    /// The next number to try after each base.
    counters: RefCell<FxHashMap<String, usize>>,
    spellings: RefCell<FxHashMap<String, &'a str>>,
    /// The helpers that generated code names, by their names in the library.
    pub helpers: RefCell<BTreeSet<&'a str>>,
    /// The built-ins, and `tock`, that generated code names. The script must not hide them.
    pub relied_on: RefCell<BTreeSet<&'static str>>,
    /// Where each set is written that generated code puts in order.
    pub(super) listed_sets: RefCell<FxHashSet<Span>>,
    /// Whether an assertion has `:[symmetry reduce]`, under which FDR refuses to put some values in order.
    pub is_symmetric: bool,
}

impl<'a> Builder<'a> {
    pub fn new(tree: &'a Tree, script: &Script<'a>) -> Self {
        // Observers and temporal operators exist only in a formula, which no output has.
        let is_observer = |meaning| matches!(meaning, Meaning::Builtin(it) if it.is_of_formulas());
        let bindings = script.names.bindings.iter().filter(|binding| !is_observer(binding.meaning));
        let mut taken = FxHashMap::with_capacity_and_hasher(script.names.bindings.len(), Default::default());
        for binding in bindings {
            taken.entry(binding.name).and_modify(|is_twice| *is_twice = true).or_insert(false);
        }
        let taken = RefCell::new(taken);
        let (counters, spellings, helpers, relied_on, listed_sets) = Default::default();
        let reduces = |decl: &Decl| matches!(decl.kind, DeclKind::Assert(assertion) if assertion.symmetry.is_some());
        let is_symmetric = in_scope(script.decls).into_iter().any(reduces);
        Self { tree, taken, counters, spellings, helpers, relied_on, listed_sets, is_symmetric }
    }

    /// A name that nothing else has, or will have.
    pub fn fresh(&self, base: &str) -> &'a str {
        let (mut taken, mut counters) = (self.taken.borrow_mut(), self.counters.borrow_mut());
        let (stem, mut name) = (base.trim_end_matches('\''), base.to_owned());
        while taken.contains_key(name.as_str()) {
            let counter = counters.entry(base.to_owned()).or_default();
            *counter += 1;
            name = if *counter == 1 { format!("{base}'") } else { format!("{stem}{counter}'") };
        }
        let name = self.tree.text(&name);
        taken.insert(name, false);
        name
    }

    /// Whether one declaration of the script could hide another of this name.
    pub fn is_declared_twice(&self, name: &str) -> bool {
        self.taken.borrow().get(name) == Some(&true)
    }

    /// As `fresh`, but the same name each time.
    pub fn spelling(&self, base: &str) -> &'a str {
        if let Some(name) = self.spellings.borrow().get(base) {
            return name;
        }
        self.spellings.borrow_mut().entry(base.to_owned()).or_insert(self.fresh(base))
    }

    /// The name of a definition that goes beside the one called `name`, which may be qualified.
    pub fn sibling(&self, name: &str, suffix: &str) -> E<'a> {
        self.beside(name, |stem, primes| format!("{stem}_{suffix}{primes}"))
    }

    /// As `sibling`, for the form of a process that is told about its context.
    pub fn primed(&self, name: &str) -> E<'a> {
        self.beside(name, |stem, primes| format!("{stem}{primes}'"))
    }

    fn beside(&self, name: &str, base: impl Fn(&str, &str) -> String) -> E<'a> {
        let (path, last) = name.split_at(name.rfind("::").map_or(0, |at| at + 2));
        let (stem, primes) = last.split_at(last.trim_end_matches('\'').len());
        self.name(self.tree.text(&format!("{path}{}", self.spelling(&base(stem, primes)))))
    }

    pub fn node(&self, kind: Kind<'a>) -> E<'a> {
        self.tree.expr(Span::default(), kind)
    }

    /// A copy, at `span`, of an expression that was parsed from some text other than the script.
    pub fn placed(&self, expr: E<'a>, span: Span) -> E<'a> {
        self.tree.expr(span, self.tree.map_kind(expr.kind, &mut |part| self.placed(part, span)))
    }

    pub fn name(&self, text: &'a str) -> E<'a> {
        self.node(Kind::Name(text))
    }

    /// A variable for a binder whose scope uses no other of the same base.
    pub fn variable(&self, base: &str) -> E<'a> {
        self.name(self.spelling(base))
    }

    pub fn int(&self, value: usize) -> E<'a> {
        self.node(Kind::Int(value as i64))
    }

    pub fn bool(&self, value: bool) -> E<'a> {
        self.node(Kind::Bool(value))
    }

    /// `function` itself when there are no arguments.
    pub fn apply(&self, function: E<'a>, arguments: &[E<'a>]) -> E<'a> {
        if arguments.is_empty() { function } else { self.node(Kind::Apply(function, self.tree.list(arguments))) }
    }

    pub fn helper(&self, helper: Helper, arguments: &[E<'a>]) -> E<'a> {
        self.helpers.borrow_mut().insert(helper.name());
        self.apply(self.variable(helper.name()), arguments)
    }

    /// `told` are the first arguments, which this output's helpers may not take.
    pub fn helper_with(&self, helper: Helper, told: &[Option<E<'a>>], arguments: &[E<'a>]) -> E<'a> {
        self.helper(helper, &told.iter().flatten().chain(arguments).copied().collect::<Vec<_>>())
    }

    /// Lists of parameters or arguments, with `first` at the very start.
    fn with_first(&self, first: &[E<'a>], groups: &'a [&'a [E<'a>]]) -> &'a [&'a [E<'a>]] {
        if first.is_empty() {
            return groups;
        }
        let longer = self.tree.list(&[first, groups.first().copied().unwrap_or_default()].concat());
        self.tree.collect([longer].into_iter().chain(groups.iter().skip(1).copied()))
    }

    pub fn call(&self, name: E<'a>, first: &[E<'a>], groups: &'a [&'a [E<'a>]]) -> E<'a> {
        self.with_first(first, groups).iter().fold(name, |function, group| self.node(Kind::Apply(function, group)))
    }

    /// `call`, of `callee` instead.
    pub fn with_callee(&self, call: E<'a>, callee: E<'a>) -> E<'a> {
        let Kind::Apply(function, arguments) = call.kind else { return callee };
        self.node(Kind::Apply(grow(|| self.with_callee(function, callee)), arguments))
    }

    /// The definition of `name` by `clauses`, which take the parameters `first` before their own.
    pub fn clauses(&self, name: E<'a>, first: &[E<'a>], clauses: &[Clause<'a>]) -> DeclKind<'a> {
        let clause =
            |clause: &Clause<'a>| Clause { name, parameters: self.with_first(first, clause.parameters), ..*clause };
        match *self.tree.collect(clauses.iter().map(clause)) {
            [Clause { parameters: [], body, .. }] => DeclKind::Value(name, body),
            ref clauses => DeclKind::Function(self.tree.list(clauses)),
        }
    }

    /// Forgets the helpers that were named only in code that `decls` did not keep.
    pub fn keep_helpers_of(&self, decls: &[Decl<'a>]) {
        let mut named = FxHashSet::default();
        for decl in decls.iter().filter(|decl| decl.origin != Origin::Written) {
            decl.each_descendant(&mut |name| {
                if let (Kind::Name(text), true) = (name.kind, name.span == Span::default()) {
                    named.insert(text);
                }
            });
        }
        self.helpers.borrow_mut().retain(|helper| named.contains(self.spelling(helper)));
    }

    /// Whether generated code has named `helper`.
    pub fn uses(&self, helper: Helper) -> bool {
        self.helpers.borrow().contains(helper.name())
    }

    pub fn builtin(&self, builtin: Builtin, arguments: &[E<'a>]) -> E<'a> {
        self.relied_on.borrow_mut().insert(builtin.name());
        self.apply(self.name(builtin.name()), arguments)
    }

    pub fn stop(&self) -> E<'a> {
        self.builtin(Builtin::Stop, &[])
    }

    /// `{tock}` in a Timed section, and `{}` outside.
    pub fn clock(&self, timed: bool) -> E<'a> {
        if timed { self.set(&[self.tock()]) } else { self.set(&[]) }
    }

    pub fn tock(&self) -> E<'a> {
        self.relied_on.borrow_mut().insert("tock");
        self.name("tock")
    }

    pub fn listed(&self, shape: Shape, items: &[E<'a>], stmts: &[Stmt<'a>]) -> E<'a> {
        self.node(Kind::Listed(shape, self.tree.list(items), self.tree.list(stmts)))
    }

    pub fn set(&self, items: &[E<'a>]) -> E<'a> {
        self.listed(Shape::Set, items, &[])
    }

    pub fn seq(&self, items: &[E<'a>]) -> E<'a> {
        self.listed(Shape::Seq, items, &[])
    }

    /// `{low..high}`, or the same sequence.
    pub fn range(&self, shape: Shape, low: usize, high: E<'a>) -> E<'a> {
        self.node(Kind::Range(shape, self.int(low), Some(high), &[]))
    }

    pub fn productions(&self, items: &[E<'a>]) -> E<'a> {
        if items.is_empty() { self.set(&[]) } else { self.listed(Shape::Productions, items, &[]) }
    }

    /// `<item | stmts>`, for statements that draw from sets.
    pub fn seq_over_sets(&self, item: E<'a>, stmts: &[Stmt<'a>]) -> E<'a> {
        let ordered = |stmt: &Stmt<'a>| match *stmt {
            Stmt::Generator(pattern, set) => Stmt::Generator(pattern, self.members(set)),
            filter => filter,
        };
        self.listed(Shape::Seq, &[item], &stmts.iter().map(ordered).collect::<Vec<_>>())
    }

    /// Records that generated code applies `seq` to a set, or to the values of a channel.
    pub fn puts_in_order(&self, written: E) {
        self.listed_sets.borrow_mut().insert(written.span);
    }

    /// The members of a set as a sequence.
    fn members(&self, set: E<'a>) -> E<'a> {
        match set.kind {
            Kind::Range(_, low, high, []) => self.node(Kind::Range(Shape::Seq, low, high, &[])),
            _ => {
                self.puts_in_order(set);
                self.builtin(Builtin::ToSeq, &[set])
            }
        }
    }

    /// One item is itself, and none is `0`: CSPM has no such tuples.
    pub fn tuple(&self, items: &[E<'a>]) -> E<'a> {
        match items {
            [] => self.int(0),
            [only] => only,
            _ => self.node(Kind::Tuple(self.tree.list(items))),
        }
    }

    pub fn union(&self, left: E<'a>, right: E<'a>) -> E<'a> {
        match (left.kind, right.kind) {
            (_, Kind::Listed(Shape::Set, [], [])) => left,
            (Kind::Listed(Shape::Set, [], []), _) => right,
            (Kind::Listed(shape, first, []), Kind::Listed(other, second, []))
                if other == shape || [shape, other].contains(&Shape::Productions) =>
            {
                self.listed(if other == shape { shape } else { Shape::Productions }, &[first, second].concat(), &[])
            }
            // What is listed stays together.
            (
                Kind::Apply(function, &[listed @ Expr { kind: Kind::Listed(_, _, []), .. }, other]),
                Kind::Listed(_, _, []),
            ) if function.name() == Builtin::Union.name() && function.span == Span::default() => {
                self.builtin(Builtin::Union, &[self.union(listed, right), other])
            }
            _ => self.builtin(Builtin::Union, &[left, right]),
        }
    }

    pub fn union_all(&self, sets: impl IntoIterator<Item = E<'a>>) -> E<'a> {
        sets.into_iter().fold(self.set(&[]), |all, set| self.union(all, set))
    }

    /// The union of the values of `set`, for every way through `stmts`.
    pub fn union_over(&self, set: E<'a>, stmts: &[Stmt<'a>]) -> E<'a> {
        match (set.kind, stmts) {
            (Kind::Listed(Shape::Set, items, inner), _) => self.listed(Shape::Set, items, &[stmts, inner].concat()),
            (_, &[Stmt::Filter(condition)]) => self.conditional(condition, set, self.set(&[])),
            (Kind::Listed(shape, items, []), _) => self.listed(shape, items, stmts),
            _ => self.builtin(Builtin::UnionAll, &[self.listed(Shape::Set, &[set], stmts)]),
        }
    }

    pub fn binary(&self, op: Binary, left: E<'a>, right: E<'a>) -> E<'a> {
        self.node(Kind::Binary(op, left, right))
    }

    pub fn dot(&self, left: E<'a>, right: E<'a>) -> E<'a> {
        left.operands(Binary::Dot).into_iter().rev().fold(right, |rest, part| self.binary(Binary::Dot, part, rest))
    }

    pub fn all(&self, conditions: &[E<'a>]) -> E<'a> {
        conditions
            .iter()
            .copied()
            .reduce(|all, next| self.binary(Binary::And, all, next))
            .unwrap_or_else(|| self.bool(true))
    }

    pub fn not(&self, condition: E<'a>) -> E<'a> {
        match condition.kind {
            Kind::Unary(Unary::Not, denied) => denied,
            _ => self.node(Kind::Unary(Unary::Not, condition)),
        }
    }

    pub fn guard(&self, condition: E<'a>, then: E<'a>) -> E<'a> {
        self.node(Kind::Guard(condition, then))
    }

    /// `STOP` when there are no branches.
    pub fn choice(&self, branches: impl IntoIterator<Item = E<'a>>) -> E<'a> {
        let joined = branches.into_iter().reduce(|left, right| self.compose(Op::External, left, right));
        joined.unwrap_or_else(|| self.stop())
    }

    pub fn hide(&self, process: E<'a>, events: E<'a>) -> E<'a> {
        self.node(Kind::Hide(process, events))
    }

    /// Whether there is no way through `stmts`.
    pub fn is_empty(&self, shape: Shape, stmts: &[Stmt<'a>]) -> E<'a> {
        self.binary(Binary::Equal, self.listed(shape, &[self.int(0)], stmts), self.listed(shape, &[], &[]))
    }

    pub fn conditional(&self, condition: E<'a>, yes: E<'a>, no: E<'a>) -> E<'a> {
        self.node(Kind::If(condition, yes, no))
    }

    pub fn lambda(&self, parameters: &[E<'a>], body: E<'a>) -> E<'a> {
        self.node(Kind::Lambda(self.tree.list(parameters), body))
    }

    pub fn within(&self, decls: &[Decl<'a>], body: E<'a>) -> E<'a> {
        if decls.is_empty() { body } else { self.node(Kind::Let(self.tree.list(decls), body)) }
    }

    pub fn prefix(&self, event: E<'a>, then: E<'a>) -> E<'a> {
        self.node(Kind::Prefix(Action { head: event, fields: &[] }, None, then))
    }

    pub fn compose(&self, op: Op<'a>, left: E<'a>, right: E<'a>) -> E<'a> {
        self.node(Kind::Compose(self.tree.one(op), left, right))
    }

    /// `body` itself when there are no statements.
    pub fn replicated(&self, op: Op<'a>, stmts: &[Stmt<'a>], body: E<'a>) -> E<'a> {
        if stmts.is_empty() {
            body
        } else {
            self.node(Kind::Replicated(self.tree.one(op), self.tree.list(stmts), body))
        }
    }

    pub fn decl(&self, kind: DeclKind<'a>) -> Decl<'a> {
        Decl { span: Span::default(), origin: Origin::Generated, kind }
    }

    /// `name(parameters) = body`, as one of several.
    pub fn clause(&self, name: E<'a>, parameters: &[E<'a>], body: E<'a>) -> Clause<'a> {
        Clause { name, parameters: self.with_first(parameters, &[]), body }
    }

    pub fn function(&self, clauses: &[Clause<'a>]) -> Decl<'a> {
        self.decl(DeclKind::Function(self.tree.list(clauses)))
    }

    pub fn define(&self, name: E<'a>, parameters: &[E<'a>], body: E<'a>) -> Decl<'a> {
        self.decl(self.clauses(name, &[], &[self.clause(name, parameters, body)]))
    }

    pub fn assert(&self, claim: Claim<'a>) -> Decl<'a> {
        self.decl(DeclKind::Assert(self.tree.one(Assertion::of(claim))))
    }

    pub fn comment(&self, text: &str) -> Decl<'a> {
        self.decl(DeclKind::Comment(self.tree.text(text)))
    }
}

/// Whether `new` is `old` with nothing rewritten, added or dropped.
pub fn is_unchanged(old: &[Decl], new: &[Decl]) -> bool {
    old.len() == new.len()
        && old.iter().zip(new).all(|(old, new)| new.origin == Origin::Written && old.span == new.span)
}
