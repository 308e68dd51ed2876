//! Translates extended CSP to the CSPM that FDR reads, and checks refinement.
//!
//! ```
//! use tocspm::{Input, Options, Verdict};
//!
//! let script = "termination signal\nchannel a\nassert SKIP [] a -> STOP [F= SKIP\n";
//! let (input, options) = (Input::new("example.ecsp", script), Options::default());
//! assert_eq!(tocspm::check(&input, &options)?.verdict(), Verdict::Pass);
//!
//! let plain = Input::new("example.csp", tocspm::translate(&input, &options)?.bytes);
//! assert_eq!(tocspm::check(&plain, &options)?.verdict(), Verdict::Pass);
//! # Ok::<(), tocspm::Diagnostics>(())
//! ```

#![warn(missing_docs, clippy::disallowed_macros, clippy::disallowed_methods, clippy::disallowed_types)]
// Much is there for the program alone. The build that has the program finds what nothing uses.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod analysis;
mod check;
#[cfg(feature = "cli")]
#[allow(clippy::disallowed_methods, clippy::disallowed_types)]
mod cli;
mod collections;
mod commands;
mod eval;
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing;
mod ide;
mod limits;
mod lower;
mod lts;
mod machine;
#[cfg(test)]
#[path = "../tests/common/property.rs"]
mod property;
mod render;
mod results;
mod source;
mod syntax;

pub use check::Progress;
/// The program itself, for `main.rs`. It is no part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main;
pub use commands::{
    Input, Link, Options, Probe, Translated, Watch, assertions, check, check_with, costs, diagnose, draw, format,
    probe, probe_counterexample, translate, validate,
};
/// For the page's engine. It is no part of the library's interface.
#[cfg(target_family = "wasm")]
#[doc(hidden)]
pub use limits::stack::set_stack_switch;
pub use lower::Encoding;
pub use results::{
    Component, Costs, Counterexample, Diagnostics, Finding, Findings, Level, Message, Move, News, Place, Position,
    Step, Verdict,
};
pub use syntax::Termination;

/// Runs the example of that page.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;
