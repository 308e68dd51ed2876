//! Extended CSP to plain CSPM, tree to tree: read the script into the core language, make a plan, and write it.
//!
//! | Module | Job |
//! |---|---|
//! | `options`, `passes`, `claims`, `translation` | what is asked for, what the script needs, and what comes of it |
//! | `output` | constructors for CSPM, the fixed helpers, hygiene and printing |
//! | `erase`, `prepare`, `termination`, `actions` | passes from tree to tree, which come first |
//! | `plan` | every decision about readiness and time, as data |
//! | `requirements`, `signals` | the writer, which decides nothing |
//! | `pipeline` | the order of all that |
//! | `table` | the encoding that writes out a state machine |
//!
//! A module uses only those above it.

mod actions;
mod claims;
mod erase;
mod options;
mod output;
mod passes;
mod pipeline;
mod plan;
mod prepare;
mod requirements;
mod signals;
pub mod table;
mod termination;
mod translation;

pub use claims::{is_for_check_only, is_hurried};
pub use options::{Encoding, Feature, Options};
pub use passes::writes_priorities;
pub use pipeline::{features, translate};
pub use translation::{Counterpart, Translation};
