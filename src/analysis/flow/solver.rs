//! Least fixed points over the call graph, from the leaves up or from the assertions down.

use crate::analysis::core::{Core, NodeId, PlaceId};
use std::collections::VecDeque;
use std::ops::Index;

/// A member of a lattice of finite height, whose least is the default.
pub trait Fact: Clone + Default + PartialEq {
    fn join(&self, other: &Self) -> Self;
}

impl Fact for bool {
    fn join(&self, other: &Self) -> Self {
        *self || *other
    }
}

/// A fact for each node and each place.
#[derive(Debug, Default)]
pub struct Solution<F> {
    nodes: Vec<F>,
    places: Vec<F>,
}

impl<F> Index<NodeId> for Solution<F> {
    type Output = F;

    fn index(&self, id: NodeId) -> &F {
        &self.nodes[id.0 as usize]
    }
}

impl<F> Index<PlaceId> for Solution<F> {
    type Output = F;

    fn index(&self, id: PlaceId) -> &F {
        &self.places[id.0 as usize]
    }
}

/// Where a fact goes on its way down.
#[derive(Clone, Copy)]
pub enum Below {
    /// The operand in this position.
    Operand(usize, NodeId),
    /// The place that the node calls.
    Target(PlaceId),
}

impl<F: Fact> Solution<F> {
    fn least(core: &Core) -> Self {
        Self { nodes: vec![F::default(); core.nodes.len()], places: vec![F::default(); core.places.len()] }
    }

    /// `rule` gives the fact of a node, from those of its operands and of the place that it calls.
    /// A place has the join of its bodies' facts.
    pub fn upward(core: &Core, mut rule: impl FnMut(NodeId, &Self) -> F) -> Self {
        let mut solution = Self::least(core);
        let mut queue = Queue::new(core);
        for component in &core.components {
            component.iter().for_each(|&place| queue.push(place));
            while let Some(place) = queue.pop() {
                let mut has_grown = false;
                for body in &core[place].bodies {
                    for id in body.clone() {
                        solution.nodes[id as usize] = rule(NodeId(id), &solution);
                    }
                    let whole = solution[NodeId(body.end - 1)].clone();
                    has_grown |= solution.add(place, &whole);
                }
                let is_recursive = |caller: &&PlaceId| has_grown && core[**caller].component == core[place].component;
                core[place].callers.iter().filter(is_recursive).for_each(|&caller| queue.push(caller));
            }
        }
        solution
    }

    /// `rule` gives what a node's fact adds below it. A place that nothing calls starts with the fact from `start`, and
    /// so does one that `is_root`.
    pub fn downward(
        core: &Core,
        is_root: impl Fn(PlaceId) -> bool,
        start: impl Fn(PlaceId) -> F,
        mut rule: impl FnMut(NodeId, &F, Below) -> F,
    ) -> Self {
        let mut solution = Self::least(core);
        let mut queue = Queue::new(core);
        for (number, component) in core.components.iter().enumerate().rev() {
            let mut callers = component.iter().flat_map(|&place| &core[place].callers);
            let is_uncalled = callers.all(|&caller| core[caller].component == number);
            for &place in component {
                if is_uncalled || is_root(place) {
                    solution.add(place, &start(place));
                }
                queue.push(place);
            }
            while let Some(place) = queue.pop() {
                for id in core[place].bodies.iter().flat_map(|body| body.clone().rev()).map(NodeId) {
                    let fact = if core[id].is_body { solution[place].clone() } else { solution[id].clone() };
                    for (position, &operand) in core[id].operands.iter().enumerate() {
                        solution.nodes[operand.0 as usize] = rule(id, &fact, Below::Operand(position, operand));
                    }
                    if let Some(target) = core[id].process.target()
                        && solution.add(target, &rule(id, &fact, Below::Target(target)))
                        && core[target].component == number
                    {
                        queue.push(target);
                    }
                    solution.nodes[id.0 as usize] = fact;
                }
            }
        }
        solution
    }

    /// The join of the facts of a node's operands, or the fact of the place that it calls.
    #[inline]
    pub fn below(&self, core: &Core, id: NodeId) -> F {
        match (core[id].process.target(), core[id].operands.split_first()) {
            (Some(target), _) => self[target].clone(),
            (None, Some((&first, others))) => others.iter().fold(self[first].clone(), |all, &it| all.join(&self[it])),
            (None, None) => F::default(),
        }
    }

    /// Whether the fact of `place` has grown.
    fn add(&mut self, place: PlaceId, more: &F) -> bool {
        let known = &mut self.places[place.0 as usize];
        let joined = known.join(more);
        std::mem::replace(known, joined) != *known
    }
}

/// Places that wait for their turn, each once.
struct Queue {
    waiting: VecDeque<PlaceId>,
    is_waiting: Vec<bool>,
}

impl Queue {
    fn new(core: &Core) -> Self {
        Self { waiting: VecDeque::new(), is_waiting: vec![false; core.places.len()] }
    }

    fn push(&mut self, place: PlaceId) {
        if !std::mem::replace(&mut self.is_waiting[place.0 as usize], true) {
            self.waiting.push_back(place);
        }
    }

    fn pop(&mut self) -> Option<PlaceId> {
        self.waiting.pop_front().inspect(|place| self.is_waiting[place.0 as usize] = false)
    }
}
