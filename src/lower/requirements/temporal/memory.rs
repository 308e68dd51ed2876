//! What a tester knows of the run so far, and what it makes of the next step.
//!
//! An observer looks back to the start of the run, wherever it stands in the formula. So every state of a tester has a
//! parameter for each, and one for what the coming tock is known to refuse.

use super::formula::{Formula, Node};
use crate::analysis::{Builtin, Meaning, Script};
use crate::lower::output::{Builder, Helper};
use crate::lower::requirements::cases::Literal;
use crate::lower::requirements::monitor::blocks_of;
use crate::lower::requirements::observers::{Observers, Step};
use crate::lower::requirements::{fold, idle};
use crate::syntax::*;

/// The parameters that the states of one tester have in common. They are known once all its conditions have been read.
pub struct Memory<'s, 'a> {
    pub b: &'s Builder<'a>,
    pub script: &'s Script<'a>,
    observers: Observers<'s, 'a>,
    /// The variable for the next step.
    pub step: E<'a>,
    refusal: E<'a>,
    /// The parameters of the whole tester that are bounds, with their values.
    pub bounds: Vec<(E<'a>, E<'a>)>,
}

impl<'s, 'a> Memory<'s, 'a> {
    pub fn new(b: &'s Builder<'a>, script: &'s Script<'a>, formula: &Formula<'a>) -> Self {
        let mut conditions = Vec::new();
        formula.each_part(&mut Vec::new(), &mut |part, scope| match part.node {
            Node::Step(condition) if scope.is_empty() => conditions.push(condition),
            Node::Step(condition) => conditions.push(b.node(Kind::ForAll(b.tree.list(scope), condition))),
            _ => {}
        });
        let (step, refusal) = (own_variable(b, script, "e"), b.variable("refusal"));
        let mut observers = Observers::new(b, script, &conditions, Step::Any { step, refusal });
        let literals: Vec<_> = conditions.iter().map(|&expr| [Literal { expr, value: true }]).collect();
        let read = literals.iter().map(|literals| idle::Conjunction { literals, is_at_tocks: false });
        observers.clock_conditions = idle::conditions(b, script, &read.collect::<Vec<_>>());
        Self { b, script, observers, step, refusal, bounds: Vec::new() }
    }

    /// Whether `condition` is true of the step. `scope` has the statements that lead to it inside this tester.
    pub fn read(&mut self, scope: &[Stmt<'a>], condition: E<'a>) -> E<'a> {
        self.observers.under(scope, condition)
    }

    /// Whether the step is the last within a bound, of which so many tocks are `left`.
    pub fn expires(&self, left: E<'a>) -> E<'a> {
        fold::and(self.b, self.observers.is_tock(), self.b.binary(Binary::Equal, left, self.b.int(0)))
    }

    /// What is left of a bound after the step.
    pub fn counted_down(&self, left: E<'a>) -> E<'a> {
        self.b.helper(Helper::LeftAfter, &[self.step, left])
    }

    /// What the tester calls a bound that it meets under `scope`. It is a parameter if it can be, so that claims
    /// that differ only in their bounds share a tester.
    pub fn bound(&mut self, scope: &[Stmt<'a>], bound: E<'a>) -> E<'a> {
        if !scope.is_empty() {
            return bound;
        }
        let name = match self.bounds.len() {
            0 => own_variable(self.b, self.script, "t"),
            earlier => self.b.variable(&format!("t{}", earlier + 1)),
        };
        self.bounds.push((name, bound));
        name
    }

    /// The sets of events that the process must be probed for, if any.
    pub fn blocks(&self) -> Option<E<'a>> {
        let asked = &self.observers.asked;
        (!asked.is_empty()).then(|| blocks_of(self.b, asked))
    }

    /// The tester must stand under these.
    pub fn definitions(&self) -> Vec<Decl<'a>> {
        self.observers.set_definitions()
    }

    /// About how many values the parameters can have together.
    pub fn values(&self) -> u64 {
        self.observers.cells.values().fold(1, |all, cell| all.saturating_mul(cell.values))
    }

    pub fn parameters(&self) -> Vec<E<'a>> {
        self.with_refusal(self.refusal, self.observers.cells.values().map(|cell| cell.name))
    }

    pub fn at_first(&self) -> Vec<E<'a>> {
        self.with_refusal(self.b.set(&[]), self.observers.cells.values().map(|cell| cell.first))
    }

    pub fn after_step(&self) -> Vec<E<'a>> {
        self.with_refusal(self.b.set(&[]), self.observers.cells.values().map(|cell| cell.next))
    }

    fn with_refusal(&self, refusal: E<'a>, cells: impl Iterator<Item = E<'a>>) -> Vec<E<'a>> {
        cells.chain((!self.observers.asked.is_empty()).then_some(refusal)).collect()
    }

    /// The branch in which `state`, with these arguments of its own, learns that one more block is refused.
    /// Probes are hidden, so none may repeat.
    pub fn probing(&self, state: E<'a>, own: &[E<'a>]) -> Option<E<'a>> {
        let b = self.b;
        let (block, probe) = (b.variable("B"), b.variable("p"));
        let stmts = [
            Stmt::Generator(block, self.blocks()?),
            Stmt::Filter(b.not(b.binary(Binary::AtMost, block, self.refusal))),
            Stmt::Generator(probe, b.helper(Helper::ProbesOf, &[block])),
        ];
        let more = b.builtin(Builtin::Union, &[self.refusal, block]);
        let noted = self.with_refusal(more, self.observers.cells.values().map(|cell| cell.name));
        Some(b.replicated(Op::External, &stmts, b.prefix(probe, b.apply(state, &[own, &noted].concat()))))
    }

    /// `[] e : AllSteps, more @ body`
    pub fn for_each_step(&self, more: &[Stmt<'a>], body: E<'a>) -> E<'a> {
        let each = Stmt::Generator(self.step, self.b.helper(Helper::AllSteps, &[]));
        self.b.replicated(Op::External, &[&[each], more].concat(), body)
    }
}

/// A tester holds only the text of formulas. So it needs no prime on a name that is only a variable somewhere else.
fn own_variable<'a>(b: &Builder<'a>, script: &Script<'a>, name: &'static str) -> E<'a> {
    let is_defined = script.names.bindings.iter().any(|it| it.name == name && !matches!(it.meaning, Meaning::Variable));
    let has_formula = |decl: &Decl| matches!(decl.kind, DeclKind::Assert(it) if it.claim.formula().is_some());
    let is_used = in_scope(script.decls).iter().any(|decl| has_formula(decl) && decl.contains(|it| it.name() == name));
    if is_defined || is_used { b.variable(name) } else { b.name(name) }
}
