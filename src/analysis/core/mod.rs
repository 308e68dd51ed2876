//! The core language: a script's processes with one form for each operator, however it was spelt, and their call graph.
//!
//! `[<]` is a choice and a test here, each process knows whether it is timed, and each process that is passed as a
//! value is the body of a place. Values stay as they were written, and every node keeps its source.

mod calls;
mod language;
mod read;

pub use calls::{Callee, callee, patterns, process_clauses};
pub use language::*;
pub use read::read;
