//! Formulas in negation normal form, as the tableau reads them: `not` stands only on what is about one step.

use crate::eval::{Event, Formula, Ltl};
use crate::limits::stack::grow;
use rustc_hash::FxHashSet;

/// The place of a node in its [`NormalForm`].
pub type NodeId = u32;

/// What can be said of a step without an observer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StepKind {
    Terminated,
    Deadlocked,
    /// A tock, or either of those.
    Passing,
}

/// One operator. Where there is a `bool`, it is the value that is wanted.
pub enum Node {
    Constant(bool),
    /// By its place among the atoms.
    Atom(usize, bool),
    Is(StepKind, bool),
    All(Vec<NodeId>),
    Any(Vec<NodeId>),
    Next(NodeId),
    Until {
        holds: NodeId,
        goal: NodeId,
        bound: Option<u64>,
        /// Whether it is under a `Release`, and so may be owed again and again.
        recurs: bool,
    },
    /// The dual of `Until`: `holds` is true up to and at the first step where `ends` is, or for as long as the bound.
    Release {
        ends: NodeId,
        holds: NodeId,
        bound: Option<u64>,
    },
    /// By its place among the fairness conditions.
    Assume(usize),
}

/// What is asked of the part of a run that repeats. No finite part of a run bears on it, so it is true at every step or
/// at none, and is left to the search for cycles.
#[derive(Clone, Copy)]
pub enum Fairness<'f> {
    Weak(&'f FxHashSet<Event>),
    Strong(&'f FxHashSet<Event>),
    NonZeno,
}

/// Some formulas of one case. A node's operands come before it.
#[derive(Default)]
pub struct NormalForm<'f> {
    pub nodes: Vec<Node>,
    pub atoms: Vec<&'f Formula>,
    pub fairness: Vec<Fairness<'f>>,
    /// Whether what is being added is under a `Release`.
    recurs: bool,
}

impl<'f> NormalForm<'f> {
    /// The node that is true where `formula` has the value `wanted`.
    pub fn add(&mut self, formula: &'f Ltl, wanted: bool) -> NodeId {
        grow(|| self.add_by_kind(formula, wanted))
    }

    /// The node for `eventually(formula)`.
    pub fn add_eventually(&mut self, formula: &'f Ltl) -> NodeId {
        self.until(true, None, |this| [this.push(Node::Constant(true)), this.add(formula, true)])
    }

    fn add_by_kind(&mut self, formula: &'f Ltl, wanted: bool) -> NodeId {
        match formula {
            Ltl::Step(formula) => self.atom(formula, wanted),
            Ltl::Not(operand) => self.add(operand, !wanted),
            Ltl::All(parts) => {
                let parts = parts.iter().map(|part| self.add(part, wanted)).collect();
                self.all(wanted, parts)
            }
            Ltl::If(condition, branches) => {
                let mut ways = Vec::new();
                for (chosen, branch) in [true, false].into_iter().zip(&**branches) {
                    let way = vec![self.atom(condition, chosen), self.add(branch, wanted)];
                    ways.push(self.push(Node::All(way)));
                }
                self.push(Node::Any(ways))
            }
            // Every step has a next one, so this is its own dual.
            Ltl::Next(operand) => {
                let operand = self.add(operand, wanted);
                self.push(Node::Next(operand))
            }
            Ltl::Until { holds, goal, bound } => {
                self.until(wanted, *bound, |this| [this.add(holds, wanted), this.add(goal, wanted)])
            }
            // not until(not G, not F and not G)
            Ltl::Unless { holds, goal } => self.until(!wanted, None, |this| {
                let goal = this.add(goal, wanted);
                let either = vec![this.add(holds, wanted), goal];
                [goal, this.all(!wanted, either)]
            }),
            // not eventually(F and not eventually(G))
            Ltl::LeadsTo { trigger, goal, bound } => self.until(!wanted, None, |this| {
                let met =
                    this.until(wanted, *bound, |this| [this.push(Node::Constant(wanted)), this.add(goal, wanted)]);
                let unmet = vec![this.add(&trigger.formula, !wanted), met];
                [this.push(Node::Constant(!wanted)), this.all(!wanted, unmet)]
            }),
            Ltl::Terminated => self.push(Node::Is(StepKind::Terminated, wanted)),
            Ltl::Deadlocked => self.push(Node::Is(StepKind::Deadlocked, wanted)),
            Ltl::NonZeno if wanted => self.assume(Fairness::NonZeno),
            // eventually(not eventually(a step that passes))
            Ltl::NonZeno => self.until(true, None, |this| {
                let never = |this: &mut Self| {
                    [Node::Constant(false), Node::Is(StepKind::Passing, false)].map(|it| this.push(it))
                };
                [this.push(Node::Constant(true)), this.until(false, None, never)]
            }),
            // Name resolution allows these only where they are assumed, so they are wanted in a run that refutes a claim.
            Ltl::Fair { events, is_strong: false } => self.assume(Fairness::Weak(events)),
            Ltl::Fair { events, is_strong: true } => self.assume(Fairness::Strong(events)),
        }
    }

    fn push(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        self.nodes.len() as NodeId - 1
    }

    fn atom(&mut self, formula: &'f Formula, wanted: bool) -> NodeId {
        if let Formula::Constant(value) = *formula {
            return self.push(Node::Constant((value == 1) == wanted));
        }
        self.atoms.push(formula);
        self.push(Node::Atom(self.atoms.len() - 1, wanted))
    }

    /// A conjunction if it is `wanted`, and otherwise its dual.
    fn all(&mut self, wanted: bool, parts: Vec<NodeId>) -> NodeId {
        self.push(if wanted { Node::All(parts) } else { Node::Any(parts) })
    }

    /// `Until` if it is `wanted`, and otherwise its dual. The operands come with the signs that the node needs.
    fn until(&mut self, wanted: bool, bound: Option<u64>, operands: impl FnOnce(&mut Self) -> [NodeId; 2]) -> NodeId {
        let recurs = self.recurs;
        self.recurs |= !wanted;
        let [left, right] = operands(self);
        self.recurs = recurs;
        if wanted {
            self.push(Node::Until { holds: left, goal: right, bound, recurs })
        } else {
            self.push(Node::Release { ends: left, holds: right, bound })
        }
    }

    fn assume(&mut self, fairness: Fairness<'f>) -> NodeId {
        self.fairness.push(fairness);
        self.push(Node::Assume(self.fairness.len() - 1))
    }
}
