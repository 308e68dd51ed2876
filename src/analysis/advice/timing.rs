//! Advice on timed code that is legal, and keeps time in a way that its author probably did not expect.

use crate::analysis::core::{Node, NodeId, PlaceId, Process, Timer, Wrapper};
use crate::analysis::flow::{Fact, Flow, May, Solution};
use crate::analysis::{BindingId, Script};
use crate::source::Diagnostic;
use crate::syntax::*;

pub fn notes(script: &Script) -> Vec<Diagnostic> {
    if !script.names.has_sections() {
        return Vec::new();
    }
    let flow = script.flow();
    let mut notes = Vec::from_iter(written_tock(script, &flow));
    notes.extend(hidden_inputs(script, &flow));
    notes
}

/// Said once, since a script that counts its tocks in one place tends to in many.
fn written_tock<'a>(script: &Script<'a>, flow: &Flow<'a>) -> Option<Diagnostic> {
    let tock = |node: &Node<'a>| {
        let Process::Prefix { action, .. } = node.process else { return None };
        let own = script.names.target(script.names.section(node.source)?.tock)?;
        (node.is_timed && script.names.target(action.head) == Some(own)).then_some(action.head.span)
    };
    let span = flow.core.nodes.iter().filter_map(tock).min()?;
    let message = "in a Timed section a prefix may wait, so this `tock ->` can take any number of units";
    let hint = "for exactly one, write `WAIT(1) ; P`, or `Q [>{1} P` in place of `Q [] tock -> P`; \
                to count the units until an event, write `e @{n} u -> P`";
    Some(Diagnostic::note(span, message).hint(hint))
}

/// The races between events and timers in one process.
#[derive(Clone, Default, PartialEq)]
struct Races {
    /// The channels of its first events.
    first: May,
    /// Whether it may start with a delay.
    waits: bool,
    /// The channels that compete with a timer, and have no partner that could keep them waiting.
    unopposed: May,
    /// A hiding of one of those, with its channel.
    hidden: Option<(NodeId, BindingId)>,
}

impl Fact for Races {
    fn join(&self, other: &Self) -> Self {
        Self {
            first: self.first.or(&other.first),
            waits: self.waits || other.waits,
            unopposed: self.unopposed.or(&other.unopposed),
            hidden: self.hidden.into_iter().chain(other.hidden).min(),
        }
    }
}

/// Under the priority a hidden event happens at once, so a timer that competes with it never runs out.
fn hidden_inputs<'a>(script: &Script<'a>, flow: &Flow<'a>) -> Vec<Diagnostic> {
    let core = &flow.core;
    let has_maximal_progress = |claim: &Claim| claim.is_timed() || claim.formula().is_some();
    let claims = core.assertions.iter().map(|assertion| assertion.claim).filter(has_maximal_progress);
    let mut under_priority: Vec<_> = claims.filter_map(|claim| core.node_of(claim.processes().last()?)).collect();
    under_priority.extend(core.ids().filter(|&id| matches!(core[id].process, Process::Wrapped(_, Wrapper::Urgent(_)))));
    let hides = core.nodes.iter().any(|node| matches!(node.process, Process::Wrapped(_, Wrapper::Hide(_))));
    if under_priority.is_empty() || !hides {
        return Vec::new();
    }
    let races = Solution::upward(core, |id, known| races(script, flow, id, known));
    let mut hidings: Vec<_> = under_priority.into_iter().filter_map(|id| races[id].hidden).collect();
    hidings.sort_unstable();
    hidings.dedup();
    let note = |(id, channel): (NodeId, BindingId)| {
        let name = script.names.get(channel).name;
        let message = format!("hiding `{name}` makes it urgent: it has no partner, so it always beats its timer");
        let hint = format!("if `{name}` is an input, leave it visible, or share it with a process that decides when");
        Diagnostic::note(core[id].source.span, message).hint(hint)
    };
    hidings.into_iter().map(note).collect()
}

fn races<'a>(script: &Script<'a>, flow: &Flow<'a>, id: NodeId, known: &Solution<Races>) -> Races {
    let events = flow.events(script);
    let node = &flow.core[id];
    let mut all = known.below(&flow.core, id);
    match node.process {
        // A channel that is a parameter stands for all its arguments, and advice should be sure.
        Process::Prefix { action, .. } => {
            all.first = May::of(events.whole_channel(action.head.operands(Binary::Dot)[0]));
            all.waits = false;
        }
        Process::Wait(_) | Process::WaitIn(_) => all.waits = true,
        Process::Sequence(_) | Process::Delayed(..) | Process::Throw(..) => {
            let start = &known[node.operands[0]];
            (all.first, all.waits) = (start.first.clone(), start.waits);
        }
        Process::Timer(Timer { left, units: Some(_), right: Some(_), outlives_events: false }) => {
            (all.first, all.waits) = (known[left].first.clone(), true);
            all.unopposed = all.unopposed.or(&all.first);
        }
        Process::Choice if all.waits => all.unopposed = all.unopposed.or(&all.first),
        Process::Parallel(op, _) => {
            let [left, right] = events.peers(op);
            all.unopposed = all.unopposed.apart_from(&left.and(&right));
            if let Op::Link(_) = op {
                all.unopposed = all.unopposed.apart_from(&left.or(&right));
            }
        }
        Process::Wrapped(_, Wrapper::Rename(mapping)) => {
            (all.first, all.unopposed) = (events.image(mapping, &all.first), events.image(mapping, &all.unopposed));
        }
        Process::Wrapped(_, Wrapper::Hide(set)) => {
            let whole = events.must(set);
            let left = all.unopposed.clone();
            all.unopposed = left.without(&whole);
            if let May::These(channels) = left.apart_from(&all.unopposed) {
                all.hidden = all.hidden.into_iter().chain([(id, channels[0])]).min();
            }
        }
        // The pool stands for every process that is passed anywhere.
        Process::Passed(PlaceId::POOL) => all = Races::default(),
        _ => {}
    }
    all
}
