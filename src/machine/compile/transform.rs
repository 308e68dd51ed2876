//! Compressions, and the other functions of a process's whole graph.

use super::chase::chased_graph;
use crate::collections::IndexSet;
use crate::eval::{Eval, Event, Halt, Node, Term, Transform, fault};
use crate::limits::{Budget, Heuristic, Limit};
use crate::lts::{Bisimulation, Label, LazyLts, Lts, Normal, NormalNode, Normalisation, reduce};
use crate::machine::context::kept::{Key, Made};
use crate::machine::reduce::symmetry::graph_up_to_symmetry;
use crate::machine::{Adding, Compiler, Equivalence, Machine, Mode};
use crate::source::Span;
use std::rc::Rc;

/// The work of normalising that takes about as long as to explore and reduce one state.
const WORK_FOR_A_STATE: usize = 64;

/// A state of a graph that is built from a normal form.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Place {
    Node(u32),
    /// A stable state that offers only these of the node's events.
    Offering(u32, Box<[Label]>),
    Barking,
    Stopped,
}

impl Compiler<'_, '_> {
    /// Starts `whole`, which is `transform` of `p`.
    pub fn transform(&mut self, whole: Term, transform: Transform, span: Span, p: Term) -> Eval<Term> {
        let equivalence = match transform {
            Transform::StrongBisim => Some(Equivalence::Strong),
            Transform::WeakBisim => Some(Equivalence::Weak),
            Transform::Diamond | Transform::Normal => Some(Equivalence::Failures),
            Transform::Chase | Transform::Deter | Transform::Watchdog { .. } => None,
        };
        let mode = self.mode.adding(Adding::Nothing);
        if let Some(state) = self.kept_state((whole, mode), equivalence.is_none()) {
            return Ok(state);
        }
        if !self.work.transforming.insert(whole) {
            // A compression keeps the meaning, so inside itself it can be left out.
            return if equivalence.is_some() {
                self.start(p)
            } else {
                fault(span, "a process cannot recurse through this function")
            };
        }
        if matches!(transform, Transform::Chase | Transform::Deter) {
            self.narrow(Equivalence::Strong);
        }
        if transform == Transform::Chase
            && let Some(started) = self.apart(|this| this.chase_on_demand(p, span))?
        {
            self.work.transforming.remove(&whole);
            return Ok(started);
        }
        let machine = self.apart(|this| this.machine(p))?;
        self.work.transforming.remove(&whole);
        let halt = |limit| Halt::at_limit(limit, span, "the graph of this function's argument was still growing");
        let graph = match equivalence {
            // A graph would forget which offers have come through priority, and which events a test has left.
            Some(_)
                if !self.known.tested.is_empty()
                    && machine.rules.iter().any(|rule| rule.ranked || self.is_set_test(rule.label)) =>
            {
                return self.start(p);
            }
            Some(wanted) if mode.compression.is_some() && self.may_defer() => {
                let equivalence = self.rely_on(wanted);
                let work = |budget: &_| compress(&machine, transform, equivalence, mode, budget);
                // If a part of it was too large, the whole would hardly be smaller.
                let is_hopeless = self.kept.is_deferred((whole, mode)) || self.runs_deferred(p);
                let graph = if is_hopeless {
                    None
                } else {
                    self.within_compression_budget((whole, mode), work).map_err(halt)?
                };
                let Some(graph) = graph else {
                    self.work.deferred.insert(whole);
                    return self.start(p);
                };
                Ok(graph)
            }
            Some(wanted) => {
                let (equivalence, budget) = (self.rely_on(wanted), &self.evaluator.budget);
                let work = || compress(&machine, transform, equivalence, Mode { compression: None, ..mode }, budget);
                if self.is_self_contained(mode) {
                    self.kept.cut_off.attempt((whole, mode), budget, work)
                } else {
                    work()
                }
            }
            None => {
                machine.rules.iter().try_for_each(|rule| self.refuse_open_test(rule.label, span))?;
                self.work.ranked_at = span;
                let budget = &self.evaluator.budget;
                let space = LazyLts::new(machine.relabelled(Label::plain), budget).map_err(halt)?;
                match transform {
                    Transform::Watchdog { failures, events, bark } => {
                        watchdog(space, failures, self.evaluator.terms.members(events), bark, budget)
                    }
                    Transform::Chase => chased_graph(space, usize::MAX, budget),
                    Transform::Deter => Normal::new(space, Normalisation::Witness, budget)
                        .and_then(|mut normal| graph_of(&mut normal, budget)),
                    Transform::StrongBisim | Transform::WeakBisim | Transform::Diamond | Transform::Normal => {
                        unreachable!("a compression has an equivalence")
                    }
                }
            }
        };
        Ok(self.keep_graph((whole, mode), Rc::new(graph.map_err(halt)?), equivalence.is_none()))
    }

    fn may_defer(&self) -> bool {
        self.evaluator.budget.limits.heuristics.start(Heuristic::DeferredCompressions)
    }

    /// Whether `root` runs a compression that was put off, from its start.
    fn runs_deferred(&self, root: Term) -> bool {
        let (mut seen, mut at) = (IndexSet::from_iter([root]), 0);
        while let Some(&term) = seen.get_index(at) {
            if self.work.deferred.contains(&term) {
                return true;
            }
            match self.evaluator.terms.node(term) {
                Node::Call(id) => seen.extend(self.evaluator.unfolded(*id)),
                node => seen.extend(node.running()),
            }
            at += 1;
        }
        false
    }

