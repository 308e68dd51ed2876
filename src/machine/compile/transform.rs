//! Starts a compression, or another function of a process's whole graph.
//!
//! A reduced search gives compressions a budget. One that needs more is *deferred*: its operand runs in its place,
//! which changes no verdict, and it is tried again in the next round.

use super::chase::chased_graph;
use super::graphs::{compress, deterministic_graph, watchdog};
use crate::collections::IndexSet;
use crate::eval::{Eval, Halt, Node, Term, Transform, fault};
use crate::limits::{Budget, Heuristic, Limit};
use crate::lts::{Label, LazyLts, Lts};
use crate::machine::context::{Adding, Compiler, Equivalence, Graph, Key, Made, Mode};
use crate::machine::node::MachineNode;
use crate::machine::packed::Machine;
use crate::source::Span;
use std::rc::Rc;

/// `transform` of `operand`, as the script has it.
#[derive(Clone, Copy)]
struct Application {
    /// The whole term, and the mode in which it was met.
    key: Key,
    transform: Transform,
    span: Span,
    operand: Term,
}

impl Application {
    fn halt(self, limit: Limit) -> Box<Halt> {
        Halt::at_limit(limit, self.span, "the graph of this function's argument was still growing")
    }
}

impl Compiler<'_, '_> {
    /// Starts `whole`, which is `transform` of `operand`.
    pub fn transform(&mut self, whole: Term, transform: Transform, span: Span, operand: Term) -> Eval<Term> {
        let it = Application { key: (whole, self.mode.adding(Adding::Nothing)), transform, span, operand };
        match transform {
            Transform::StrongBisim => self.compression(it, Equivalence::Strong),
            Transform::WeakBisim => self.compression(it, Equivalence::Weak),
            Transform::Diamond | Transform::Normal => self.compression(it, Equivalence::Failures),
            Transform::Chase => self.graph_function(it, |_, space, budget| chased_graph(space, usize::MAX, budget)),
            Transform::Deter => self.graph_function(it, |_, space, budget| deterministic_graph(space, budget)),
            Transform::Watchdog { failures, events, bark } => self.graph_function(it, |this, space, budget| {
                watchdog(space, failures, this.evaluator.terms.members(events), bark, budget)
            }),
        }
    }

    /// Starts a function that keeps its operand's meaning, up to `wanted`. So it can always be left out.
    fn compression(&mut self, it: Application, wanted: Equivalence) -> Eval<Term> {
        let (whole, _) = it.key;
        if let Some(state) = self.kept_state(it.key, false) {
            return Ok(state);
        }
        let is_inside_itself = !self.work.transforming.insert(whole);
        if is_inside_itself {
            return self.start(it.operand);
        }
        let machine = self.apart(|this| this.machine(it.operand))?;
        self.work.transforming.remove(&whole);
        // A graph would forget which offers have come through priority, and which events a test has left.
        if !self.known.tested.is_empty() && machine.rules.iter().any(|rule| rule.ranked || self.is_set_test(rule.label))
        {
            return self.start(it.operand);
        }
        match self.compressed(it, &machine, wanted).map_err(|limit| it.halt(limit))? {
            Some(graph) => Ok(self.keep_graph(it.key, Rc::new(graph), false)),
            None => {
                self.work.deferred.insert(whole);
                self.start(it.operand)
            }
        }
    }

    /// `None` if it is deferred.
    fn compressed(&mut self, it: Application, machine: &Machine, wanted: Equivalence) -> Result<Option<Lts>, Limit> {
        let (_, mode) = it.key;
        let equivalence = self.rely_on(wanted);
        if mode.compression.is_some() && self.may_defer() {
            // If a part of it was too large, the whole would hardly be smaller.
            if self.kept.is_deferred(it.key) || self.runs_deferred(it.operand) {
                return Ok(None);
            }
            let work = |budget: &_| compress(machine, it.transform, equivalence, mode.compression, budget);
            return self.within_compression_budget(it.key, work);
        }
        let budget = &self.evaluator.budget;
        let work = || compress(machine, it.transform, equivalence, None, budget);
        let graph = if self.is_self_contained(mode) { self.kept.cut_off.attempt(it.key, budget, work) } else { work() };
        graph.map(Some)
    }

