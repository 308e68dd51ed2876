//! What stands round each process, over all its uses.

use super::survey::Survey;
use crate::analysis::Builtin;
use crate::analysis::core::{NodeId, Operands, PlaceId, Process, Role, Wrapper};
use crate::analysis::flow::{Below, Fact, May, Solution};
use crate::lower::claims::{is_hurried, is_prioritised};
use crate::syntax::*;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Context {
    /// Of the offers that a peer's test, or a `:[readiness]` assertion, may look at.
    pub asked: May,
    /// Of the tests that may meet a peer, a renaming or the top before anything closes them.
    pub unsettled: May,
    /// Of the tests that something may close before they meet a peer.
    pub closing: May,
    /// It may run with no `timed_priority` straight above it.
    pub is_unhurried: bool,
    /// It may run under a priority that the translation writes.
    pub is_prioritised: bool,
}

impl Fact for Context {
    fn join(&self, other: &Self) -> Self {
        Self {
            asked: self.asked.or(&other.asked),
            unsettled: self.unsettled.or(&other.unsettled),
            closing: self.closing.or(&other.closing),
            is_unhurried: self.is_unhurried || other.is_unhurried,
            is_prioritised: self.is_prioritised || other.is_prioritised,
        }
    }
}

impl Context {
    /// As much as bears on a process with these offers and tests.
    fn narrowed(self, askable: &May, tests: &May) -> Self {
        Self {
            asked: self.asked.and(askable),
            unsettled: self.unsettled.and(tests),
            closing: self.closing.and(tests),
            ..self
        }
    }
}

pub fn solve(survey: &Survey) -> Solution<Context> {
    let of_place =
        |context: Context, place: PlaceId| context.narrowed(&survey.shapes[place].askable, &survey.does[place].tests);
    Solution::downward(
        survey.core,
        |place| survey.public.contains(&place),
        |place| of_place(top(survey, place), place),
        |id, outer: &Context, below| match below {
            Below::Target(place) => of_place(outer.clone(), place),
            Below::Operand(position, operand) => {
                let inner = match survey.core[id].process {
                    Process::Parallel(op, Operands::Pair(left, right)) => {
                        side(survey, op, position, [right, left][position], outer)
                    }
                    Process::Parallel(op, Operands::Each(..)) => {
                        side(survey, op, 0, operand, outer).join(&side(survey, op, 1, operand, outer))
                    }
                    Process::Wrapped(_, wrapper) => under(survey, wrapper, outer.clone()),
                    _ => return outer.clone(),
                };
                inner.narrowed(&survey.shapes[operand].askable, &survey.does[operand].tests)
            }
        },
    )
}

/// A user may load the output and assert something of any definition, with nothing closed round it.
fn top(survey: &Survey, place: PlaceId) -> Context {
    let open = Context { unsettled: May::Any, ..Context::default() };
    let Role::Asserted(number, position) = survey.core[place].role else { return open };
    let claim = survey.core.assertions[number].claim;
    let is_hurried = is_hurried(survey.script, claim, position);
    let asked = if claim.sees_offers() { May::Any } else { May::None };
    Context { asked, is_unhurried: !is_hurried, is_prioritised: is_prioritised(survey.script, claim, position), ..open }
}

/// The channels of the offers of one side of a parallel that answer the other side's `tests`.
pub fn answering<'a>(survey: &Survey<'_, 'a>, op: &Op<'a>, position: usize, tests: &May) -> May {
    let Op::Link(mapping) = *op else { return tests.and(&survey.events.peers(op)[1 - position]) };
    let pairs = mapping.pairs.iter().map(|&(left, right)| [left, right].map(|event| survey.events.may(event)));
    pairs.filter(|pair| pair[1 - position].meets(tests)).fold(May::None, |all, pair| all.or(&pair[position]))
}

fn side<'a>(survey: &Survey<'_, 'a>, op: &Op<'a>, position: usize, peer: NodeId, outer: &Context) -> Context {
    let own = &survey.events.peers(op)[position];
    Context {
        asked: outer.asked.or(&answering(survey, op, position, &survey.does[peer].tests)),
        unsettled: outer.unsettled.or(own),
        closing: outer.closing.without(&survey.sure_peers(op)[position]),
        is_unhurried: outer.is_unhurried || matches!(op, Op::Link(_)) && own.meets(survey.time),
        is_prioritised: outer.is_prioritised,
    }
}

fn under<'a>(survey: &Survey<'_, 'a>, wrapper: Wrapper<'a>, outer: Context) -> Context {
    let events = survey.events;
    let closed = |set, outer: Context| Context {
        unsettled: outer.unsettled.without(&survey.covers(set)),
        closing: outer.closing.or(&events.may(set)),
        ..outer
    };
    match wrapper {
        Wrapper::Closed(set) => closed(set, outer),
        Wrapper::Hide(set) => Context {
            asked: outer.asked.without(&events.must(set)),
            is_unhurried: outer.is_unhurried || survey.may_be_tock(set),
            ..closed(set, outer)
        },
        Wrapper::Project(set) => Context {
            asked: outer.asked.and(&events.may(set)),
            unsettled: outer.unsettled.and(&events.may(set)),
            closing: May::Any,
            is_unhurried: outer.is_unhurried || !survey.time.is_within(&events.must(set)),
            ..outer
        },
        Wrapper::Rename(mapping) => {
            let [olds, news] = events.sides(mapping);
            Context {
                asked: events.preimage(mapping, &outer.asked),
                unsettled: outer.unsettled.or(&olds),
                is_unhurried: outer.is_unhurried || olds.or(&news).meets(survey.time),
                ..outer
            }
        }
        Wrapper::Urgent(_) => Context { is_unhurried: false, is_prioritised: true, ..outer },
        Wrapper::Loop | Wrapper::Compression(Builtin::StrongBisim | Builtin::DelayBisim | Builtin::WeakBisim) => outer,
        Wrapper::Compression(_) => Context { is_unhurried: true, ..outer },
        Wrapper::After(_) | Wrapper::Masking(_) => Context {
            asked: May::None,
            unsettled: May::Any,
            closing: May::None,
            is_unhurried: true,
            is_prioritised: outer.is_prioritised || matches!(wrapper, Wrapper::After(_)),
        },
    }
}
