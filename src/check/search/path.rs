//! What a search finds: a run of the machine, in packed states.

use crate::lts::{Label, LazyLts};
use crate::machine::{Machine, Successors};

/// In place of a rule: the monitor observed something, and the machine did not move.
pub const OBSERVATION: u32 = u32::MAX;

/// One step of a machine.
#[derive(Clone)]
pub struct Transition {
    pub from: Vec<u64>,
    pub to: Vec<u64>,
    pub label: Label,
    pub rule: u32,
}

/// A run from the machine's first state that violates a claim.
pub struct Path {
    pub transitions: Vec<Transition>,
    pub end: PathEnd,
}

/// Why a path is a violation.
#[derive(Clone, Copy)]
pub enum PathEnd {
    /// The monitor, in this state, forbids the transition that comes next, or else the machine's last state.
    Forbidden { monitor_state: u64, label: Option<Label> },
    /// The transitions from this one on are a cycle that it forbids.
    Cycle(usize),
}

impl PathEnd {
    pub fn cycle_from(self) -> Option<usize> {
        match self {
            PathEnd::Forbidden { .. } => None,
            PathEnd::Cycle(from) => Some(from),
        }
    }
}

impl Transition {
    /// The one at the place `at` among the successors of `from`.
    pub fn at(from: &[u64], next: &Successors, at: usize) -> Self {
        Self { from: from.to_vec(), to: next.state(at).to_vec(), label: next.labels()[at], rule: next.rules()[at] }
    }

    pub fn observation(state: &[u64], label: Label) -> Self {
        Self { from: state.to_vec(), to: state.to_vec(), label, rule: OBSERVATION }
    }
}

/// The transitions that a path from the first state of `graph` stands for.
///
/// The graph must have been generated from `machine`, perhaps beside a monitor. It may have τ for any hidden label.
pub fn transitions_along(machine: &Machine, graph: &LazyLts, steps: &[(Label, u32)]) -> Vec<Transition> {
    let packed = |state: u32| -> Vec<u64> { machine.strip(graph.packed(state).unwrap_or_default()).collect() };
    let mut transitions = Vec::with_capacity(steps.len());
    let mut next = Successors::default();
    let mut from = packed(0);
    for &(label, target) in steps {
        let to = packed(target);
        machine.successors::<0>(&from, &mut next);
        let candidates = || (0..next.labels().len()).filter(|&at| next.state(at) == to);
        let exact = candidates().find(|&at| next.labels()[at] == label);
        let at = exact.or_else(|| candidates().find(|&at| next.labels()[at].outward() == label));
        transitions.push(Transition::at(&from, &next, at.expect("the graph was made from these transitions")));
        from = to;
    }
    transitions
}
