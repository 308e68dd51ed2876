//! The verbs, without I/O: each takes a script and gives back `results`.

mod check;
mod compare;
mod evaluate;
mod format;
mod graph;
mod input;
mod premises;
mod probe;
mod report;
mod semantics;
mod session;
mod translate;
mod validate;

pub(crate) use check::decide_each;
pub use check::{assertions, check, check_with, diagnose};
pub(crate) use compare::compare;
pub use compare::costs;
pub(crate) use evaluate::{evaluate, news_from, type_of};
pub use format::format;
pub use graph::draw;
pub(crate) use graph::{Drawn, Request, graph};
pub(crate) use input::Shard;
pub use input::{Input, Options, Watch};
pub use probe::{Probe, probe, probe_counterexample};
pub(crate) use report::{Unreadable, report, unreadable};
pub(crate) use semantics::compare_semantics;
pub use translate::{Link, Translated, translate};
pub use validate::validate;
pub(crate) use validate::validate_with;
