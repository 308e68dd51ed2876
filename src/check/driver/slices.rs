//! How a reduced search shares out its work. All is counted in states and transitions, and nothing in time, so that the
//! result is the same on every run.

/// A beam is on one thread and sorts what it finds, so its transitions cost several times those of the search.
const BEAM_SHARE: u64 = 32;
/// Beams that have failed at this size are unlikely to pay, and get a smaller share.
const LARGE_BEAM: u64 = 1 << 19;
/// The same goes for added compressions after this round.
const LATE_ROUND: u32 = 2;

#[derive(Clone, Copy)]
pub struct Schedule {
    /// The most states of one compression, in its first round.
    pub compression: u64,
    /// The states that the search finds before that round. Both are four times as many in each later one.
    pub first_round: u64,
    /// The transitions of the first beam. Each later one has twice as many.
    pub beam: u64,
}

impl Default for Schedule {
    fn default() -> Self {
        Self { compression: 1 << 16, first_round: 3 << 16, beam: 1 << 13 }
    }
}

/// What the searches of one assertion have done.
#[derive(Clone, Copy, Default)]
pub struct Spent {
    pub states: u64,
    pub transitions: u64,
}

impl Spent {
    pub fn and(self, more: Self) -> Self {
        Self { states: self.states + more.states, transitions: self.transitions.saturating_add(more.transitions) }
    }

    /// Whether a beam of this many transitions is due. It is due sooner if there is known to be a fault.
    pub fn pays_for_beam(self, transitions: u64, is_faulty: bool) -> bool {
        let share = match (is_faulty, transitions > LARGE_BEAM) {
            (true, _) => BEAM_SHARE / 4,
            (false, false) => BEAM_SHARE,
            (false, true) => BEAM_SHARE * 4,
        };
        self.transitions / share >= transitions
    }

    /// Whether a round of compression is due. Those that the script asks for are the likelier to pay.
    pub fn pays_for_round(self, schedule: Schedule, round: u32, is_asked: bool) -> bool {
        let delay = if is_asked || round <= LATE_ROUND { 1 } else { 3 };
        // The search for cycles reports its transitions only.
        let states = self.states.max(self.transitions / 32);
        states / delay >= schedule.first_round.saturating_mul(4u64.saturating_pow(round))
    }
}
