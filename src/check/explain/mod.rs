//! A behaviour of packed states, told in the script's own terms.

pub mod peers;
pub mod retrace;
pub mod short_names;
pub mod stopped_time;

use super::outcome;
use super::outcome::{Component, Counterexample, Ending, Status, Step};
use super::search::{Monitor, Path, PathEnd, Transition, is_stable};
use crate::check::printer::LabelPrinter;
use crate::eval::{CallId, Node, Term};
use crate::limits::abandon;
use crate::lts::Label;
use crate::machine::Machine;
use rustc_hash::{FxHashMap, FxHashSet};

/// The steps that are told with what was refused before them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Refused {
    Never,
    Before(Label),
    BeforeEach,
    BeforeLast,
}

pub struct Explainer<'t, 'a> {
    pub printer: LabelPrinter<'t, 'a>,
    pub machine: &'t Machine,
    pub refused: Refused,
}

impl Explainer<'_, '_> {
    /// The steps of a path, with the forbidden one if there is one, and what is wrong with them.
    pub fn conclude(&self, path: Path, monitor: &dyn Monitor) -> (Vec<Transition>, Ending) {
        let Path { mut transitions, end } = path;
        let ending = match end {
            PathEnd::Cycle(from) => {
                let cycle = &transitions[from..];
                if cycle.iter().all(|transition| !transition.label.is_visible()) {
                    Ending::Diverges { from }
                } else {
                    let others = self.alphabet().filter(|&label| cycle.iter().all(|step| step.label != label));
                    Ending::Idles { from, refused: self.printer.all(others), refuses_all: true }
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
        (transitions, ending)
    }

    /// Whether some leaf has a parallel inside it on the way.
    pub fn meets_inner_parallel(&self, transitions: &[Transition]) -> bool {
        let start = vec![0; self.machine.words()];
        std::iter::once(&start).chain(transitions.iter().map(|transition| &transition.to)).any(|state| {
            let mut terms = (0..self.machine.components.len()).filter_map(|leaf| self.term(leaf, state));
            terms.any(|term| self.printer.0.terms.is_concurrent(term))
        })
    }

    fn alphabet(&self) -> impl Iterator<Item = Label> {
        self.machine.rules.iter().map(|rule| rule.label).filter(|label| label.as_event().is_some())
    }

    pub fn counterexample(&self, transitions: &[Transition], ending: Ending) -> Counterexample {
        let mut steps: Vec<_> = transitions
            .iter()
            .enumerate()
            .map(|(at, transition)| self.step(transition, at + 1 == transitions.len()))
            .collect();
        let last = transitions.last().map_or(vec![0; self.machine.words()], |transition| transition.to.clone());
        let (mut components, mut places) = (Vec::new(), Vec::new());
        let last_moves: FxHashMap<_, _> = steps.iter().flat_map(|step| step.participants.iter().cloned()).collect();
        let asked: FxHashSet<_> =
            steps.iter().flat_map(|step| step.peers.iter().flatten()).map(|it| it.component).collect();
        for (leaf, entry) in self.entries(transitions).into_iter().enumerate() {
            let component = self.component(leaf, &last, last_moves.get(&leaf), entry);
            // A leaf that only relays its slots, or one in a slot that has not started, is no part of the story.
            let is_plain = self.machine.components[leaf].leaf.slots.is_empty() && self.is_running(leaf, &last);
            places.push(components.len());
            if last_moves.contains_key(&leaf)
                || asked.contains(&leaf)
                || !self.machine.is_chased(leaf) && (is_plain || !component.waiting_for.is_empty())
            {
                components.push(component);
            }
        }
        for step in &mut steps {
            step.participants.iter_mut().for_each(|part| part.0 = places[part.0]);
            step.peers.iter_mut().flatten().for_each(|peer| peer.component = places[peer.component]);
        }
        Counterexample {
            deadlines: self.expired_deadlines(&last),
            urgencies: if matches!(ending, Ending::Timestop | Ending::Timelock) {
                self.urgencies(&last)
            } else {
                Vec::new()
            },
            ..Counterexample::new(steps, ending, components)
        }
    }

    fn step(&self, transition: &Transition, is_last: bool) -> Step {
        self.printer.0.budget.heed_alarm().unwrap_or_else(|limit| abandon(limit));
        let (mut participants, mut variables) = (Vec::new(), Vec::new());
        let mut parts = self.machine.rules.get(transition.rule as usize).map_or(Vec::new(), |rule| rule.parts.to_vec());
        parts.sort_unstable();
        for (leaf, at) in parts {
            let meaning = &self.machine.components[leaf as usize].leaf.uses[at as usize];
            let own = self.printer.label(meaning.label.revealed().unwrap_or(meaning.label));
            participants.extend(meaning.via.is_empty().then_some((leaf as usize, own)));
            let [before, after] =
                [&transition.from, &transition.to].map(|state| self.stores(self.term(leaf as usize, state)));
            variables.extend(
                after.into_iter().filter(|id| !before.contains(id)).flat_map(|id| self.printer.0.store_text(id)),
            );
        }
        let is_told = match self.refused {
            Refused::Never => false,
            Refused::Before(tock) => transition.label == tock,
            Refused::BeforeEach => true,
            Refused::BeforeLast => is_last,
        };
        let offered = is_told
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

    pub fn term(&self, leaf: usize, state: &[u64]) -> Option<Term> {
        let component = &self.machine.components[leaf];
        component.leaf.terms.get(component.field.get::<0>(state) as usize).copied()
    }

    fn stores(&self, term: Option<Term>) -> Vec<CallId> {
        term.map(|term| self.printer.0.terms.stores(term)).unwrap_or_default()
    }

    /// The names and values of the variables of every action system that is running.
    pub fn variables(&self, state: &[u64]) -> Vec<(String, String)> {
        let stores = |leaf| if self.is_running(leaf, state) { self.stores(self.term(leaf, state)) } else { Vec::new() };
        (0..self.machine.components.len()).flat_map(stores).flat_map(|id| self.printer.0.store_text(id)).collect()
    }

    fn has_running_slot(&self, term: Term) -> bool {
        match self.printer.0.terms.node(term) {
            Node::Slot(_) => true,
            node => self.printer.0.terms.is_concurrent(term) && node.running().any(|p| self.has_running_slot(p)),
        }
    }

    pub fn is_running(&self, leaf: usize, state: &[u64]) -> bool {
        self.machine.components[leaf].slot.is_none_or(|(control, slot)| {
            let mut pending = Vec::from_iter(self.term(control as usize, state));
            while let Some(term) = pending.pop() {
                match self.printer.0.terms.node(term) {
                    Node::Slot(inner) if *inner == slot => return self.is_running(control as usize, state),
                    node => pending.extend(node.running()),
                }
            }
            false
        })
    }

    /// The named process that a leaf's state is.
    pub fn state_name(&self, leaf: usize, state: &[u64]) -> Option<String> {
        let term = self.term(leaf, state)?;
        self.own_name(term).or_else(|| self.own_name(self.printer.0.signalling(term)?))
    }

    /// For each leaf that has changed its state, the last state that it left and the label that it left by.
    fn entries(&self, transitions: &[Transition]) -> Vec<Option<(Term, Label)>> {
        let mut entries = vec![None; self.machine.components.len()];
        for transition in transitions {
            for &(leaf, at) in self.machine.rules.get(transition.rule as usize).into_iter().flat_map(|rule| &rule.parts)
            {
                let leaf = leaf as usize;
                let left =
                    self.term(leaf, &transition.from).filter(|&from| Some(from) != self.term(leaf, &transition.to));
                let label = self.machine.components[leaf].leaf.uses[at as usize].label;
                entries[leaf] = left.map(|from| (from, label)).or(entries[leaf]);
            }
        }
        entries
    }

    /// As `state_name`, but of several names it takes the one that the leaf really called.
    fn reached_name(&self, leaf: usize, state: &[u64], entry: Option<(Term, Label)>) -> Option<String> {
        let (evaluator, term) = (self.printer.0, self.term(leaf, state)?);
        if matches!(evaluator.terms.node(term), Node::Store(..)) {
            return self.own_name(term);
        }
        let (from, label) = entry.unwrap_or((self.machine.components[leaf].source, Label::TAU));
        let entered = |term| self.machine.names.entered(&evaluator.terms, from, label, term);
        match entered(term).or_else(|| entered(evaluator.signalling(term)?)) {
            Some(call) => evaluator.call_text(call),
            None => self.state_name(leaf, state),
        }
    }

    fn own_name(&self, term: Term) -> Option<String> {
        match (self.printer.0.terms.node(term), self.machine.names.any(term)) {
            (&Node::Call(id) | &Node::Store(id, _), _) | (_, Some(id)) => self.printer.0.call_text(id),
            (Node::Chaos(_), None) => Some("CHAOS".to_owned()),
            _ => None,
        }
    }

    /// A leaf with no name of its own goes by those of the parallel processes in it, if they all have one.
    fn names_in(&self, term: Term) -> Option<Vec<String>> {
        let term = self.printer.0.signalling(term).unwrap_or(term);
        let node = self.printer.0.terms.node(term);
        let is_static = matches!(node, Node::Parallel(..) | Node::Hide(..) | Node::Rename(..) | Node::Priority(..));
        match self.own_name(term) {
            None if is_static => {
                node.running().map(|p| self.names_in(p)).collect::<Option<Vec<_>>>().map(|all| all.concat())
            }
            name => name.map(|name| vec![name]),
        }
    }

    fn component(
        &self,
        leaf: usize,
        state: &[u64],
        last_move: Option<&outcome::Label>,
        entry: Option<(Term, Label)>,
    ) -> Component {
        let (component, is_running) = (&self.machine.components[leaf], self.is_running(leaf, state));
        let row = component.leaf.lts.row(component.field.get::<0>(state) as u32);
        let uses =
            row.iter().map(|edge| &component.leaf.uses[edge.0 as usize]).filter(|meaning| meaning.via.is_empty());
        let (evaluator, term) = (self.printer.0, self.term(leaf, state));
        let has_signalled = evaluator.signalling(component.source).is_some()
            && term.is_some_and(|term| matches!(evaluator.terms.node(term), Node::Skip | Node::TimedSkip(_)));
        let status = if !is_running {
            if last_move == Some(&outcome::Label::Tick) { Status::Terminated } else { Status::Discarded }
        } else if has_signalled || term == Some(Term::DONE) {
            Status::Terminated
        } else if term.is_some_and(|term| self.has_running_slot(term)) {
            Status::RunningParts
        } else {
            Status::Running
        };
        let has_ended = matches!(status, Status::Terminated | Status::Discarded);
        let labels: Vec<_> = uses.filter(|_| !has_ended).map(|meaning| meaning.label.outward()).collect();
        let name = self.names_in(component.source).filter(|names| names.len() <= 4).map(|names| names.join(" with "));
        Component {
            name: name.or_else(|| evaluator.call_text(component.name?)).unwrap_or_else(|| "the process".to_owned()),
            state: self.reached_name(leaf, state, entry).filter(|_| !has_ended),
            waiting_for: self.printer.all(labels),
            status,
        }
    }
}
