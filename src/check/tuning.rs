//! When the driver tries what. All is counted in states and transitions, and nothing in time, so that a result is the
//! same on every run.

use super::search::Work;

/// Partial-order reduction is kept while it leaves out more than one transition for this many that it follows.
/// Below that it costs more than it saves, and stands in the way of partial composition.
const WORTH_PRUNING: u64 = 16;
/// A search with this many transitions for each of the states that would make it large is large too.
const BUSY: u64 = 64;
/// A composition copies and files a compact leaf. That pays once a search has this many states for each of the leaf's.
const WORTH_COPYING: u64 = 4;
/// A beam is on one thread and sorts what it finds, so its transitions cost several times those of the search. A beam
/// is due when the search has followed this many times as many. Each is twice the last, so all have a sixteenth.
const BEAM_SHARE: u64 = 32;
/// Beams that have failed at this size are unlikely to pay, and get a smaller share.
const LARGE_BEAM: u64 = 1 << 19;
/// The same goes for added compressions after this round.
const LATE_ROUND: u32 = 2;
/// The search for cycles counts only its transitions. This many stand for a state.
const TRANSITIONS_FOR_A_STATE: u64 = 32;
/// A transition to a representative costs about ten others. That search gets one for this many that the rest follow,
/// which is more if there are many permutations, since the rest are then unlikely to finish.
const SYMMETRIC_SHARE: u64 = 8;
const SHARE_FOR_MANY: u64 = 2;
const MANY_PERMUTATIONS: u64 = 720;
/// Each value of a type takes a look at the whole machine, and each state of a component a look at each pair of values.
/// So types are looked for among this many values at most, and unasked only if that takes this many looks at most.
const MOST_IDENTITIES: usize = 256;
const MOST_LOOKS: u64 = 1 << 26;
/// A specification with more components is unlikely to be small.
const FEW_COMPONENTS: usize = 10;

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
    /// Symmetry is looked for unasked once a search has followed this many transitions for each in the machine.
    pub symmetry_delay: u64,
    /// It is then used if there are this many permutations. With fewer, it saves less time than it takes.
    pub least_order: u64,
    /// A specification of up to this many states is explored whole and minimised before it is normalised.
    pub minimised_states: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self::USUAL
    }
}

impl Tuning {
    pub const USUAL: Self = Self {
        large: 1 << 14,
        cluster_states: 1 << 10,
        compression: 1 << 16,
        first_round: 3 << 16,
        first_beam: 1 << 13,
        symmetry_delay: 32,
        least_order: 24,
        minimised_states: 300_000,
    };

    pub fn is_large(self, work: Work) -> bool {
        work.states > self.large || work.transitions / BUSY > self.large
    }

    /// Whether a search should start again, with its components composed and no pruning.
    pub fn composition_is_due(self, states: u64, followed: u64, omitted: u64) -> bool {
        states > self.large && omitted <= followed / WORTH_PRUNING
    }

    /// Whether a search of so many states is worth a copy of compact leaves that have `walked`.
    pub fn copy_is_due(self, states: u64, walked: u64) -> bool {
        states > WORTH_COPYING * walked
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

    /// Representatives meet few states of a specification with many components, and each state has many transitions.
    /// So less of it is explored in advance, if the assertion asks for symmetry.
    pub fn for_specification(self, components: usize, asks_for_symmetry: bool) -> Self {
        let share = if asks_for_symmetry { components.div_ceil(FEW_COMPONENTS).pow(2) } else { 1 };
        Self { minimised_states: self.minimised_states / share.max(1), ..self }
    }

    /// Whether to look for the symmetry of a machine of this size.
    pub fn symmetry_is_due(self, work: Work, size: u64) -> bool {
        self.is_large(work) && work.transitions >= size.saturating_mul(self.symmetry_delay)
    }

    /// The most values of a type that no assertion names, in a machine of this size.
    pub fn most_identities(self, size: u64, is_asked: bool) -> usize {
        if is_asked { MOST_IDENTITIES } else { MOST_IDENTITIES.min((MOST_LOOKS / size.max(1)) as usize) }
    }

    /// Whether a group of `order` permutations is worth using.
    pub fn symmetry_pays(self, order: u64, is_asked: bool) -> bool {
        order > 1 && (is_asked || order >= self.least_order)
    }

    /// Whether the search of representatives, which will have done `own`, is behind the others.
    pub fn symmetric_turn_is_due(self, own: Work, order: u64, others: Work) -> bool {
        let share = if order >= MANY_PERMUTATIONS { SHARE_FOR_MANY } else { SYMMETRIC_SHARE };
        own.transitions <= others.transitions / share
    }

    /// The most states that one compression may explore in a round.
    pub fn compression_states(self, round: u32) -> u64 {
        in_round(self.compression, round)
    }
}

fn in_round(first: u64, round: u32) -> u64 {
    first.saturating_mul(4u64.saturating_pow(round))
}
