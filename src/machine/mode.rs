//! The choices that a machine is compiled under.

/// The coarsest equivalence that may replace a process with another. Each implies those after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Equivalence {
    /// Tests see what an unstable state offers, and `chase` sees each τ.
    Strong,
    /// Priority, and the models finer than failures, see what is refused before an event.
    Weak,
    /// The same traces, stable failures and divergences.
    Failures,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mode {
    pub equivalence: Equivalence,
    /// Whether offers are observed from outside, so that every prefix needs its τ.
    pub observed: bool,
    /// Whether every prefix takes its τ, as the rules are written, although nothing can see it.
    pub every_tau: bool,
    /// Whether the end of a delay shows as a τ, as `:[stable]` needs.
    pub marks_delays: bool,
    /// A parallel inside a leaf joins that leaf's graph if it has at most this many states.
    pub inline_states: usize,
    /// A leaf with partners that takes more steps of evaluation than this is explored on demand.
    pub eager_steps: u64,
    pub fusing: Fusing,
}

/// About a tenth of a second.
pub const EAGER_STEPS: u64 = 1 << 21;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fusing {
    /// A search or a compression that gets past this many states starts again, with the machine's leaves fused.
    pub after: u64,
    /// The most states of a cluster.
    pub states: usize,
}

impl Default for Fusing {
    fn default() -> Self {
        Self { after: 1 << 14, states: 1 << 10 }
    }
}
