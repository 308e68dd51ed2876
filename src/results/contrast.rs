//! Which assertions depend on the meaning of termination.

use super::findings::Finding;
use super::verdict::{Overall, Verdict};
use crate::check::Counterexample;
use crate::syntax::Termination;

/// What `compare --semantics` found.
pub(crate) struct Contrast {
    pub file: String,
    pub pairs: Vec<BothWays>,
}

/// One assertion, decided under each semantics.
pub(crate) struct BothWays {
    pub refusable: Finding,
    pub signal: Finding,
}

impl BothWays {
    /// None unless both are decided.
    pub(crate) fn changes(&self) -> Option<bool> {
        (self.refusable.is_decided() && self.signal.is_decided()).then(|| self.refusable.verdict != self.signal.verdict)
    }

    /// The behaviour that breaks the claim under one semantics only, and that semantics.
    pub(crate) fn witness(&self) -> Option<(Termination, &Counterexample)> {
        let sides = [(Termination::Refusable, &self.refusable), (Termination::Signal, &self.signal)];
        let found = sides.into_iter().find_map(|(semantics, side)| Some((semantics, side.counterexample.as_ref()?)));
        found.filter(|_| self.changes() == Some(true))
    }
}

/// An assertion that fails is no failure of the comparison.
impl Overall for Contrast {
    fn overall(&self) -> Verdict {
        let verdicts = self.pairs.iter().flat_map(|pair| [pair.refusable.verdict, pair.signal.verdict]);
        verdicts.filter(|&verdict| verdict != Verdict::Fail).max().unwrap_or(Verdict::Pass)
    }
}
