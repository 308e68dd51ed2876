//! What the plan starts from: the core language, the flow analysis, and the shape of each process.

use super::starts::Starts;
use crate::analysis::core::{Core, NodeId, Operands, PlaceId, Process, Role, Wrapper, process_clauses};
use crate::analysis::flow::{Behaviour, Events, Fact, Flow, May, Must, Solution, Trait};
use crate::analysis::{Builtin, Script};
use crate::lower::output::is_free_input;
use crate::lower::passes::Passes;
use crate::syntax::*;
use rustc_hash::FxHashSet;

/// A run of this many recursive calls with no event between them counts as endless.
const ENDLESS: u8 = 6;

/// One script, with all that is known of it before anything is decided.
pub struct Survey<'s, 'a> {
    pub script: &'s Script<'a>,
    pub passes: &'s Passes,
    pub core: &'s Core<'a>,
    pub does: &'s Solution<Behaviour>,
    pub events: Events<'s, 'a>,
    /// The `tock` of every section.
    pub time: &'s May,
    pub starts: Starts<'a>,
    pub shapes: Solution<Shape>,
    /// The definitions that a reader of the output can name.
    pub public: FxHashSet<PlaceId>,
    /// Whether a process has a test anywhere, even one that it settles.
    pub has_tests: Solution<bool>,
}

/// What a lowering must know of a process, besides its `Behaviour`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Shape {
    /// Its alphabet, less the prefixes that surely start unlike any tested event.
    pub askable: May,
    /// The channels of which it may offer some events and not others.
    pub partly: May,
    /// It may be the built-in `STOP` of a section, or of untimed code. A binary `[]` drops both.
    pub is_timed_stop: bool,
    pub is_untimed_stop: bool,
    /// It may start with a prefix that takes no τ.
    pub offers_at_once: bool,
    silent_calls: u8,
}

impl Fact for Shape {
    fn join(&self, other: &Self) -> Self {
        Self {
            askable: self.askable.or(&other.askable),
            partly: self.partly.or(&other.partly),
            is_timed_stop: self.is_timed_stop || other.is_timed_stop,
            is_untimed_stop: self.is_untimed_stop || other.is_untimed_stop,
            offers_at_once: self.offers_at_once || other.offers_at_once,
            silent_calls: self.silent_calls.max(other.silent_calls),
        }
    }
}

impl Shape {
    /// Whether it may recurse for ever with no event but `tock`.
    pub fn loops_silently(&self) -> bool {
        self.silent_calls >= ENDLESS
    }

    pub fn may_be_stop(&self) -> bool {
        self.is_timed_stop || self.is_untimed_stop
    }

    fn or_stop(self, is_timed: bool) -> Self {
        Self {
            is_timed_stop: self.is_timed_stop || is_timed,
            is_untimed_stop: self.is_untimed_stop || !is_timed,
            ..self
        }
    }

    /// It offers these events, in any combination.
    fn offering(self, more: &May) -> Self {
        Self { askable: self.askable.or(more), partly: self.partly.or(more), ..self }
    }

    /// An operator may take away some events of `channels`.
    fn cut(self, channels: &May) -> Self {
        Self { partly: self.partly.or(&self.askable.and(channels)), ..self }
    }
}

impl<'s, 'a> Survey<'s, 'a> {
    pub fn new(script: &'s Script<'a>, flow: &'s Flow<'a>, passes: &'s Passes) -> Self {
        let events = flow.events(script);
        let mut survey = Self {
            script,
            passes,
            core: &flow.core,
            does: &flow.does,
            events,
            time: &flow.time,
            starts: Starts::of(script, events),
            shapes: Solution::default(),
            public: public(script, &flow.core),
            has_tests: Solution::upward(&flow.core, |id, known| {
                matches!(flow.core[id].process, Process::Test(..)) || known.below(&flow.core, id)
            }),
        };
        survey.shapes = Solution::upward(survey.core, |id, known| survey.shape(id, known));
        survey
    }

    /// Whether one of `events` may be a section's `tock`, which leaves a choice open.
    pub fn may_be_tock(&self, events: E<'a>) -> bool {
        !self.time.is_none() && self.events.may(events).meets(self.time)
    }

    /// Whether `place` is a process of a `:[readiness]` assertion.
    pub fn is_observed(&self, place: PlaceId) -> bool {
        matches!(self.core[place].role, Role::Asserted(at, _) if self.core.assertions[at].claim.sees_offers())
    }

    /// The channels on which `set` certainly has every event that is tested.
    pub fn covers(&self, set: E<'a>) -> Must {
        self.starts.covered_by(self.script, self.events, set)
    }

    /// For each side of a parallel, the channels on which each of its tests certainly has a peer.
    pub fn sure_peers(&self, op: &Op<'a>) -> [Must; 2] {
        match *op {
            Op::Sharing(events) => [self.covers(events), self.covers(events)],
            Op::Alphabets(left, right) => [self.covers(right), self.covers(left)],
            _ => self.events.sure_peers(op),
        }
    }

    /// Whether a choice round `id` may still be open once `operand` runs.
    pub fn starts_with(&self, id: NodeId, operand: NodeId) -> bool {
        match self.core[id].process {
            Process::Prefix { action, .. } => self.may_be_tock(action.head),
            Process::Throw(_, events, right) if operand == right => self.may_be_tock(events),
            Process::Sequence(Operands::Pair(first, second)) | Process::Delayed(first, second) if operand == second => {
                self.does[first].may(Trait::ENDS_NOW)
            }
            _ => true,
        }
    }

