//! The state of a compilation.

pub mod compiler;
pub mod kept;
pub mod mode;
pub mod moves;
pub mod partial_leaf;
