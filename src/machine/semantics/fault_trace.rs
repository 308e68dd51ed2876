//! The way to an error that a script meets as it runs, gathered from the inside out while the error is passed up.

use crate::collections::IndexSet;
use crate::eval::{Halt, Term};
use crate::lts::Label;
use crate::machine::context::{Compiler, PartialLeaf};

/// A longer trace is shown by its first few events and its last.
const FIRST_EVENTS: usize = 4;
const LAST_EVENTS: usize = 8;

impl Compiler<'_, '_> {
    /// The moves of this state of `leaf` met an error.
    #[cold]
    pub fn trace_in_leaf(&mut self, leaf: &PartialLeaf, state: u32) {
        let rows = (0..leaf.states.len() as u32).filter(|&from| leaf.lts.has_row(from));
        let edges = rows.flat_map(|from| leaf.lts.row(from).map(move |(label, to)| (from, label, to)));
        let edges = edges.map(|(from, label, to)| (from as usize, leaf.actions[label.index()].label, to as usize));
        self.trace_back(leaf.states[state as usize], state as usize, edges);
    }

    /// The moves of one of `states`, which were found breadth first, met an error.
    #[cold]
    pub fn trace_among(&mut self, states: &IndexSet<Term>, state: usize) {
        let mut edges = Vec::new();
        for from in 0..state {
            let moves = self.moves(states[from]).unwrap_or_default();
            edges.extend(moves.iter().filter_map(|step| Some((from, step.label, states.get_index_of(&step.target)?))));
        }
        self.trace_back(states[state], state, edges.into_iter());
    }

    /// States are numbered as they are found, so each but the first has an edge from one with a lower number.
    fn trace_back(&mut self, term: Term, mut state: usize, edges: impl Iterator<Item = (usize, Label, usize)>) {
        let mut parents = vec![None; state + 1];
        for (from, label, to) in edges.filter(|&(from, _, to)| from < to && to <= state) {
            parents[to].get_or_insert((from, label));
        }
        let trace = &mut self.work.fault_trace;
        if trace.state.is_none() {
            trace.state = Some(term);
            trace.has_partners = self.work.on_demand.has_partners;
        }
        while let Some((from, label)) = parents[state] {
            trace.steps.push(label);
            state = from;
        }
    }

    /// Adds the trace to the help of an error.
    #[cold]
    pub fn with_trace(&self, mut halt: Box<Halt>) -> Box<Halt> {
        let trace = &self.work.fault_trace;
        let events = trace.steps.iter().rev().filter_map(|label| label.revealed().unwrap_or(*label).as_event());
        let action = self.evaluator.failed_action(&halt);
        let events: Vec<_> = events.chain(action.and_then(|action| action.event)).collect();
        if halt.limit.is_some() || events.is_empty() {
            return halt;
        }
        let skipped = events.len().saturating_sub(FIRST_EVENTS + LAST_EVENTS);
        let (first, rest) = events.split_at(FIRST_EVENTS.min(events.len()));
        let mut words: Vec<_> = first.iter().map(|&event| self.evaluator.event_text(event)).collect();
        if skipped > 0 {
            words.push(format!("… {skipped} more …"));
        }
        words.extend(rest[skipped..].iter().map(|&event| self.evaluator.event_text(event)));

        let who = if trace.has_partners { "one component, taken by itself," } else { "the process" };
        let mut text = format!("{who} gets here by <{}>", words.join(", "));
        let stores = match action {
            Some(action) => vec![action.state],
            None => trace.state.map(|state| self.evaluator.terms.stores(state)).unwrap_or_default(),
        };
        let variables = stores.into_iter().flat_map(|store| self.evaluator.store_text(store));
        let variables: Vec<_> = variables.map(|(name, value)| format!("{name} = {value}")).collect();
        if !variables.is_empty() {
            text += &format!(", with {}", variables.join(", "));
        }
        halt.diagnostic.hint = Some(halt.diagnostic.hint.map_or(text.clone(), |hint| format!("{hint}; {text}")));
        halt
    }
}
