//! The expansion laws of temporal logic: what a formula asks of one step, and what it leaves owed to the next.

use super::normal_form::{Node, NodeId, NormalForm, StepKind};
use crate::limits::stack::grow;
use crate::limits::{Budget, Limit};

/// A formula that must be true at the next step.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Obligation {
    pub node: NodeId,
    /// What is left of its bound.
    pub tocks: Option<u64>,
}

impl Obligation {
    pub fn of(node: NodeId, form: &NormalForm) -> Self {
        match form.nodes[node as usize] {
            Node::Until { bound, .. } | Node::Release { bound, .. } => Self { node, tocks: bound },
            Node::Constant(_)
            | Node::Atom(..)
            | Node::Is(..)
            | Node::All(_)
            | Node::Any(_)
            | Node::Next(_)
            | Node::Assume(_) => Self { node, tocks: None },
        }
    }
}

/// One way for a step to begin to satisfy some formulas. Both lists are sorted.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Way {
    pub owed: Vec<Obligation>,
    /// The `Until`s whose goals it puts off. A run must not put one off for ever.
    pub postponed: Vec<NodeId>,
}

/// What kind of step it is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Event,
    Tock,
    Terminated,
    Deadlocked,
}

/// Expands formulas at one step.
pub struct Expander<'e> {
    pub form: &'e NormalForm<'e>,
    /// The value of each atom.
    pub atoms: &'e [bool],
    pub kind: Kind,
    pub budget: &'e Budget,
}

type Ways = Result<Vec<Way>, Limit>;

fn given(condition: bool) -> Vec<Way> {
    Vec::from_iter(condition.then(Way::default))
}

fn owing(obligation: Obligation) -> Way {
    Way { owed: vec![obligation], postponed: Vec::new() }
}

fn is_subset<T: Ord>(small: &[T], large: &[T]) -> bool {
    small.iter().all(|item| large.binary_search(item).is_ok())
}

impl Expander<'_> {
    /// The ways to meet all of these.
    pub fn all(&self, obligations: impl IntoIterator<Item = Obligation>) -> Ways {
        let mut ways = given(true);
        for obligation in obligations {
            ways = self.both(&ways, &self.expand(obligation)?)?;
            if ways.is_empty() {
                break;
            }
        }
        Ok(ways)
    }

    fn now(&self, node: NodeId) -> Ways {
        self.expand(Obligation::of(node, self.form))
    }

    fn expand(&self, obligation: Obligation) -> Ways {
        grow(|| self.expand_by_kind(obligation))
    }

    fn expand_by_kind(&self, obligation: Obligation) -> Ways {
        let Obligation { node, tocks } = obligation;
        // `None` if this step is one tock more than the bound allows.
        let later = match tocks {
            Some(tocks) if self.kind == Kind::Tock => {
                tocks.checked_sub(1).map(|left| Obligation { node, tocks: Some(left) })
            }
            Some(_) | None => Some(obligation),
        };
        match self.form.nodes[node as usize] {
            Node::Constant(value) => Ok(given(value)),
            Node::Atom(at, wanted) => Ok(given(self.atoms[at] == wanted)),
            Node::Is(kind, wanted) => Ok(given(self.is(kind) == wanted)),
            Node::All(ref parts) => self.all(parts.iter().map(|&part| Obligation::of(part, self.form))),
            Node::Any(ref parts) => {
                let mut ways = Vec::new();
                for &part in parts {
                    ways.extend(self.now(part)?);
                }
                self.least(ways)
            }
            Node::Next(operand) => Ok(vec![owing(Obligation::of(operand, self.form))]),
            // until(F, G) = G or F and next(until(F, G))
            Node::Until { holds, goal, .. } => {
                let mut ways = self.now(goal)?;
                if let Some(later) = later {
                    ways.extend(self.both(&self.now(holds)?, &[Way { owed: vec![later], postponed: vec![node] }])?);
                }
                self.least(ways)
            }
            // release(F, G) = G and (F or next(release(F, G)))
            Node::Release { ends, holds, .. } => {
                let mut rest = self.now(ends)?;
                rest.push(later.map_or_else(Way::default, owing));
                self.both(&self.now(holds)?, &rest)
            }
            // It stays to the end, for the search for cycles to see.
            Node::Assume(_) => Ok(vec![owing(obligation)]),
        }
    }

    fn is(&self, kind: StepKind) -> bool {
        match kind {
            StepKind::Terminated => self.kind == Kind::Terminated,
            StepKind::Deadlocked => self.kind == Kind::Deadlocked,
            StepKind::Passing => self.kind != Kind::Event,
        }
    }

    fn both(&self, left: &[Way], right: &[Way]) -> Ways {
        let mut ways = Vec::new();
        for a in left {
            for b in right {
                self.budget.visit_adding(ways.len(), 0, &[&ways])?;
                let mut postponed = [&a.postponed[..], &b.postponed].concat();
                postponed.sort_unstable();
                postponed.dedup();
                ways.push(Way { owed: self.strongest([&a.owed[..], &b.owed].concat()), postponed });
            }
        }
        self.least(ways)
    }

    /// Sorted, and without those that the others imply.
    fn strongest(&self, mut owed: Vec<Obligation>) -> Vec<Obligation> {
        let node = |id: NodeId| &self.form.nodes[id as usize];
        owed.sort_unstable();
        // Of several deadlines for one goal the first matters, and of several spans for one condition the longest.
        // Otherwise there would be a state for each set of them.
        owed.dedup_by(|later, kept| {
            if later.node == kept.node && matches!(node(kept.node), Node::Release { .. }) {
                kept.tocks = later.tocks;
            }
            later.node == kept.node
        });
        // `always(eventually(F))` owes `eventually(F)` at every step, so n of them need one state and not 2^n.
        let repeated = |obligation: &Obligation| match *node(obligation.node) {
            Node::Release { ends, holds, bound: None } if matches!(node(ends), Node::Constant(false)) => Some(holds),
            _ => None,
        };
        let implied: Vec<_> = owed.iter().filter_map(repeated).collect();
        let is_eventuality = |id: NodeId| matches!(node(id), Node::Until { bound: None, .. });
        owed.retain(|obligation| !(is_eventuality(obligation.node) && implied.contains(&obligation.node)));
        owed
    }

    /// Without any way that owes and postpones all that another does.
    fn least(&self, mut ways: Vec<Way>) -> Ways {
        ways.sort_by_key(|way| way.owed.len() + way.postponed.len());
        let mut least: Vec<Way> = Vec::new();
        for (turn, way) in ways.into_iter().enumerate() {
            self.budget.visit(turn, 0)?;
            if !least
                .iter()
                .any(|other| is_subset(&other.owed, &way.owed) && is_subset(&other.postponed, &way.postponed))
            {
                least.push(way);
            }
        }
        Ok(least)
    }
}
