//! The four answers to a question.

use std::fmt;

/// The answer to one question. Of several, the greatest decides the exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// It holds, after any `not`.
    Pass,
    /// A limit was reached first.
    Undecided,
    /// It does not hold.
    Fail,
    /// The script has a fault that shows only when it runs.
    Error,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Pass => "pass",
            Self::Undecided => "undecided",
            Self::Fail => "fail",
            Self::Error => "error",
        })
    }
}

/// The results of a command, which as a whole decide its exit status.
pub(crate) trait Overall {
    fn overall(&self) -> Verdict;
}
