//! The operators that stay in place when their operands move, which are called static.

use crate::eval::{EventSet, Hiding, Meeting, Node, Ranking, Renaming, Term};
use crate::machine::node::MachineNode;
use std::rc::Rc;

/// An operator that compiles to synchronisation rules. All others compile to the graphs of leaves.
pub enum Static {
    Parallel(Meeting, Rc<[Term]>),
    Hide(Hiding, EventSet, Term),
    Rename(Renaming, Term),
    Priority(Ranking, Term),
    Chase(Term),
}

impl Static {
    pub fn of(node: &Node) -> Option<Self> {
        match *node {
            Node::Parallel(ref meeting, ref sides) => Some(Self::Parallel(meeting.clone(), sides.clone())),
            Node::Hide(hiding, events, p) => Some(Self::Hide(hiding, events, p)),
            Node::Rename(renaming, p) => Some(Self::Rename(renaming, p)),
            Node::Priority(ranking, p) => Some(Self::Priority(ranking, p)),
            Node::Opaque(opaque) => match opaque.into() {
                MachineNode::Chase(p) => Some(Self::Chase(p)),
                MachineNode::Elapsed(_) | MachineNode::State { .. } | MachineNode::Slot(_) => None,
            },
            Node::Stop
            | Node::Skip
            | Node::Done
            | Node::Div
            | Node::TimedStop(_)
            | Node::TimedSkip(_)
            | Node::Call(_)
            | Node::Fault(_)
            | Node::Chaos(_)
            | Node::Prefix(_)
            | Node::Offer(..)
            | Node::Delay(..)
            | Node::Internal(_)
            | Node::Test(..)
            | Node::External(..)
            | Node::Interrupt(..)
            | Node::Sliding(..)
            | Node::Timeout { .. }
            | Node::Deadline { .. }
            | Node::After { .. }
            | Node::Sequence(..)
            | Node::Throw(..)
            | Node::Transform(..)
            | Node::Store(..) => None,
        }
    }
}
