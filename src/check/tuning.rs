//! When the driver tries what. All is counted in states and transitions, and nothing in time, so that a result is the
//! same on every run.

use super::search::Work;

/// Partial-order reduction is kept while it leaves out more than one transition for this many that it follows.
/// Below that it costs more than it saves, and stands in the way of partial composition.
const WORTH_PRUNING: u64 = 16;
/// A search with this many transitions for each of the states that would make it large is large too.
const BUSY: u64 = 64;
/// A beam is on one thread and sorts what it finds, so its transitions cost several times those of the search. A beam
/// is due when the search has followed this many times as many. Each is twice the last, so all have a sixteenth.
const BEAM_SHARE: u64 = 32;
/// Beams that have failed at this size are unlikely to pay, and get a smaller share.
const LARGE_BEAM: u64 = 1 << 19;
/// The same goes for added compressions after this round.
const LATE_ROUND: u32 = 2;
/// The search for cycles counts only its transitions. This many stand for a state.
const TRANSITIONS_FOR_A_STATE: u64 = 32;

/// The sizes at which things start. Tests make them small, so that small processes meet everything.
#[derive(Clone, Copy)]
pub struct Tuning {
    /// A search of more than this many states is *large*. No reduction but pruning is tried before that.
    pub large: u64,
    /// The most states of a component that partial composition makes. Its tables should fit in the cache.
    pub cluster_states: usize,
    /// The most states of one compression, in the first round.
    pub compression: u64,
    /// The states that the search finds before that round. Both are four times as many in each later one.
    pub first_round: u64,
    /// The transitions of the first beam.
    pub first_beam: u64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            large: 1 << 14,
            cluster_states: 1 << 10,
            compression: 1 << 16,
            first_round: 3 << 16,
            first_beam: 1 << 13,
        }
    }
}

impl Tuning {
    pub fn is_large(self, work: Work) -> bool {
        work.states > self.large || work.transitions / BUSY > self.large
    }

    /// Whether a search should start again, with its components composed and no pruning.
    pub fn composition_is_due(self, states: u64, followed: u64, omitted: u64) -> bool {
        states > self.large && omitted <= followed / WORTH_PRUNING
    }

    /// Whether a beam of this many transitions is due. It is due sooner if there is known to be a violation.
    pub fn beam_is_due(self, transitions: u64, work: Work, expects_violation: bool) -> bool {
        let share = if expects_violation {
            BEAM_SHARE / 4
        } else if transitions > LARGE_BEAM {
            BEAM_SHARE * 4
        } else {
            BEAM_SHARE
        };
        work.transitions / share >= transitions
    }

    /// Whether a round of compression is due. Those that the script asks for are the likelier to pay.
    pub fn round_is_due(self, round: u32, work: Work, is_asked: bool) -> bool {
        let delay = if is_asked || round <= LATE_ROUND { 1 } else { 3 };
        let states = work.states.max(work.transitions / TRANSITIONS_FOR_A_STATE);
        states / delay >= in_round(self.first_round, round)
    }

    /// The most states that one compression may explore in a round.
    pub fn compression_states(self, round: u32) -> u64 {
        in_round(self.compression, round)
    }
}

fn in_round(first: u64, round: u32) -> u64 {
    first.saturating_mul(4u64.saturating_pow(round))
}
