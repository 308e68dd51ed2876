//! Timeouts, tireouts, deadlines and urgency: Schneider 1990, sections 3.4.1 and 3.4.2, in discrete time.
//!
//! A timer runs beside its process and shares `tock` with it. Its handover is the event `expire`, which decides the
//! choice between them, and is hidden further out. So nothing stays round what follows.

use crate::analysis::core::{NodeId, Timer};
use crate::lower::output::Helper;
use crate::lower::plan::{Form, Share};
use crate::lower::signals::choice::Alarm;
use crate::lower::signals::writer::{At, Writer};
use crate::syntax::*;

impl<'a> Writer<'_, 'a> {
    pub fn timer(&mut self, id: NodeId, timer: Timer<'a>, at: At<'a>) -> E<'a> {
        let form = self.plan.form(id);
        if let (Some(Form::PlainTimer), None) = (form, timer.units) {
            return self.with_operands(id, &mut |this, operand| this.process(operand, at));
        }
        // Erasing time leaves a tireout outside any section, where it may hand over at any point.
        let units = timer.units.filter(|_| self.core[id].is_timed).map(|units| self.duration(units));
        let next = timer.right.map(|right| {
            let delta = units.and_then(|_| self.delta(id, 1 + usize::from(timer.outlives_events)));
            let right = self.process(right, at);
            self.delayed(id, delta, right, at)
        });
        let alarm = Alarm { units, next, is_plain: matches!(form, Some(Form::PlainTimer)) };
        match (form, units, next) {
            (Some(Form::PlainTimer), ..) if self.counts_tocks(&[timer.left]) => {
                self.phased(timer.left, &[timer.left], Some(alarm), at)
            }
            (Some(Form::PlainTimer), Some(units), Some(next)) => {
                self.b.helper(Helper::Countdown, &[self.menu(timer.left, at), units, next])
            }
            (Some(Form::Timer(share)), ..) => self.beside_timer(id, timer, share.as_ref(), alarm, at),
            _ => {
                self.remark_unrestarted(
                    timer.left,
                    "a timer runs over the choice, and must know when its tests are made",
                );
                self.phased(timer.left, &[timer.left], Some(alarm), at)
            }
        }
    }

    fn beside_timer(
        &mut self,
        id: NodeId,
        timer: Timer<'a>,
        share: Option<&Share>,
        alarm: Alarm<'a>,
        at: At<'a>,
    ) -> E<'a> {
        let (b, Alarm { units, next, .. }) = (self.b, alarm);
        let (left, width) = match share {
            Some(share) => (self.share(id, share, at, false), share.width),
            None => (self.lasting(timer.left, at), 0),
        };
        // It comes after the left side's owners, where a choice must tell their signals from the handover.
        let owner = at.owner.plus(width);
        let is_alone = timer.outlives_events || width == 0 && !self.plan.announces(id);
        if let (true, Some(units), Some(next)) = (is_alone && owner.is_first(), units, next) {
            return b
                .helper(if timer.outlives_events { Helper::Tireout } else { Helper::Timeout }, &[left, units, next]);
        }
        let handover = || owner.own(b, b.helper(Helper::Expire, &[]));
        let clock = match (units, next) {
            (Some(units), Some(next)) => b.helper(Helper::Expiry, &[units, handover(), next]),
            (Some(units), None) => b.helper(Helper::Deadline, &[units]),
            (None, Some(next)) => b.prefix(handover(), next),
            (None, None) => b.stop(),
        };
        match (timer.outlives_events, units) {
            (true, None) => b.compose(Op::Interrupt, left, clock),
            (true, Some(_)) => b.helper(Helper::UntilEnd, &[left, clock]),
            (false, Some(_)) if is_alone => b.helper(Helper::UntilEvent, &[left, clock]),
            (false, _) => {
                let signals = b.union(self.loops(self.plan.announces(id), at), self.owned_by(at.owner, width));
                b.helper(Helper::Racing, &[b.clock(units.is_some()), left, signals, clock])
            }
        }
    }

    /// `timed_priority`, or `urgent` with its `events`. `operand` is the translation of `inner`.
    pub fn urgent(&mut self, id: NodeId, inner: NodeId, events: Option<E<'a>>, operand: E<'a>) -> E<'a> {
        let (b, traffic) = (self.b, &self.plan.traffic);
        let mut signals = if traffic.open[inner].is_empty() { Vec::new() } else { self.answers() };
        signals.extend(traffic.named(inner).map(|test| self.failure(test.query)));
        signals.extend(traffic.holds[inner].then(|| b.helper(Helper::AskHold, &[])));
        let events = events.map(|events| self.value(events));
        match events.into_iter().chain(self.urgent_signals(signals)).reduce(|events, signals| b.union(events, signals))
        {
            None if self.is_in_kept_section(id) => self.with_operands(id, &mut |_, _| operand),
            urgent => self.hurried(operand, urgent),
        }
    }

    /// The visible events that stand for a τ or a ✓, and so hold back time as those do: these, and that of `sig`.
    pub fn urgent_signals(&self, mut signals: Vec<E<'a>>) -> Option<E<'a>> {
        signals
            .extend(self.plan.survey.passes.announces_termination().then(|| self.b.helper(Helper::Announcement, &[])));
        (!signals.is_empty()).then(|| self.b.productions(&signals))
    }

    pub fn hurried(&self, process: E<'a>, urgent: Option<E<'a>>) -> E<'a> {
        match urgent {
            Some(events) => self.b.helper(Helper::Urgently, &[process, events]),
            None => self.b.helper(Helper::MaximalProgress, &[process]),
        }
    }
}
