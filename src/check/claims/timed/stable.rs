//! `:[stable]`: Schneider 1990, section 5.6. No τ comes more than some tocks after the last event.

use crate::check::claims::Refutation;
use crate::check::claims::implementation::PropertyClaim;
use crate::check::outcome::Violation;
use crate::check::printer::LabelPrinter;
use crate::check::search::{Answer, Cycles, Monitor, MonitorStep, bits_for, is_stable};
use crate::lts::Label;
use crate::machine::{Equivalence, Mode};
use crate::syntax::E;

pub fn refute<'a>(claim: PropertyClaim<'_, 'a>, units: E<'a>) -> Refutation {
    // The claim sees each τ, so none may be left out.
    let mode = Mode { every_tau: true, marks_delays: true, ..claim.checker.mode(Equivalence::Strong) };
    let mut process = claim.compile_in(mode)?;
    let units = process.checker.evaluator.top_int(units)?;
    let too_late = (units.clamp(-1, 1 << 61) + 1) as u64;
    let tock = process.tock();
    process.search(&mut Stability { units, too_late, tock })
}

/// Its state is the tocks since the last event, up to `too_late`.
struct Stability {
    units: i64,
    too_late: u64,
    tock: Label,
}

impl Monitor for Stability {
    fn state_bits(&self) -> u32 {
        bits_for(self.too_late)
    }

    fn step(&self, tocks: u64, labels: &[Label], step: &mut MonitorStep) -> Answer {
        if tocks == self.too_late && !is_stable(labels) {
            return Answer::Violated(labels.iter().copied().filter(|label| !label.is_visible()).min());
        }
        step.next.extend(labels.iter().map(|&label| {
            if label == self.tock {
                self.too_late.min(tocks + 1)
            } else if label.is_visible() {
                0
            } else {
                tocks
            }
        }));
        Answer::Allowed
    }

    fn violation(&self, _: u64, _: &[Label], _: Option<Label>, _: &LabelPrinter) -> Violation {
        Violation::Unstable { units: self.units }
    }

    fn cycles(&self) -> Cycles {
        Cycles::Silent
    }
}
