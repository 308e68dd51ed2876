//! What deciding a claim gives.

use crate::check::outcome::Counterexample;
use crate::eval::Eval;

/// A behaviour that shows a claim to be false, if it is.
pub type Refutation = Eval<Option<Counterexample>>;
