//! The exit status.

use crate::results::Verdict;

/// As `--help` lists them.
#[derive(Clone, Copy)]
pub enum Status {
    Well = 0,
    Failed = 1,
    Bad = 2,
    Undecided = 3,
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Pass => Self::Well,
            Verdict::Fail => Self::Failed,
            Verdict::Error => Self::Bad,
            Verdict::Undecided => Self::Undecided,
        }
    }
}
