//! A process as data, which the helpers of `terms.csp` step through.
//!
//! Nothing wraps a continuation once an event has decided the choice, so recursion through it stays finite.

use super::Depth;
use crate::analysis::Builtin;
use crate::lower::build::branches;
use crate::lower::choice::Tag;
use crate::lower::helpers::Helper;
use crate::lower::operators::Lowering;
use crate::lower::process::{Operands, Process, Timer, Wrapper};
use crate::syntax::*;

impl<'a> Lowering<'_, 'a> {
    /// A term that `is_last` is all that will be left when its turn comes, so it can be an ordinary process.
    pub(super) fn term(&mut self, expr: E<'a>, depth: Depth, is_last: bool) -> E<'a> {
        if !is_last {
            return crate::stack::grow(|| self.operator_term(expr, depth, false));
        }
        let becomes = if self.announces(expr) { Helper::BecomeT } else { Helper::Become };
        self.b.helper(becomes, &[self.process(expr, Tag::FIRST)])
    }

    fn deep(&mut self, expr: E<'a>) -> E<'a> {
        self.term(expr, Depth::Deep, false)
    }

    fn wait_term(&self, units: Option<E<'a>>, term: E<'a>) -> E<'a> {
        units.map_or(term, |units| self.b.helper(Helper::WaitTerm, &[units, term]))
    }

    /// What follows `events`. A tock decides no choice, so after one the term is still needed.
    fn following(&mut self, events: E<'a>, then: E<'a>, depth: Depth) -> E<'a> {
        self.term(then, depth, depth == Depth::Shallow && !self.facts.may_be_tock(events))
    }

    pub(super) fn operator_term(&mut self, expr: E<'a>, depth: Depth, is_root: bool) -> E<'a> {
        let (b, clock) = (self.b, self.b.clock(self.facts.is_timed(expr)));
        let (stop, skip) = (|| b.helper(Helper::StopTerm, &[clock]), || b.helper(Helper::SkipTerm, &[clock]));
        let arms = |this: &mut Self, yes, no: Option<E<'a>>| {
            [this.term(yes, depth, false), no.map_or_else(stop, |no| this.term(no, depth, false))]
        };
        match self.facts.read(expr) {
            Process::Stop => stop(),
            Process::Skip => skip(),
            Process::Div => b.helper(Helper::Diverge, &[]),
            Process::Run(events) => b.helper(Helper::Runs, &[self.value(events)]),
            Process::Chaos(events) => b.helper(Helper::ChaosTerm, &[self.value(events)]),
            Process::Wait(units) => b.helper(Helper::WaitTerm, &[self.value(units), skip()]),
            Process::WaitIn(choices) if self.endless_from(choices).is_some() => self.unsupported(expr, Builtin::WaitIn),
            Process::WaitIn(choices) => {
                let units = b.variable("units");
                let wait = b.helper(Helper::WaitTerm, &[b.helper(Helper::Duration, &[units]), skip()]);
                b.helper(Helper::Pick, &[b.seq_over_sets(wait, &[Stmt::Generator(units, self.value(choices))])])
            }
            Process::Call(id) => {
                self.interpreter.builders.insert((id, depth));
                self.builder_call(expr, depth)
            }
            Process::Passed => {
                self.interpreter.pairs = true;
                b.helper(Helper::TermOf, &[b.tree.map(expr, &mut |part| self.value(part))])
            }
            Process::Let(decls, body) => b.within(self.block(decls), self.term(body, depth, false)),
            Process::If(condition, yes, no) => {
                let [yes, no] = arms(self, yes, no);
                b.conditional(self.value(condition), yes, no)
            }
            Process::Test(test, holds, fails) => {
                let [holds, fails] = arms(self, holds, fails);
                let [yes, no] = if test.ready { [holds, fails] } else { [fails, holds] };
                let helper = match test.quantifier {
                    None => Helper::TestTerm,
                    Some(Quantifier::Any) => Helper::TestAnyTerm,
                    Some(Quantifier::All) => Helper::TestAllTerm,
                };
                b.helper(helper, &[self.in_question(test), yes, no])
            }
            Process::Prefix { action, then, at_once } => self.prefix_term(expr, action, then, at_once, depth),
            Process::Choice(Operands::Pair(..)) => {
                let terms: Vec<_> = branches(expr).into_iter().map(|branch| self.term(branch, depth, false)).collect();
                b.helper(Helper::ChoiceTerm, &[clock, b.seq(&terms)])
            }
            Process::Choice(operands) => b.helper(Helper::Choices, &[clock, clock, self.terms(operands, depth)]),
            Process::SyncChoice(events, operands) => b.helper(
                Helper::Choices,
                &[b.union(self.value(events), clock), clock, self.terms(operands, Depth::Deep)],
            ),
            Process::Ranked(stmts, branch) => {
                let Some((menu, _, test)) = crate::lower::ranking::parts(branch) else { return stop() };
                let pair = b.tuple(&[self.term(menu, depth, false), self.in_question(test)]);
                b.helper(Helper::RankedTerm, &[clock, b.listed(Shape::Seq, &[pair], self.stmts(stmts))])
            }
            Process::Internal(operands) => b.helper(Helper::Pick, &[self.terms(operands, depth)]),
            Process::Sequence(Operands::Pair(first, second)) => {
                b.helper(Helper::SequenceTerm, &[self.deep(first), self.term(second, depth, false)])
            }
            Process::Sequence(Operands::Each(stmts, body)) => {
                let parts = b.listed(Shape::Seq, &[self.deep(body)], self.stmts(stmts));
                b.helper(Helper::Nest, &[b.helper(Helper::SequenceTerm, &[]), skip(), parts])
            }
            Process::Delayed(first, second) => {
                let (second, units) = (self.term(second, depth, false), self.delta(expr, 1));
                b.helper(Helper::SequenceTerm, &[self.deep(first), self.wait_term(units, second)])
            }
            Process::Interrupt(left, None, right) => {
                b.helper(Helper::InterruptTerm, &[clock, self.deep(left), self.term(right, depth, false)])
            }
            Process::Interrupt(left, Some(events), right) => b.helper(
                Helper::InterruptTerm,
                &[b.union(self.value(events), clock), self.deep(left), self.deep(right)],
            ),
            Process::Timer(timer) => self.timer_term(expr, timer, depth, is_root),
            Process::Throw(left, events, right) => b.helper(
                Helper::ThrowTerm,
                &[self.deep(left), self.value(events), self.following(events, right, depth)],
            ),
            Process::Parallel(op, operands) => self.parallel_term(expr, op, operands),
            Process::Wrapped(inner, wrapper) => self.wrapped_term(expr, inner, wrapper, depth),
            Process::Opaque(builtin) => self.unsupported(expr, builtin),
        }
    }

    /// The sequence of the operands' terms.
    fn terms(&mut self, operands: Operands<'a>, depth: Depth) -> E<'a> {
        match operands {
            Operands::Pair(left, right) => self.b.seq(&[self.term(left, depth, false), self.term(right, depth, false)]),
            Operands::Each(stmts, body) => self.b.seq_over_sets(self.term(body, depth, false), self.stmts(stmts)),
        }
    }

    fn prefix_term(&mut self, expr: E<'a>, action: Action<'a>, then: E<'a>, at_once: bool, depth: Depth) -> E<'a> {
        let (b, clock) = (self.b, self.b.clock(self.facts.is_timed(expr)));
        let spread = b.spread(self.action(action));
        let (then, units) = (self.following(action.head, then, depth), self.takes(expr, spread.event));
        let then = self.wait_term(units, then);
        let mut prefix = match spread.offered[..] {
            [] => b.helper(Helper::OnTerm, &[clock, spread.event, then]),
            _ => b.helper(Helper::Offers, &[clock, b.seq_over_sets(b.tuple(&[spread.event, then]), &spread.offered)]),
        };
        if !at_once && self.facts.is_prefix_asked(expr, action) {
            prefix = b.helper(Helper::SoonTerm, &[prefix]);
        }
        if spread.chosen.is_empty() {
            prefix
        } else {
            b.helper(Helper::Pick, &[b.seq_over_sets(prefix, &spread.chosen)])
        }
    }

    fn timer_term(&mut self, expr: E<'a>, timer: Timer<'a>, depth: Depth, is_root: bool) -> E<'a> {
        let (b, outlives) = (self.b, self.b.bool(timer.outlives_events));
        let left = self.term(timer.left, if timer.outlives_events { Depth::Deep } else { depth }, false);
        let units = timer.units.filter(|_| self.facts.is_timed(expr)).map(|units| self.value(units));
        let Some(right) = timer.right else {
            return b.helper(Helper::Bounded, &[outlives, left, units.unwrap_or(b.int(0))]);
        };
        let delta = units.and_then(|_| self.delta(expr, 1 + usize::from(timer.outlives_events)));
        let right = self.term(right, depth, is_root && delta.is_none());
        let right = self.wait_term(delta, right);
        b.helper(Helper::TimerTerm, &[outlives, b.clock(units.is_some()), left, units.unwrap_or(b.int(0)), right])
    }

    fn parallel_term(&mut self, expr: E<'a>, op: &Op<'a>, operands: Operands<'a>) -> E<'a> {
        let (b, is_timed) = (self.b, self.facts.is_timed(expr));
        let helpers = [Helper::SharingTerm, Helper::AlphabetisedTerm, Helper::ConfinedTerm];
        match (*op, operands) {
            (Op::Link(mapping), Operands::Pair(left, right)) => b.helper(
                Helper::LinkedTerm,
                &[b.clock(is_timed), self.deep(left), self.links(mapping), self.deep(right)],
            ),
            (Op::Link(mapping), Operands::Each(stmts, body)) => {
                let part = b.tuple(&[self.deep(body), self.links(mapping)]);
                b.helper(Helper::LinkedAllTerm, &[b.clock(is_timed), b.listed(Shape::Seq, &[part], self.stmts(stmts))])
            }
            (_, Operands::Pair(left, right)) => {
                let sides = [self.deep(left), self.deep(right)];
                self.binary_parallel([helpers[0], helpers[1]], expr, op, sides)
            }
            (_, Operands::Each(stmts, body)) => {
                let none = b.helper(if is_timed { Helper::StopTerm } else { Helper::SkipTerm }, &[b.clock(is_timed)]);
                let body = self.deep(body);
                self.parallels(helpers, expr, op, stmts, [body, none])
            }
        }
    }

    fn wrapped_term(&mut self, expr: E<'a>, inner: E<'a>, wrapper: Wrapper<'a>, depth: Depth) -> E<'a> {
        let b = self.b;
        match wrapper {
            Wrapper::Hide(events) => b.helper(Helper::Hiding, &[self.deep(inner), self.value(events)]),
            Wrapper::Project(events) => {
                let others = b.builtin(Builtin::Diff, &[b.helper(Helper::SourceEvents, &[]), self.value(events)]);
                b.helper(Helper::Hiding, &[self.deep(inner), others])
            }
            Wrapper::Rename(mapping) => {
                self.check_images(inner, mapping);
                b.helper(Helper::Renaming, &[self.deep(inner), self.relation(mapping)])
            }
            Wrapper::Closed(events) => b.helper(Helper::Closing, &[self.deep(inner), self.value(events)]),
            Wrapper::Urgent(events) => {
                let events = events.map(|events| self.value(events)).into_iter().chain(self.urgent_signals(false));
                let urgent = events.fold(b.set(&[]), |all, more| b.union(all, more));
                b.helper(Helper::Hurried, &[self.deep(inner), urgent])
            }
            // A compression keeps the meaning, so a term does without it.
            Wrapper::Compression(_) => self.term(inner, depth, false),
            Wrapper::After(_) => self.unsupported(expr, Builtin::After),
            Wrapper::Loop => self.unsupported(expr, Builtin::Loop),
            Wrapper::Masking(builtin) => self.unsupported(expr, builtin),
        }
    }

    fn unsupported(&mut self, expr: E<'a>, builtin: Builtin) -> E<'a> {
        // Whether a passed process is ever needed as a term shows only when it is run.
        if self.interpreter.pairing > 0 {
            return self.b.helper(Helper::UnsupportedInChoice, &[self.b.bool(false)]);
        }
        self.refuse(
            expr.span,
            format!("`{}` cannot be translated in a choice or a timer that needs the interpreter", builtin.name()),
        )
    }

    fn builder_call(&mut self, call: E<'a>, depth: Depth) -> E<'a> {
        let Kind::Apply(function, arguments) = call.kind else { return self.builder_name(call.name(), depth) };
        let function = self.builder_call(function, depth);
        self.b.node(Kind::Apply(function, self.b.tree.map_all(arguments, &mut |argument| self.value(argument))))
    }
}
