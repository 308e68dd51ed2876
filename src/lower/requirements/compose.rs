//! Many monitors as one process.

use super::fold;
use crate::analysis::{Script, Sizes};
use crate::lower::output::Builder;
use crate::syntax::*;

/// `op` over `scope`, or `none` if there is no way through it.
pub fn for_each<'a>(
    b: &Builder<'a>,
    script: &Script<'a>,
    op: Op<'a>,
    mut scope: &[Stmt<'a>],
    body: E<'a>,
    none: E<'a>,
) -> E<'a> {
    let mut conditions = Vec::new();
    while let [Stmt::Filter(condition), rest @ ..] = scope {
        conditions.push(*condition);
        scope = rest;
    }
    if !Sizes::new(&script.names).is_never_empty(scope) {
        conditions.push(fold::not(b, b.is_empty(Shape::Set, scope)));
    }
    fold::conditional(b, b.all(&conditions), b.replicated(op, scope, body), none)
}

/// Joins some processes, with a depth that the parser accepts however many they are.
pub fn balanced<'a>(b: &Builder<'a>, op: Op<'a>, processes: &[E<'a>]) -> E<'a> {
    if let [only] = processes {
        return only;
    }
    let (left, right) = processes.split_at(processes.len().div_ceil(2));
    b.compose(op, balanced(b, op, left), balanced(b, op, right))
}
