//! The commands that run once and end, each from its arguments to its exit status.

pub mod check;
pub mod compare;
pub mod eval;
pub mod fdr;
pub mod fmt;
pub mod graph;
pub mod manual;
pub mod report;
pub mod translate;
pub mod validate;
