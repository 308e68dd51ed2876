//! Compiles a whole process, again and again until an attempt has known all that it needed to.

use crate::eval::{Eval, Evaluator, Term};
use crate::machine::context::{Compiler, Equivalence, Known, Mode, Transformed, Workspace};
use crate::machine::packed::Machine;
use crate::source::Span;

/// The machine of `root`. `span` is where to report a fault that has no better place.
pub fn compile(evaluator: &mut Evaluator, kept: &mut Transformed, root: Term, mode: Mode, span: Span) -> Eval<Machine> {
    compile_knowing(evaluator, kept, root, mode, span).map(|(machine, _)| machine)
}

/// As `compile`, with what it had to know of the whole process.
pub fn compile_knowing(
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
        let mut compiler =
            Compiler { evaluator, kept, mode: mode_now, span, known: &known, work: Workspace::default() };
        let machine = compiler.minimised(root).and_then(|root| compiler.machine(root));
        let mut machine = machine.map_err(|halt| compiler.with_trace(halt))?;
        let (tested, pausing) = compiler.tested_and_pausing()?;
        let ranked = compiler.ranked_events(&tested);
        machine.note = compiler.beyond_fdr();
        let equivalence = compiler.mode.equivalence;
        let work = compiler.work;
        let knew_all = mode.observed
            || tested.is_subset(&known.tested) && pausing.is_subset(&known.pausing) && ranked.is_subset(&known.ranked);
        if knew_all && work.used.is_none_or(|used| used <= equivalence) {
            machine.names = work.names;
            machine.has_deferred = !work.deferred.is_empty();
            machine.rankings = work.priorities.into_keys().collect();
            return Ok((machine, known));
        }
        mode.equivalence = equivalence;
        known.tested.extend(tested);
        known.pausing.extend(pausing);
        known.ranked.extend(ranked);
    }
}
