//! The way back from one machine to another that behaves alike: a run of the first is found again in the second.

use super::path::{OBSERVATION, Transition};
use crate::machine::Machine;
use rustc_hash::FxHashSet;

/// How many wrong turns are allowed. There are none where a state of the model stands for just one of the machine.
const DETOURS: usize = 100_000;

/// A run of `machine` with the labels of `model`, each of whose transitions `corresponds` to the model's.
///
/// `corresponds` is given the model's transition first. If the model ends in a cycle, so does the run, at the same step.
pub fn replay(
    machine: &Machine,
    model: &[Transition],
    cycle_from: Option<usize>,
    mut corresponds: impl FnMut(&Transition, &Transition) -> bool,
) -> Option<Vec<Transition>> {
    let mut run: Vec<Transition> = Vec::new();
    // Depth first. Each transition comes with how many go before it.
    let mut untried: Vec<(Transition, usize)> = Vec::new();
    let mut seen = FxHashSet::default();
    for _ in 0..=model.len() + DETOURS {
        let state = run.last().map_or_else(|| machine.first_state(), |last| last.to.clone());
        match model.get(run.len()) {
            None => {
                let first_of_cycle = cycle_from.and_then(|from| run.get(from));
                if first_of_cycle.is_none_or(|first| first.from == state) {
                    return Some(run);
                }
            }
            Some(wanted) if wanted.rule == OBSERVATION => {
                untried.push((Transition::observation(&state, wanted.label), run.len()));
            }
            Some(wanted) => {
                let next = machine.successors_of(&state);
                for at in (0..next.labels().len()).rev().filter(|&at| next.labels()[at] == wanted.label) {
                    let candidate = Transition::at(&state, &next, at);
                    if corresponds(wanted, &candidate) && seen.insert((run.len(), candidate.to.clone())) {
                        untried.push((candidate, run.len()));
                    }
                }
            }
        }
        let (transition, before) = untried.pop()?;
        run.truncate(before);
        run.push(transition);
    }
    None
}
