//! How two processes are compared, and what comes of it.

use crate::check::outcome::Counterexample;
use crate::eval::Halt;

/// The left process is of the script whose checker is asked, and the right is of the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

/// Something for each side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sides<T> {
    pub left: T,
    pub right: T,
}

/// How two processes are compared. They must have the same traces and stable failures.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sameness {
    /// Whether each is put under `timed_priority` first.
    pub urgent: Sides<bool>,
    pub ignores_divergence: bool,
}

/// The result of comparing two processes.
#[derive(Clone, Debug)]
pub struct Comparison {
    /// The reachable states of each. Partial when there is a difference.
    pub states: Sides<u64>,
    pub difference: Option<Difference>,
}

/// A behaviour that one side has and the other lacks.
#[derive(Clone, Debug)]
pub struct Difference {
    /// The side that has it.
    pub side: Side,
    pub behaviour: Counterexample,
}

/// Why a comparison stopped.
#[derive(Debug)]
pub struct SideHalt {
    /// The side in whose script the span of `halt` is.
    pub side: Side,
    pub halt: Halt,
}

impl Side {
    pub fn halt(self, halt: Halt) -> SideHalt {
        SideHalt { side: self, halt }
    }
}