    /// `None` if the work needs more states than the mode's effort allows.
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
        self.work.graphs.push((graph, ranked));
        self.evaluator.terms.make(Node::State(self.work.graphs.len() as u32 - 1, 0))
    }
}

fn compress(
    machine: &Machine,
    transform: Transform,
    equivalence: Equivalence,
    mode: Mode,
    budget: &Budget,
) -> Result<Lts, Limit> {
    let bisimulation = if equivalence == Equivalence::Strong { Bisimulation::Strong } else { Bisimulation::Branching };
    let reduced = reduce(graph_up_to_symmetry(machine, budget)?, bisimulation, budget)?;
    if equivalence != Equivalence::Failures {
        return Ok(reduced);
    }
    // A normal form can be exponentially larger, and then is no compression.
    let form = if transform == Transform::Diamond { Normalisation::Diamond } else { Normalisation::Subsets };
    budget.claim(reduced.bytes())?;
    let mut normal = Normal::new(LazyLts::of_graph(reduced.clone()), form, budget)?;
    let worth = 100_000 + 50 * reduced.transitions();
    let allowed =
        mode.compression.map_or(worth, |budget| worth.min((budget.states as usize).saturating_mul(WORK_FOR_A_STATE)));
    match normal.expand_all(allowed, budget).and_then(|all| all.then(|| graph_of(&mut normal, budget)).transpose()) {
        // A later round may finish it.
        Ok(None) if allowed < worth => Err(Limit::States),
        Ok(Some(graph)) => {
            let graph = reduce(graph, Bisimulation::Strong, budget)?;
            Ok(if graph.states() <= reduced.states() { graph } else { reduced })
        }
        Ok(None) | Err(Limit::States) => Ok(reduced),
        Err(limit) => Err(limit),
    }
}

/// A graph with the same traces, stable failures and divergences.
fn graph_of(normal: &mut Normal, budget: &Budget) -> Result<Lts, Limit> {
    let graph = Lts::unfold(Place::Node(0), budget, |place, row| {
        let (Place::Node(at) | Place::Offering(at, _)) = *place else { return Ok(()) };
        let node = normal.expand(at, budget)?;
        let edges = node.edges.iter().map(|&(label, next)| (label, Place::Node(next)));
        match place {
            Place::Offering(_, labels) => row.extend(edges.filter(|edge| labels.binary_search(&edge.0).is_ok())),
            _ if !node.diverges && node.minimal().any(|only| node.initials().eq(only.iter().copied())) => {
                row.extend(edges)
            }
            _ => {
                row.extend(edges.filter(|edge| node.minimal().all(|labels| labels.binary_search(&edge.0).is_err())));
                row.extend(node.minimal().map(|labels| (Label::TAU, Place::Offering(at, labels.into()))));
                row.extend(node.diverges.then_some((Label::TAU, Place::Node(at))));
            }
        }
        Ok(())
    });
    Ok(graph?.0)
}

/// Follows a process's traces, and barks after any of `events` that the process could not do. With `failures` it may
/// also offer just a set that the process could not refuse, so that a peer that can refuse it deadlocks.
fn watchdog(space: LazyLts, failures: bool, events: &[Event], bark: Event, budget: &Budget) -> Result<Lts, Limit> {
    let mut normal = Normal::new(space, Normalisation::Subsets, budget)?;
    let graph = Lts::unfold(Place::Node(0), budget, |place, row| {
        let (Place::Node(at) | Place::Offering(at, _)) = *place else {
            row.extend((*place == Place::Barking).then_some((Label::event(bark), Place::Stopped)));
            return Ok(());
        };
        let node = normal.expand(at, budget)?;
        let edges = node.edges.iter().map(|&(label, next)| (label, Place::Node(next)));
        if let Place::Offering(_, labels) = place {
            row.extend(edges.filter(|edge| labels.contains(&edge.0)));
            return Ok(());
        }
        let forbidden = events.iter().map(|&event| Label::event(event)).filter(|&label| node.after(label).is_none());
        row.extend(edges.chain(forbidden.map(|label| (label, Place::Barking))));
        if failures {
            let sets = unrefusable(node, budget)?;
            // If everything may be refused, the watchdog must never be stable.
            row.extend(sets.is_empty().then_some((Label::TAU, Place::Node(at))));
            row.extend(sets.into_iter().map(|set| (Label::TAU, Place::Offering(at, set.into()))));
        }
        Ok(())
    });
    Ok(graph?.0)
}

/// Sets that meet every acceptance, the smallest among them.
fn unrefusable(node: &NormalNode, budget: &Budget) -> Result<Vec<Vec<Label>>, Limit> {
    let mut sets = vec![Vec::new()];
    for acceptance in node.minimal() {
        for set in std::mem::take(&mut sets) {
            budget.visit(255, sets.len())?;
            if acceptance.iter().any(|label| set.contains(label)) {
                sets.push(set);
            } else {
                sets.extend(acceptance.iter().map(|&label| [&set[..], &[label]].concat()));
            }
        }
    }
    Ok(sets)
}
