//! What each kind of claim asks of a translation.

use crate::analysis::Script;
use crate::syntax::*;

/// What stands in the output for an assertion that FDR cannot run.
pub const CHECK_ONLY: DeclKind = DeclKind::Comment("FDR has no such assertion. `tocspm check` decides it.");

/// Whether no assertion of FDR's can stand for this claim. Three ask whether some bound exists, `timelock free` asks
/// what can be reached from each state, and `stable` counts the end of a delay as a τ, which the output does not have.
pub fn is_for_check_only(claim: Claim) -> bool {
    match claim {
        Claim::Refines { model, reading, .. } => {
            model == Model::Cffd || (model, reading) == (Model::F, Some(Reading::Timewise))
        }
        Claim::Has { property, .. } => {
            use Property::{Latency, Limited, Responsive, Stable, TimelockFree};
            matches!(
                property,
                Responsive { units: None, .. }
                    | Limited { count: None, .. }
                    | Latency { .. }
                    | TimelockFree
                    | Stable { .. }
            )
        }
    }
}

/// Whether `claim` puts the process at this place in `Claim::processes` under `timed_priority`.
pub fn is_hurried(script: &Script, claim: Claim, at: usize) -> bool {
    match claim {
        Claim::Refines { reading: Some(Reading::Timewise), .. } => at == 1,
        claim if claim.formula().is_some() => script.names.tock.is_some() && !is_erased(claim),
        claim => claim.is_timed(),
    }
}

/// Whether the translation puts that process under any priority. A `|=` needs one to tell a deadlock.
pub fn is_prioritised(script: &Script, claim: Claim, at: usize) -> bool {
    is_hurried(script, claim, at) || is_temporal(claim)
}

pub fn is_temporal(claim: Claim) -> bool {
    matches!(claim, Claim::Has { property: Property::Temporal(_), .. })
}

/// Whether `requirements::lower` takes this property.
pub fn is_requirement(property: Property) -> bool {
    use Property::{Impartial, Nonretracting, Prompt, Sat};
    matches!(property, Sat(_) | Nonretracting { .. } | Prompt { .. } | Impartial { .. })
}

/// Whether its translation may declare a channel that ranges over the events of its processes.
pub fn lists_refusals(claim: Claim) -> bool {
    match claim {
        Claim::Refines { reading, .. } => reading == Some(Reading::Timed),
        Claim::Has { property, .. } => is_requirement(property) || is_temporal(claim),
    }
}

/// Erasing time marks a `sat` by giving it the traces model, which a script cannot.
pub fn is_erased(claim: Claim) -> bool {
    matches!(claim, Claim::Has { property: Property::Sat(_), model: Some(Model::T), .. })
}

pub fn sees_divergences(claim: Claim) -> bool {
    match claim {
        Claim::Refines { model, .. } => matches!(model, Model::FD | Model::RD | Model::VD | Model::Cffd),
        Claim::Has { property, model, .. } => match property {
            Property::DeadlockFree | Property::Deterministic | Property::HasTrace(_) => {
                !matches!(model, Some(Model::T | Model::F))
            }
            Property::DivergenceFree | Property::TimedDeadlockFree | Property::TimestopFree => true,
            Property::Temporal(_) | Property::Latency { .. } => true,
            Property::TimelockFree => false,
            Property::Responsive { .. } | Property::Stable { .. } => true,
            Property::Limited { .. } | Property::Nonretracting { .. } | Property::Prompt { .. } => false,
            Property::Impartial { .. } | Property::Sat(_) | Property::Establishes { .. } | Property::Invariant(_) => {
                false
            }
        },
    }
}
