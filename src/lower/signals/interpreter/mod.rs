//! The last resort for an operator: its operands as data, and a process in CSPM that steps through them.
//!
//! `plan::Fallback` lists what needs it. A definition that a term calls gets a *builder* of its own term beside it.

mod builders;
mod terms;
