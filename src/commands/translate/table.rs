//! The `table` encoding, which alone joins the checker to a lowering.

use crate::analysis::Script;
use crate::check::{Checker, Exploration, Label, Limits};
use crate::lower::table::{Explorer, Machine, Move};
use crate::lower::{self, Translation};
use crate::source::Diagnostic;
use crate::syntax::{E, Tree};

/// Beyond this a table is too large for FDR's front end to be of use.
const MAX_STATES: u64 = 200_000;

pub(crate) fn translate<'a>(
    tree: &'a Tree,
    script: &'a Script<'a>,
    options: &lower::Options,
    limits: Limits,
) -> Result<Translation, Vec<Diagnostic>> {
    if options.erase_time {
        let error = Diagnostic::error(Default::default(), "a table records time, so it cannot be erased");
        return Err(vec![error.hint("translate with `--erase-time` first, and make a table of that")]);
    }
    lower::table::translate(tree, script, options, &mut Checker::new(script, limits))
}

impl<'a> Explorer<'a> for Checker<'a> {
    fn event(&mut self, event: E<'a>) -> Result<String, Diagnostic> {
        self.print(event).map_err(|halt| halt.diagnostic)
    }

    fn machine(&mut self, process: E<'a>, keep_tests: bool) -> Result<Machine, Diagnostic> {
        let how = Exploration { urgent: false, keep_tests, minimise: true, max_states: Some(MAX_STATES) };
        let graph = self.explore(process, how).map_err(|halt| halt.diagnostic)?;
        if keep_tests {
            self.expect_observable(process).map_err(|halt| halt.diagnostic)?;
        }
        let action = |label: usize| match &graph.labels[label] {
            Label::Tau => Some(Move::Tau),
            Label::Tick => Some(Move::Tick),
            Label::Event(event) => Some(Move::Event(event.clone())),
            Label::Ready(event) => Some(Move::Test { ready: true, event: event.clone() }),
            Label::NotReady(event) => Some(Move::Test { ready: false, event: event.clone() }),
            Label::Offer(_) | Label::NotOffer(_) => None,
        };
        Ok(graph
            .rows
            .iter()
            .map(|row| row.iter().filter_map(|&(label, target)| Some((action(label)?, target))).collect())
            .collect())
    }
}
