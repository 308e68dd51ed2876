//! The commands, one by one.

mod check;
mod compare;
mod fdr;
mod fmt;
mod graph;
mod prompt;
mod report;
#[cfg(unix)]
mod terminal;
