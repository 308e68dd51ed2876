//! The evaluator's state, and how its work is counted.

use super::actions::ActionSystems;
use super::beyond_fdr::BeyondFdr;
use super::compile::{ActionHead, Function, Home};
use super::halt::{Eval, Halt};
use super::processes::calls::Calls;
use super::processes::identity::PATIENCE;
use super::processes::operators::untimed_operators;
use super::runtime::captures::Captures;
use super::runtime::code::{Code, Frame, Run, Unit};
use super::runtime::modules::Instances;
use super::runtime::tables::{ByNode, Constants};
use super::term::{EventSet, Term, Terms};
use super::values::dots::DotTable;
use super::values::edits::Edits;
use super::values::order::RecentTuples;
use super::values::value::{Env, List, Value};
use crate::analysis::{BindingId, Builtin, Names, Typed};
use crate::collections::IndexMap;
use crate::limits::{Budget, Growing, Limit, Progress, alarm, stack};
use crate::lts::Event;
use crate::source::Span;
use crate::syntax::E;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// The most levels of recursion, which take one or two gigabytes of stack. A browser's tab has less to spare.
const MOST_DEPTH: u32 = if cfg!(target_family = "wasm") { 1 << 17 } else { 1 << 21 };
/// A level is a few nested closures, so this many fit in what `stack::grow` leaves, even with no optimisation.
const LEVELS_AT_A_TIME: u32 = 8;
/// About this many values can be copied and hashed in the time of one step.
const VALUES_IN_A_STEP: usize = 4;

/// Evaluates the expressions of one script, and keeps all that it has made of them: code, values, events and terms.
///
/// Its methods are beside what they work on. Those here count the work against the limits, and are the ways in.
pub struct Evaluator<'a> {
    pub script: &'a Typed<'a>,
    pub budget: Budget,
    pub terms: Terms,
    pub beyond_fdr: BeyondFdr,
    pub(super) names: &'a Names<'a>,
    pub(super) instances: Instances<'a>,
    pub(super) captures: Captures,
    pub(super) dots: DotTable<'a>,
    pub(super) calls: Calls<'a>,
    /// What has been compiled: expressions that have frames of their own, functions, and the heads of actions.
    pub(super) units: ByNode<Rc<Unit<Code<'a>>>>,
    pub(super) process_units: ByNode<Rc<Unit<Run<'a, Term>>>>,
    pub(super) functions: ByNode<Rc<Function<'a>>>,
    pub(super) action_heads: ByNode<Rc<ActionHead<'a>>>,
    /// The definitions of each `let` that has been compiled.
    pub(super) homes: FxHashMap<BindingId, Home<'a>>,
    /// By node: each such `let`, and how many of its definitions are values.
    pub(super) lets: FxHashMap<u32, (E<'a>, usize)>,
    /// Empty frames, to be used again.
    #[expect(clippy::vec_box, reason = "a frame is moved in and out on every call")]
    pub(super) spare_frames: Vec<Box<Frame<'a>>>,
    pub(super) tuples: RecentTuples<'a>,
    pub(super) edits: Edits<'a>,
    /// Some recent relations, each with its transpose.
    pub(super) transposes: Vec<(Rc<List<'a>>, Rc<List<'a>>)>,
    pub(super) constants: Constants<'a>,
    /// For the constants that are arguments, and may never be needed.
    pub(super) constant_thunks: Constants<'a>,
    /// Errors in processes that have not started. Each is raised if its process ever does.
    pub(super) faults: IndexMap<(Span, String), Halt>,
    /// The operators that are untimed although they stand in a Timed section, by node.
    pub(super) untimed: FxHashSet<u32>,
    /// The timed replicated parallels that have had no operand, each with whether the user has been told.
    pub(super) empty_parallels: IndexMap<Span, bool>,
    /// By the term that each has made: the compression, and where it is named.
    pub(super) compressions: FxHashMap<Term, (Builtin, Span)>,
    pub(super) action_systems: ActionSystems<'a>,
    pub(super) steps: u64,
    /// The step at which `patiently` gives up an attempt.
    pub(super) patience: Option<u64>,
    /// The steps that the next such attempt may take.
    pub(super) allowance: u64,
    depth: u32,
}

impl<'a> Evaluator<'a> {
    pub fn new(script: &'a Typed<'a>, budget: Budget) -> Self {
        Self {
            script,
            budget,
            terms: Terms::default(),
            beyond_fdr: BeyondFdr::new(script),
            names: &script.names,
            instances: Instances::new(),
            captures: Default::default(),
            dots: Default::default(),
            calls: Default::default(),
            units: Default::default(),
            process_units: Default::default(),
            functions: Default::default(),
            action_heads: Default::default(),
            homes: Default::default(),
            lets: Default::default(),
            spare_frames: Vec::new(),
            tuples: Default::default(),
            edits: Default::default(),
            transposes: Vec::new(),
            constants: Default::default(),
            constant_thunks: Default::default(),
            faults: Default::default(),
            untimed: untimed_operators(script),
            empty_parallels: IndexMap::default(),
            compressions: Default::default(),
            action_systems: Default::default(),
            steps: 0,
            patience: None,
            allowance: PATIENCE,
            depth: 0,
        }
    }

