//! Tidying a tester's guards. Once a guard has said which event the step is, what else it asks of the step is known.

use crate::analysis::{BindingId, Meaning, Script};
use crate::limits::stack::grow;
use crate::lower::output::Builder;
use crate::lower::requirements::fold;
use crate::syntax::*;

/// The guards on one variable for the step.
pub struct Guards<'s, 'a> {
    pub b: &'s Builder<'a>,
    pub script: &'s Script<'a>,
    pub step: E<'a>,
}

impl<'a> Guards<'_, 'a> {
    /// `e == a.i and e != b.i` is `e == a.i`, and `e == a and e == b` is `false`, if `a` and `b` are two channels.
    pub fn tidied(&self, guard: E<'a>) -> E<'a> {
        let Kind::Binary(Binary::And, left, right) = guard.kind else { return guard };
        let left = grow(|| self.tidied(left));
        let right = match self.compared(left, Binary::Equal) {
            Some(channel) => self.given(channel, right),
            None => grow(|| self.tidied(right)),
        };
        fold::and(self.b, left, right)
    }

    /// What is left of `condition` if the step is on `channel`.
    fn given(&self, channel: BindingId, condition: E<'a>) -> E<'a> {
        for (op, value) in [(Binary::Equal, false), (Binary::Unequal, true)] {
            if self.compared(condition, op).is_some_and(|other| other != channel) {
                return self.b.bool(value);
            }
        }
        let given = |part| grow(|| self.given(channel, part));
        match condition.kind {
            Kind::Binary(Binary::And, left, right) => fold::and(self.b, given(left), given(right)),
            Kind::Binary(Binary::Or, left, right) => fold::or(self.b, given(left), given(right)),
            Kind::Unary(Unary::Not, operand) => fold::not(self.b, given(operand)),
            _ => condition,
        }
    }

    /// The channel of the event that `condition` compares the step with, if its text shows that.
    fn compared(&self, condition: E<'a>, op: Binary) -> Option<BindingId> {
        let Kind::Binary(found, step, mut head) = condition.kind else { return None };
        if found != op || !std::ptr::eq(step, self.step) {
            return None;
        }
        while let Kind::Binary(Binary::Dot, left, _) = head.kind {
            head = left;
        }
        let names = &self.script.names;
        // The `tock` that a tester writes itself has not been resolved.
        if head.name() == "tock" && names.target(head).is_none() {
            return names.tock;
        }
        names.target(head).filter(|&id| matches!(names.get(id).meaning, Meaning::Channel { .. }))
    }
}
