//! A `|=` may become two assertions: the premise that its process cannot diverge, and the claim about its runs.

use super::session::Session;
use crate::lower::Counterpart;
use crate::results::{Finding, Verdict};
use crate::source::Span;
use crate::syntax::Assertion;

const DIVERGES: &str = "The process can diverge, so no `|=` holds of it. \
    If hidden events cause that, leave them visible, and assume `fair` of what should end them.";

/// The finding for an assertion of the source, given that for its premise. `claim` is asked only if the premise holds.
pub fn together(premise: Finding, is_negated: bool, claim: impl FnOnce() -> Finding) -> Finding {
    match premise.verdict {
        Verdict::Pass => {
            let mut claim = claim();
            claim.states += premise.states;
            claim.transitions += premise.transitions;
            claim
        }
        Verdict::Fail => premise.with_note(if is_negated { Verdict::Pass } else { Verdict::Fail }, DIVERGES),
        Verdict::Undecided | Verdict::Error => premise,
    }
}

/// Decides, in a translation with these `assertions`, all that stands for one assertion of its source.
pub fn decide<'a>(
    output: &mut Session<'a>,
    assertions: &[(Span, &'a Assertion<'a>)],
    question: Finding,
    counterpart: Counterpart,
) -> Finding {
    let claim = assertions[counterpart.assertion];
    let Some(premise) = counterpart.premise else { return output.decide(question, claim) };
    let premise = output.decide(question.clone(), assertions[premise]);
    together(premise, counterpart.is_negated, || output.decide(question, claim))
}
