//! Values, and what can be done with each kind.

pub mod dots;
pub mod edits;
mod events;
mod force;
pub mod forms;
mod list;
mod maps;
pub mod operators;
pub mod order;
pub mod seqs;
mod sets;
pub mod value;
