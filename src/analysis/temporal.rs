//! The operators of a temporal formula, as the checker and the lowering read them.

use super::{Builtin, Names};
use crate::syntax::{E, Kind};

/// One use of a temporal operator. A `bound` is the most tocks that may come before the step that is sought.
///
/// The bounds and the sets of events are the same at every step: they have no observer and no temporal operator.
#[derive(Clone, Copy, Debug)]
pub enum Temporal<'a> {
    Next(E<'a>),
    Until {
        holds: E<'a>,
        goal: E<'a>,
        bound: Option<E<'a>>,
    },
    Eventually {
        goal: E<'a>,
        bound: Option<E<'a>>,
    },
    Always {
        holds: E<'a>,
        bound: Option<E<'a>>,
    },
    Unless {
        holds: E<'a>,
        goal: E<'a>,
    },
    LeadsTo {
        trigger: E<'a>,
        goal: E<'a>,
        bound: Option<E<'a>>,
    },
    Terminated,
    Deadlocked,
    NonZeno,
    /// Weak fairness. It stands under an odd number of negations, as does the next.
    Fair(E<'a>),
    StronglyFair(E<'a>),
}

impl<'a> Temporal<'a> {
    /// The operator at the root of `expr`, if there is one and it has its arguments.
    pub fn of(names: &Names<'a>, expr: E<'a>) -> Option<Self> {
        let (name, arguments) =
            if let Kind::Apply(name, arguments) = expr.kind { (name, arguments) } else { (expr, &[][..]) };
        let bound_after = |operands: usize| arguments.get(operands).copied();
        Some(match (names.builtin(name)?, arguments) {
            (Builtin::Next, &[operand]) => Self::Next(operand),
            (Builtin::Until, &[holds, goal, ..]) => Self::Until { holds, goal, bound: bound_after(2) },
            (Builtin::Eventually, &[goal, ..]) => Self::Eventually { goal, bound: bound_after(1) },
            (Builtin::Always, &[holds, ..]) => Self::Always { holds, bound: bound_after(1) },
            (Builtin::Unless, &[holds, goal]) => Self::Unless { holds, goal },
            (Builtin::LeadsTo, &[trigger, goal, ..]) => Self::LeadsTo { trigger, goal, bound: bound_after(2) },
            (Builtin::Terminated, []) => Self::Terminated,
            (Builtin::Deadlocked, []) => Self::Deadlocked,
            (Builtin::NonZeno, []) => Self::NonZeno,
            (Builtin::Fair, &[events]) => Self::Fair(events),
            (Builtin::StronglyFair, &[events]) => Self::StronglyFair(events),
            _ => return None,
        })
    }
}
