//! The formula after `|=`, with all that is constant evaluated, and split into the cases that can be decided apart.

use super::{Builder, Formula, Observation};
use crate::analysis::Temporal;
use crate::eval::values::value::Env;
use crate::eval::{Eval, Evaluator, Event, fault};
use crate::source::Span;
use crate::syntax::{Binary, E, Kind, Unary};
use rustc_hash::FxHashSet;

/// A formula of linear temporal logic, about the steps of a run from one of them on.
pub enum Ltl {
    /// It is about that step alone.
    Step(Formula),
    Not(Box<Ltl>),
    All(Vec<Ltl>),
    If(Formula, Box<[Ltl; 2]>),
    Next(Box<Ltl>),
    /// At most `bound` tocks come before the goal.
    Until {
        holds: Box<Ltl>,
        goal: Box<Ltl>,
        bound: Option<u64>,
    },
    /// `always(trigger => eventually(goal, bound))`. It is kept apart, since a trigger that is never true is worth a note.
    LeadsTo {
        trigger: Box<Phrase>,
        goal: Box<Ltl>,
        bound: Option<u64>,
    },
    Unless {
        holds: Box<Ltl>,
        goal: Box<Ltl>,
    },
    Terminated,
    Deadlocked,
    NonZeno,
    /// The set holds only events of the process.
    Fair {
        events: FxHashSet<Event>,
        is_strong: bool,
    },
}

/// A formula, and how it is written.
pub struct Phrase {
    pub formula: Ltl,
    pub span: Span,
    /// With the values of the variables that it uses.
    pub text: String,
}

/// A part of a claim that must hold by itself: every run that meets the assumptions meets the conclusion.
pub struct Case {
    pub assumptions: Vec<Phrase>,
    pub conclusion: Phrase,
    /// Those of both.
    pub observers: Vec<(String, Observation)>,
}

/// What stands round a part of a formula.
#[derive(Clone, Default)]
struct Context<'a> {
    /// The left of each `=>`.
    assumptions: Vec<(E<'a>, Env<'a>)>,
    /// Whether it is under `always`, which distributes over `and`.
    is_always: bool,
    /// The outermost call of a `property`.
    call: Option<(E<'a>, Env<'a>)>,
}

impl Ltl {
    fn constant(value: bool) -> Self {
        Ltl::Step(Formula::Constant(value.into()))
    }

    fn as_constant(&self) -> Option<bool> {
        if let Ltl::Step(Formula::Constant(value)) = *self { Some(value == 1) } else { None }
    }

    fn not(self) -> Self {
        match self {
            Ltl::Step(Formula::Constant(value)) => Ltl::constant(value == 0),
            Ltl::Step(formula) => Ltl::Step(Formula::Unary(Unary::Not, formula.into())),
            Ltl::Not(operand) => *operand,
            other => Ltl::Not(other.into()),
        }
    }

    /// What is about one step stays one formula, so that its left may guard its right.
    fn all(parts: Vec<Ltl>) -> Self {
        if !parts.iter().all(|part| matches!(part, Ltl::Step(_))) {
            return Ltl::All(parts);
        }
        let formulas = parts.into_iter().filter_map(|part| if let Ltl::Step(it) = part { Some(it) } else { None });
        Ltl::Step(Formula::All(formulas.collect()))
    }

    fn eventually(self, bound: Option<u64>) -> Self {
        Ltl::Until { holds: Ltl::constant(true).into(), goal: self.into(), bound }
    }

    fn always(self, bound: Option<u64>) -> Self {
        self.not().eventually(bound).not()
    }
}

impl<'a> Evaluator<'a> {
    /// `alphabet` has every event that the process can perform.
    pub fn temporal_cases(&mut self, whole: E<'a>, alphabet: &[Event], tock: Option<Event>) -> Eval<Vec<Case>> {
        let mut cases = Vec::new();
        Builder::new(self, alphabet, tock).add_cases(whole, &Env::default(), &Context::default(), &mut cases)?;
        Ok(cases)
    }
}

