//! Boolean operators that drop what a literal decides. A monitor is written once for events and once for tocks, and
//! most observers are constant in one of the two.

use crate::lower::output::{Builder, Helper};
use crate::syntax::*;

pub fn literal(expr: E) -> Option<bool> {
    if let Kind::Bool(value) = expr.kind { Some(value) } else { None }
}

/// `expr` in plain CSPM, given that its operands are.
pub fn node<'a>(b: &Builder<'a>, expr: E<'a>) -> E<'a> {
    match expr.kind {
        Kind::Binary(Binary::Implies, premise, result) => or(b, not(b, premise), result),
        Kind::Binary(Binary::And, left, right) => and(b, left, right),
        Kind::Binary(Binary::Or, left, right) => or(b, left, right),
        Kind::Unary(Unary::Not, operand) => not(b, operand),
        Kind::If(condition, yes, no) => conditional(b, condition, yes, no),
        Kind::ForAll(_, body) if literal(body) == Some(true) => body,
        Kind::ForAll(stmts, body) => {
            b.binary(Binary::AtMost, b.listed(Shape::Set, &[body], stmts), b.set(&[b.bool(true)]))
        }
        _ => expr,
    }
}

/// An expression with no observer, without the `=>` and `and x : S @ …` that CSPM lacks.
pub fn plain<'a>(b: &Builder<'a>, expr: E<'a>) -> E<'a> {
    node(b, b.tree.map(expr, &mut |part| plain(b, part)))
}

pub fn not<'a>(b: &Builder<'a>, operand: E<'a>) -> E<'a> {
    match operand.kind {
        Kind::Bool(value) => b.bool(!value),
        Kind::Unary(Unary::Not, opposite) => opposite,
        Kind::Binary(Binary::Equal, left, right) => b.binary(Binary::Unequal, left, right),
        Kind::Binary(Binary::Unequal, left, right) => b.binary(Binary::Equal, left, right),
        _ => b.node(Kind::Unary(Unary::Not, operand)),
    }
}

pub fn and<'a>(b: &Builder<'a>, left: E<'a>, right: E<'a>) -> E<'a> {
    match (literal(left), literal(right)) {
        (Some(false), _) | (_, Some(true)) => left,
        (Some(true), _) | (_, Some(false)) => right,
        (None, None) => b.binary(Binary::And, left, right),
    }
}

pub fn or<'a>(b: &Builder<'a>, left: E<'a>, right: E<'a>) -> E<'a> {
    match (literal(left), literal(right)) {
        (Some(true), _) | (_, Some(false)) => left,
        (Some(false), _) | (_, Some(true)) => right,
        (None, None) => b.binary(Binary::Or, left, right),
    }
}

pub fn conditional<'a>(b: &Builder<'a>, condition: E<'a>, yes: E<'a>, no: E<'a>) -> E<'a> {
    match literal(condition) {
        Some(true) => yes,
        Some(false) => no,
        None => b.conditional(condition, yes, no),
    }
}

/// One more than the greatest of some bounds.
pub fn past_all<'a>(b: &Builder<'a>, bounds: &[E<'a>]) -> E<'a> {
    let literal =
        |bound: &E| if let Kind::Int(value @ 0..1_000_000_000) = bound.kind { Some(value as usize) } else { None };
    if let Some(values) = bounds.iter().map(literal).collect::<Option<Vec<_>>>() {
        return b.int(values.into_iter().max().unwrap_or(0) + 1);
    }
    let greatest = bounds.iter().copied().reduce(|most, bound| b.helper(Helper::Greater, &[most, bound]));
    b.binary(Binary::Add, greatest.unwrap_or_else(|| b.int(0)), b.int(1))
}