    fn shape(&self, id: NodeId, known: &Solution<Shape>) -> Shape {
        let node = &self.core[id];
        let mut all = known.below(self.core, id);
        if node.process.target().is_some() {
            all.silent_calls = if node.returns { ENDLESS.min(all.silent_calls + 1) } else { 0 };
        } else {
            let first = node.operands.iter().filter(|&&operand| self.starts_with(id, operand));
            all.silent_calls = first.map(|&operand| known[operand].silent_calls).max().unwrap_or(0);
        }
        if let Process::Prefix { at_once, .. } = node.process {
            all.offers_at_once = at_once;
        }
        let no_stop = Shape { is_timed_stop: false, is_untimed_stop: false, ..all.clone() };
        match node.process {
            Process::Stop | Process::If(_, _, None) => all.or_stop(node.is_timed),
            Process::Let(..) | Process::If(..) | Process::Passed(_) => all,
            Process::Choice if node.operands.iter().all(|&operand| known[operand].may_be_stop()) => {
                no_stop.or_stop(node.is_timed)
            }
            // With no operand a timed one is `STOP`.
            Process::ChoiceOf(..) | Process::Ranked { .. } if node.is_timed => no_stop.or_stop(true),
            Process::SyncChoice(_, Operands::Each(..)) if node.is_timed => no_stop.cut(&May::Any).or_stop(true),
            Process::SyncChoice(..) | Process::Interrupt(_, Some(_), _) => no_stop.cut(&May::Any),
            Process::Run(events) => {
                let channels = self.events.may(events);
                let partly = no_stop.partly.or(&channels.without(&self.events.must(events)));
                Shape { partly, ..no_stop.offering(&channels) }
            }
            Process::Chaos(_) | Process::Opaque(_) | Process::Actions(_) => no_stop.offering(&self.does[id].alphabet),
            Process::Prefix { action, .. } if self.starts.may_be_tested(self.script, action) => {
                let channels = self.events.may(action.head);
                match self.events.whole_channel(action.head).is_some()
                    && action.fields.iter().all(|field| is_free_input(&self.script.names, field))
                {
                    true => Shape { askable: no_stop.askable.or(&channels), ..no_stop },
                    false => no_stop.offering(&channels),
                }
            }
            Process::Parallel(op, _) => no_stop.cut(&self.unsure(op)),
            Process::Wrapped(inner, wrapper) => self.wrapped(inner, wrapper, no_stop),
            // A name is not the built-in, whatever it is defined as.
            Process::Call(_) | Process::Prefix { .. } | Process::Test(..) | Process::Timer(_) => no_stop,
            Process::Skip | Process::Div | Process::Wait(_) | Process::WaitIn(_) => no_stop,
            Process::Choice | Process::ChoiceOf(..) | Process::Ranked { .. } | Process::Internal(_) => no_stop,
            Process::Sequence(_) | Process::Delayed(..) | Process::Interrupt(..) | Process::Throw(..) => no_stop,
        }
    }

    /// The channels whose events a parallel may not treat alike.
    fn unsure(&self, op: &Op<'a>) -> May {
        let ([left, right], [sure_left, sure_right]) = (self.events.peers(op), self.events.sure_peers(op));
        left.without(&sure_left).or(&right.without(&sure_right))
    }

    fn wrapped(&self, inner: NodeId, wrapper: Wrapper<'a>, shape: Shape) -> Shape {
        match wrapper {
            Wrapper::Hide(set) => {
                let askable = shape.askable.without(&self.events.must(set));
                Shape { askable, ..shape }.cut(&self.events.may(set))
            }
            Wrapper::Project(set) => {
                Shape { askable: shape.askable.and(&self.events.may(set)), ..shape }.cut(&May::Any)
            }
            Wrapper::Rename(mapping) => {
                let tock = if self.does[inner].may(Trait::TIMED) { self.time } else { &May::None };
                let askable =
                    self.events.image(mapping, &shape.askable.or(tock)).apart_from(tock).or(&shape.askable.and(tock));
                let [olds, news] = self.events.sides(mapping);
                let askable = askable.or(&news.and(tock));
                Shape { askable, ..shape }.cut(&olds.or(&news))
            }
            Wrapper::Masking(Builtin::TraceWatchdog | Builtin::FailureWatchdog) => shape.offering(&May::Any),
            Wrapper::Closed(_) | Wrapper::Urgent(_) | Wrapper::Compression(_) | Wrapper::Loop => shape,
            Wrapper::After(_) | Wrapper::Masking(_) => shape,
        }
    }
}

/// The definitions of the source that a reader of the output can name.
fn public<'a>(script: &Script<'a>, core: &Core<'a>) -> FxHashSet<PlaceId> {
    let (mut found, mut pending) = (FxHashSet::default(), vec![script.decls]);
    while let Some(scope) = pending.pop() {
        for decl in in_scope(scope) {
            if let DeclKind::Module(module) = decl.kind {
                pending.push(module.public);
            } else if let Some(clauses) = process_clauses(script, decl).filter(|_| decl.origin != Origin::Generated) {
                found.extend(script.names.target(clauses[0].name).and_then(|name| core.definition(name)));
            }
        }
    }
    found
}
