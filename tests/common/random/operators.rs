//! The operators of the grammar: how often each is chosen, and which feature it needs.

use super::{Features, Random};

/// A form of process. `processes.rs` writes each.
#[derive(Clone, Copy)]
pub enum Operator {
    Leaf,
    Prefix,
    External,
    Internal,
    Sliding,
    Sequence,
    Interrupt,
    Throw,
    Synchronising,
    Parallel,
    Alphabetised,
    Hiding,
    Renaming,
    Priority,
    Closed,
    MaximalProgress,
    Input,
    Guard,
    ReplicatedChoice,
    Replicated,
    Local,
    AsValue,
    Lambda,
    FromSet,
    Shadowing,
    TestGuard,
    TestBranch,
    Offer,
    Poll,
    PrioritisedChoice,
    Timeout,
    Tireout,
    Retry,
    Deadline,
    WrittenTock,
}

/// A group of operators that may be asked for alone.
#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    /// Prefixes and plain choices.
    Sequential,
    /// Those that never go away, which the checker compiles to a network.
    Network,
    Other,
}

impl Random {
    /// One that the features allow, and of `family` if that is given.
    pub(super) fn operator(&mut self, family: Option<Family>) -> Operator {
        use Family::*;
        use Operator::*;
        let Features { data, functions, priority, tests, sets, timed, timestops, .. } = self.features;
        // The operator, its family, its weight, and whether it is allowed. Shrinking goes towards the top.
        let table = [
            (Leaf, Sequential, 1, true),
            (Prefix, Sequential, 8, true),
            (External, Sequential, 7, true),
            (Internal, Sequential, 3, true),
            (Sliding, Other, 1, true),
            (Sequence, Other, 3, true),
            (Interrupt, Other, 1, true),
            (Throw, Other, 1, true),
            (Synchronising, Other, 2, true),
            (Parallel, Network, 4, true),
            (Alphabetised, Network, 1, true),
            (Hiding, Network, 1, true),
            (Renaming, Network, 1, true),
            (Priority, Network, 1, priority && self.nests_priorities),
            (Closed, Network, 1, tests),
            (MaximalProgress, Network, 1, timed && self.nests_priorities),
            (Input, Other, 2, data),
            (Guard, Other, 2, functions),
            (ReplicatedChoice, Other, 2, functions),
            (Replicated, Other, 2, functions),
            (Local, Other, 2, functions),
            (AsValue, Other, 2, functions),
            (Lambda, Other, 2, functions),
            (FromSet, Other, 2, functions),
            (Shadowing, Other, 2, functions),
            (TestGuard, Other, 7, tests),
            (TestBranch, Other, 4, tests),
            (Offer, Other, 2, tests),
            (Poll, Other, 2, tests),
            (PrioritisedChoice, Other, 5, sets),
            (Timeout, Other, 7, timed),
            (Tireout, Other, 3, timed),
            (Retry, Other, 2, timed),
            (Deadline, Other, 2, timed && timestops),
            (WrittenTock, Other, 3, timed && timestops),
        ];
        let mut options = Vec::new();
        for (operator, own_family, weight, is_allowed) in table {
            if is_allowed && family.is_none_or(|family| family == own_family) {
                options.extend(std::iter::repeat_n(operator, weight));
            }
        }
        self.dice.pick(&options)
    }
}
