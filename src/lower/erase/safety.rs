//! The timed assertions that outlive erasure. They are about traces less their tocks, and erasing loses none of those.

use super::obstacles::Survey;
use crate::analysis::Builtin;
use crate::lower::output::Builder;
use crate::syntax::*;

impl<'a> Survey<'_, 'a> {
    /// A claim about the erased process that holds only if `assertion` does.
    pub fn untimed_form(&self, b: &Builder<'a>, assertion: &Assertion<'a>) -> Option<Claim<'a>> {
        let names = &self.script.names;
        let claim = match assertion.claim {
            Claim::Refines { spec, model: Model::T, imp, reading: Some(Reading::Timewise) } if !self.is_timed(spec) => {
                let alphabet = &self.flow.does[self.flow.core.node_of(imp)?].alphabet;
                let does_tock = alphabet.meets(&self.flow.events(self.script).named(names.tock?));
                let imp = if does_tock { b.hide(imp, b.set(&[assertion.tock?])) } else { imp };
                Claim::refinement(spec, Model::T, imp)
            }
            Claim::Has { process, property: property @ Property::Sat(formula), .. }
                if self.is_timed(process) && !formula.contains(|part| self.is_about_time(part)) =>
            {
                Claim::Has { process, property, model: Some(Model::T) }
            }
            _ => return None,
        };
        // The `tock` of another section is an event to these claims, and erasing takes it away.
        let has_one_clock =
            names.tock.is_some() && self.flow.core.tocks.iter().all(|it| names.target(it) == names.tock);
        let is_plain = !assertion.negated && assertion.tau_priority.is_none();
        (has_one_clock && is_plain && self.obstacles(assertion).is_empty()).then_some(claim)
    }

    /// Whether this part of a specification counts tocks, or asks what one refuses.
    fn is_about_time(&self, part: E<'a>) -> bool {
        match self.script.names.observer(part) {
            Some((Builtin::Count, &[counted, _])) => !self.is_false_at_tocks(counted),
            Some((Builtin::Since | Builtin::Now | Builtin::Refuses, _)) => true,
            _ => self.is_tock(part),
        }
    }

    fn is_false_at_tocks(&self, formula: E<'a>) -> bool {
        let is_false = |part| crate::limits::stack::grow(|| self.is_false_at_tocks(part));
        match formula.kind {
            Kind::Bool(value) => !value,
            Kind::Binary(Binary::And, left, right) => is_false(left) || is_false(right),
            Kind::Binary(Binary::Or, left, right) | Kind::If(_, left, right) => is_false(left) && is_false(right),
            _ => matches!(self.script.names.observer(formula), Some((Builtin::Does, _))),
        }
    }
}
