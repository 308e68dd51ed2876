//! The name, the state and the offers of each component, at the end of a counterexample.

use super::Explainer;
use crate::check::outcome::{self, Component, Status};
use crate::check::search::Transition;
use crate::eval::{Node, Term};
use crate::lts::Label;
use crate::machine::MachineNode;

/// A component that holds more named processes than this goes by the name of the process round it.
const MOST_NAMES: usize = 4;

impl Explainer<'_, '_> {
    /// The named process that a leaf's state is.
    pub fn state_name(&self, leaf: usize, state: &[u64]) -> Option<String> {
        let term = self.term(leaf, state)?;
        self.own_name(term).or_else(|| self.own_name(self.evaluator.signalling(term)?))
    }

    /// For each leaf that has changed its state, the last state that it left and the label that it left by.
    pub fn entries(&self, transitions: &[Transition]) -> Vec<Option<(Term, Label)>> {
        let mut entries = vec![None; self.machine.components.len()];
        for transition in transitions {
            for &part in self.parts_of(transition) {
                let leaf = part.component.index();
                let left =
                    self.term(leaf, &transition.from).filter(|&from| Some(from) != self.term(leaf, &transition.to));
                let label = self.machine.action(part).label;
                entries[leaf] = left.map(|from| (from, label)).or(entries[leaf]);
            }
        }
        entries
    }

    /// As `state_name`, but of several names it takes the one that the leaf really called.
    fn reached_name(&self, leaf: usize, state: &[u64], entry: Option<(Term, Label)>) -> Option<String> {
        let evaluator = self.evaluator;
        let term = self.term(leaf, state)?;
        if matches!(evaluator.terms.node(term), Node::Store(..)) {
            return self.own_name(term);
        }
        let (from, label) = entry.unwrap_or((self.machine.components[leaf].source, Label::TAU));
        let entered = |term| self.names().entered(&evaluator.terms, from, label, term);
        match entered(term).or_else(|| entered(evaluator.signalling(term)?)) {
            Some(call) => evaluator.call_text(call),
            None => self.state_name(leaf, state),
        }
    }

    fn own_name(&self, term: Term) -> Option<String> {
        let node = self.evaluator.terms.node(term);
        if let Node::Call(id) | Node::Store(id, _) = *node {
            return self.evaluator.call_text(id);
        }
        match self.names().any(term) {
            Some(id) => self.evaluator.call_text(id),
            None => matches!(node, Node::Chaos(_)).then(|| "CHAOS".to_owned()),
        }
    }

    /// A leaf with no name of its own goes by those of the parallel processes in it, if they all have one.
    fn names_in(&self, term: Term) -> Option<Vec<String>> {
        let term = self.evaluator.signalling(term).unwrap_or(term);
        let node = self.evaluator.terms.node(term);
        let is_static = matches!(node, Node::Parallel(..) | Node::Hide(..) | Node::Rename(..) | Node::Priority(..));
        match self.own_name(term) {
            None if is_static => {
                node.running().map(|p| self.names_in(p)).collect::<Option<Vec<_>>>().map(|all| all.concat())
            }
            name => name.map(|name| vec![name]),
        }
    }

    pub fn component(
        &self,
        leaf: usize,
        state: &[u64],
        last_move: Option<&outcome::Label>,
        entry: Option<(Term, Label)>,
    ) -> Component {
        let component = &self.machine.components[leaf];
        let name = self.names_in(component.source).filter(|names| names.len() <= MOST_NAMES);
        let name = name.map(|names| names.join(" with ")).or_else(|| self.evaluator.call_text(component.name?));
        let status = self.status(leaf, state, last_move);
        let has_ended = matches!(status, Status::Terminated | Status::Discarded);
        let row = component.leaf.lts.row(component.state_in(state));
        let actions = row.map(|(action, _)| &component.leaf.actions[action]);
        let own = actions.filter(|action| !has_ended && action.via.is_empty());
        Component {
            name: name.unwrap_or_else(|| "the process".to_owned()),
            state: self.reached_name(leaf, state, entry).filter(|_| !has_ended),
            waiting_for: self.printer.all(own.map(|action| action.label.outward())),
            status,
        }
    }

    fn status(&self, leaf: usize, state: &[u64], last_move: Option<&outcome::Label>) -> Status {
        if !self.is_running(leaf, state) {
            return if last_move == Some(&outcome::Label::Tick) { Status::Terminated } else { Status::Discarded };
        }
        let Some(term) = self.term(leaf, state) else { return Status::Running };
        // Under signal termination a component is `P ; SKIP`, and it is `P` that a reader thinks of.
        let has_signalled = self.evaluator.signalling(self.machine.components[leaf].source).is_some()
            && matches!(self.evaluator.terms.node(term), Node::Skip | Node::TimedSkip(_));
        if has_signalled || term == Term::DONE {
            Status::Terminated
        } else if self.has_running_slot(term) {
            Status::RunningParts
        } else {
            Status::Running
        }
    }

    fn has_running_slot(&self, term: Term) -> bool {
        let node = self.evaluator.terms.node(term);
        matches!(MachineNode::of(node), Some(MachineNode::Slot(_)))
            || self.evaluator.terms.is_concurrent(term) && node.running().any(|p| self.has_running_slot(p))
    }
}
