//! The separate ways in which a specification can be false at a step.
//!
//! ```text
//! does({a}) => since({b}) > 2 and (and i : S @ not refuses({c.i}))
//!
//!             does({a}), not since({b}) > 2
//! for i : S,  does({a}), refuses({c.i})
//! ```
//!
//! One monitor for the whole would have the product of their states, and FDR evaluates every state that is written.

use super::fold;
use super::observers::{bound_by, text};
use crate::analysis::{Builtin, Script};
use crate::limits::stack::grow;
use crate::lower::output::Builder;
use crate::syntax::*;
use std::collections::BTreeSet;

/// A part of the specification, and the value that it has in some case.
#[derive(Clone, Copy)]
pub struct Literal<'a> {
    pub expr: E<'a>,
    pub value: bool,
}

/// The specification is false at a step if, for some way through `scope`, all of `literals` hold there.
#[derive(Clone, Default)]
pub struct Case<'a> {
    /// The statements of each `and`, and the constant conditions, which may guard against an error in what follows.
    pub scope: Vec<Stmt<'a>>,
    pub literals: Vec<Literal<'a>>,
    /// The text of each observer that multiplies the states of a monitor.
    pub memory: BTreeSet<String>,
    /// Whether some literal asks what a tock refuses.
    pub asks: bool,
}

impl<'a> Case<'a> {
    /// The arguments of a `follows` whose failure is all that there is to this case.
    pub fn lone_follows(&self, script: &Script<'a>) -> Option<[E<'a>; 3]> {
        let [Literal { expr, value: false }] = self.literals[..] else { return None };
        let (Builtin::Follows, &[output, input, lag]) = script.names.observer(expr)? else { return None };
        Some([output, input, lag])
    }

    /// `F and G => not H`, for the case in which all three hold.
    pub fn denial(&self, b: &Builder<'a>) -> E<'a> {
        let mut holding: Vec<_> =
            self.literals.iter().map(|it| if it.value { it.expr } else { b.not(it.expr) }).collect();
        let denied = holding.pop().map_or(b.bool(false), |last| b.not(last));
        if holding.is_empty() { denied } else { b.binary(Binary::Implies, b.all(&holding), denied) }
    }

    fn and(&self, other: &Self) -> Self {
        Self {
            scope: [&self.scope[..], &other.scope].concat(),
            literals: [&self.literals[..], &other.literals].concat(),
            memory: &self.memory | &other.memory,
            asks: self.asks || other.asks,
        }
    }
}

/// The set of `refuses(A)`, unless it is `{}`, which only asks whether the step is a tock.
pub fn refused_set<'a>(script: &Script<'a>, expr: E<'a>) -> Option<E<'a>> {
    let (Builtin::Refuses, &[events]) = script.names.observer(expr)? else { return None };
    (!matches!(events.kind, Kind::Listed(Shape::Set, [], []))).then_some(events)
}

pub fn violations<'a>(b: &Builder<'a>, script: &Script<'a>, formula: E<'a>) -> Vec<Case<'a>> {
    let (splitter, whole) = (Splitter { b, script }, Literal { expr: formula, value: false });
    // In `n != 0 and 6 / n > 1`, where `n` has an observer, the right side cannot be evaluated alone.
    let may_fail = formula.contains(|part| {
        matches!(part.kind, Kind::Binary(Binary::Divide | Binary::Modulo, _, divisor) if script.names.observes(divisor))
    });
    if may_fail { vec![splitter.unsplit(whole)] } else { splitter.cases(whole) }
}

struct Splitter<'s, 'a> {
    b: &'s Builder<'a>,
    script: &'s Script<'a>,
}

