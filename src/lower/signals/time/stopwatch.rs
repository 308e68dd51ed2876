//! The timed prefix, as a local process that counts its tocks.
//!
//! ```text
//! e @{n} u -> P
//!
//! let Waited(u) = e -> P [] tock -> Waited(if u < n then u + 1 else u)
//! within Waited(0)
//! ```
//!
//! Among the flat branches of a choice, the count is one more parameter of its phases, and each prefix reads that.

use crate::analysis::core::{NodeId, Process};
use crate::lower::output::Helper;
use crate::lower::signals::writer::{At, WAITED, Writer};
use crate::syntax::*;

impl<'a> Writer<'_, 'a> {
    /// The timed prefix `id`, whose events and what follows them are `menu`. A peer may ask about the action `asked`.
    pub fn timed_prefix(
        &mut self,
        id: NodeId,
        stopwatch: &Stopwatch<'a>,
        asked: Option<Action<'a>>,
        menu: E<'a>,
        at: At<'a>,
    ) -> E<'a> {
        let (b, name, count) = (self.b, self.b.variable("Waited"), stopwatch.elapsed);
        let is_counting = self.is_counting(count, stopwatch);
        let moves = b.choice([menu, b.prefix(b.tock(), b.apply(name, &[self.counted(count, is_counting)]))]);
        let events = asked.map(|action| b.events_of(&self.script.names, action));
        let state = match events {
            Some(events) => self.telling(Helper::On, at, &[events, moves]),
            None if self.plan.announces(id) => self.viewing(Helper::Silent, at, &[moves]),
            None => moves,
        };
        let mut first = b.apply(name, &[b.int(0)]);
        if let (Some(events), Process::Prefix { at_once: false, .. }) = (events, self.core[id].process) {
            first = self.viewing(Helper::PauseIfAsked, at, &[events, first]);
        }
        b.within(&[b.define(name, &[count], state)], first)
    }

    /// Whether `count` has yet to reach the bound of `stopwatch`.
    pub fn is_counting(&mut self, count: E<'a>, stopwatch: &Stopwatch<'a>) -> E<'a> {
        self.b.binary(Binary::Less, count, self.duration(stopwatch.limit))
    }

    /// `count`, after one more `tock`.
    pub fn counted(&self, count: E<'a>, is_counting: E<'a>) -> E<'a> {
        self.b.conditional(is_counting, self.b.binary(Binary::Add, count, self.b.int(1)), count)
    }

    /// `then`, with its time read from the count of the choice. Another branch may have made that go on for longer.
    pub fn with_elapsed(&mut self, stopwatch: &Stopwatch<'a>, then: E<'a>) -> E<'a> {
        let b = self.b;
        let elapsed = b.helper(Helper::UpTo, &[self.value(stopwatch.limit), b.variable(WAITED)]);
        b.within(&[b.define(stopwatch.elapsed, &[], elapsed)], then)
    }

    /// Whether one of `branches` is flat, and has a timed prefix that reads the count of their choice.
    pub fn counts_tocks(&self, branches: &[NodeId]) -> bool {
        branches.iter().any(|&branch| self.plan.flatness.of(branch).is_some_and(|flat| flat.counts))
    }
}
