//! Action systems, after Dunne, "Of wlp and CSP" (2005).

mod commands;
mod errors;
mod process;
mod queries;
mod store;
mod system;

pub use store::Store;
pub use system::{ActionSystems, System};
