//! What each operator may do, given what its operands may.

use super::channels::{May, Must};
use super::events::{Events, Known};
use super::solver::{Fact, Solution};
use super::watched::watched;
use crate::analysis::core::{NodeId, Operands, PlaceId, Process, Timer, Wrapper};
use crate::analysis::sizes::Sizes;
use crate::analysis::{Builtin, Typed};
use crate::syntax::*;
use std::cell::LazyCell;

/// A set of things that a process may do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Trait(u16);

impl Trait {
    /// It may reach a state that can do ✓ and nothing else, as `SKIP`.
    pub const ENDS_PLAIN: Self = Self(1);
    /// … or ✓ and a `tock` that changes nothing, as `SKIP` in a Timed section.
    pub const ENDS_IDLE: Self = Self(2);
    /// … or ✓ and anything else.
    pub const ENDS_IN_CHOICE: Self = Self(4);
    /// It may terminate in any of those ways.
    pub const ENDS: Self = Self(7);
    /// It may do ✓ before any event that would decide a choice.
    pub const ENDS_NOW: Self = Self(8);
    /// Its first state may have a transition other than ✓.
    const MOVES: Self = Self(16);
    /// It is, or calls, code in a Timed section.
    pub const TIMED: Self = Self(32);
    /// Some of that is surely under no priority.
    pub const UNPRIORITISED: Self = Self(64);
    pub const USES_AFTER: Self = Self(128);
    /// It runs a process that was passed as a value.
    pub const RUNS_PASSED: Self = Self(256);
    /// Its channels are known only from the arguments that some definition is given.
    pub const INFERRED: Self = Self(512);
}

impl std::ops::BitOr for Trait {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// What one process may do, now or later.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Behaviour {
    traits: Trait,
    /// Of the events that it may offer, less the `tock` that a section adds.
    pub alphabet: May,
    /// Of its tests that may still be open.
    pub tests: May,
    /// Of its tests that have met a peer, and that nothing has visibly settled. It serves advice only.
    pub met: May,
}

impl Fact for Behaviour {
    fn join(&self, other: &Self) -> Self {
        Self {
            traits: self.traits | other.traits,
            alphabet: self.alphabet.or(&other.alphabet),
            tests: self.tests.or(&other.tests),
            met: self.met.or(&other.met),
        }
    }
}

impl Behaviour {
    /// Whether it may have any of `traits`.
    pub fn may(&self, traits: Trait) -> bool {
        self.traits.0 & traits.0 != 0
    }

    fn with(mut self, traits: Trait, condition: bool) -> Self {
        if condition {
            self.traits = self.traits | traits;
        }
        self
    }

    fn without(mut self, traits: Trait) -> Self {
        self.traits.0 &= !traits.0;
        self
    }

    fn offering(self, more: &May) -> Self {
        Self { alphabet: self.alphabet.or(more), ..self }.with(Trait::MOVES, true)
    }

    /// For an operator whose effect on ✓ is not worth following.
    fn ending_anyhow(self) -> Self {
        let ends = self.may(Trait::ENDS);
        self.with(Trait::ENDS_IN_CHOICE | Trait::ENDS_NOW, ends).with(Trait::MOVES, true)
    }

    /// `self`, or `STOP`.
    fn or_stop(self, is_timed: bool) -> Self {
        self.with(Trait::MOVES | Trait::UNPRIORITISED, is_timed)
    }

    /// `self`, or `SKIP`.
    fn or_skip(self, is_timed: bool) -> Self {
        let ending = if is_timed { Trait::ENDS_IDLE } else { Trait::ENDS_PLAIN };
        self.or_stop(is_timed).with(Trait::ENDS_NOW | ending, true)
    }

    fn closed(self, may: &May, must: &Must) -> Self {
        Self { tests: self.tests.without(must), met: self.met.apart_from(may), ..self }
    }
}

