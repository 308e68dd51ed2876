//! `:[limited]`: Schneider 1990, section 5.5.

use super::longest_run::{Effect, Longest, longest_run};
use crate::check::claims::Refutation;
use crate::check::claims::implementation::{Implementation, PropertyClaim};
use crate::check::outcome::Violation;
use crate::check::printer::LabelPrinter;
use crate::check::search::{Answer, Cycles, Monitor, MonitorStep, bits_for};
use crate::lts::Label;
use crate::syntax::E;

pub fn refute<'a>(claim: PropertyClaim<'_, 'a>, count: Option<E<'a>>, events: E<'a>) -> Refutation {
    let mut process = claim.compile()?;
    let count = count.map(|count| process.bound(count)).transpose()?;
    let run = Run { events: process.events(events)?, tock: process.tock() };
    match count {
        Some(count) => process.search(&mut Limited { count, run }),
        None => least_bound(process, &run),
    }
}

/// Events of a set in a row, tocks and τs aside.
struct Run {
    /// Sorted.
    events: Vec<Label>,
    tock: Label,
}

impl Run {
    fn effect(&self, label: Label) -> Effect {
        if self.events.binary_search(&label).is_ok() {
            Effect::Counts
        } else if label == self.tock || !label.is_visible() {
            Effect::Continues
        } else {
            Effect::Ends
        }
    }
}

fn least_bound(mut process: Implementation, run: &Run) -> Refutation {
    let machine = process.machine.clone();
    let graph = process.whole_graph(&machine)?;
    match process.within_budget(|budget| longest_run(&graph.lts, |_| true, |_, label| run.effect(label), budget))? {
        Longest::Steps(count) => {
            process.checker.least_bound = Some(count + 1);
            Ok(None)
        }
        Longest::Endless(lasso) => {
            let violation = Violation::Unlimited { from: lasso.cycle_from };
            Ok(Some(process.explain_steps(&graph, &lasso.steps, violation)))
        }
    }
}

/// Its state is the length of the run so far.
struct Limited {
    count: u64,
    run: Run,
}

impl Monitor for Limited {
    fn state_bits(&self) -> u32 {
        bits_for(self.count)
    }

    fn step(&self, length: u64, labels: &[Label], step: &mut MonitorStep) -> Answer {
        if self.count == 0 {
            return Answer::Violated(None);
        }
        for &label in labels {
            step.next.push(match self.run.effect(label) {
                Effect::Counts if length + 1 == self.count => return Answer::Violated(Some(label)),
                Effect::Counts => length + 1,
                Effect::Continues => length,
                Effect::Ends => 0,
            });
        }
        Answer::Allowed
    }

    fn violation(&self, _: u64, _: &[Label], _: Option<Label>, _: &LabelPrinter) -> Violation {
        Violation::Exceeds { count: self.count }
    }

    fn cycles(&self) -> Cycles {
        Cycles::None
    }
}
