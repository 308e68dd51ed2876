//! The clocks that need not run all the time.
//!
//! In `last(A) => since(A) <= 9`, the clock is read only while `last(A)` holds. Once that is false, only an event of `A`
//! can make it true again, and that resets the clock. So the clock may rest at 0, and adds no states meanwhile.

use super::cases::Literal;
use super::observers::text;
use crate::analysis::{Builtin, Script};
use crate::limits::stack::grow;
use crate::lower::output::Builder;
use crate::syntax::*;
use rustc_hash::FxHashMap;

/// A conjunction that a monitor reads.
pub struct Conjunction<'c, 'a> {
    pub literals: &'c [Literal<'a>],
    /// Whether it is read only at tocks, whatever the literals say.
    pub is_at_tocks: bool,
}

/// By the text of a `since`, a condition without which a monitor cannot read it before it is next reset.
/// `read` is all that the monitor reads, under one scope.
pub fn conditions<'a>(b: &Builder<'a>, script: &Script<'a>, read: &[Conjunction<'_, 'a>]) -> FxHashMap<String, E<'a>> {
    let names = &script.names;
    // For each use of a clock, the condition that it has.
    let mut uses = FxHashMap::<String, Vec<Option<E<'a>>>>::default();
    for &Conjunction { literals, is_at_tocks } in read {
        let mut conjuncts = Vec::new();
        literals.iter().for_each(|&literal| add_conjuncts(literal, &mut conjuncts));
        let holding = || conjuncts.iter().filter(|it| it.value).map(|it| it.expr);
        let is_tock = is_at_tocks || holding().any(|it| matches!(names.observer(it), Some((Builtin::Refuses, _))));
        for conjunct in &conjuncts {
            conjunct.expr.each_descendant(&mut |clock| {
                let Some((Builtin::Since, &[events])) = names.observer(clock) else { return };
                // Inside a `count`, say, it would be read at every step.
                let is_compared = matches!(conjunct.expr.kind, Kind::Binary(_, left, _) if left.id == clock.id);
                let is_condition =
                    |it: &E<'a>| started_by(script, it, is_tock).is_some_and(|start| text(b, start) == text(b, events));
                uses.entry(text(b, clock)).or_default().push(holding().find(is_condition).filter(|_| is_compared));
            });
        }
    }
    let common = |(clock, conditions): (String, Vec<Option<E<'a>>>)| {
        let first = conditions[0]?;
        conditions.iter().all(|other| other.is_some_and(|it| text(b, it) == text(b, first))).then_some((clock, first))
    };
    uses.into_iter().filter_map(common).collect()
}

fn add_conjuncts<'a>(literal: Literal<'a>, conjuncts: &mut Vec<Literal<'a>>) {
    let mut add = |expr, value| grow(|| add_conjuncts(Literal { expr, value }, conjuncts));
    match (literal.expr.kind, literal.value) {
        (Kind::Unary(Unary::Not, operand), value) => add(operand, !value),
        (Kind::Binary(op @ Binary::And, left, right), value @ true)
        | (Kind::Binary(op @ (Binary::Or | Binary::Implies), left, right), value @ false) => {
            add(left, value || op == Binary::Implies);
            add(right, value);
        }
        _ => conjuncts.push(literal),
    }
}

/// `A`, if `condition` can become true only after an event of `A`. A count is true at that very event, unless the step
/// is known to be a tock.
fn started_by<'a>(script: &Script<'a>, condition: E<'a>, is_tock: bool) -> Option<E<'a>> {
    let names = &script.names;
    if let Some((Builtin::Last, &[events])) = names.observer(condition) {
        return Some(events);
    }
    let Kind::Binary(op, count, &Expr { kind: Kind::Int(bound), .. }) = condition.kind else { return None };
    let (Builtin::Count, &[counted, _]) = names.observer(count)? else { return None };
    let (Builtin::Does, &[events]) = names.observer(counted)? else { return None };
    let is_positive = matches!((op, bound), (Binary::Greater | Binary::Unequal, 0) | (Binary::AtLeast, 1));
    (is_tock && is_positive).then_some(events)
}
