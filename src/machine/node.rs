//! The states that no script can write. They arise as a process runs, and a term holds each as an opaque node.

use crate::eval::{Node, Opaque, Term};

/// What a [`Node::Opaque`] means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MachineNode {
    /// What follows a delay that has just ended, in a claim that counts that as a τ.
    Elapsed(Term),
    /// A `chase` that is applied as the search goes. Its operand has started, and has no τ.
    Chase(Term),
    /// A state of a graph that the compiler has made, such as a compression.
    State { graph: u32, state: u32 },
    /// A subterm that runs as a network of its own.
    Slot(Term),
}

const ELAPSED: u8 = 0;
const CHASE: u8 = 1;
const STATE: u8 = 2;
const SLOT: u8 = 3;

impl MachineNode {
    /// `None` for an operator of the script.
    #[inline]
    pub fn of(node: &Node) -> Option<Self> {
        if let Node::Opaque(opaque) = *node { Some(opaque.into()) } else { None }
    }
}

impl From<Opaque> for MachineNode {
    #[inline]
    fn from(Opaque { kind, data, operand, .. }: Opaque) -> Self {
        match kind {
            ELAPSED => Self::Elapsed(operand),
            CHASE => Self::Chase(operand),
            STATE => Self::State { graph: (data >> 32) as u32, state: data as u32 },
            SLOT => Self::Slot(operand),
            _ => unreachable!("only this file makes opaque nodes"),
        }
    }
}

impl From<MachineNode> for Node {
    #[inline]
    fn from(node: MachineNode) -> Self {
        let plain = |kind| Opaque { kind, data: 0, operand: Term::STOP, is_running: false, is_concurrent: false };
        Node::Opaque(match node {
            MachineNode::Elapsed(operand) => Opaque { operand, is_running: true, ..plain(ELAPSED) },
            MachineNode::Chase(operand) => Opaque { operand, is_running: true, is_concurrent: true, ..plain(CHASE) },
            MachineNode::State { graph, state } => {
                Opaque { data: u64::from(graph) << 32 | u64::from(state), ..plain(STATE) }
            }
            // The moves of its operand are made by the rules of the machine, and not by those for terms.
            MachineNode::Slot(operand) => Opaque { operand, is_concurrent: true, ..plain(SLOT) },
        })
    }
}
