//! The process that accepts the runs that satisfy a formula.
//!
//! FDR evaluates every state that is written, so the connectives at the top become CSP's own operators, over testers
//! that stay small: `and` is a parallel and `or` is a choice.

use super::cases::guess;
use super::form::{Form, Role};
use super::formula::{Formula, Formulas, Node};
use super::memory::Memory;
use super::{sequential, tableau};
use crate::analysis::{Builtin, Temporal};
use crate::limits::stack::grow;
use crate::lower::output::{Helper, harmless};
use crate::lower::requirements::compose::{balanced, for_each};
use crate::lower::requirements::monitor::many_states;
use crate::lower::requirements::observers::{text, variables_in};
use crate::source::Diagnostic;
use crate::syntax::*;
use rustc_hash::FxHashMap;

/// By the text of its parameters and its body, the name of each tester of a script.
pub type Known<'a> = FxHashMap<String, E<'a>>;

/// The testers of one claim, while they are written.
pub struct Testers<'s, 'a> {
    pub formulas: Formulas<'s, 'a>,
    pub claim: E<'a>,
    /// What to call a tester that is of no `property`.
    pub subject: &'a str,
    pub known: &'s mut Known<'a>,
    /// The statements that lead to the formula that is being written.
    pub scope: Vec<Stmt<'a>>,
    pub decls: Vec<Decl<'a>>,
    pub notes: Vec<Diagnostic>,
}

/// The call of a tester, and the sets of events that it needs the process probed for.
pub struct Tester<'a> {
    pub start: E<'a>,
    pub blocks: Option<E<'a>>,
}

