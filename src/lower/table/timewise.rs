//! `[F= … :[timewise]` as `[F=`, between two untimed machines.
//!
//! To refuse a set for ever is to go round a cycle of τs and tocks. No assertion of FDR's can tell such a cycle from
//! a divergence, so only a table, in which the cycles can be found, gives an exact translation.

use super::machine::{Machine, Move};
use indexmap::IndexSet;
use petgraph::graphmap::DiGraphMap;
use std::collections::BTreeSet;

/// The sets that a machine can refuse for ever may be exponentially many. This bounds the states looked at.
const MAX_WORK: usize = 20_000_000;

type Events<'m> = BTreeSet<&'m str>;

fn is_event(action: &Move, wanted: &str) -> bool {
    matches!(action, Move::Event(event) if event == wanted)
}

/// The specification does not see time.
pub fn specification(mut machine: Machine, tock: &str) -> Machine {
    machine.iter_mut().for_each(|row| row.retain(|(action, _)| !is_event(action, tock)));
    machine
}

/// `timed_priority`: a tock waits for every τ and ✓.
pub fn under_priority(mut timed: Machine, tock: &str) -> Machine {
    for row in &mut timed {
        if row.iter().any(|(action, _)| matches!(action, Move::Tau | Move::Tick)) {
            row.retain(|(action, _)| !is_event(action, tock));
        }
    }
    timed
}

/// If `timed` can diverge or reach a state with no step, before it terminates: a machine that diverges at just those.
pub fn stalls(timed: &Machine) -> Option<Machine> {
    let (mut reached, mut at) = (IndexSet::from([0]), 0);
    let mut stalling = Machine::new();
    while let Some(&state) = reached.get_index(at) {
        let mut row = Vec::new();
        for (action, target) in &timed[state] {
            // A ✓ is written as SKIP, so its target does not count.
            let target = if matches!(action, Move::Tick) { at } else { reached.insert_full(*target).0 };
            row.push((action.clone(), target));
        }
        if row.is_empty() {
            row.push((Move::Tau, at));
        }
        stalling.push(row);
        at += 1;
    }
    let mut taus = DiGraphMap::<usize, ()>::new();
    for (state, row) in stalling.iter().enumerate() {
        taus.extend(row.iter().filter(|(action, _)| matches!(action, Move::Tau)).map(|&(_, target)| (state, target)));
    }
    petgraph::algo::toposort(&taus, None).is_err().then_some(stalling)
}

/// A machine with the traces of `timed`, tocks removed, whose only stable failures are what `timed` can refuse for
/// ever. `None` if there are too many of those.
pub fn implementation(timed: &Machine, tock: &str) -> Option<Machine> {
    let is_tock = |action: &Move| is_event(action, tock);
    let diverging = timed.len();
    let untime = |(action, target): &(Move, usize)| (if is_tock(action) { Move::Tau } else { action.clone() }, *target);
    let mut untimed: Machine = timed.iter().map(|row| row.iter().map(untime).collect()).collect();
    untimed.push(Vec::new());
    for row in untimed.iter_mut().filter(|row| !row.iter().any(|(action, _)| matches!(action, Move::Tau))) {
        row.push((Move::Tau, diverging));
    }
    let mut stable = IndexSet::new();
    for (state, offered) in idling(timed, tock)? {
        untimed[state].push((Move::Tau, diverging + 1 + stable.insert_full(offered).0));
    }
    let offering = |events: Events| events.into_iter().map(|event| (Move::Event(event.into()), diverging)).collect();
    untimed.extend(stable.into_iter().map(offering));
    Some(untimed)
}

/// A state of each cycle of τs and tocks, and all that is offered at its tocks. The least such sets are among them.
fn idling<'m>(machine: &'m Machine, tock: &str) -> Option<IndexSet<(usize, Events<'m>)>> {
    let is_tock = |action: &Move| is_event(action, tock);
    let offers = |state: usize| {
        machine[state].iter().filter_map(|(action, _)| match action {
            Move::Event(event) if !is_tock(action) => Some(event.as_str()),
            _ => None,
        })
    };
    // Each task is some states, and the events that their tocks must refuse.
    let mut tasks: IndexSet<(BTreeSet<usize>, Events)> = [((0..machine.len()).collect(), Events::new())].into();
    let (mut found, mut done, mut work) = (IndexSet::new(), 0, 0);
    while let Some((states, refused)) = tasks.get_index(done).cloned() {
        done += 1;
        let may_tock = |state| offers(state).all(|event| !refused.contains(event));
        let steps =
            states.iter().flat_map(|&state| machine[state].iter().map(move |(action, to)| (state, *to, action)));
        let idles = |&(state, to, action): &(usize, usize, &Move)| {
            states.contains(&to) && (matches!(action, Move::Tau) || is_tock(action) && may_tock(state))
        };
        let graph = DiGraphMap::<usize, &Move>::from_edges(steps.filter(idles));
        for part in petgraph::algo::kosaraju_scc(&graph) {
            let part: BTreeSet<_> = part.into_iter().collect();
            let stays = |(_, to, action): (_, _, &&Move)| is_tock(action) && part.contains(&to);
            let tocking: Vec<_> = part.iter().copied().filter(|&state| graph.edges(state).any(stays)).collect();
            let offered: Events = tocking.iter().flat_map(|&state| offers(state)).collect();
            // No cycle can refuse what every one of these states offers.
            for event in offered.iter().filter(|&event| tocking.iter().any(|&state| offers(state).all(|e| e != *event)))
            {
                work += part.len() + refused.len();
                tasks.insert((part.clone(), refused.iter().chain([event]).copied().collect()));
                if work > MAX_WORK {
                    return None;
                }
            }
            found.extend(tocking.first().map(|&state| (state, offered)));
        }
    }
    Some(found)
}
