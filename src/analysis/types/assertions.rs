//! The types of the parts of an assertion.

use super::Inference;
use super::store::*;
use crate::syntax::*;

impl<'a> Inference<'a, '_> {
    pub(super) fn assertion(&mut self, assertion: &Assertion<'a>) {
        assertion.claim.processes().into_iter().for_each(|process| _ = self.expect(process, PROC));
        if let Claim::Has { process, property, .. } = assertion.claim {
            self.property(process, property);
        }
        assertion.tau_priority.into_iter().for_each(|events| _ = self.expect(events, EVENTS));
        for &set in assertion.symmetry.iter().flat_map(|symmetry| symmetry.sets) {
            let member = self.store.fresh();
            let wanted = self.collection(Shape::Set, member);
            self.expect(set, wanted);
        }
        assertion.tock.into_iter().for_each(|tock| _ = self.expect(tock, EVENT));
    }

    fn property(&mut self, process: E<'a>, property: Property<'a>) {
        use Property::*;
        match property {
            DeadlockFree | DivergenceFree | Deterministic | TimedDeadlockFree | TimestopFree | TimelockFree => {}
            Latency { from, to } => {
                self.expect(from, EVENTS);
                self.expect(to, EVENTS);
            }
            HasTrace(events) => events.iter().for_each(|event| _ = self.expect(event, EVENT)),
            Responsive { units: bound, events, .. } | Limited { count: bound, events } => {
                bound.into_iter().for_each(|bound| _ = self.expect(bound, INT));
                self.expect(events, EVENTS);
            }
            Nonretracting { events, until } => {
                self.expect(events, EVENTS);
                self.expect(until, EVENTS);
            }
            Prompt { units, events } => {
                self.expect(units, INT);
                self.expect(events, EVENTS);
            }
            Impartial { events } => _ = self.expect(events, EVENTS),
            Stable { units } => _ = self.expect(units, INT),
            Sat(specification) | Temporal(specification) => {
                self.top_tock(process.span, property.name());
                self.expect(specification, BOOL);
            }
            Establishes { trace, condition, .. } => {
                let events = self.collection(Shape::Seq, EVENT);
                self.expect(trace, events);
                self.over_variables(process, condition);
            }
            Invariant(condition) => self.over_variables(process, condition),
        }
    }
}