    /// Starts a function that changes its operand's meaning. `apply` makes its graph from the operand's.
    fn graph_function(
        &mut self,
        it: Application,
        apply: impl FnOnce(&Self, LazyLts, &Budget) -> Result<Lts, Limit>,
    ) -> Eval<Term> {
        let (whole, _) = it.key;
        if let Some(state) = self.kept_state(it.key, true) {
            return Ok(state);
        }
        if !self.work.transforming.insert(whole) {
            return fault(it.span, "a process cannot recurse through this function");
        }
        // These two see each τ.
        if matches!(it.transform, Transform::Chase | Transform::Deter) {
            self.narrow(Equivalence::Strong);
        }
        if it.transform == Transform::Chase
            && let Some(started) = self.apart(|this| this.chase_on_demand(it.operand, it.span))?
        {
            self.work.transforming.remove(&whole);
            return Ok(started);
        }
        let machine = self.apart(|this| this.machine(it.operand))?;
        self.work.transforming.remove(&whole);
        machine.rules.iter().try_for_each(|rule| self.refuse_open_test(rule.label, it.span))?;
        self.work.ranked_at = it.span;
        let budget = &self.evaluator.budget;
        let space = LazyLts::new(machine.relabelled(Label::plain), budget).map_err(|limit| it.halt(limit))?;
        let graph = apply(self, space, budget).map_err(|limit| it.halt(limit))?;
        Ok(self.keep_graph(it.key, Rc::new(graph), true))
    }

    fn may_defer(&self) -> bool {
        self.evaluator.budget.limits.heuristics.start(Heuristic::DeferredCompressions)
    }

    /// Whether `root` runs a compression that was deferred, from its start.
    fn runs_deferred(&self, root: Term) -> bool {
        let mut seen = IndexSet::from_iter([root]);
        let mut at = 0;
        while let Some(&term) = seen.get_index(at) {
            if self.work.deferred.contains(&term) {
                return true;
            }
            let node = self.evaluator.terms.node(term);
            seen.extend(node.running());
            if let Node::Call(id) = *node {
                seen.extend(self.evaluator.unfolded(id));
            }
            at += 1;
        }
        false
    }

    /// `None` if the work needs more states than the mode's budget allows.
    pub fn within_compression_budget(
        &mut self,
        key: Key,
        work: impl FnOnce(&Budget) -> Result<Lts, Limit>,
    ) -> Result<Option<Lts>, Limit> {
        let general = self.evaluator.budget.limits.max_states;
        let most = general.into_iter().chain(key.1.compression.map(|budget| budget.states)).min();
        self.evaluator.budget.limits.max_states = most;
        let graph = work(&self.evaluator.budget);
        self.evaluator.budget.limits.max_states = general;
        if matches!(graph, Err(Limit::States)) {
            if self.is_self_contained(key.1) {
                self.kept.defer(key);
            }
            return Ok(None);
        }
        graph.map(Some)
    }

    /// The first state of a graph that was made before.
    pub fn kept_state(&mut self, key: Key, ranked: bool) -> Option<Term> {
        let made = self.kept.get(key)?;
        self.narrow(made.equivalence);
        self.work.used = self.work.used.max(made.used);
        Some(self.first_state(made.graph, ranked))
    }

    /// The first state of a graph that has just been made.
    pub fn keep_graph(&mut self, key: Key, graph: Rc<Lts>, ranked: bool) -> Term {
        if self.is_self_contained(key.1) {
            let made = Made { graph: graph.clone(), equivalence: self.mode.equivalence, used: self.work.used };
            self.kept.keep(key, made);
        }
        self.first_state(graph, ranked)
    }

    /// With tests or CHAOS, a graph depends on the rest of the process. So it does if a part was started under a
    /// coarser equivalence than `mode`'s.
    fn is_self_contained(&self, mode: Mode) -> bool {
        !self.evaluator.script.uses_readiness && !self.work.has_chaos && self.work.used <= Some(mode.equivalence)
    }

    fn first_state(&mut self, graph: Rc<Lts>, ranked: bool) -> Term {
        let number = self.work.graphs.len() as u32;
        self.work.graphs.push(Graph { lts: graph, ranked });
        self.evaluator.terms.make(MachineNode::State { graph: number, state: 0 }.into())
    }
}