impl<'a> Builder<'_, 'a> {
    fn add_cases(&mut self, expr: E<'a>, env: &Env<'a>, outer: &Context<'a>, cases: &mut Vec<Case>) -> Eval<()> {
        let mut context = outer.clone();
        if context.call.is_none() && self.evaluator.script.property_called(expr).is_some() {
            context.call = Some((expr, env.clone()));
        }
        let Some(parts) = self.parts_of(expr, env, &mut context)? else {
            cases.push(self.case(expr, env, outer)?);
            return Ok(());
        };
        for (part, env) in parts {
            self.deeper(part.span, |this| this.add_cases(part, &env, &context, cases))?;
        }
        Ok(())
    }

    /// The formulas that must all hold in `context`, which it adds to, for `expr` to. `None` if it does not split.
    fn parts_of(
        &mut self,
        expr: E<'a>,
        env: &Env<'a>,
        context: &mut Context<'a>,
    ) -> Eval<Option<Vec<(E<'a>, Env<'a>)>>> {
        let just = |part: E<'a>| Some(vec![(part, env.clone())]);
        if self.is_constant(expr) {
            return Ok(None);
        }
        if let Some(Temporal::Always { holds, bound: None }) = Temporal::of(self.evaluator.names, expr) {
            let is_conjunction = matches!(holds.kind, Kind::Binary(Binary::And, ..) | Kind::ForAll(..));
            context.is_always |= is_conjunction;
            return Ok(just(holds).filter(|_| is_conjunction));
        }
        Ok(match expr.kind {
            // A false constant on the left may guard against an error on the right.
            Kind::Binary(Binary::And, left, _) if self.is_constant(left) && !self.evaluator.bool(left, env)? => {
                just(left)
            }
            Kind::Binary(Binary::And, left, right) => Some(vec![(left, env.clone()), (right, env.clone())]),
            Kind::ForAll(_, body) => Some(self.bindings(expr, env)?.into_iter().map(|env| (body, env)).collect()),
            Kind::Binary(Binary::Implies, left, right) if self.is_constant(left) => {
                if self.evaluator.bool(left, env)? {
                    just(right)
                } else {
                    Some(Vec::new())
                }
            }
            Kind::Binary(Binary::Implies, left, right) if !context.is_always => {
                context.assumptions.push((left, env.clone()));
                just(right)
            }
            Kind::If(condition, yes, no) if self.is_constant(condition) => {
                just(if self.evaluator.bool(condition, env)? { yes } else { no })
            }
            _ => None,
        })
    }

    fn case(&mut self, expr: E<'a>, env: &Env<'a>, context: &Context<'a>) -> Eval<Case> {
        let mut assumptions = Vec::new();
        for (assumed, env) in &context.assumptions {
            assumptions.push(self.phrase(assumed, env)?);
        }
        // Assumptions that are false whatever happens may guard against an error in the conclusion.
        let is_excused = assumptions.iter().any(|assumed| assumed.formula.as_constant() == Some(false));
        let mut formula = if is_excused { Ltl::constant(true) } else { self.ltl(expr, env)? };
        let mut text = self.evaluator.script.source.phrase(expr.span);
        if context.is_always {
            formula = formula.always(None);
            text = format!("always({text})");
        }
        text += &self.values_in(expr, env);
        if let Some((call, env)) = &context.call {
            text += &format!(", in {}{}", self.evaluator.script.source.phrase(call.span), self.values_in(call, env));
        }
        let conclusion = Phrase { formula, span: expr.span, text };
        Ok(Case { assumptions, conclusion, observers: std::mem::take(&mut self.observers) })
    }

    fn phrase(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<Phrase> {
        let text = self.evaluator.script.source.phrase(expr.span) + &self.values_in(expr, env);
        Ok(Phrase { formula: self.ltl(expr, env)?, span: expr.span, text })
    }

    fn ltl(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<Ltl> {
        self.deeper(expr.span, |this| this.ltl_by_kind(expr, env))
    }

    fn ltl_by_kind(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<Ltl> {
        if self.is_constant(expr) {
            return self.formula(expr, env).map(Ltl::Step);
        }
        if let Some(operator) = Temporal::of(self.evaluator.names, expr) {
            return self.temporal(operator, env);
        }
        Ok(match expr.kind {
            Kind::Unary(Unary::Not, operand) => self.ltl(operand, env)?.not(),
            Kind::Binary(Binary::And, left, right) => {
                let left = self.ltl(left, env)?;
                self.both(left, right, env, |right| right)?
            }
            Kind::Binary(Binary::Or, left, right) => {
                let left = self.ltl(left, env)?;
                self.both(left.not(), right, env, Ltl::not)?.not()
            }
            Kind::Binary(Binary::Implies, left, right) => {
                let left = self.ltl(left, env)?;
                self.both(left, right, env, Ltl::not)?.not()
            }
            Kind::ForAll(_, body) => {
                Ltl::all(self.bindings(expr, env)?.iter().map(|env| self.ltl(body, env)).collect::<Eval<_>>()?)
            }
            Kind::If(condition, yes, no) => match self.formula(condition, env)? {
                Formula::Constant(chosen) => self.ltl(if chosen == 1 { yes } else { no }, env)?,
                condition => match [self.ltl(yes, env)?, self.ltl(no, env)?] {
                    [Ltl::Step(yes), Ltl::Step(no)] => Ltl::Step(Formula::If([condition, yes, no].into())),
                    branches => Ltl::If(condition, branches.into()),
                },
            },
            // No temporal operator may stand in anything else.
            _ => Ltl::Step(self.formula(expr, env)?),
        })
    }

    /// `left and signed(right)`. The right is not evaluated if the left is the constant `false`.
    fn both(&mut self, left: Ltl, right: E<'a>, env: &Env<'a>, signed: fn(Ltl) -> Ltl) -> Eval<Ltl> {
        Ok(match left.as_constant() {
            Some(false) => left,
            Some(true) => signed(self.ltl(right, env)?),
            None => Ltl::all(vec![left, signed(self.ltl(right, env)?)]),
        })
    }

    fn temporal(&mut self, operator: Temporal<'a>, env: &Env<'a>) -> Eval<Ltl> {
        Ok(match operator {
            Temporal::Next(operand) => Ltl::Next(self.ltl(operand, env)?.into()),
            Temporal::Until { holds, goal, bound } => Ltl::Until {
                holds: self.ltl(holds, env)?.into(),
                goal: self.ltl(goal, env)?.into(),
                bound: self.tocks(bound, env)?,
            },
            Temporal::Eventually { goal, bound } => self.ltl(goal, env)?.eventually(self.tocks(bound, env)?),
            Temporal::Always { holds, bound } => self.ltl(holds, env)?.always(self.tocks(bound, env)?),
            Temporal::Unless { holds, goal } => {
                Ltl::Unless { holds: self.ltl(holds, env)?.into(), goal: self.ltl(goal, env)?.into() }
            }
            Temporal::LeadsTo { trigger, goal, bound } => Ltl::LeadsTo {
                trigger: self.phrase(trigger, env)?.into(),
                goal: self.ltl(goal, env)?.into(),
                bound: self.tocks(bound, env)?,
            },
            Temporal::Terminated => Ltl::Terminated,
            Temporal::Deadlocked => Ltl::Deadlocked,
            Temporal::NonZeno => Ltl::NonZeno,
            Temporal::Fair(events) => Ltl::Fair { events: self.performed(events, env)?, is_strong: false },
            Temporal::StronglyFair(events) => Ltl::Fair { events: self.performed(events, env)?, is_strong: true },
        })
    }

    fn tocks(&mut self, bound: Option<E<'a>>, env: &Env<'a>) -> Eval<Option<u64>> {
        let Some(bound) = bound else { return Ok(None) };
        let tocks = self.evaluator.int(bound, env)?;
        match u64::try_from(tocks) {
            Ok(tocks) => Ok(Some(tocks)),
            Err(_) => fault(bound.span, format!("a bound cannot be negative, and this is {tocks}")),
        }
    }
}
