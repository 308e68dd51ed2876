//! Reductions. Each stands alone: it takes a machine, and knows nothing of the search or of the others' turns.
//!
//! | File | Gives | Preserves | A path |
//! |---|---|---|---|
//! | `composition` | a machine with fewer, larger components | every state and transition | is replayed in the original |
//! | `stubborn` | fewer transitions from each state | [`Preserved`] | is one of the original |
//! | `quotient` | a machine with minimised components | bisimilarity | gives a trace to search the original along |
//! | `symmetry` | a graph of representatives | strong bisimilarity | is never asked for |
//! | `local_deadlock` | a proof, or nothing | | |
//!
//! A compression uses `symmetry`. `check/driver` chooses among the others.

mod composition;
mod local_deadlock;
mod quotient;
mod stubborn;
mod symmetry;

pub use composition::Composition;
pub use stubborn::{Preserved, Stubborn, StubbornScratch};
pub use symmetry::graph_up_to_symmetry;
