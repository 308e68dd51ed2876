//! An explored process, as the checker hands it over.

#[derive(Clone, Debug)]
pub enum Move {
    Tau,
    Tick,
    /// As a CSPM expression.
    Event(String),
    Test {
        ready: bool,
        event: String,
    },
}

/// The moves of each state, and their targets. State 0 is the first.
pub type Machine = Vec<Vec<(Move, usize)>>;