pub fn solve<'a>(script: &Typed<'a>, events: Events<'_, 'a>, time: &May) -> Solution<Behaviour> {
    let unaided = events.known.follows_arguments().then(|| Known::new(&script.names));
    let watched = LazyCell::new(|| watched(script));
    Solution::upward(events.core, |id, known| {
        let node = &events.core[id];
        let rules = Rules { events, time, known, is_timed: node.is_timed };
        let mut found = rules.behaviour(id).with(Trait::TIMED, node.is_timed);
        if let Some(unaided) = &unaided {
            found = found.with(
                Trait::INFERRED,
                rules.channels(id, events) != rules.channels(id, Events { known: unaided, ..events }),
            );
        }
        // The pool stands for every process that is passed anywhere, but one with a test can reach only some places.
        if matches!(node.process, Process::Passed(PlaceId::POOL))
            && !found.tests.is_none()
            && !watched[node.source.id as usize]
        {
            found.tests = May::None;
        }
        found
    })
}

/// The rules for one node.
struct Rules<'s, 'a> {
    events: Events<'s, 'a>,
    time: &'s May,
    known: &'s Solution<Behaviour>,
    is_timed: bool,
}

impl<'a> Rules<'_, 'a> {
    fn behaviour(&self, id: NodeId) -> Behaviour {
        let core = self.events.core;
        let is_timed = self.is_timed;
        let all = self.known.below(core, id);
        match core[id].process {
            Process::Stop | Process::If(_, _, None) => all.or_stop(is_timed),
            Process::Skip => all.or_skip(is_timed),
            Process::Wait(_) | Process::WaitIn(_) => all.or_skip(true),
            Process::Div | Process::Internal(_) => all.with(Trait::MOVES, true),
            Process::Run(events) | Process::Chaos(events) => all.offering(&self.events.may(events)),
            Process::Opaque(Builtin::Buffer | Builtin::WeakBuffer | Builtin::SignalBuffer) => all.offering(&May::Any),
            Process::Opaque(_) => all.offering(&May::Any).or_skip(is_timed).ending_anyhow(),
            Process::Actions(system) => {
                let heads: Vec<_> = system.actions.iter().map(|(action, _)| action.head).collect();
                all.offering(&self.events.may_any(&heads)).or_stop(is_timed)
            }
            Process::Let(..) | Process::If(..) => all,
            Process::Call(_) => self.called(core[id].source, all),
            // These two only feed warnings, which should be sure.
            Process::Passed(_) => {
                Behaviour { met: May::None, ..all }.without(Trait::UNPRIORITISED).with(Trait::RUNS_PASSED, true)
            }
            Process::Test(question, arms) => {
                let tests = all.tests.or(&self.events.asked(question));
                let has_stop = arms.ready.is_none() || arms.not_ready.is_none();
                Behaviour { tests, ..all }.with(Trait::MOVES, true).or_stop(is_timed && has_stop)
            }
            Process::Prefix { action, .. } => {
                let channels = self.events.may(action.head);
                let then = if channels.meets(self.time) { all } else { all.without(Trait::ENDS_NOW) };
                then.offering(&channels).or_stop(is_timed)
            }
            Process::Choice => {
                let operands = core[id].operands.iter().map(|&operand| self.known[operand].clone());
                operands.reduce(|left, right| self.choice(&left, &right)).unwrap_or_default()
            }
            Process::ChoiceOf(stmts, _) | Process::Ranked { stmts, .. } => {
                self.choice(&all, &all).or_stop(is_timed && self.may_be_empty(stmts))
            }
            Process::SyncChoice(_, Operands::Each(stmts, _)) => {
                all.ending_anyhow().or_stop(is_timed && self.may_be_empty(stmts))
            }
            Process::SyncChoice(..) | Process::Interrupt(_, Some(_), _) => all.ending_anyhow(),
            Process::Interrupt(left, None, right) => {
                let left = &self.known[left];
                let right = &self.known[right];
                let competes =
                    self.competes(left.may(Trait::ENDS), right) || self.competes(right.may(Trait::ENDS_NOW), left);
                all.with(Trait::ENDS_IN_CHOICE, competes)
            }
            Process::Timer(Timer { right: None, .. }) => all.ending_anyhow(),
            Process::Timer(timer) => {
                let ends = if timer.outlives_events { Trait::ENDS } else { Trait::ENDS_NOW };
                all.with(Trait::ENDS_IN_CHOICE, self.known[timer.left].may(ends)).with(Trait::MOVES, true)
            }
            Process::Throw(_, events, _) if self.events.may(events).meets(self.time) => all.ending_anyhow(),
            Process::Throw(left, ..) => {
                all.without(Trait::ENDS_NOW).with(Trait::ENDS_NOW, self.known[left].may(Trait::ENDS_NOW))
            }
            Process::Sequence(Operands::Pair(first, second)) | Process::Delayed(first, second) => {
                sequence(&self.known[first], &self.known[second])
            }
            Process::Sequence(Operands::Each(stmts, _)) => {
                let some = sequence(&all, &all).join(&all);
                if self.may_be_empty(stmts) { some.or_skip(is_timed) } else { some }
            }
            Process::Parallel(op, operands) => self.parallel(op, operands),
            Process::Wrapped(_, wrapper) => self.wrapped(wrapper, all),
        }
    }

    /// The channels that a node itself names.
    fn channels(&self, id: NodeId, events: Events<'_, 'a>) -> [May; 2] {
        match events.core[id].process {
            Process::Run(set) | Process::Chaos(set) | Process::Prefix { action: Action { head: set, .. }, .. } => {
                [events.may(set), May::None]
            }
            Process::Wrapped(_, Wrapper::Hide(set) | Wrapper::Project(set) | Wrapper::Closed(set)) => {
                [events.may(set), May::None]
            }
            Process::Actions(system) => {
                [system.actions.iter().fold(May::None, |all, (action, _)| all.or(&events.may(action.head))), May::None]
            }
            Process::Test(question, _) => [events.asked(question), May::None],
            Process::Parallel(op, _) => events.peers(op),
            Process::Wrapped(_, Wrapper::Rename(mapping)) => events.sides(mapping),
            _ => Default::default(),
        }
    }

    fn may_be_empty(&self, stmts: &[Stmt<'a>]) -> bool {
        !Sizes::new(self.events.names).is_never_empty(stmts)
    }

    /// A parameter stands for all its arguments, but only these tests can have met a peer in this call.
    fn called(&self, call: E<'a>, callee: Behaviour) -> Behaviour {
        let Kind::Apply(_, arguments) = call.kind else { return callee };
        let passed = arguments.iter().filter_map(|argument| self.events.core.node_of(argument));
        match passed.map(|argument| self.known[argument].tests.clone()).reduce(|all, more| all.or(&more)) {
            Some(tests) => Behaviour { met: callee.met.and(&tests), ..callee },
            None => callee,
        }
    }

    fn competes(&self, ends: bool, other: &Behaviour) -> bool {
        ends && (self.is_timed || other.may(Trait::MOVES))
    }

    fn choice(&self, left: &Behaviour, right: &Behaviour) -> Behaviour {
        let competes =
            self.competes(left.may(Trait::ENDS_NOW), right) || self.competes(right.may(Trait::ENDS_NOW), left);
        left.join(right).with(Trait::ENDS_IN_CHOICE, competes)
    }

    /// Under either semantics a parallel ends only when no side can do anything else.
    fn parallel(&self, op: &Op<'a>, operands: Operands<'a>) -> Behaviour {
        let [left, right] = operands.sides().map(|side| &self.known[side]);
        let [of_left, of_right] = self.events.peers(op);
        let both = left.join(right);
        let is_link = matches!(op, Op::Link(_));
        let met = match is_link {
            true => both.met.apart_from(&of_left.or(&of_right)),
            false => both.met.or(&left.tests.and(&of_left)).or(&right.tests.and(&of_right)),
        };
        let tests = match (op, operands) {
            (Op::Link(_), Operands::Pair(..)) => {
                let [left_linked, right_linked] = self.events.sure_peers(op);
                left.tests.without(&left_linked).or(&right.tests.without(&right_linked))
            }
            _ => both.tests.clone(),
        };
        let ends = left.may(Trait::ENDS) && right.may(Trait::ENDS);
        let is_guess = both.may(Trait::RUNS_PASSED) && of_left.or(&of_right) == May::Any;
        let joined = Behaviour { met, tests, ..both }
            .without(Trait::ENDS | Trait::ENDS_NOW)
            .with(if self.is_timed { Trait::ENDS_IDLE } else { Trait::ENDS_PLAIN }, ends)
            .with(Trait::ENDS_NOW, ends && (is_link || left.may(Trait::ENDS_NOW) && right.may(Trait::ENDS_NOW)))
            .with(Trait::MOVES, true)
            .with(Trait::INFERRED, is_guess);
        match operands {
            Operands::Pair(..) => joined,
            Operands::Each(stmts, _) if is_link || !self.may_be_empty(stmts) => joined.join(left),
            Operands::Each(..) if self.is_timed => joined.join(left).or_stop(true),
            Operands::Each(..) => joined.join(left).or_skip(false),
        }
    }

    fn wrapped(&self, wrapper: Wrapper<'a>, inner: Behaviour) -> Behaviour {
        let events = self.events;
        let idles = inner.may(Trait::ENDS_IDLE);
        match wrapper {
            Wrapper::Hide(set) => self.hidden(inner, &events.may(set), &events.must(set)),
            Wrapper::Project(set) => {
                let hidden = inner.alphabet.or(self.time).without(&events.must(set));
                let kept = events.may(set);
                let inner = self.hidden(inner, &hidden, &Must::default());
                Behaviour { alphabet: inner.alphabet.and(&kept), tests: inner.tests.and(&kept), ..inner }
            }
            Wrapper::Rename(mapping) => {
                let [olds, news] = events.sides(mapping);
                let is_retimed = olds.or(&news).meets(self.time);
                let [mut alphabet, tests, met] =
                    [&inner.alphabet, &inner.tests, &inner.met].map(|it| events.image(mapping, it));
                if inner.may(Trait::TIMED) && olds.meets(self.time) {
                    alphabet = alphabet.or(&news);
                }
                let renamed = Behaviour { traits: inner.traits, alphabet, tests, met };
                if is_retimed { renamed.ending_anyhow() } else { renamed }
            }
            Wrapper::Closed(set) => inner.closed(&events.may(set), &events.must(set)),
            Wrapper::Urgent(_) => inner.without(Trait::ENDS_IDLE | Trait::UNPRIORITISED).with(Trait::ENDS_PLAIN, idles),
            Wrapper::After(_) => inner.ending_anyhow().with(Trait::USES_AFTER, true),
            Wrapper::Loop => inner.without(Trait::ENDS | Trait::ENDS_NOW).with(Trait::MOVES, true),
            Wrapper::Compression(_) => inner,
            Wrapper::Masking(builtin) => match builtin {
                Builtin::Chase | Builtin::ChaseNoCache => inner,
                Builtin::Deter => inner.ending_anyhow(),
                Builtin::TraceWatchdog | Builtin::FailureWatchdog => inner.offering(&May::Any).ending_anyhow(),
                _priority => inner.with(Trait::ENDS_IN_CHOICE, idles),
            }
            .without(Trait::UNPRIORITISED),
        }
    }

    fn hidden(&self, inner: Behaviour, may: &May, must: &Must) -> Behaviour {
        let ends_now = inner.may(Trait::ENDS) && inner.alphabet.meets(may);
        let loses_time = inner.may(Trait::ENDS_IDLE) && may.meets(self.time);
        let inner = Behaviour { alphabet: inner.alphabet.without(must), ..inner };
        inner.closed(may, must).with(Trait::ENDS_NOW, ends_now).with(Trait::ENDS_IN_CHOICE, loses_time)
    }
}

fn sequence(first: &Behaviour, second: &Behaviour) -> Behaviour {
    let endings = Trait(second.traits.0 & Trait::ENDS.0);
    first
        .join(second)
        .without(Trait::ENDS | Trait::ENDS_NOW | Trait::MOVES)
        .with(endings, first.may(Trait::ENDS))
        .with(Trait::ENDS_NOW, first.may(Trait::ENDS_NOW) && second.may(Trait::ENDS_NOW))
        .with(Trait::MOVES, first.may(Trait::MOVES | Trait::ENDS_NOW))
}
