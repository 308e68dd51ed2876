//! Operational rules, compiled machines and compression.
//!
//! A process compiles to *leaves*, which are explicit graphs made by the rules for terms, and to *rules*, each of which
//! says which leaves move together. A state is the leaves' states, packed into words.

mod compile;
mod context;
mod names;
mod packed;
mod reduce;
mod semantics;
mod stepper;

pub use context::kept::Transformed;
pub use context::mode::{Adding, CompressionBudget, EAGER_STEPS, Equivalence, Mode};
pub use names::StateNames;
pub use packed::{Field, Machine, Rule, Successors};
pub use reduce::composition::Composition;
pub use reduce::stubborn::{Preserved, Stubborn, StubbornScratch};
pub use stepper::Stepper;

use crate::eval::{Eval, Evaluator, Term};
use crate::source::Span;
use context::compiler::{Compiler, Known, Work};

/// The machine of `root`. `span` is where to report a fault that has no better place.
pub fn compile(evaluator: &mut Evaluator, kept: &mut Transformed, root: Term, mode: Mode, span: Span) -> Eval<Machine> {
    compile_knowing(evaluator, kept, root, mode, span).map(|(machine, _)| machine)
}

/// As `compile`, with what it had to know of the whole process.
fn compile_knowing(
    evaluator: &mut Evaluator,
    kept: &mut Transformed,
    root: Term,
    mut mode: Mode,
    span: Span,
) -> Eval<(Machine, Known)> {
    // What is `known`, and whether priority occurs, shows only after compiling. Both can only grow.
    let mut known = Known::default();
    loop {
        let equivalence =
            if mode.observed || !known.tested.is_empty() { Equivalence::Strong } else { mode.equivalence };
        let mode_now = Mode { equivalence, ..mode };
        let mut compiler = Compiler { evaluator, kept, mode: mode_now, span, known: &known, work: Work::default() };
        let machine = compiler.minimised(root).and_then(|root| compiler.machine(root));
        let mut machine = machine.map_err(|halt| compiler.with_trace(halt))?;
        let (tested, watched) = compiler.tested_and_watched()?;
        let ranked = compiler.ranked_events(&tested);
        machine.note = compiler.beyond_fdr();
        let (equivalence, work) = (compiler.mode.equivalence, compiler.work);
        let knew_all = mode.observed
            || tested.is_subset(&known.tested) && watched.is_subset(&known.watched) && ranked.is_subset(&known.ranked);
        if knew_all && work.used.is_none_or(|used| used <= equivalence) {
            (machine.names, machine.has_deferred) = (work.names, !work.deferred.is_empty());
            machine.rankings = work.priorities.into_keys().collect();
            return Ok((machine, known));
        }
        mode.equivalence = equivalence;
        known.tested.extend(tested);
        known.watched.extend(watched);
        known.ranked.extend(ranked);
    }
}
