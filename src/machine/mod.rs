//! Operational rules, compiled machines and compression.
//!
//! A process compiles to *leaves*, which are explicit graphs made by the rules for terms, and to *rules*, each of which
//! says which leaves move together. A state is the leaves' states, packed into words.

mod after;
mod bisim;
mod chaos;
mod chase;
mod compiled;
mod cycles;
mod fuse;
mod kept;
mod label;
mod leaf;
mod lts;
mod network;
mod normal;
mod on_demand;
mod rules;
mod set_tests;
mod simplify;
mod space;
mod start;
mod states;
mod stepper;
mod stubborn;
mod threads;
mod transform;
mod twins;
mod watched;

pub use bisim::{Bisimulation, reduce, reduce_strongly};
pub use compiled::{Field, Machine, Successors};
pub use fuse::{Fused, Fusing};
pub use kept::Transformed;
pub use label::{Label, LabelKind};
pub use lts::Lts;
pub use normal::{Normal, NormalNode, Normalisation, is_subset};
pub use space::Space;
pub use states::{StateSet, hash};
pub use stepper::Stepper;
pub use stubborn::{Preserved, Stubborn, StubbornScratch};

use crate::eval::{CallId, Eval, Evaluator, Event, IndexSet, Ranking, Renaming, Term};
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use std::sync::Arc;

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

/// `span` is where to report a fault that has no better place.
pub fn compile(
    evaluator: &mut Evaluator,
    kept: &mut Transformed,
    root: Term,
    mut mode: Mode,
    span: Span,
) -> Eval<Machine> {
    // What is `known`, and whether priority occurs, shows only after compiling. Both can only grow.
    let mut known = Known::default();
    loop {
        let equivalence =
            if mode.observed || !known.tested.is_empty() { Equivalence::Strong } else { mode.equivalence };
        let mode_now = Mode { equivalence, ..mode };
        let mut compiler = Compiler { evaluator, kept, mode: mode_now, span, known: &known, work: Work::default() };
        let mut machine = compiler.machine(root)?;
        let (tested, watched) = compiler.tested_and_watched()?;
        let ranked = compiler.ranked_events(&tested);
        machine.note = compiler.beyond_fdr();
        let (equivalence, work) = (compiler.mode.equivalence, compiler.work);
        let knew_all = mode.observed
            || tested.is_subset(&known.tested) && watched.is_subset(&known.watched) && ranked.is_subset(&known.ranked);
        if knew_all && work.used.is_none_or(|used| used <= equivalence) {
            machine.names = work.names;
            return Ok(machine);
        }
        mode.equivalence = equivalence;
        known.tested.extend(tested);
        known.watched.extend(watched);
        known.ranked.extend(ranked);
    }
}

/// The events whose offers matter even when they are not performed.
#[derive(Default)]
struct Known {
    tested: FxHashSet<Event>,
    /// The prefixes whose τ a peer's test can see. No other takes one.
    watched: FxHashSet<Term>,
    /// Those by which a `CHAOS` can hold back other events.
    ranked: FxHashSet<Event>,
}

struct Compiler<'e, 'a> {
    evaluator: &'e mut Evaluator<'a>,
    kept: &'e mut Transformed,
    mode: Mode,
    span: Span,
    known: &'e Known,
    work: Work,
}

#[derive(Default)]
struct Work {
    /// By term.
    started: Vec<Option<Term>>,
    /// The calls being started, with no step between one and the next.
    unfolding: IndexSet<CallId>,
    names: FxHashMap<Term, CallId>,
    /// By definition: how many calls of it have started, and the last.
    calls: FxHashMap<u32, (usize, CallId)>,
    moves: FxHashMap<Term, Rc<[rules::Move]>>,
    leaves: FxHashMap<Term, Arc<leaf::Leaf>>,
    slots: leaf::Slots,
    on_demand: on_demand::OnDemand,
    /// Whether a `Node::Chase` has been made.
    has_chase: bool,
    /// Sides of parallels that are compiled as leaves, to save rules.
    merged: FxHashSet<Term>,
    /// Each with whether it was made by choosing among moves, as priority does.
    graphs: Vec<(Rc<Lts>, bool)>,
    transforming: FxHashSet<Term>,
    /// The coarsest equivalence that was relied on.
    used: Option<Equivalence>,
    /// The last `prioritise`, `chase` or the like.
    ranked_at: Span,
    /// The questions of the tests that were met.
    tests: FxHashSet<Event>,
    /// Those that were started, if the script has tests.
    parallels: Vec<Term>,
    renamings: FxHashSet<Renaming>,
    /// The operands of each priority.
    priorities: FxHashMap<Ranking, Vec<Term>>,
    /// Whether a `CHAOS` was built in a form that depends on what is `Known`.
    has_chaos: bool,
}

impl Compiler<'_, '_> {
    /// The most that may be relied on of `wanted`.
    fn rely_on(&mut self, wanted: Equivalence) -> Equivalence {
        let granted = wanted.min(self.mode.equivalence);
        self.work.used = self.work.used.max(Some(granted));
        granted
    }

    fn narrow(&mut self, equivalence: Equivalence) {
        self.mode.equivalence = self.mode.equivalence.min(equivalence);
    }

    /// One level of a recursion over terms.
    fn deeper<T>(&mut self, level: impl FnOnce(&mut Self) -> Eval<T>) -> Eval<T> {
        let span = self.span;
        Evaluator::deeper_in(self, |this| this.evaluator, span, level)
    }

    /// Runs work on a process that is not part of the one being started.
    fn apart<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let unfolding = std::mem::take(&mut self.work.unfolding);
        let result = work(self);
        self.work.unfolding = unfolding;
        result
    }
}