impl<'a> Testers<'_, 'a> {
    /// All the parts that ask what a tock refuses must get the same answer, so they have one tester.
    pub fn of(&mut self, formula: &Formula<'a>, form: Form) -> Tester<'a> {
        let Formulas { b, script } = self.formulas;
        let alone = Role { form, is_alone: true };
        if !formula.asks(script) {
            let start = self.composed(formula, alone);
            return Tester { start: self.named(formula, start), blocks: None };
        }
        let Node::And(parts) = &formula.node else { return self.single(formula, alone) };
        let (asking, others): (Vec<_>, Vec<_>) = parts.iter().cloned().partition(|part| part.asks(script));
        if others.is_empty() || formula.is_sequential() {
            return self.single(formula, alone);
        }
        let role = Role { form, is_alone: false };
        let asking = self.single(&self.formulas.and(asking), role);
        let others = self.composed(&self.formulas.and(others), role);
        Tester { start: self.named(formula, b.compose(Op::Sharing(form.shared(b)), asking.start, others)), ..asking }
    }

    fn composed(&mut self, formula: &Formula<'a>, role: Role) -> E<'a> {
        let b = self.formulas.b;
        if formula.is_sequential() && !self.has_memories_apart(formula) {
            return self.single(formula, role).start;
        }
        let together = Role { is_alone: false, ..role };
        // Watchdogs follow every run and guess nothing, so one search serves them all.
        let are_watchdogs = role.form == Form::Monitor && role.is_alone && is_watchdog(formula);
        let steps = || b.helper(Helper::AllSteps, &[]);
        let choice = || if are_watchdogs { Op::Sharing(steps()) } else { Op::Internal };
        grow(|| match &formula.node {
            Node::And(parts) => self.joined(Op::Sharing(role.form.shared(b)), parts, together),
            Node::Or(parts) => self.joined(choice(), parts, role),
            Node::All(stmts, body) => {
                self.replicated(Op::Sharing(role.form.shared(b)), stmts, body, together, role.satisfied(b))
            }
            Node::Any(stmts, body) => {
                let none = if are_watchdogs { b.builtin(Builtin::Run, &[steps()]) } else { b.stop() };
                self.replicated(choice(), stmts, body, role, none)
            }
            Node::Step(_) | Node::Next(_) | Node::Until(_) | Node::Release(_) | Node::Fair(_) => {
                self.single(formula, role).start
            }
        })
    }

    /// Whether one tester would remember, all at once, what only one of its branches needs.
    fn has_memories_apart(&self, formula: &Formula<'a>) -> bool {
        match &formula.node {
            Node::Or(_) | Node::Any(..) => formula.remembers(self.formulas.script),
            Node::And(_) | Node::All(..) => formula.parts().into_iter().any(|part| self.has_memories_apart(part)),
            Node::Step(_) | Node::Next(_) | Node::Until(_) | Node::Release(_) | Node::Fair(_) => false,
        }
    }

    fn joined(&mut self, op: Op<'a>, parts: &[Formula<'a>], role: Role) -> E<'a> {
        let testers: Vec<_> = parts.iter().map(|part| self.composed(part, role)).collect();
        balanced(self.formulas.b, op, &testers)
    }

    fn replicated(&mut self, op: Op<'a>, stmts: &[Stmt<'a>], body: &Formula<'a>, role: Role, none: E<'a>) -> E<'a> {
        let outer = self.scope.len();
        self.scope.extend(stmts);
        let tester = self.composed(body, role);
        self.scope.truncate(outer);
        for_each(self.formulas.b, self.formulas.script, op, stmts, tester, none)
    }

    /// One sequential process.
    fn single(&mut self, formula: &Formula<'a>, role: Role) -> Tester<'a> {
        let Formulas { b, script } = self.formulas;
        let mut memory = Memory::new(b, script, formula);
        let body = match formula.recurring_step().filter(|_| !formula.remembers(script)) {
            Some(condition) => {
                let each = Stmt::Generator(memory.step, b.helper(Helper::AllSteps, &[]));
                let is_met = Stmt::Filter(memory.read(&[], condition));
                let steps = b.listed(Shape::Set, &[memory.step], &[each, is_met]);
                b.within(&memory.definitions(), b.helper(Helper::Recurring, &[steps]))
            }
            None if formula.is_sequential() => sequential::tester(&mut memory, formula, role),
            None => tableau::tester(&mut memory, formula, role),
        };
        let start = self.defined(formula, body, &memory.bounds);
        self.notes.extend(many_states(self.claim.span, start.callee().name(), memory.values()));
        Tester { start, blocks: memory.blocks() }
    }

    /// `process`, as a call. An assertion may stand in a section, where some operators would mean something else.
    fn named(&mut self, formula: &Formula<'a>, process: E<'a>) -> E<'a> {
        if matches!(process.kind, Kind::Name(_) | Kind::Apply(..)) {
            process
        } else {
            self.defined(formula, process, &[])
        }
    }

    /// The call of a definition with this body, which also takes `bounds`. Claims share those that are the same.
    fn defined(&mut self, formula: &Formula<'a>, body: E<'a>, bounds: &[(E<'a>, E<'a>)]) -> E<'a> {
        let Formulas { b, script } = self.formulas;
        let mut parameters = variables_in(script, &self.scope, &[body]);
        let guess = guess(self.formulas);
        parameters.extend(body.contains(|part| part.name() == guess.name()).then_some(guess));
        let mut arguments = parameters.clone();
        parameters.extend(bounds.iter().map(|&(name, _)| name));
        arguments.extend(bounds.iter().map(|&(_, value)| value));
        let key = text(b, b.lambda(&[b.tuple(&parameters)], body));
        if let Some(name) = self.known.get(&key) {
            return b.apply(name, &arguments);
        }
        let (name, comment) = self.title(formula);
        let name = b.name(b.fresh(&name));
        self.known.insert(key, name);
        let others = if bounds.is_empty() { "" } else { ", or the same with other bounds" };
        self.decls.extend([b.comment(&harmless(&format!("{comment}{others}"))), b.define(name, &parameters, body)]);
        b.apply(name, &arguments)
    }

    /// A name that is not yet fresh, and a comment.
    fn title(&self, formula: &Formula<'a>) -> (String, String) {
        let script = self.formulas.script;
        let mut property = formula.written.and_then(|written| written.property);
        let expr = formula.written.map_or(self.claim, |written| written.expr);
        expr.each_descendant(&mut |part| property = property.or_else(|| script.property_called(part)));
        let phrase = script.source.phrase(expr.span);
        if matches!(Temporal::of(&script.names, expr), Some(Temporal::NonZeno)) {
            property = Some("NonZeno");
        }
        let (suffix, comment) = match formula.written.map(|written| written.value) {
            Some(true) => ("holds", format!("Accepts the runs that satisfy {phrase}")),
            Some(false) => ("fails", format!("Accepts the runs that break {phrase}")),
            None => ("fails", format!("A part of the search for a run that breaks {phrase}")),
        };
        (format!("{}_{suffix}", property.unwrap_or(self.subject).trim_end_matches('\'')), comment)
    }
}

/// Whether `formula` says only that some step will be of one of several kinds.
fn is_watchdog(formula: &Formula) -> bool {
    match &formula.node {
        Node::Or(_) | Node::Any(..) => formula.parts().into_iter().all(is_watchdog),
        _ => formula.awaited().is_some_and(|goal| goal.step().is_some()),
    }
}
