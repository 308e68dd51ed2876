//! What each operator may do, given what its operands may.

use super::Facts;
use crate::analysis::facts::Channels;
use crate::analysis::{Asked, BindingId, Builtin, Meaning};
use crate::lower::process::{Operands, Process, Timer, Wrapper};
use crate::stack::grow;
use crate::syntax::*;

/// A run of this many recursive calls with no event between them counts as endless.
const ENDLESS: u8 = 6;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Behaviour {
    /// Of the events that it may offer, less the `tock` that a section adds.
    pub alphabet: Channels,
    /// The same, less the prefixes that surely start unlike any tested event.
    pub askable: Channels,
    /// Of its tests that may still be open.
    pub tests: Channels,
    /// One of those may be about several events at once.
    pub tests_sets: bool,
    /// A parallel may have left more events in such a test than the rules do. Only `:[readiness]` could tell.
    pub is_blurred: bool,
    pub is_timed: bool,
    pub uses_after: bool,
    /// It may terminate before any event that would decide a choice.
    pub ends_at_once: bool,
    /// It may be the built-in `STOP` of a section, or of untimed code. A binary `[]` drops both.
    pub is_timed_stop: bool,
    pub is_untimed_stop: bool,
    silent_calls: u8,
}

impl Behaviour {
    /// Whether it may recurse for ever with no event but `tock`.
    pub fn loops_silently(&self) -> bool {
        self.silent_calls >= ENDLESS
    }

    fn or(&self, other: &Self) -> Self {
        Self {
            alphabet: self.alphabet.or(&other.alphabet),
            askable: self.askable.or(&other.askable),
            tests: self.tests.or(&other.tests),
            tests_sets: self.tests_sets || other.tests_sets,
            is_blurred: self.is_blurred || other.is_blurred,
            is_timed: self.is_timed || other.is_timed,
            uses_after: self.uses_after || other.uses_after,
            ends_at_once: self.ends_at_once || other.ends_at_once,
            is_timed_stop: self.is_timed_stop || other.is_timed_stop,
            is_untimed_stop: self.is_untimed_stop || other.is_untimed_stop,
            silent_calls: self.silent_calls.max(other.silent_calls),
        }
    }

    fn offering(self, more: &Channels) -> Self {
        Self { alphabet: self.alphabet.or(more), askable: self.askable.or(more), ..self }
    }

    /// As seen from before an event that leads to it.
    fn later(&self) -> Self {
        Self { ends_at_once: false, silent_calls: 0, ..self.clone() }
    }

    fn with_tests(self, tests: Channels) -> Self {
        let is_open = !tests.is_none();
        Self { tests, tests_sets: self.tests_sets && is_open, is_blurred: self.is_blurred && is_open, ..self }
    }
}

