//! The choices that decide which names and forms a script may use.

use crate::syntax::Termination;

/// Which language a script is read as.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dialect {
    /// Accept FDR's language only.
    pub plain: bool,
    /// From the command line. It must not contradict the script.
    pub termination: Option<Termination>,
}
