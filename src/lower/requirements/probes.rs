//! Events that stand for a tock with a given refusal.
//!
//! In `last({a}) => not refuses(A)`, a refusal matters only at the step that violates it. So the monitor need not
//! remember any: the process may show a tock that refuses all of `A` as a *probe*, and the monitor looks out for that.

use super::cases::{Case, Literal, refused_set};
use super::fold;
use super::observers::variables_in;
use crate::analysis::flow::Events;
use crate::analysis::{Builtin, Script, Sizes};
use crate::lower::output::{Builder, Helper, are_global};
use crate::syntax::*;

pub struct Probe<'a> {
    /// It may use the variables of its case, and so may `refused`.
    pub event: E<'a>,
    pub refused: E<'a>,
    /// The declaration of its channel, unless that is `refuses`.
    pub channel: Option<Decl<'a>>,
}

/// The probe for `case`, and what else the case needs of the step. `None` if it does more with a refusal than need it.
pub fn extract<'a>(
    b: &Builder<'a>,
    script: &Script<'a>,
    events: Events<'_, 'a>,
    case: &Case<'a>,
    monitor: &str,
) -> Option<(Probe<'a>, Case<'a>)> {
    let mut refused = b.set(&[]);
    let mut rest = Case { literals: Vec::new(), asks: false, ..case.clone() };
    for &literal in &case.literals {
        if let Some(set) = needed_refusal(b, script, literal) {
            refused = b.union(refused, fold::plain(b, set));
        } else if literal.expr.contains(|part| refused_set(script, part).is_some()) {
            return None;
        } else {
            rest.literals.push(literal);
        }
    }
    if let Kind::Listed(Shape::Set, &[only], []) = refused.kind {
        let event = b.dot(b.helper(Helper::Refuses, &[]), only);
        return Some((Probe { event, refused, channel: None }, rest));
    }
    let variables = variables_in(script, &case.scope, &[refused]);
    if !variables.is_empty() && !can_type_a_channel(script, events, &case.scope) {
        return None;
    }
    let name = b.name(b.fresh(&format!("{}_probe", monitor.trim_end_matches('\''))));
    let field = match variables[..] {
        [] => None,
        [only] if script.is_field(only) && !script.is_event(only) => Some(only),
        // A dotted value would be taken for several fields.
        [only] => Some(b.seq(&[only])),
        _ => Some(b.tuple(&variables)),
    };
    let values = field.map(|field| match case.scope[..] {
        [Stmt::Generator(pattern, set)] if !field.name().is_empty() && pattern.name() == field.name() => set,
        _ => b.listed(Shape::Set, &[field], &case.scope),
    });
    let channel = b.decl(DeclKind::Channel(b.tree.list(&[name]), values));
    let event = field.map_or(name, |field| b.dot(name, field));
    Some((Probe { event, refused, channel: Some(channel) }, rest))
}

/// The set that a tock must refuse for `literal` to hold, if that is all that it says.
fn needed_refusal<'a>(b: &Builder<'a>, script: &Script<'a>, literal: Literal<'a>) -> Option<E<'a>> {
    match literal.expr.kind {
        _ if !literal.value => None,
        // Over no values this holds at an event too, which no probe can show.
        Kind::ForAll(stmts, body) if Sizes::new(&script.names).is_never_empty(stmts) => {
            let sets = b.listed(Shape::Set, &[refused_set(script, body)?], stmts);
            Some(b.builtin(Builtin::UnionAll, &[sets]))
        }
        _ => refused_set(script, literal.expr),
    }
}

/// A channel's type cannot depend on `Events`, and `{}` does not say what it is a set of.
fn can_type_a_channel<'a>(script: &Script<'a>, events: Events<'_, 'a>, scope: &[Stmt<'a>]) -> bool {
    let has_type = |stmt: &Stmt<'a>| match *stmt {
        Stmt::Generator(_, set) => matches!(set.kind, Kind::Range(..)) || Sizes::new(&script.names).has_member(set),
        Stmt::Filter(_) => true,
    };
    scope.iter().all(has_type) && are_global(script, events, EventPairs { pairs: &[], stmts: scope }, None)
}
