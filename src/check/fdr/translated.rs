//! What the notes must know of the translation, which the checker itself never sees.

use crate::syntax::Claim;

/// What a translation would hand to FDR.
pub struct Translated<'t> {
    /// Whether it has an assertion for this claim.
    pub keeps: fn(Claim) -> bool,
    /// Whether it writes the priorities of time itself, and so leaves out a compression that may not stand under one.
    pub writes_priorities: &'t dyn Fn() -> bool,
}
