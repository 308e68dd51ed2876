//! Compressions that the script did not write, where it hides events.
//!
//! Each is a `wbisim`, which gives a graph that is branching bisimilar to its operand, with the same divergences. That
//! keeps the traces, the refusals of stable states along them, and divergence, which is all that a reduced search
//! observes. It is a congruence for parallel, hiding and renaming. It is one for priority too, which holds back events
//! only in favour of what a stable state offers or of a τ. So the parts of a process can be reduced one by one.
//!
//! Inner ones come first, so that an outer one explores a product of small graphs. One that passes the limit of the
//! round, or saves little, is left out.

use super::operator::Static;
use crate::eval::{Eval, Halt, Node, Term, Transform};
use crate::limits::Limit;
use crate::lts::{Bisimulation, reduce};
use crate::machine::context::{Adding, Compiler, Equivalence};
use crate::machine::node::MachineNode;
use crate::machine::reduce::graph_up_to_symmetry;
use crate::source::Span;
use std::rc::Rc;

/// Where a term stands among the static operators.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    /// The whole process, or a side of a parallel.
    Outermost,
    /// Under a hiding, a renaming or a priority. It is compressed together with those, since a priority leaves fewer
    /// states and a hiding merges more.
    Inner,
}

impl Compiler<'_, '_> {
    /// A term that is equivalent to `root`, with as many compressions as the mode asks for.
    pub fn minimised(&mut self, root: Term) -> Eval<Term> {
        let position = match self.mode.compression.map(|budget| budget.adding) {
            None | Some(Adding::Nothing) => return Ok(root),
            Some(Adding::Parts) => Position::Inner,
            Some(Adding::Whole) => Position::Outermost,
        };
        // This finds unguarded recursion, and shows `compile` each priority with the operand that the script gave it.
        self.start(root)?;
        Ok(self.minimised_at(root, position)?.0)
    }

    /// Also says whether a compression could merge states: it is a sequential process, or has just hidden events.
    fn minimised_at(&mut self, term: Term, position: Position) -> Eval<(Term, bool)> {
        let node = self.evaluator.terms.node(term).clone();
        if let Node::Call(id) = node {
            let body = self.evaluator.unfold(id)?;
            return self.deeper(|this| this.minimised_at(body, position));
        }
        if let Node::Transform(_, _, p) = node {
            let started = self.start(term)?;
            if let Some(MachineNode::State { .. }) = MachineNode::of(self.evaluator.terms.node(started)) {
                return Ok((started, false));
            }
            // It was deferred.
            return self.deeper(|this| this.minimised_at(p, position));
        }
        let (rebuilt, is_promising) = match Static::of(&node) {
            None => (term, true),
            Some(Static::Chase(_)) => (term, false),
            Some(Static::Parallel(meeting, sides)) => {
                let side = |&side: &Term| Ok(self.deeper(|this| this.minimised_at(side, Position::Outermost))?.0);
                let sides = sides.iter().map(side).collect::<Eval<_>>()?;
                (self.evaluator.terms.make(Node::Parallel(meeting, sides)), false)
            }
            Some(Static::Hide(_, _, p) | Static::Rename(_, p) | Static::Priority(_, p)) => {
                let (p, is_promising) = self.deeper(|this| this.minimised_at(p, Position::Inner))?;
                (self.evaluator.terms.make(node.with_running(&[p])), is_promising || matches!(node, Node::Hide(..)))
            }
        };
        if position == Position::Outermost && is_promising {
            return Ok((self.quotient(term, rebuilt)?.unwrap_or(rebuilt), false));
        }
        Ok((rebuilt, is_promising))
    }

    /// The first state of the least graph of `rebuilt`, which is `written` with compressions inside it.
    fn quotient(&mut self, written: Term, rebuilt: Term) -> Eval<Option<Term>> {
        // `rebuilt` numbers its graphs afresh in each compilation, so it cannot be the key.
        let key = self.evaluator.terms.make(Node::Transform(Transform::WeakBisim, Span::default(), written));
        let mode = self.mode.adding(Adding::Parts);
        if self.rely_on(Equivalence::Weak) != Equivalence::Weak {
            return Ok(None);
        }
        if let Some(state) = self.kept_state((key, mode), false) {
            return Ok(Some(state));
        }
        if self.kept.is_deferred((key, mode)) {
            return Ok(None);
        }
        let machine = self.machine_so_far(rebuilt, true)?;
        // A component that is explored on demand may be infinite without the partners that it has outside.
        if !machine.is_whole() {
            return Ok(None);
        }
        let work = |budget: &_| {
            let whole = graph_up_to_symmetry(&machine, budget)?;
            let before = whole.states();
            let least = reduce(whole, Bisimulation::Branching, budget)?;
            // One large leaf is slower to search than the network that it came from, and has no independent steps.
            if least.states() < before - before / 8 { Ok(least) } else { Err(Limit::States) }
        };
        match self.within_compression_budget((key, mode), work) {
            Ok(Some(graph)) => Ok(Some(self.keep_graph((key, mode), Rc::new(graph), false))),
            Ok(None) | Err(Limit::Memory) => Ok(None),
            Err(limit) => Err(Halt::at_limit(limit, self.span, "this process still had states to visit")),
        }
    }
}
