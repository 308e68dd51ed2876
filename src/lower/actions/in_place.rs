//! An effect as an author would write it: the guards before the event, and `|~|` over the outcomes after it.
//!
//! ```text
//! action a = when x > 0 ; x :: S ; when x != 2
//! x > 0 and {x' | x' <- S, x' != 2} != {} & a -> |~| x' : S, x' != 2 @ State(x')
//! ```

use super::effect::{Effect, Step};
use super::system::{Constant, System};
use crate::analysis::Builtin;
use crate::syntax::*;

/// An action, or some of its alternatives, without the head.
pub struct Branch<'a> {
    /// They all hold, in order, exactly when there is an outcome.
    pub guards: Vec<E<'a>>,
    pub next: E<'a>,
}

impl<'a> System<'_, 'a> {
    /// At most one of the branches is enabled in any state. `None` if the effect needs a set of outcomes.
    pub(super) fn branches(&self, effect: &Effect<'a>) -> Option<Vec<Branch<'a>>> {
        let branch = |effect| Some(Branch { guards: self.guards(effect), next: self.next(effect)? });
        match effect {
            Effect::Either(cases) if self.are_exclusive(cases) => cases.iter().map(branch).collect(),
            whole => Some(vec![branch(whole)?]),
        }
    }

    /// For `init`, which has no guard: a choice from no outcomes is the error that it should be.
    pub(super) fn start(&self, effect: &Effect<'a>) -> Option<E<'a>> {
        if matches!(effect, Effect::After(Step::Pick(..), _)) || self.guards(effect).is_empty() {
            self.next(effect)
        } else {
            self.any_final_state(effect)
        }
    }

    /// Whether each case starts by comparing one variable with a constant of its own, as `when pc == Idle` does.
    fn are_exclusive(&self, cases: &[Effect<'a>]) -> bool {
        let mut compared: Vec<(usize, Constant)> = Vec::new();
        for case in cases {
            let Effect::After(Step::When(condition), _) = case else { return false };
            let Kind::Binary(Binary::Equal, left, right) = condition.operands(Binary::And)[0].kind else {
                return false;
            };
            let Some((variable, constant)) = self.index(left).zip(self.constant(right)) else { return false };
            if compared.iter().any(|earlier| earlier.0 != variable || earlier.1 == constant) {
                return false;
            }
            compared.push((variable, constant));
        }
        true
    }

    fn guards(&self, effect: &Effect<'a>) -> Vec<E<'a>> {
        let b = self.b;
        match effect {
            Effect::Ends(_) | Effect::Aborts => Vec::new(),
            Effect::After(Step::When(condition), then) => [vec![*condition], self.guards(then)].concat(),
            Effect::After(Step::Let(name, value) | Step::Lazy(name, value), then) => {
                self.guards(then).into_iter().map(|guard| self.with(name, value, guard)).collect()
            }
            Effect::After(Step::Pick(pattern, set), then) => {
                let (generator, guards) = (Stmt::Generator(pattern, set), self.guards(then));
                if guards.is_empty() && self.has_member(set) {
                    return guards;
                }
                let mut allowed = *set;
                if !guards.is_empty() {
                    allowed = b.listed(Shape::Set, &[pattern], &[generator, Stmt::Filter(b.all(&guards))]);
                }
                vec![b.binary(Binary::Unequal, allowed, b.set(&[]))]
            }
            Effect::If(condition, yes, no) => match (self.guards(yes), self.guards(no)) {
                (yes, no) if yes.is_empty() && no.is_empty() => Vec::new(),
                (yes, no) => vec![b.conditional(condition, b.all(&yes), b.all(&no))],
            },
            Effect::Either(cases) => {
                let guards: Vec<_> = cases.iter().map(|case| self.guards(case)).collect();
                if guards.iter().any(Vec::is_empty) {
                    return Vec::new();
                }
                let any = guards.iter().map(|case| b.all(case)).reduce(|any, next| b.binary(Binary::Or, any, next));
                any.into_iter().collect()
            }
        }
    }

    /// What follows the event, given that the guards hold.
    fn next(&self, effect: &Effect<'a>) -> Option<E<'a>> {
        let b = self.b;
        match effect {
            Effect::Ends(values) => Some(self.state(values)),
            Effect::Aborts => Some(b.builtin(Builtin::Div, &[])),
            Effect::After(Step::When(_), then) => self.next(then),
            Effect::After(Step::Let(name, value) | Step::Lazy(name, value), then) => {
                Some(self.with(name, value, self.next(then)?))
            }
            Effect::If(condition, yes, no) => Some(b.conditional(condition, self.next(yes)?, self.next(no)?)),
            // Whether it takes a τ depends on how many final states it has.
            Effect::After(Step::Pick(..), _) | Effect::Either(_) if self.is_passive => self.any_final_state(effect),
            Effect::After(Step::Pick(..), _) => self.picked(effect).or_else(|| self.any_final_state(effect)),
            Effect::Either(cases) => self.either(cases).or_else(|| self.any_final_state(effect)),
        }
    }

    /// `|~| x : S, y : T, b @ State(…)`, if the effect does not branch.
    fn picked(&self, mut effect: &Effect<'a>) -> Option<E<'a>> {
        let mut stmts = Vec::new();
        while let Effect::After(step, then) = effect {
            stmts.push(self.statement(*step)?);
            effect = then;
        }
        let Effect::Ends(values) = effect else { return None };
        Some(self.b.replicated(Op::Internal, &stmts, self.state(values)))
    }

    /// `None` for a `let` that a statement would work out too soon.
    fn statement(&self, step: Step<'a>) -> Option<Stmt<'a>> {
        match step {
            Step::When(condition) => Some(Stmt::Filter(condition)),
            Step::Let(name, value) => Some(Stmt::Generator(name, self.b.set(&[value]))),
            Step::Pick(pattern, set) => Some(Stmt::Generator(pattern, set)),
            Step::Lazy(..) => None,
        }
    }

    /// Two cases that are always possible. With more, a chain of `|~|` would have a state for each link.
    fn either(&self, cases: &[Effect<'a>]) -> Option<E<'a>> {
        let b = self.b;
        match cases {
            // A command that may not end leaves no stable state, but its traces go on.
            [Effect::Aborts, other] | [other, Effect::Aborts]
                if self.guards(other).is_empty() && !other.may_abort() =>
            {
                Some(b.compose(Op::External, b.builtin(Builtin::Div, &[]), self.next(other)?))
            }
            [Effect::Ends(one), Effect::Ends(other)] => {
                Some(b.compose(Op::Internal, self.state(one), self.state(other)))
            }
            _ => None,
        }
    }

    /// `|~| (x, y) : finals @ State(x, y)`
    fn any_final_state(&self, effect: &Effect<'a>) -> Option<E<'a>> {
        let finals = self.finals(effect, Vec::new())?;
        Some(if self.is_passive { self.b.apply(self.b.variable("Settle"), &[finals]) } else { self.any_of(finals) })
    }

    pub(super) fn any_of(&self, finals: E<'a>) -> E<'a> {
        let (b, names) = (self.b, self.names());
        b.replicated(Op::Internal, &[Stmt::Generator(b.tuple(&names), finals)], self.state(&names))
    }

    /// The final states for every way to meet `stmts`. `None` if the effect may abort.
    fn finals(&self, effect: &Effect<'a>, mut stmts: Vec<Stmt<'a>>) -> Option<E<'a>> {
        let b = self.b;
        match effect {
            Effect::Aborts => None,
            Effect::Ends(values) => Some(b.listed(Shape::Set, &[b.tuple(values)], &stmts)),
            Effect::After(Step::Lazy(name, value), then) => {
                let finals = self.with(name, value, self.finals(then, Vec::new())?);
                Some(self.union_of(&[finals], &stmts))
            }
            Effect::After(step, then) => {
                stmts.extend(self.statement(*step));
                self.finals(then, stmts)
            }
            Effect::If(condition, yes, no) => {
                let (yes, no) = (self.finals(yes, Vec::new())?, self.finals(no, Vec::new())?);
                Some(self.union_of(&[b.conditional(condition, yes, no)], &stmts))
            }
            Effect::Either(cases) => {
                let sets: Vec<_> = cases.iter().map(|case| self.finals(case, Vec::new())).collect::<Option<_>>()?;
                Some(self.union_of(&sets, &stmts))
            }
        }
    }

    fn union_of(&self, sets: &[E<'a>], stmts: &[Stmt<'a>]) -> E<'a> {
        let b = self.b;
        let are_listed = sets.iter().all(|set| matches!(set.kind, Kind::Listed(Shape::Set, _, [])));
        if stmts.is_empty() && (are_listed || sets.len() <= 2) {
            return b.union_all(sets.iter().copied());
        }
        b.builtin(Builtin::UnionAll, &[b.listed(Shape::Set, sets, stmts)])
    }

    /// `let name = value within body`, if the body uses it.
    pub(super) fn with(&self, name: E<'a>, value: E<'a>, body: E<'a>) -> E<'a> {
        if !body.contains(|part| part.name() == name.name()) {
            return body;
        }
        let definition = self.b.define(name, &[], value);
        match body.kind {
            Kind::Let(decls, inner) if decls.iter().all(|decl| decl.origin == Origin::Generated) => {
                self.b.within(&[&[definition], decls].concat(), inner)
            }
            _ => self.b.within(&[definition], body),
        }
    }
}

impl Effect<'_> {
    pub(super) fn may_abort(&self) -> bool {
        match self {
            Effect::Ends(_) => false,
            Effect::Aborts => true,
            Effect::After(_, then) => then.may_abort(),
            Effect::If(_, yes, no) => yes.may_abort() || no.may_abort(),
            Effect::Either(cases) => cases.iter().any(Effect::may_abort),
        }
    }
}
