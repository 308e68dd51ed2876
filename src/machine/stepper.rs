//! The operational rules applied to one state at a time, so that a process need not be finite to be stepped through.

use crate::eval::{Eval, Evaluator, Term};
use crate::lts::Label;
use crate::machine::compile::compile_knowing;
use crate::machine::context::{Compiler, Known, Mode, Transformed, Workspace};
use crate::machine::names::StateNames;
use crate::source::Span;

/// A compilation that is never finished. It is asked for one state at a time.
pub struct Stepper {
    mode: Mode,
    /// Where to report a fault that has no better place.
    span: Span,
    known: Known,
    work: Workspace,
    kept: Transformed,
}

impl Stepper {
    /// In a script with tests `mode` must be `observed`, since the tests that lie ahead are not yet known.
    pub fn new(mode: Mode, span: Span) -> Self {
        Self { mode, span, known: Known::default(), work: Workspace::default(), kept: Transformed::default() }
    }

    /// Finds the tests that lie ahead of `process`, so that a prefix takes its τ only where one of them can see it, as
    /// in a check. If the process cannot be compiled within the budget, every prefix keeps its τ.
    pub fn look_ahead(&mut self, evaluator: &mut Evaluator, process: Term) {
        let mode = Mode { observed: false, ..self.mode };
        if let Ok((_, known)) = compile_knowing(evaluator, &mut Transformed::default(), process, mode, self.span) {
            self.mode = mode;
            self.known = known;
        }
    }

    /// The first state of a process.
    pub fn start(&mut self, evaluator: &mut Evaluator, process: Term) -> Eval<Term> {
        self.run(evaluator, |compiler| compiler.start(process))
    }

    pub fn transitions(&mut self, evaluator: &mut Evaluator, state: Term) -> Eval<Vec<(Label, Term)>> {
        self.run(evaluator, |compiler| Ok(compiler.moves(state)?.iter().map(|m| (m.label, m.target)).collect()))
    }

    pub fn names(&self) -> &StateNames {
        &self.work.names
    }

    /// As in `compile`, work that meets a new priority is done again, since a `CHAOS` under it may need more states.
    fn run<T>(&mut self, evaluator: &mut Evaluator, task: impl Fn(&mut Compiler) -> Eval<T>) -> Eval<T> {
        loop {
            let mode = self.mode;
            let work = std::mem::take(&mut self.work);
            let mut compiler =
                Compiler { evaluator, kept: &mut self.kept, mode, span: self.span, known: &self.known, work };
            let result = task(&mut compiler);
            let ranked = compiler.ranked_events(&self.known.tested);
            self.mode = compiler.mode;
            self.work = compiler.work;
            if result.is_err() {
                self.forget();
                return result;
            }
            if self.mode == mode && ranked.is_subset(&self.known.ranked) {
                return result;
            }
            self.known.ranked.extend(ranked);
            self.forget();
        }
    }

    /// Keeps only what the states that were handed out refer to.
    fn forget(&mut self) {
        let Workspace { names, graphs, priorities, renamings, .. } = std::mem::take(&mut self.work);
        self.work = Workspace { names, graphs, priorities, renamings, ..Workspace::default() };
    }
}
