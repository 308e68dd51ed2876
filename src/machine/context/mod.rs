//! The state of a compilation, which `semantics` and `compile` both work on, and what it leaves for the next.

mod blame;
mod compiler;
mod kept;
mod mode;
mod moves;
mod partial_leaf;

pub use compiler::{Calls, Compiler, Graph, Known, Workspace};
pub use kept::{Key, Made, Transformed};
pub use mode::{Adding, CompressionBudget, EAGER_STEPS, Equivalence, Mode};
pub use moves::{Move, Parties, labelled};
pub use partial_leaf::PartialLeaf;
