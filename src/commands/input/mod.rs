//! What every command starts from: a script, and the options that say how to read it.

mod constants;
mod includers;
mod options;
mod script;
mod sweep;

pub(crate) use options::Shard;
pub use options::{Options, Watch};
pub use script::Input;
pub(super) use script::{Failure, PLAIN};
