//! `sequence` and `selective`. In `P ; SKIP` the ✓ of P is a τ, which nothing can refuse. This says where that goes.

use crate::analysis::flow::{Behaviour, Trait};
use crate::lower::options::TerminationEncoding;
use crate::lower::passes::Passes;
use crate::syntax::*;

/// The two semantics differ only on a process that has one of these `endings` (section 2.3).
fn ends_alone(passes: &Passes, process: &Behaviour, endings: Trait) -> bool {
    match passes.termination {
        Some(TerminationEncoding::Sequence) => true,
        Some(TerminationEncoding::Selective) => process.may(endings),
        Some(TerminationEncoding::Sig) | None => false,
    }
}

/// Of an operand of a parallel. One that has finished lets time pass exactly if the parallel `is_timed`.
pub fn side_ends_alone(passes: &Passes, side: &Behaviour, is_timed: bool) -> bool {
    ends_alone(passes, side, Trait::ENDS_IN_CHOICE | if is_timed { Trait::ENDS_PLAIN } else { Trait::ENDS_IDLE })
}

pub fn asserted_ends_alone(passes: &Passes, process: &Behaviour, claim: Claim) -> bool {
    let endings = match claim {
        Claim::Refines { model: Model::T, .. } => Trait::default(),
        // Under priority no time passes where ✓ is possible.
        claim if claim.is_timed() => Trait::ENDS_IN_CHOICE,
        _ => Trait::ENDS_IN_CHOICE | Trait::ENDS_IDLE,
    };
    ends_alone(passes, process, endings)
}
