//! Whole processes: as explicit graphs, and compared across scripts.

mod components;
mod observed;

pub use observed::Observable;

use super::claims::{Comparing, Refinement};
use super::driver::{self, Question};
use super::explain::{Explainer, Refused};
use super::{Checker, Comparison, Counterexample, Difference, Exploration, Graph};
use super::{normalising, searching};
use crate::check::printer::LabelPrinter;
use crate::collections::IndexSet;
use crate::eval::{Eval, Halt, fault};
use crate::limits::{Budget, Limit, unless_abandoned};
use crate::lts::{Bisimulation, Label, LazyLts, Lts, reduce, reduce_strongly};
use crate::machine::{Equivalence, Machine, Mode};
use crate::source::Span;
use crate::syntax::{E, Model};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// How two processes are compared. They must have the same traces and stable failures.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sameness {
    /// Whether the left, and the right, is put under `timed_priority` first.
    pub urgent: [bool; 2],
    pub ignores_divergence: bool,
}

/// One of two processes that are compared.
struct Side<'s, 'a> {
    checker: &'s mut Checker<'a>,
    machine: Arc<Machine>,
    span: Span,
    is_left: bool,
}

impl<'a> Checker<'a> {
    fn whole(&mut self, process: E<'a>, urgent: bool, mode: Mode) -> Eval<Arc<Machine>> {
        let mut term = self.evaluator.top_process(process)?;
        if urgent {
            let Some(tock) = self.evaluator.top_tock()? else {
                return fault(process.span, "`timed_priority` needs `channel tock`");
            };
            term = self.evaluator.terms.urgent(&[tock], term, process.span);
        }
        self.machine(term, mode, process.span)
    }

    /// `process` is a top-level expression of this script.
    pub fn explore(&mut self, process: E<'a>, how: Exploration) -> Result<Graph, Halt> {
        let general = self.evaluator.budget.limits.max_states;
        self.evaluator.budget.limits.max_states = general.into_iter().chain(how.max_states).min();
        let graph = self.request(process.span, |this| this.graph(process, how));
        self.evaluator.budget.limits.max_states = general;
        graph
    }

    /// Does `work` by the rules as they are written, in which every prefix takes a τ, and within `most` states.
    pub fn as_written<T>(&mut self, most: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let general = self.evaluator.budget.limits.max_states;
        self.evaluator.budget.limits.max_states = Some(general.map_or(most, |general| general.min(most)));
        self.every_tau = true;
        let result = work(self);
        self.every_tau = false;
        self.evaluator.budget.limits.max_states = general;
        result
    }

    fn graph(&mut self, process: E<'a>, how: Exploration) -> Eval<Graph> {
        // The caller may put the graph in any context, so compressions are held to what priority allows.
        let observed = how.keep_tests && self.evaluator.script.uses_readiness;
        let machine = self.whole(process, how.urgent, Mode { observed, ..self.mode(Equivalence::Weak) })?;
        let budget = &self.evaluator.budget;
        let halt = |limit| searching(limit, process.span);
        let relabel = if how.keep_tests { Label::plain } else { Label::outward };
        let space = LazyLts::whole(machine.relabelled(relabel), budget).map_err(halt)?;
        let reduced = how.minimise.then(|| reduce_strongly(&space.lts, budget)).transpose().map_err(halt)?;
        let (lts, explainer) = (
            reduced.as_ref().map_or(&space.lts, |r| &r.0),
            Explainer { printer: LabelPrinter(&self.evaluator), machine: &machine, refused: Refused::Never },
        );
        let mut labels: IndexSet<_> = lts.all().map(|edge| edge.1).collect();
        labels.sort_by(|&a, &b| explainer.printer.order(a, b));
        // Numbered afresh, so that the graph does not depend on the order in which evaluation met its events.
        let sorted = Lts::unfold(0, budget, |&state, row| {
            row.extend(lts.row(state).iter().filter_map(|(label, next)| Some((labels.get_index_of(label)?, *next))));
            row.sort_unstable();
            Ok(())
        });
        let (sorted, states) = sorted.map_err(|limit| searching(limit, process.span))?;
        let name = |state: u32| {
            let packed = space.packed(reduced.as_ref().map_or(state, |(_, members)| members[state as usize]))?;
            (machine.components.len() == 1).then(|| explainer.state_name(0, packed))?
        };
        let variables = |&state: &u32| {
            let member = reduced.as_ref().map_or(state, |(_, members)| members[state as usize]);
            let packed = space.packed(member).filter(|_| lts.states() == space.lts.states());
            packed.map_or(Vec::new(), |packed| explainer.variables(packed))
        };
        Ok(Graph {
            variables: states.iter().map(variables).collect(),
            labels: labels.iter().map(|&label| explainer.printer.label(label)).collect(),
            rows: (0..sorted.states() as u32)
                .map(|state| sorted.row(state).iter().map(|&(l, next)| (l, next as usize)).collect())
                .collect(),
            names: states.into_iter().map(name).collect(),
        })
    }

