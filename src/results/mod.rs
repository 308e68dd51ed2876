//! What the commands find, as plain data that outlives the script. `render` shows it.

mod abridge;
mod contrast;
pub(crate) mod costs;
mod counterexample;
pub(crate) mod diagnostics;
mod findings;
mod phrase;
mod position;
mod sweep;
mod verdict;

pub(crate) use abridge::abridged;
pub(crate) use contrast::{BothWays, Contrast};
pub use costs::Costs;
pub use counterexample::{Component, Counterexample, Step};
pub use diagnostics::{Diagnostics, Level, Message, Place};
pub(crate) use findings::{Compared, FindingKind, Listener, Listing};
pub use findings::{Finding, Findings, News};
pub(crate) use phrase::without_comments;
pub use position::{Move, Position};
pub(crate) use sweep::{Point, Sweep, Swept, Variable};
pub(crate) use verdict::Overall;
pub use verdict::Verdict;