impl<'a> Facts<'_, 'a> {
    pub(super) fn behaviour_of_place(&mut self, place: usize) -> bool {
        let known = self.of_place[place].does.clone();
        let found =
            self.places.bodies[place].clone().into_iter().fold(known, |all, body| all.or(&self.behaviour(body)));
        std::mem::replace(&mut self.of_place[place].does, found) != self.of_place[place].does
    }

    fn behaviour(&mut self, expr: E<'a>) -> Behaviour {
        let (process, is_timed) = (self.read(expr), self.is_timed(expr));
        let own = Behaviour { is_timed, ..Behaviour::default() };
        let all = process.operands().into_iter().fold(own, |all, operand| all.or(&grow(|| self.behaviour(operand))));
        let may_be_stop = |all: Behaviour| Behaviour {
            is_timed_stop: all.is_timed_stop || is_timed,
            is_untimed_stop: all.is_untimed_stop || !is_timed,
            ..all
        };
        let no_stop = Behaviour { is_timed_stop: false, is_untimed_stop: false, ..all.clone() };
        let found = match process {
            Process::Stop | Process::If(_, _, None) => may_be_stop(all),
            Process::Let(..) | Process::If(..) => all,
            Process::Passed if self.is_beside_tests(expr) => self.called(expr),
            Process::Passed => self.called(expr).with_tests(Channels::None),
            // A name is not the built-in, whatever it is defined as.
            Process::Call(_) => Behaviour { is_timed_stop: false, is_untimed_stop: false, ..self.called(expr) },
            Process::Choice(Operands::Pair(left, right)) => {
                let is_stop = |side| self.of(side).does.is_timed_stop || self.of(side).does.is_untimed_stop;
                if is_stop(left) && is_stop(right) { may_be_stop(no_stop) } else { no_stop }
            }
            // With no operand a timed one is `STOP`, and with one some are that operand.
            Process::Choice(_) | Process::Ranked(..) | Process::SyncChoice(_, Operands::Each(..)) if is_timed => {
                may_be_stop(no_stop)
            }
            _ => self.operator(process, no_stop),
        };
        self.of_mut(expr).does = found.clone();
        found
    }

    fn called(&self, call: E<'a>) -> Behaviour {
        let callee = self.of_place[self.places.target(call)].does.clone();
        let silent_calls = if self.of(call).returns { ENDLESS.min(callee.silent_calls + 1) } else { 0 };
        Behaviour { silent_calls, ..callee }
    }

    /// `all` is what any of the operands may do.
    fn operator(&self, process: Process<'a>, all: Behaviour) -> Behaviour {
        let does = |operand| &self.of(operand).does;
        let ending = |all| Behaviour { ends_at_once: true, ..all };
        match process {
            Process::Skip | Process::Wait(_) | Process::WaitIn(_) | Process::Sequence(Operands::Each(..)) => {
                ending(all)
            }
            Process::Run(events) | Process::Chaos(events) => all.offering(&self.events.may(events)),
            Process::Opaque(_) => all.offering(&Channels::Any),
            Process::Prefix { action, .. } => {
                let then = if self.may_be_tock(action.head) { all } else { all.later() };
                let channels = self.events.may(action.head);
                match self.starts_as_tested(action) {
                    true => then.offering(&channels),
                    false => Behaviour { alphabet: then.alphabet.or(&channels), ..then },
                }
            }
            Process::Test(test, ..) => {
                let tests_sets = all.tests_sets || self.is_set_test(test);
                Behaviour { tests: all.tests.or(&self.asked_by(test)), tests_sets, ..all }
            }
            Process::Sequence(Operands::Pair(first, _)) | Process::Delayed(first, _) if !does(first).ends_at_once => {
                all.later()
            }
            Process::Sequence(Operands::Pair(_, second)) | Process::Delayed(_, second) => {
                Behaviour { ends_at_once: does(second).ends_at_once, ..all }
            }
            Process::Throw(left, events, _) if !self.may_be_tock(events) => {
                Behaviour { ends_at_once: does(left).ends_at_once, ..all.later() }
            }
            Process::Parallel(op, operands) => self.parallel(op, operands, all),
            Process::Wrapped(_, wrapper) => self.wrapped(wrapper, all),
            Process::SyncChoice(..) | Process::Interrupt(_, Some(_), _) => ending(all),
            Process::Stop | Process::Div | Process::Call(_) | Process::Passed | Process::Let(..) | Process::If(..) => {
                all
            }
            Process::Choice(_) | Process::Ranked(..) | Process::Internal(_) | Process::Interrupt(..) => all,
            Process::Timer(Timer { .. }) | Process::Throw(..) => all,
        }
    }

    /// The channels that `test` may be about. A test of `{}` has signals too, so it counts as one of some channel.
    pub fn asked_by(&self, test: Test<'a>) -> Channels {
        let channels = self.events.may(test.subject);
        if !channels.is_none() {
            return channels;
        }
        let mut bindings = (0..).map(BindingId).zip(&self.script.names.bindings);
        let first =
            bindings.find(|(_, it)| matches!(it.meaning, Meaning::Channel { fields: None }) && it.module.is_none());
        first.map_or(Channels::Any, |(id, _)| Channels::of(vec![id]))
    }

    pub fn is_set_test(&self, test: Test) -> bool {
        test.quantifier.is_none() && self.script.asked(test) != Asked::Event
    }

    fn parallel(&self, op: &Op<'a>, operands: Operands<'a>, all: Behaviour) -> Behaviour {
        let (of_left, of_right) = self.events.peers(op);
        let [left, right] = operands.sides().map(|side| &self.of(side).does);
        let meets = |side: &Behaviour, peers| side.tests_sets && side.tests.meets(peers);
        // A peer's answer about one event is exact.
        let shares_one = matches!(op, Op::Sharing(Expr { kind: Kind::Listed(Shape::Set, [_], []), .. }));
        let is_blurred = all.is_blurred || !shares_one && (meets(left, &of_left) || meets(right, &of_right));
        let may_hide = matches!((op, operands), (Op::Link(_), _) | (_, Operands::Each(..)));
        Behaviour { is_blurred, ends_at_once: all.ends_at_once || may_hide, ..all }
    }

    fn wrapped(&self, wrapper: Wrapper<'a>, inner: Behaviour) -> Behaviour {
        let within = |inner: Behaviour, kept: &dyn Fn(&Channels) -> Channels| {
            let tests = kept(&inner.tests);
            Behaviour { alphabet: kept(&inner.alphabet), askable: kept(&inner.askable), ends_at_once: true, ..inner }
                .with_tests(tests)
        };
        match wrapper {
            Wrapper::Hide(events) => within(inner, &|channels| channels.without(&self.events.must(events))),
            Wrapper::Project(events) => within(inner, &|channels| channels.and(&self.events.may(events))),
            Wrapper::Rename(mapping) => within(inner, &|channels| self.image(mapping, channels)),
            Wrapper::Closed(events) => {
                let tests = inner.tests.without(&self.events.must(events));
                inner.with_tests(tests)
            }
            Wrapper::Masking(Builtin::TraceWatchdog | Builtin::FailureWatchdog) => inner.offering(&Channels::Any),
            Wrapper::After(_) => Behaviour { ends_at_once: true, uses_after: true, ..inner },
            Wrapper::Masking(_) => Behaviour { ends_at_once: true, ..inner },
            Wrapper::Urgent(_) | Wrapper::Compression(_) | Wrapper::Loop => inner,
        }
    }

    fn image(&self, mapping: EventPairs<'a>, channels: &Channels) -> Channels {
        let whole = mapping.pairs.iter().filter(|_| mapping.stmts.is_empty());
        let gone = Channels::of(whole.filter_map(|(old, _)| self.events.whole_channel(old)).collect());
        let moved = mapping.pairs.iter().filter(|(old, _)| self.events.may(old).meets(channels));
        moved.fold(channels.without(&gone), |all, (_, new)| all.or(&self.events.may(new)))
    }
}
