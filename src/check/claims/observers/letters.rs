//! The classes of events that some observers cannot tell apart. They are the letters of an automaton over those.

use super::Observers;
use crate::collections::IndexMap;
use crate::eval::{Event, Observation};

/// An alphabet in classes, which are numbered from 0.
pub struct Letters {
    /// By event.
    classes: Vec<u32>,
    /// An event of each class.
    pub representatives: Vec<Event>,
}

impl Letters {
    pub fn new(observers: &Observers, alphabet: &[Event]) -> Self {
        let mut classes = vec![0; alphabet.iter().map(|event| event.0 as usize + 1).max().unwrap_or(0)];
        let mut by_signature = IndexMap::<Vec<Option<i64>>, Event>::default();
        for &event in alphabet {
            let entry = by_signature.entry(signature(observers, event));
            classes[event.0 as usize] = entry.index() as u32;
            entry.or_insert(event);
        }
        Self { classes, representatives: by_signature.into_values().collect() }
    }

    /// The event must be of the alphabet.
    #[inline]
    pub fn class(&self, event: Event) -> usize {
        self.classes[event.0 as usize] as usize
    }
}

/// All that the observers see of an event.
fn signature(observers: &Observers, event: Event) -> Vec<Option<i64>> {
    let mut seen = Vec::new();
    for (_, observer) in observers {
        match observer {
            Observation::Does(events) | Observation::Last(events) => seen.push(events.contains(&event).then_some(0)),
            Observation::Follows { output, input, .. } => {
                seen.extend([output.get(&event).copied(), input.get(&event).copied()]);
            }
            Observation::Refuses(_) | Observation::Count { .. } => {}
        }
    }
    seen
}