impl<'a> Splitter<'_, 'a> {
    /// The ways in which `whole` can hold.
    fn cases(&self, whole: Literal<'a>) -> Vec<Case<'a>> {
        if !self.script.names.observes(whole.expr) {
            return vec![self.unsplit(whole)];
        }
        let value = whole.value;
        let is = |expr, value| Literal { expr, value };
        let cases = grow(|| match (whole.expr.kind, value) {
            (Kind::Unary(Unary::Not, operand), _) => Some(self.cases(is(operand, !value))),
            (Kind::Binary(Binary::And, left, right), true) | (Kind::Binary(Binary::Or, left, right), false) => {
                self.both(is(left, value), is(right, value))
            }
            (Kind::Binary(Binary::And, left, right), false) | (Kind::Binary(Binary::Or, left, right), true) => {
                self.either(is(left, value), is(right, value))
            }
            (Kind::Binary(Binary::Implies, left, right), false) => self.both(is(left, true), is(right, false)),
            (Kind::Binary(Binary::Implies, left, right), true) => self.either(is(left, false), is(right, true)),
            (Kind::If(condition, yes, no), _) => {
                let yes = self.both(is(condition, true), is(yes, value))?;
                Some([yes, self.both(is(condition, false), is(no, value))?].concat())
            }
            (Kind::ForAll(stmts, body), false) => Some(self.for_some(stmts, is(body, false))),
            _ => None,
        });
        match cases {
            Some(cases) if self.gain_by_being_apart(&cases) => cases,
            _ => vec![self.unsplit(whole)],
        }
    }

    /// If not, the author's own text reads better.
    fn gain_by_being_apart(&self, cases: &[Case<'a>]) -> bool {
        let is_special =
            |case: &Case<'a>| case.asks || !case.scope.is_empty() || case.lone_follows(self.script).is_some();
        cases.iter().any(is_special) || cases.iter().flat_map(|case| &case.memory).collect::<BTreeSet<_>>().len() > 1
    }

    fn either(&self, left: Literal<'a>, right: Literal<'a>) -> Option<Vec<Case<'a>>> {
        let mut cases = self.cases(left);
        if self.script.names.observes(left.expr) {
            cases.extend(self.cases(right));
        } else {
            cases.extend(self.both(Literal { value: !left.value, ..left }, right)?);
        }
        Some(cases)
    }

    /// `None` if a variable of one side would capture a name in the other.
    fn both(&self, left: Literal<'a>, right: Literal<'a>) -> Option<Vec<Case<'a>>> {
        let mut firsts = self.cases(left);
        let seconds = self.cases(right);
        if !self.script.names.observes(left.expr) {
            let condition = if left.value { left.expr } else { self.b.not(left.expr) };
            firsts = vec![Case { scope: vec![Stmt::Filter(condition)], ..Case::default() }];
        } else if firsts.len() > 1 && seconds.len() > 1 {
            // Pairing these would multiply the text at each level.
            firsts = vec![self.unsplit(left)];
        }
        let captures = |cases: &[Case<'a>], other: E<'a>| {
            let mut bound = cases.iter().flat_map(|case| bound_by(self.script, &case.scope));
            bound.any(|variable| other.contains(|name| name.name() == variable.name()))
        };
        if captures(&firsts, right.expr) || (self.script.names.observes(left.expr) && captures(&seconds, left.expr)) {
            return None;
        }
        Some(firsts.iter().flat_map(|first| seconds.iter().map(|second| first.and(second))).collect())
    }

    fn for_some(&self, stmts: &[Stmt<'a>], body: Literal<'a>) -> Vec<Case<'a>> {
        let under = |case: Case<'a>, stmt: &Stmt<'a>| {
            self.within_one_monitor(*stmt, &case)
                .unwrap_or_else(|| Case { scope: vec![*stmt], ..Case::default() }.and(&case))
        };
        self.cases(body).into_iter().map(|case| stmts.iter().rev().fold(case, under)).collect()
    }

    /// `case` for some value that `generator` draws, if what it remembers is the same for them all. The clock of
    /// `and i : S @ does({c.i}) => now % 4 == i` is not `i`'s own, so `i` needs no monitor.
    fn within_one_monitor(&self, generator: Stmt<'a>, case: &Case<'a>) -> Option<Case<'a>> {
        let (b, names) = (self.b, &self.script.names);
        let Stmt::Generator(pattern, _) = generator else { return None };
        // By name, since moving it past another of the same name would change what that name means.
        let uses = |part: E<'a>, binder: E<'a>| {
            part.contains(|name| !name.name().is_empty() && binder.contains(|own| own.name() == name.name()))
        };
        let is_own = |part: E<'a>| {
            let looks_back = match (names.observer(part), part.kind) {
                (Some((observer, _)), _) => observer != Builtin::Does,
                // The bound of a count says how far it goes.
                (None, Kind::Binary(_, count, _)) => names.observer(count).is_some_and(|it| it.0.is_count()),
                (None, _) => false,
            };
            looks_back && uses(part, pattern)
        };
        if case.asks
            || case.lone_follows(self.script).is_some()
            || case.literals.iter().any(|it| it.expr.contains(is_own))
        {
            return None;
        }
        let (mut inside, mut scope) = (vec![generator], Vec::new());
        let drawn = b.listed(Shape::Set, &[pattern], &[generator]);
        for &stmt in &case.scope {
            match stmt {
                Stmt::Filter(condition) if uses(condition, pattern) => inside.push(stmt),
                // A condition that has been moved inside can no longer guard what follows it.
                _ if inside.len() > 1 => return None,
                Stmt::Generator(other, set) if uses(set, pattern) || uses(drawn, other) => return None,
                Stmt::Generator(..) | Stmt::Filter(_) => scope.push(stmt),
            }
        }
        if inside.len() > 1 && !scope.is_empty() {
            scope.push(Stmt::Filter(fold::not(b, b.is_empty(Shape::Set, &inside))));
        }
        let expr = b.node(Kind::ForAll(b.tree.list(&inside), case.denial(b)));
        Some(Case { scope, literals: vec![Literal { expr, value: false }], ..case.clone() })
    }

    fn unsplit(&self, literal: Literal<'a>) -> Case<'a> {
        let mut case = Case { literals: vec![literal], ..Case::default() };
        literal.expr.each_descendant(&mut |part| match self.script.names.observer(part) {
            Some((Builtin::Refuses, _)) => case.asks |= refused_set(self.script, part).is_some(),
            // Only one event can be the latest.
            Some((Builtin::Last, [Expr { kind: Kind::Listed(Shape::Set, [_], []), .. }])) => {}
            Some((Builtin::Does, _)) | None => {}
            Some((observer, [])) if observer != Builtin::Now => {}
            Some(_) => _ = case.memory.insert(text(self.b, part)),
        });
        case
    }
}
