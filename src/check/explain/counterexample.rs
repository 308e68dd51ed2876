//! A path, to the steps and the violation of a counterexample.

use super::{Explainer, Refused};
use crate::check::outcome::{Counterexample, Step, Violation};
use crate::check::search::{Monitor, Path, PathEnd, Transition, is_stable};
use crate::limits::abandon;
use crate::lts::Label;
use crate::machine::Part;
use rustc_hash::{FxHashMap, FxHashSet};

impl Explainer<'_, '_> {
    /// The steps of a path, with the forbidden one if there is one, and what is wrong with them.
    pub fn conclude(&self, path: Path, monitor: &dyn Monitor) -> (Vec<Transition>, Violation) {
        let Path { mut transitions, end } = path;
        let violation = match end {
            PathEnd::Cycle(from) => {
                let cycle = &transitions[from..];
                if cycle.iter().all(|transition| !transition.label.is_visible()) {
                    Violation::Diverges { from }
                } else {
                    let others = self.alphabet().filter(|&label| cycle.iter().all(|step| step.label != label));
                    Violation::Idles { from, refused: self.printer.all(others), refuses_all: true }
                }
            }
            PathEnd::Forbidden { monitor_state, label } => {
                let state = transitions.last().map_or_else(|| self.machine.first_state(), |last| last.to.clone());
                let next = self.machine.successors_of(&state);
                if let Some(label) = label {
                    transitions.push(match next.labels().iter().position(|&found| found == label) {
                        Some(at) => Transition::at(&state, &next, at),
                        None => Transition::observation(&state, label),
                    });
                }
                monitor.violation(monitor_state, next.labels(), label, &self.printer)
            }
        };
        (transitions, violation)
    }

    /// Whether some leaf has a parallel inside it on the way.
    pub fn meets_inner_parallel(&self, transitions: &[Transition]) -> bool {
        let start = self.machine.first_state();
        std::iter::once(&start).chain(transitions.iter().map(|transition| &transition.to)).any(|state| {
            let mut terms = (0..self.machine.components.len()).filter_map(|leaf| self.term(leaf, state));
            terms.any(|term| self.evaluator.terms.is_concurrent(term))
        })
    }

    fn alphabet(&self) -> impl Iterator<Item = Label> {
        self.machine.rules.iter().map(|rule| rule.label).filter(|label| label.as_event().is_some())
    }

    pub fn counterexample(&self, transitions: &[Transition], violation: Violation) -> Counterexample {
        let step = |(at, transition)| self.step(transition, at + 1 == transitions.len());
        let mut steps: Vec<_> = transitions.iter().enumerate().map(step).collect();
        let last = transitions.last().map_or(self.machine.first_state(), |transition| transition.to.clone());
        let mut components = Vec::new();
        let mut places = Vec::new();
        let last_moves: FxHashMap<_, _> = steps.iter().flat_map(|step| step.participants.iter().cloned()).collect();
        let asked: FxHashSet<_> =
            steps.iter().flat_map(|step| step.peers.iter().flatten()).map(|it| it.component).collect();
        for (leaf, entry) in self.entries(transitions).into_iter().enumerate() {
            let component = self.component(leaf, &last, last_moves.get(&leaf), entry);
            // A leaf that only relays its slots, or one in a slot that has not started, is no part of the story.
            let is_plain = self.machine.components[leaf].leaf.slots.is_empty() && self.is_running(leaf, &last);
            places.push(components.len());
            let is_involved = last_moves.contains_key(&leaf) || asked.contains(&leaf);
            if is_involved || !self.machine.is_chased(leaf) && (is_plain || !component.waiting_for.is_empty()) {
                components.push(component);
            }
        }
        for step in &mut steps {
            step.participants.iter_mut().for_each(|part| part.0 = places[part.0]);
            step.peers.iter_mut().flatten().for_each(|peer| peer.component = places[peer.component]);
        }
        Counterexample {
            deadlines: self.expired_deadlines(&last),
            urgencies: if matches!(violation, Violation::Timestop | Violation::Timelock) {
                self.urgencies(&last)
            } else {
                Vec::new()
            },
            ..Counterexample::new(steps, violation, components)
        }
    }

    fn step(&self, transition: &Transition, is_last: bool) -> Step {
        self.evaluator.budget.heed_alarm().unwrap_or_else(|limit| abandon(limit));
        let mut participants = Vec::new();
        let mut variables = Vec::new();
        let mut parts = self.parts_of(transition).to_vec();
        parts.sort_unstable();
        for part in parts {
            let leaf = part.component.index();
            let action = self.machine.action(part);
            // A component that only lets its slots move takes no part itself.
            if action.via.is_empty() {
                participants.push((leaf, self.printer.label(action.label.revealed().unwrap_or(action.label))));
            }
            let before = self.stores(self.term(leaf, &transition.from));
            let after = self.stores(self.term(leaf, &transition.to));
            let new_stores = after.into_iter().filter(|id| !before.contains(id));
            variables.extend(new_stores.flat_map(|id| self.evaluator.store_text(id)));
        }
        let is_shown = match self.refused {
            Refused::Never => false,
            Refused::Before(tock) => transition.label == tock,
            Refused::BeforeEach => true,
            Refused::BeforeLast => is_last,
        };
        let offered = is_shown
            .then(|| self.machine.successors_of(&transition.from).labels().to_vec())
            .filter(|labels| is_stable(labels));
        let refused = offered.map(|offered| self.printer.all(self.alphabet().filter(|label| !offered.contains(label))));
        Step {
            label: self.printer.label(transition.label),
            hidden: transition.label.revealed().map(|label| self.printer.label(label)),
            participants,
            variables,
            refused: refused.map(|labels| labels.iter().map(ToString::to_string).collect()),
            peers: self.peers(transition),
        }
    }

    /// Empty for the observation of an offer, which no rule makes.
    pub fn parts_of(&self, transition: &Transition) -> &[Part] {
        self.machine.rules.get(transition.rule as usize).map_or(&[], |rule| &rule.parts)
    }
}
