//! What stands round each process, over all its uses.

use super::{Facts, Place};
use crate::analysis::Builtin;
use crate::analysis::facts::Channels;
use crate::lower::process::{Operands, Process, Wrapper};
use crate::stack::grow;
use crate::syntax::*;
use std::collections::VecDeque;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Context {
    /// Of the offers that a peer's test, or a `:[readiness]` assertion, may look at.
    pub asked: Channels,
    /// Whether its states must tell their offers. That goes for a whole definition or operand of a parallel.
    pub announces: bool,
    /// Of the tests that may meet a peer, a renaming or the top before anything closes them.
    pub unsettled: Channels,
    /// It may run with no `timed_priority` straight above it.
    pub is_unhurried: bool,
    /// It may run under a priority that the translation writes.
    pub is_prioritised: bool,
    is_reached: bool,
}

impl Context {
    fn or(&self, other: &Self) -> Self {
        Self {
            asked: self.asked.or(&other.asked),
            announces: self.announces || other.announces,
            unsettled: self.unsettled.or(&other.unsettled),
            is_unhurried: self.is_unhurried || other.is_unhurried,
            is_prioritised: self.is_prioritised || other.is_prioritised,
            is_reached: self.is_reached || other.is_reached,
        }
    }
}

impl<'a> Facts<'_, 'a> {
    pub(super) fn find_contexts(&mut self) {
        let mut queue = VecDeque::new();
        let top = Context { unsettled: Channels::Any, is_reached: true, ..Context::default() };
        for assertion in self.places.assertions.clone() {
            for (at, process) in assertion.claim.processes().into_iter().enumerate() {
                let is_hurried = crate::lower::is_hurried(self.script, assertion.claim, at);
                let asked = if assertion.claim.sees_offers() { Channels::Any } else { Channels::None };
                let context = Context { asked, is_unhurried: !is_hurried, is_prioritised: is_hurried, ..top.clone() };
                self.reach(self.places.find(Place::Asserted(process.id)), &context, &mut queue);
            }
        }
        self.spread(&mut queue);
        // A user may load the output and assert something of any other definition.
        for place in self.order.clone().into_iter().rev() {
            if !self.of_place[place].context.is_reached {
                self.reach(Some(place), &top, &mut queue);
                self.spread(&mut queue);
            }
        }
    }

    fn reach(&mut self, place: Option<usize>, context: &Context, queue: &mut VecDeque<usize>) {
        let Some(place) = place else { return };
        let node = &mut self.of_place[place];
        let joined = node.context.or(&narrowed(context, &node.does));
        if joined != node.context {
            node.context = joined;
            queue.push_back(place);
        }
    }

    fn spread(&mut self, queue: &mut VecDeque<usize>) {
        while let Some(place) = queue.pop_front() {
            let context = self.of_place[place].context.clone();
            for body in self.places.bodies[place].clone() {
                self.enter(body, &context, queue);
            }
        }
    }

    fn enter(&mut self, expr: E<'a>, context: &Context, queue: &mut VecDeque<usize>) {
        self.of_mut(expr).context = context.clone();
        let process = self.read(expr);
        let mut inside = |this: &mut Self, operand, context: Context| {
            let context = narrowed(&context, &this.of(operand).does);
            grow(|| this.enter(operand, &context, queue));
        };
        match process {
            Process::Call(_) | Process::Passed => self.reach(Some(self.places.target(expr)), context, queue),
            Process::Parallel(op, Operands::Pair(left, right)) => {
                let [of_left, of_right] = self.sides(op, [left, right], context);
                inside(self, left, of_left);
                inside(self, right, of_right);
            }
            Process::Parallel(op, Operands::Each(_, body)) => {
                let [of_left, of_right] = self.sides(op, [body, body], context);
                inside(self, body, of_left.or(&of_right));
            }
            Process::Wrapped(inner, wrapper) => {
                let context = self.under(wrapper, context.clone());
                inside(self, inner, context);
            }
            _ => process.operands().into_iter().for_each(|operand| grow(|| self.enter(operand, context, queue))),
        }
    }

    fn sides(&self, op: &Op<'a>, [left, right]: [E<'a>; 2], outer: &Context) -> [Context; 2] {
        let (of_left, of_right) = self.events.peers(op);
        let is_link = matches!(op, Op::Link(_));
        let side = |own: &Channels, theirs: &Channels, peer: E<'a>| {
            let tests = self.of(peer).does.tests.and(theirs);
            Context {
                asked: outer.asked.or(if is_link && !tests.is_none() { own } else { &tests }),
                unsettled: outer.unsettled.or(own),
                is_unhurried: outer.is_unhurried || is_link && own.meets(&self.time),
                ..outer.clone()
            }
        };
        [side(&of_left, &of_right, right), side(&of_right, &of_left, left)]
    }

    fn under(&self, wrapper: Wrapper<'a>, outer: Context) -> Context {
        match wrapper {
            Wrapper::Closed(events) => {
                Context { unsettled: outer.unsettled.without(&self.events.must(events)), ..outer }
            }
            Wrapper::Hide(events) => {
                let hidden = self.events.must(events);
                let is_unhurried = outer.is_unhurried || self.may_be_tock(events);
                let (asked, unsettled) = (outer.asked.without(&hidden), outer.unsettled.without(&hidden));
                Context { asked, unsettled, is_unhurried, ..outer }
            }
            Wrapper::Project(events) => {
                let kept = self.events.may(events);
                let is_unhurried = outer.is_unhurried || !self.time.without(&self.events.must(events)).is_none();
                Context { asked: outer.asked.and(&kept), unsettled: outer.unsettled.and(&kept), is_unhurried, ..outer }
            }
            Wrapper::Rename(mapping) => {
                let (olds, news) = self.events.sides(mapping);
                let sources = mapping.pairs.iter().filter(|(_, new)| self.events.may(new).meets(&outer.asked));
                Context {
                    asked: sources.fold(outer.asked.clone(), |all, (old, _)| all.or(&self.events.may(old))),
                    unsettled: outer.unsettled.or(&olds),
                    is_unhurried: outer.is_unhurried || olds.or(&news).meets(&self.time),
                    ..outer
                }
            }
            Wrapper::Urgent(_) => Context { is_unhurried: false, is_prioritised: true, ..outer },
            Wrapper::Loop | Wrapper::Compression(Builtin::StrongBisim | Builtin::DelayBisim | Builtin::WeakBisim) => {
                outer
            }
            Wrapper::Compression(_) => Context { is_unhurried: true, ..outer },
            Wrapper::After(_) | Wrapper::Masking(_) => Context {
                asked: Channels::None,
                unsettled: Channels::Any,
                is_unhurried: true,
                is_prioritised: outer.is_prioritised || matches!(wrapper, Wrapper::After(_)),
                ..outer
            },
        }
    }
}

/// As much of `context` as bears on a process. One that offers nothing that is asked about has nothing to tell.
fn narrowed(context: &Context, does: &super::Behaviour) -> Context {
    let asked = context.asked.and(&does.askable);
    Context { announces: !asked.is_none(), asked, unsettled: context.unsettled.and(&does.tests), ..context.clone() }
}