    /// Compares `left`, of this script, with `right`, of `other`'s, each under its own termination semantics.
    /// Events are matched by their text, and open tests are τs.
    /// A `Halt` comes with whether its span is in this script, and not in `other`'s.
    pub fn compare<'b>(
        &mut self,
        left: E<'a>,
        other: &mut Checker<'b>,
        right: E<'b>,
        how: Sameness,
    ) -> Result<Comparison, (bool, Halt)> {
        let (ours, theirs) = (self.evaluator.budget.renewed(), other.evaluator.budget.renewed());
        unless_abandoned(|| self.compare_sides(left, other, right, how)).unwrap_or_else(|limit| {
            self.start_afresh(ours);
            other.start_afresh(theirs);
            Err((true, *searching(limit, left.span)))
        })
    }

    fn compare_sides<'b>(
        &mut self,
        left: E<'a>,
        other: &mut Checker<'b>,
        right: E<'b>,
        how: Sameness,
    ) -> Result<Comparison, (bool, Halt)> {
        let (mut left, mut right) =
            (Side::new(self, left, how.urgent[0], true)?, Side::new(other, right, how.urgent[1], false)?);
        if let Some(states) = left.mirrors(&mut right)? {
            return Ok(Comparison { states, difference: None });
        }
        let (mut states, model) = ([0; 2], if how.ignores_divergence { Model::F } else { Model::Cffd });
        if let Some(behaviour) = left.beyond(&mut right, model, &mut states[1])? {
            return Ok(Comparison { states, difference: Some(Difference { of_left: true, behaviour }) });
        }
        let difference =
            right.beyond(&mut left, model, &mut states[0])?.map(|behaviour| Difference { of_left: false, behaviour });
        Ok(Comparison { states, difference })
    }
}

impl<'s, 'a> Side<'s, 'a> {
    fn new(checker: &'s mut Checker<'a>, process: E<'a>, urgent: bool, is_left: bool) -> Result<Self, (bool, Halt)> {
        let mode = checker.mode(Equivalence::Failures);
        let machine = checker
            .request(process.span, |checker| checker.whole(process, urgent, mode))
            .map_err(|halt| (is_left, halt))?;
        Ok(Self { checker, machine, span: process.span, is_left })
    }

    /// The graph of `other`, whose events are matched with this side's by their text.
    fn graph_of<'m>(&mut self, other: &'m Side) -> Result<LazyLts<'m>, (bool, Halt)> {
        let (ours, theirs) = (&mut self.checker.evaluator, &other.checker.evaluator);
        let events = self.machine.rules.iter().filter_map(|rule| rule.label.as_event()).collect::<IndexSet<_>>();
        let mut by_text: FxHashMap<_, _> = events.into_iter().map(|event| (ours.event_text(event), event)).collect();
        other.explored(|label| match label.as_event() {
            Some(event) => Label::event(
                *by_text.entry(theirs.event_text(event)).or_insert_with_key(|text| ours.foreign_event(text.clone())),
            ),
            None => label.outward(),
        })
    }

    fn explored(&self, relabel: impl FnMut(Label) -> Label) -> Result<LazyLts<'_>, (bool, Halt)> {
        LazyLts::whole(self.machine.relabelled(relabel), &self.checker.evaluator.budget)
            .map_err(|limit| self.stopped(limit))
    }

    fn stopped(&self, limit: Limit) -> (bool, Halt) {
        (self.is_left, *searching(limit, self.span))
    }

    /// The states of each, if they are branching bisimilar. Most translations are, and that needs no normal form.
    fn mirrors(&mut self, other: &mut Side) -> Result<Option<[u64; 2]>, (bool, Halt)> {
        let theirs = self.graph_of(other)?.into_graph();
        let ours = self.explored(Label::outward)?.into_graph();
        let sides = [(&ours, self.checker.is_signal()), (&theirs, other.checker.is_signal())];
        let is_same = match are_bisimilar(sides, &self.checker.evaluator.budget) {
            Err(Limit::States) => false,
            answer => answer.map_err(|limit| self.stopped(limit))?,
        };
        Ok(is_same.then(|| [ours.states(), theirs.states()].map(|states| states as u64)))
    }

    /// A behaviour of this side that `spec` lacks. It counts the states of `spec`.
    fn beyond(
        &mut self,
        spec: &mut Side,
        model: Model,
        states: &mut u64,
    ) -> Result<Option<Counterexample>, (bool, Halt)> {
        let space = self.graph_of(spec)?;
        *states = space.count() as u64;
        let comparing = Comparing {
            model,
            reading: None,
            clock: None,
            spec_signals: spec.checker.is_signal(),
            imp_signals: self.checker.is_signal(),
        };
        let monitor = Refinement::new(space, comparing, &spec.checker.evaluator.budget);
        let mut monitor = monitor.map_err(|limit| (spec.is_left, *normalising(limit, spec.span)))?;
        let question =
            Question { machine: &self.machine, refused: Refused::Never, span: self.span, spec_span: self.span };
        let found = driver::refute(self.checker, question, &mut monitor);
        found
            .and_then(|found| found.map(|found| self.checker.fit_to_print(found, self.span)).transpose())
            .map_err(|halt| (self.is_left, *halt))
    }
}

/// Each graph comes with whether its ✓ is a signal, which is a τ to a state that can only terminate.
fn are_bisimilar(sides: [(&Lts, bool); 2], budget: &Budget) -> Result<bool, Limit> {
    const ENDING: u32 = 1;
    const ENDED: u32 = 2;
    // The joint graph starts with a step to each side. The two are one step in the quotient if the sides are alike.
    let (mut joint, roots) = (Lts::default(), [3, 3 + sides[0].0.states() as u32]);
    joint.set_row(0, &mut roots.map(|root| (Label::TICK, root)).into())?;
    joint.set_row(ENDING, &mut vec![(Label::TICK, ENDED)])?;
    let mut row = Vec::new();
    joint.set_row(ENDED, &mut row)?;
    for ((graph, is_signal), root) in sides.into_iter().zip(roots) {
        for state in 0..graph.states() as u32 {
            row.extend(graph.row(state).iter().map(|&(label, next)| match label {
                Label::TICK if is_signal => (Label::TAU, ENDING),
                _ => (label, root + next),
            }));
            budget.visit_adding(state as usize, 0, &[&joint])?;
            joint.set_row(root + state, &mut row)?;
        }
    }
    Ok(reduce(joint, Bisimulation::Branching, budget)?.row(0).len() == 1)
}