    /// Every loop of unknown length passes through here.
    #[inline]
    pub fn step(&mut self, span: Span) -> Eval<()> {
        self.steps += 1;
        if alarm::is_due(self.steps) { self.poll(span) } else { Ok(()) }
    }

    /// Counts the copying of so many values, which is about to be done, as the steps that would take as long.
    pub(super) fn steps_copying(&mut self, values: usize, span: Span) -> Eval<()> {
        self.claim_memory(values.saturating_mul(size_of::<Value>()), span)?;
        (0..values / VALUES_IN_A_STEP).try_for_each(|_| self.step(span))
    }

    /// To be called before that many bytes are filled in one step.
    pub(super) fn claim_memory(&self, bytes: usize, span: Span) -> Eval<()> {
        self.budget.claim(bytes).map_err(|limit| Halt::still_evaluating(limit, span))
    }

    /// As `step`, for a loop that adds to `table`.
    #[inline]
    pub fn step_adding(&mut self, span: Span, turn: usize, table: &dyn Growing) -> Eval<()> {
        if turn % 256 == 255 {
            self.budget.allow(&[table]).map_err(|limit| Halt::still_evaluating(limit, span))?;
        }
        self.step(span)
    }

    /// Every recursion of unknown depth passes through here. It counts as a step.
    #[inline(always)]
    pub(super) fn deeper<T>(&mut self, span: Span, level: impl FnOnce(&mut Self) -> Eval<T>) -> Eval<T> {
        Self::deeper_in(self, |this| this, span, level)
    }

    /// The same for a recursion of `owner`, which holds the evaluator.
    #[inline(always)]
    pub fn deeper_in<O, T>(
        owner: &mut O,
        evaluator: impl Fn(&mut O) -> &mut Self,
        span: Span,
        level: impl FnOnce(&mut O) -> Eval<T>,
    ) -> Eval<T> {
        let this = evaluator(owner);
        this.step(span)?;
        if this.depth == MOST_DEPTH {
            return Err(Halt::still_evaluating(Limit::Depth, span));
        }
        this.depth += 1;
        // Each arm moves just what it has. To move the whole result would take a slow copy through memory.
        match if this.depth.is_multiple_of(LEVELS_AT_A_TIME) { with_room(|| level(owner)) } else { level(owner) } {
            Ok(done) => {
                evaluator(owner).depth -= 1;
                Ok(done)
            }
            Err(halt) => {
                evaluator(owner).depth -= 1;
                Err(halt)
            }
        }
    }

    /// A measure of the work done so far, which is the same on every run.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    #[cold]
    fn poll(&self, span: Span) -> Eval<()> {
        // What the alarm brings about must not depend on when it rang.
        let is_counted = self.steps.is_multiple_of(alarm::STEPS);
        if is_counted && self.patience.is_some_and(|last| self.steps > last) {
            return Err(Halt::still_evaluating(Limit::Depth, span));
        }
        let tables: [&dyn Growing; 3] = [&self.terms, &self.calls, &self.dots];
        let poll = |()| if is_counted { self.budget.poll(Progress::default()) } else { self.budget.heed_alarm() };
        self.budget.allow(&tables).and_then(poll).map_err(|limit| Halt::still_evaluating(limit, span))
    }

    pub fn top_process(&mut self, expr: E<'a>) -> Eval<Term> {
        self.process(expr, &Env::default())
    }

    pub fn top_event(&mut self, expr: E<'a>) -> Eval<Event> {
        self.event(expr, &Env::default())
    }

    pub fn top_events(&mut self, expr: E<'a>) -> Eval<EventSet> {
        self.events(expr, &Env::default())
    }

    pub fn top_int(&mut self, expr: E<'a>) -> Eval<i64> {
        self.int(expr, &Env::default())
    }

    pub fn top_text(&mut self, expr: E<'a>) -> Eval<String> {
        let value = self.eval(expr, &Env::default())?;
        let value = self.deep(&value, expr.span)?;
        self.text_of(&value, expr.span)
    }

    /// The error that a `Node::Fault` stands for.
    pub fn raise(&self, fault: u32) -> Box<Halt> {
        Box::new(self.faults[fault as usize].clone())
    }
}

/// Out of line, so that the levels that do not ask have small frames.
#[inline(never)]
fn with_room<T>(level: impl FnOnce() -> T) -> T {
    stack::grow(level)
}
