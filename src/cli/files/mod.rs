//! Reads scripts from files, and writes outputs to them.

mod attributes;
pub mod depfile;
mod includers;
mod load;
pub mod paths;
pub mod read;
pub mod write;

pub use load::load;
