//! The graphs that FDR's functions make of a process: its compressions, `deter`, and the watchdogs.

use crate::eval::{Event, Transform};
use crate::limits::{Budget, Limit};
use crate::lts::{Bisimulation, Label, LazyLts, Lts, Normal, NormalNode, Normalisation, reduce};
use crate::machine::context::{CompressionBudget, Equivalence};
use crate::machine::packed::Machine;
use crate::machine::reduce::graph_up_to_symmetry;

/// The work of normalising that takes about as long as to explore and reduce one state.
const WORK_FOR_A_STATE: usize = 64;

/// A state of a graph that is built from a normal form.
#[derive(Clone, PartialEq, Eq, Hash)]
enum State {
    Node(u32),
    /// A stable state that offers only these of the node's events.
    Offering(u32, Box<[Label]>),
    /// A watchdog that has seen a forbidden event, and one that has said so.
    Barking,
    Stopped,
}

/// A small graph that keeps `equivalence`. `compression` is the budget of the round, if it may be deferred.
pub fn compress(
    machine: &Machine,
    transform: Transform,
    equivalence: Equivalence,
    compression: Option<CompressionBudget>,
    budget: &Budget,
) -> Result<Lts, Limit> {
    let bisimulation = if equivalence == Equivalence::Strong { Bisimulation::Strong } else { Bisimulation::Branching };
    let reduced = reduce(graph_up_to_symmetry(machine, budget)?, bisimulation, budget)?;
    if equivalence != Equivalence::Failures {
        return Ok(reduced);
    }
    // A normal form can be exponentially larger, and then is no compression.
    let form = if transform == Transform::Diamond { Normalisation::Diamond } else { Normalisation::Subsets };
    budget.claim(reduced.bytes())?;
    let mut normal = Normal::new(LazyLts::of_graph(reduced.clone()), form, budget)?;
    let worth = 100_000 + 50 * reduced.transitions();
    let allowed =
        compression.map_or(worth, |budget| worth.min((budget.states as usize).saturating_mul(WORK_FOR_A_STATE)));
    match normal.expand_all(allowed, budget).and_then(|all| all.then(|| graph_of(&mut normal, budget)).transpose()) {
        // A later round may finish it.
        Ok(None) if allowed < worth => Err(Limit::States),
        Ok(Some(graph)) => {
            let graph = reduce(graph, Bisimulation::Strong, budget)?;
            Ok(if graph.states() <= reduced.states() { graph } else { reduced })
        }
        Ok(None) | Err(Limit::States) => Ok(reduced),
        Err(limit) => Err(limit),
    }
}

/// `deter`: a graph that follows just one of the states that each trace can lead to.
pub fn deterministic_graph(space: LazyLts, budget: &Budget) -> Result<Lts, Limit> {
    graph_of(&mut Normal::new(space, Normalisation::Witness, budget)?, budget)
}

/// A graph with the same traces, stable failures and divergences.
fn graph_of(normal: &mut Normal, budget: &Budget) -> Result<Lts, Limit> {
    let graph = Lts::unfold(State::Node(0), budget, |state, row| {
        let (State::Node(at) | State::Offering(at, _)) = *state else { return Ok(()) };
        let node = normal.expand(at, budget)?;
        let edges = node.edges.iter().map(|&(label, next)| (label, State::Node(next)));
        match state {
            State::Offering(_, labels) => row.extend(edges.filter(|edge| labels.binary_search(&edge.0).is_ok())),
            _ if !node.diverges && node.minimal().any(|only| node.initials().eq(only.iter().copied())) => {
                row.extend(edges)
            }
            _ => {
                row.extend(edges.filter(|edge| node.minimal().all(|labels| labels.binary_search(&edge.0).is_err())));
                row.extend(node.minimal().map(|labels| (Label::TAU, State::Offering(at, labels.into()))));
                if node.diverges {
                    row.push((Label::TAU, State::Node(at)));
                }
            }
        }
        Ok(())
    });
    Ok(graph?.0)
}

/// Follows a process's traces, and barks after any of `events` that the process could not do. With `failures` it may
/// also offer just a set that the process could not refuse, so that a peer that can refuse it deadlocks.
pub fn watchdog(space: LazyLts, failures: bool, events: &[Event], bark: Event, budget: &Budget) -> Result<Lts, Limit> {
    let mut normal = Normal::new(space, Normalisation::Subsets, budget)?;
    let graph = Lts::unfold(State::Node(0), budget, |state, row| {
        let (State::Node(at) | State::Offering(at, _)) = *state else {
            if *state == State::Barking {
                row.push((Label::event(bark), State::Stopped));
            }
            return Ok(());
        };
        let node = normal.expand(at, budget)?;
        let edges = node.edges.iter().map(|&(label, next)| (label, State::Node(next)));
        if let State::Offering(_, labels) = state {
            row.extend(edges.filter(|edge| labels.contains(&edge.0)));
            return Ok(());
        }
        let forbidden = events.iter().map(|&event| Label::event(event)).filter(|&label| node.after(label).is_none());
        row.extend(edges.chain(forbidden.map(|label| (label, State::Barking))));
        if failures {
            let sets = unrefusable(node, budget)?;
            // If everything may be refused, the watchdog must never be stable.
            if sets.is_empty() {
                row.push((Label::TAU, State::Node(at)));
            }
            row.extend(sets.into_iter().map(|set| (Label::TAU, State::Offering(at, set.into()))));
        }
        Ok(())
    });
    Ok(graph?.0)
}

/// Sets that meet every acceptance, the smallest among them.
fn unrefusable(node: &NormalNode, budget: &Budget) -> Result<Vec<Vec<Label>>, Limit> {
    let mut sets = vec![Vec::new()];
    for acceptance in node.minimal() {
        for set in std::mem::take(&mut sets) {
            budget.visit(255, sets.len())?;
            if acceptance.iter().any(|label| set.contains(label)) {
                sets.push(set);
            } else {
                sets.extend(acceptance.iter().map(|&label| [&set[..], &[label]].concat()));
            }
        }
    }
    Ok(sets)
}
