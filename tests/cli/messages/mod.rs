//! What the program says: errors, notes and counterexamples.

mod advice;
mod explain;
mod fdr_notes;
mod forms;
mod temporal;
