//! A counterexample whose components are all named.
//!
//! For speed, a small parallel under `;` or another sequential operator is compiled as one leaf, which has no parts to
//! name. So the behaviour is traced again, in a machine in which every parallel is a network.

use super::labels::Words;
use super::{Explainer, Refused};
use crate::check::search::product::{Hop, NO_RULE, Observer, Trail};
use crate::check::{Checker, Counterexample, Ending};
use crate::eval::{Eval, Halt};
use crate::lts::Label;
use crate::machine::{Machine, Mode, Successors, compile};
use crate::source::Span;
use rustc_hash::FxHashSet;

/// What the second machine may cost, in polls of the budget and in wrong turns. A component that is finite only
/// beside its peers makes it endless.
const POLLS: u64 = 300;
const DETOURS: usize = 100_000;

impl Checker<'_> {
    /// The counterexample of a search of `machine`, which is the process at `span`.
    pub fn tell(
        &mut self,
        machine: &Machine,
        trail: Trail,
        observer: &dyn Observer,
        refused: Refused,
        span: Span,
    ) -> Counterexample {
        let (hops, ending) = Explainer { words: Words(&self.evaluator), machine, refused }.conclude(trail, observer);
        self.explain(machine, &hops, ending, refused, span)
    }

    /// `hops` is a behaviour of `machine`, which is the process at `span`.
    pub fn explain(
        &mut self,
        machine: &Machine,
        hops: &[Hop],
        ending: Ending,
        refused: Refused,
        span: Span,
    ) -> Counterexample {
        let is_coarse = Explainer { words: Words(&self.evaluator), machine, refused }.meets_inner_parallel(hops);
        let finer = if is_coarse { self.taken_apart(machine, span) } else { None };
        let retraced = finer.as_ref().and_then(|finer| Some((finer, retrace(machine, hops, finer, &ending)?)));
        let (machine, hops) = retraced.as_ref().map_or((machine, hops), |(finer, hops)| (finer, hops));
        let found = Explainer { words: Words(&self.evaluator), machine, refused }.counterexample(hops, ending);
        Counterexample { declared: self.short_names(), ..found }
    }

    /// A counterexample is printed after the request has ended, where no limit is checked.
    pub fn fit_to_print(&self, found: Counterexample, span: Span) -> Eval<Counterexample> {
        if let Err(limit) = self.evaluator.budget.claim(found.bytes_to_print()) {
            let doing = format!("a counterexample of {} steps was being written out", found.steps.len());
            return Err(Halt::at_limit(limit, span, &doing));
        }
        Ok(found)
    }

    fn taken_apart(&mut self, machine: &Machine, span: Span) -> Option<Machine> {
        let (term, mode) = self.source_of(machine)?;
        self.evaluator.budget.refuel(POLLS);
        let finer = compile(&mut self.evaluator, &mut self.transformed, term, Mode { inline_states: 0, ..mode }, span);
        self.evaluator.budget.refuel(u64::MAX);
        finer.ok()
    }
}

fn successors(machine: &Machine, state: &[u64]) -> Successors {
    let mut next = Successors::default();
    machine.successors::<0>(state, &mut next);
    next
}

fn offers(next: &Successors) -> FxHashSet<Label> {
    next.labels().iter().map(|label| label.plain()).collect()
}

/// A behaviour of `finer` with the labels of `hops`, and the same offers in every state. An observer sees no more than
/// those, so it has the same fault.
fn retrace(machine: &Machine, hops: &[Hop], finer: &Machine, ending: &Ending) -> Option<Vec<Hop>> {
    let origin = vec![0; machine.words()];
    let wanted = |done: usize| offers(&successors(machine, done.checked_sub(1).map_or(&origin, |at| &hops[at].to)));
    let (mut path, mut seen) = (Vec::<Hop>::new(), FxHashSet::default());
    // Depth first: each entry is a hop, and how many come before it.
    let mut untried = Vec::new();
    for _ in 0..=hops.len() + DETOURS {
        let state = path.last().map_or(vec![0; finer.words()], |hop| hop.to.clone());
        let next = successors(finer, &state);
        if offers(&next) == wanted(path.len()) {
            match hops.get(path.len()) {
                None if ending.repeats_from().and_then(|from| path.get(from)).is_none_or(|hop| hop.from == state) => {
                    return Some(path);
                }
                None => {}
                Some(&Hop { label, rule: NO_RULE, .. }) => {
                    untried.push((Hop { from: state.clone(), to: state, label, rule: NO_RULE }, path.len()));
                }
                Some(hop) => {
                    let alike = (0..next.labels().len()).rev().filter(|&at| next.labels()[at] == hop.label);
                    let fresh = alike.filter(|&at| seen.insert((path.len(), next.state(at).to_vec())));
                    untried.extend(fresh.map(|at| (Hop::of(&state, &next, at), path.len())));
                }
            }
        }
        let (hop, before) = untried.pop()?;
        path.truncate(before);
        path.push(hop);
    }
    None
}
