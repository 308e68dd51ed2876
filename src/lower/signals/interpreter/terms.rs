//! A process as data, which the helpers of `terms.csp` step through.
//!
//! Nothing wraps a continuation once an event has decided the choice, so recursion through it stays finite.

use crate::analysis::Builtin;
use crate::analysis::core::{NodeId, Operands, Process, Timer, Wrapper};
use crate::limits::stack::grow;
use crate::lower::output::Helper;
use crate::lower::plan::{Depth, operand_depth};
use crate::lower::signals::writer::{At, Writer};
use crate::lower::termination::side_ends_alone;
use crate::syntax::*;

impl<'a> Writer<'_, 'a> {
    pub fn term(&mut self, id: NodeId, depth: Depth, is_root: bool, at: At<'a>) -> E<'a> {
        let core = self.core;
        let mut operand = |operand: NodeId| match operand_depth(self.plan.survey, id, depth, is_root, operand) {
            Some(depth) => grow(|| self.term(operand, depth, false, at)),
            None => {
                let becomes = if self.plan.announces(operand) { Helper::BecomeT } else { Helper::Become };
                self.b.helper(becomes, &[self.process(operand, at)])
            }
        };
        let operands: Vec<_> = core[id].operands.iter().map(|&it| operand(it)).collect();
        self.operator_term(id, &operands, depth, at)
    }

    /// `terms` are those of its operands.
    fn operator_term(&mut self, id: NodeId, terms: &[E<'a>], depth: Depth, at: At<'a>) -> E<'a> {
        let (b, node) = (self.b, &self.core[id]);
        let clock = b.clock(node.is_timed);
        let (stop, skip) = (|| b.helper(Helper::StopTerm, &[clock]), || b.helper(Helper::SkipTerm, &[clock]));
        let arm = |arm: Option<NodeId>| {
            node.operands.iter().position(|&it| Some(it) == arm).map_or_else(stop, |it| terms[it])
        };
        match node.process {
            Process::Stop => stop(),
            Process::Skip => skip(),
            Process::Div => b.helper(Helper::Diverge, &[]),
            Process::Run(events) => b.helper(Helper::Runs, &[self.value(events)]),
            Process::Chaos(events) => b.helper(Helper::ChaosTerm, &[self.value(events)]),
            Process::Wait(units) => b.helper(Helper::WaitTerm, &[self.value(units), skip()]),
            Process::WaitIn(choices) => self.wait_in_term(choices, skip()),
            Process::Call(_) => self.builder_call(id, depth, at),
            Process::Passed(_) => b.helper(Helper::TermOf, &[self.with_values(id)]),
            Process::Let(decls, _) => b.within(self.block(decls, true), terms[0]),
            Process::If(condition, _, no) => b.conditional(self.value(condition), terms[0], arm(no)),
            Process::Test(question, arms) => {
                let helper = match question.quantifier {
                    None => Helper::TestTerm,
                    Some(Quantifier::Any) => Helper::TestAnyTerm,
                    Some(Quantifier::All) => Helper::TestAllTerm,
                };
                b.helper(helper, &[self.in_question(id), arm(arms.ready), arm(arms.not_ready)])
            }
            Process::Prefix { action, stopwatch, at_once, .. } => {
                self.prefix_term(id, action, stopwatch, terms[0], at_once)
            }
            Process::Choice => b.helper(Helper::ChoiceTerm, &[clock, b.seq(terms)]),
            Process::ChoiceOf(stmts, _) => {
                b.helper(Helper::Choices, &[clock, clock, b.seq_over_sets(terms[0], self.stmts(stmts))])
            }
            Process::SyncChoice(events, operands) => {
                b.helper(Helper::Choices, &[b.union(self.value(events), clock), clock, self.all_terms(operands, terms)])
            }
            Process::Ranked { stmts, test, .. } => {
                let pair = b.tuple(&[terms[0], self.in_question(test)]);
                b.helper(Helper::RankedTerm, &[clock, b.listed(Shape::Seq, &[pair], self.stmts(stmts))])
            }
            Process::Internal(operands) => b.helper(Helper::Pick, &[self.all_terms(operands, terms)]),
            Process::Sequence(Operands::Pair(..)) => b.helper(Helper::SequenceTerm, terms),
            Process::Sequence(Operands::Each(stmts, _)) => {
                let parts = b.listed(Shape::Seq, terms, self.stmts(stmts));
                b.helper(Helper::Nest, &[b.helper(Helper::SequenceTerm, &[]), skip(), parts])
            }
            Process::Delayed(..) => {
                let units = self.delta(id, 1);
                b.helper(Helper::SequenceTerm, &[terms[0], self.wait_term(units, terms[1])])
            }
            Process::Interrupt(_, events, _) => {
                let shared = events.map_or(clock, |events| b.union(self.value(events), clock));
                b.helper(Helper::InterruptTerm, &[shared, terms[0], terms[1]])
            }
            Process::Timer(timer) => self.timer_term(id, timer, terms),
            Process::Throw(_, events, _) => b.helper(Helper::ThrowTerm, &[terms[0], self.value(events), terms[1]]),
            Process::Parallel(op, operands) => self.parallel_term(id, op, operands, terms),
            Process::Wrapped(inner, wrapper) => self.wrapped_term(id, inner, wrapper, terms[0]),
            Process::Opaque(builtin) => self.unsupported(id, builtin.name()),
            Process::Actions(_) => self.unsupported(id, "actions"),
        }
    }

    /// The sequence of the terms of all operands.
    fn all_terms(&mut self, operands: Operands<'a>, terms: &[E<'a>]) -> E<'a> {
        match operands {
            Operands::Pair(..) => self.b.seq(terms),
            Operands::Each(stmts, _) => self.b.seq_over_sets(terms[0], self.stmts(stmts)),
        }
    }

    fn wait_term(&self, units: Option<E<'a>>, term: E<'a>) -> E<'a> {
        units.map_or(term, |units| self.b.helper(Helper::WaitTerm, &[units, term]))
    }

    fn wait_in_term(&mut self, choices: E<'a>, skip: E<'a>) -> E<'a> {
        let (b, units) = (self.b, self.b.variable("units"));
        if let Some(least) = self.endless_from(choices) {
            return b.helper(Helper::WaitTerm, &[self.duration(least), b.helper(Helper::WheneverTerm, &[])]);
        }
        let wait = b.helper(Helper::WaitTerm, &[b.helper(Helper::Duration, &[units]), skip]);
        b.helper(Helper::Pick, &[b.seq_over_sets(wait, &[Stmt::Generator(units, self.value(choices))])])
    }

    fn prefix_term(
        &mut self,
        id: NodeId,
        action: Action<'a>,
        stopwatch: Option<&Stopwatch<'a>>,
        then: E<'a>,
        at_once: bool,
    ) -> E<'a> {
        let (b, clock) = (self.b, self.b.clock(self.core[id].is_timed));
        let spread = b.spread(self.action(action));
        if !(spread.offered.is_empty() && spread.chosen.is_empty()) {
            b.puts_in_order(action.head);
        }
        let units = self.takes(id, spread.event);
        let then = self.wait_term(units, then);
        let mut prefix = match spread.offered[..] {
            [] => b.helper(Helper::OnTerm, &[clock, spread.event, then]),
            _ => b.helper(Helper::Offers, &[clock, b.seq_over_sets(b.tuple(&[spread.event, then]), &spread.offered)]),
        };
        if let Some(stopwatch) = stopwatch {
            let waits = b.range(Shape::Seq, 0, self.duration(stopwatch.limit));
            let offers = b.listed(Shape::Seq, &[prefix], &[Stmt::Generator(stopwatch.elapsed, waits)]);
            prefix = b.helper(Helper::Counting, &[offers]);
        }
        if !at_once && self.plan.traffic.is_prefix_asked(id, action) {
            prefix = b.helper(Helper::SoonTerm, &[prefix]);
        }
        if spread.chosen.is_empty() {
            prefix
        } else {
            b.helper(Helper::Pick, &[b.seq_over_sets(prefix, &spread.chosen)])
        }
    }

    fn timer_term(&mut self, id: NodeId, timer: Timer<'a>, terms: &[E<'a>]) -> E<'a> {
        let (b, outlives) = (self.b, self.b.bool(timer.outlives_events));
        let units = timer.units.filter(|_| self.core[id].is_timed).map(|units| self.value(units));
        let Some(&right) = terms.get(1) else {
            return b.helper(Helper::Bounded, &[outlives, terms[0], units.unwrap_or(b.int(0))]);
        };
        let delta = units.and_then(|_| self.delta(id, 1 + usize::from(timer.outlives_events)));
        let right = self.wait_term(delta, right);
        b.helper(Helper::TimerTerm, &[outlives, b.clock(units.is_some()), terms[0], units.unwrap_or(b.int(0)), right])
    }

    fn parallel_term(&mut self, id: NodeId, op: &Op<'a>, operands: Operands<'a>, terms: &[E<'a>]) -> E<'a> {
        let (b, is_timed) = (self.b, self.core[id].is_timed);
        let clock = b.clock(is_timed);
        let [left, right] = [0, terms.len() - 1].map(|at| {
            let does = &self.plan.survey.does[operands.sides()[at]];
            match side_ends_alone(self.plan.survey.passes, does, is_timed) {
                true => b.helper(Helper::SequenceTerm, &[terms[at], b.helper(Helper::SkipTerm, &[clock])]),
                false => terms[at],
            }
        });
        let unit = || b.helper(if is_timed { Helper::StopTerm } else { Helper::SkipTerm }, &[clock]);
        let mut timed = |set| b.union(self.value(set), clock);
        let shared = match (*op, operands) {
            (Op::Link(mapping), Operands::Pair(..)) => {
                return b.helper(Helper::LinkedTerm, &[clock, left, self.links(id, mapping), right]);
            }
            (Op::Link(mapping), Operands::Each(stmts, _)) => {
                let part = b.tuple(&[left, self.links(id, mapping)]);
                return b.helper(Helper::LinkedAllTerm, &[clock, b.listed(Shape::Seq, &[part], self.stmts(stmts))]);
            }
            (Op::Alphabets(of_left, of_right), _) => {
                return b.helper(Helper::AlphabetisedTerm, &[left, timed(of_left), timed(of_right), right]);
            }
            (Op::Alphabet(own), Operands::Each(stmts, _)) => {
                let own = timed(own);
                let parts =
                    b.seq_over_sets(b.tuple(&[b.helper(Helper::ConfinedTerm, &[left, own]), own]), self.stmts(stmts));
                return b.helper(Helper::AlphabetisedAll, &[b.helper(Helper::AlphabetisedTerm, &[]), unit(), parts]);
            }
            (Op::Sharing(events), _) => timed(events),
            _ => clock,
        };
        let Operands::Each(stmts, _) = operands else { return b.helper(Helper::SharingTerm, &[left, shared, right]) };
        let sides = ["left", "right"].map(|side| b.variable(side));
        let join = b.lambda(&sides, b.helper(Helper::SharingTerm, &[sides[0], shared, sides[1]]));
        b.helper(Helper::Nest, &[join, unit(), b.seq_over_sets(left, self.stmts(stmts))])
    }

    fn wrapped_term(&mut self, id: NodeId, inner: NodeId, wrapper: Wrapper<'a>, term: E<'a>) -> E<'a> {
        let b = self.b;
        match wrapper {
            Wrapper::Hide(events) => b.helper(Helper::Hiding, &[term, self.value(events)]),
            Wrapper::Project(events) => {
                let others = b.builtin(Builtin::Diff, &[b.helper(Helper::SourceEvents, &[]), self.value(events)]);
                b.helper(Helper::Hiding, &[term, others])
            }
            Wrapper::Rename(mapping) => {
                self.check_images(inner, mapping);
                b.helper(Helper::Renaming, &[term, self.renaming_relation(id, inner, mapping)])
            }
            Wrapper::Closed(events) => b.helper(Helper::Closing, &[term, self.value(events)]),
            Wrapper::Urgent(events) => {
                let events = events.map(|events| self.value(events)).into_iter().chain(self.urgent_signals(Vec::new()));
                b.helper(Helper::Hurried, &[term, b.union_all(events)])
            }
            // A compression keeps the meaning, so a term does without it.
            Wrapper::Compression(_) => term,
            Wrapper::After(_) => self.unsupported(id, Builtin::After.name()),
            Wrapper::Loop => self.unsupported(id, Builtin::Loop.name()),
            Wrapper::Masking(builtin) => self.unsupported(id, builtin.name()),
        }
    }

    fn unsupported(&mut self, id: NodeId, name: &str) -> E<'a> {
        // Whether a passed process is ever needed as a term shows only when it is run.
        if self.pairing > 0 {
            self.remark(id, format!("passes on a `{name}`, which stops FDR with an error if the interpreter needs it"));
            return self.b.helper(Helper::UnsupportedInChoice, &[self.b.bool(false)]);
        }
        let message = format!("`{name}` cannot be translated in a choice or a timer that needs the interpreter");
        self.refuse(self.core[id].source.span, message)
    }
}
