//! A counterexample with its names as short as they can be.

use crate::check::outcome::{Counterexample, Label, Violation};
use crate::check::short_names::ShortNames;

impl ShortNames {
    fn labels<'l>(&self, labels: impl IntoIterator<Item = &'l mut Label>) {
        labels.into_iter().filter_map(Label::event_mut).for_each(|event| self.text(event));
    }
}

impl Counterexample {
    /// For people. JSON keeps the whole names.
    pub fn with_short_names(&self) -> Self {
        let mut found = self.clone();
        let short = &self.declared;
        for step in &mut found.steps {
            let own = step.participants.iter_mut().map(|(_, label)| label);
            short.labels(own.chain([&mut step.label]).chain(&mut step.hidden));
            short.labels(step.peers.iter_mut().flatten().flat_map(|peer| &mut peer.events));
            let values = step.variables.iter_mut().map(|(_, value)| value);
            values.chain(step.refused.iter_mut().flatten()).for_each(|text| short.text(text));
        }
        for component in &mut found.components {
            component.state.iter_mut().chain([&mut component.name]).for_each(|name| short.text(name));
            short.labels(&mut component.waiting_for);
        }
        short.labels(found.urgencies.iter_mut().flat_map(|urgency| &mut urgency.events));
        match &mut found.violation {
            Violation::Forbidden { allowed: labels } | Violation::Idles { refused: labels, .. } => short.labels(labels),
            Violation::Refuses { accepts, required } => short.labels(required.iter_mut().flatten().chain(accepts)),
            Violation::LacksAltered { added, last, .. } => short.labels(added.iter_mut().chain(last)),
            Violation::Nondeterministic { event } => short.labels([event]),
            Violation::Lacks { event, accepts } => short.labels(accepts.iter_mut().chain([event])),
            // An assumption is to be copied into the script, so it keeps its whole names.
            Violation::Refutes { .. } => {}
            Violation::Deadlock
            | Violation::Terminates
            | Violation::Diverges { .. }
            | Violation::Timestop
            | Violation::Timelock
            | Violation::Unresponsive { .. }
            | Violation::FalseOfVariables { .. }
            | Violation::MayNotEnd
            | Violation::Exceeds { .. }
            | Violation::Unlimited { .. }
            | Violation::Unstable { .. }
            | Violation::Falsifies { .. }
            | Violation::Unanswered { .. }
            | Violation::Answered { .. } => {}
        }
        found
    }
}
