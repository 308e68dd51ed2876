//! The specification after `sat`, with all that is constant evaluated. What is left reads only observers.

mod temporal;

pub use temporal::{Case, Ltl, Phrase};

use super::values::dots::remainder;
use super::values::value::{Env, Value};
use super::{Eval, Evaluator, Event, fault, mistyped};
use crate::analysis::Builtin;
use crate::collections::IndexSet;
use crate::source::Span;
use crate::syntax::{Binary, E, Kind, Unary};
use rustc_hash::{FxHashMap, FxHashSet};

/// A part of a specification that must hold by itself.
pub struct Conjunct {
    /// With the values of the variables that it uses.
    pub text: String,
    pub formula: Formula,
    /// Each with its text. The arguments of a count mention earlier ones only.
    pub observers: Vec<(String, Observation)>,
}

/// Its value is a number: 0 or 1 for a Boolean, and for any other value but an integer, one that only it has.
pub enum Formula {
    Constant(i64),
    /// By its place among the conjunct's observers.
    Observer(usize),
    Unary(Unary, Box<Formula>),
    Binary(Binary, Span, Box<[Formula; 2]>),
    If(Box<[Formula; 3]>),
    All(Vec<Formula>),
}

/// What an observer looks at.
pub enum Observation {
    /// These two hold only events of the process.
    Does(FxHashSet<Event>),
    Last(FxHashSet<Event>),
    /// Sorted.
    Refuses(Vec<Event>),
    /// It stands left of `bound`, under `%` if it `wraps` and otherwise under a comparison.
    Count {
        counted: Formula,
        reset: Formula,
        bound: i64,
        wraps: bool,
    },
    /// Each event of the two channels, with the number of the value that it carries.
    Follows {
        output: FxHashMap<Event, i64>,
        input: FxHashMap<Event, i64>,
        lag: i64,
    },
}

impl Observation {
    /// The events whose refusal it asks about.
    pub fn refusals(&self) -> &[Event] {
        if let Observation::Refuses(events) = self { events } else { &[] }
    }
}

/// Evaluates a specification, and gathers its observers.
struct Builder<'b, 'a> {
    evaluator: &'b mut Evaluator<'a>,
    /// The events that the process has, but for `tock`. So a set that is only asked about need not be finite.
    alphabet: Vec<(Event, Value<'a>)>,
    tock: Option<Event>,
    values: IndexSet<Value<'a>>,
    observers: Vec<(String, Observation)>,
}

impl<'a> Evaluator<'a> {
    /// `alphabet` has every event that the process can perform.
    pub fn conjuncts(&mut self, whole: E<'a>, alphabet: &[Event], tock: Option<Event>) -> Eval<Vec<Conjunct>> {
        let mut conjuncts = Vec::new();
        Builder::new(self, alphabet, tock).split(whole, &Env::default(), &mut conjuncts)?;
        Ok(conjuncts)
    }
}

impl<'b, 'a> Builder<'b, 'a> {
    fn new(evaluator: &'b mut Evaluator<'a>, alphabet: &[Event], tock: Option<Event>) -> Self {
        let events = alphabet.iter().filter(|&&event| Some(event) != tock);
        let alphabet = events.filter_map(|&event| Some((event, evaluator.event_value(event)?))).collect();
        Self { evaluator, alphabet, tock, values: IndexSet::default(), observers: Vec::new() }
    }

    /// `, where i = 1`, for the variables that `expr` uses. It is empty if there are none.
    fn values_in(&mut self, expr: E<'a>, env: &Env<'a>) -> String {
        let mut bound = Vec::new();
        for &id in self.evaluator.variables(expr).iter() {
            let name = self.evaluator.names.get(id).name;
            bound.extend(env.variable(id).map(|value| format!("{name} = {}", self.evaluator.brief(value))));
        }
        if bound.is_empty() { String::new() } else { format!(", where {}", bound.join(", ")) }
    }

    fn deeper<T>(&mut self, span: Span, level: impl FnOnce(&mut Self) -> Eval<T>) -> Eval<T> {
        Evaluator::deeper_in(self, |this| this.evaluator, span, level)
    }

    fn is_constant(&self, expr: E<'a>) -> bool {
        !self.evaluator.names.observes(expr)
    }

    fn split(&mut self, expr: E<'a>, env: &Env<'a>, found: &mut Vec<Conjunct>) -> Eval<()> {
        let parts = match expr.kind {
            // A false constant on the left may guard against an error on the right.
            Kind::Binary(Binary::And, left, _) if self.is_constant(left) && !self.evaluator.bool(left, env)? => {
                vec![(left, env.clone())]
            }
            Kind::Binary(Binary::And, left, right) => vec![(left, env.clone()), (right, env.clone())],
            Kind::ForAll(_, body) => self.bindings(expr, env)?.into_iter().map(|env| (body, env)).collect(),
            _ => {
                let formula = self.formula(expr, env)?;
                let text = self.evaluator.script.source.phrase(expr.span) + &self.values_in(expr, env);
                found.push(Conjunct { text, formula, observers: std::mem::take(&mut self.observers) });
                return Ok(());
            }
        };
        parts.iter().try_for_each(|(part, env)| self.deeper(part.span, |this| this.split(part, env, found)))
    }

    fn bindings(&mut self, for_all: E<'a>, env: &Env<'a>) -> Eval<Vec<Env<'a>>> {
        let Kind::ForAll(stmts, _) = for_all.kind else { return mistyped(for_all.span, "a conjunction") };
        self.evaluator.bindings(stmts, env)
    }

    fn number(&mut self, value: &Value<'a>, span: Span) -> Eval<i64> {
        Ok(match self.evaluator.deep(value, span)? {
            Value::Int(n) => n,
            Value::False => 0,
            Value::True => 1,
            other => self.values.insert_full(other).0 as i64,
        })
    }

    fn formula(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<Formula> {
        self.deeper(expr.span, |this| this.formula_by_kind(expr, env))
    }

    fn formula_by_kind(&mut self, expr: E<'a>, env: &Env<'a>) -> Eval<Formula> {
        if self.is_constant(expr) {
            let value = self.evaluator.eval(expr, env)?;
            return self.number(&value, expr.span).map(Formula::Constant);
        }
        if let Some((builtin, arguments)) = self.evaluator.names.observer(expr) {
            let observation = self.observation(builtin, arguments, env, expr.span)?;
            return Ok(self.observer(expr, env, observation));
        }
        Ok(match expr.kind {
            Kind::Unary(op, operand) => Formula::Unary(op, self.formula(operand, env)?.into()),
            Kind::If(condition, yes, no) => match self.formula(condition, env)? {
                Formula::Constant(chosen) => self.formula(if chosen == 1 { yes } else { no }, env)?,
                condition => Formula::If([condition, self.formula(yes, env)?, self.formula(no, env)?].into()),
            },
            Kind::ForAll(_, body) => {
                Formula::All(self.bindings(expr, env)?.iter().map(|env| self.formula(body, env)).collect::<Eval<_>>()?)
            }
            Kind::Binary(op, left, right) => self.binary(expr, op, (left, right), env)?,
            _ => return mistyped(expr.span, "a place for an observer"),
        })
    }

    fn binary(&mut self, whole: E<'a>, op: Binary, (left, right): (E<'a>, E<'a>), env: &Env<'a>) -> Eval<Formula> {
        if let Some((builtin, arguments)) = self.evaluator.names.observer(left).filter(|it| it.0.is_count()) {
            let (bound, wraps) = (self.evaluator.int(right, env)?, op == Binary::Modulo);
            if wraps && bound == 0 {
                return fault(whole.span, "division by zero");
            }
            let [counted, reset] = self.counting(builtin, arguments, env, left)?;
            let count = self.observer(
                if wraps { whole } else { left },
                env,
                Observation::Count { counted, reset, bound, wraps },
            );
            return Ok(Formula::Binary(op, whole.span, [count, Formula::Constant(bound)].into()));
        }
        let is_order = matches!(op, Binary::Less | Binary::Greater | Binary::AtMost | Binary::AtLeast);
        if is_order && !(self.is_integer(left, env)? && self.is_integer(right, env)?) {
            return fault(
                whole.span,
                "an observer can choose between values for `<` and the like only if they are integers",
            );
        }
        Ok(match (op, self.formula(left, env)?) {
            (Binary::And, Formula::Constant(0)) => Formula::Constant(0),
            (Binary::Or, Formula::Constant(1)) | (Binary::Implies, Formula::Constant(0)) => Formula::Constant(1),
            (_, left) => Formula::Binary(op, whole.span, [left, self.formula(right, env)?].into()),
        })
    }

    /// Of an operand of `<`, which is no Boolean. Only `if` can give an observer a say in any other type.
    fn is_integer(&mut self, mut expr: E<'a>, env: &Env<'a>) -> Eval<bool> {
        while !self.is_constant(expr) {
            let Kind::If(condition, yes, no) = expr.kind else { return Ok(true) };
            expr = if self.is_constant(condition) && !self.evaluator.bool(condition, env)? { no } else { yes };
        }
        Ok(matches!(self.evaluator.eval(expr, env)?, Value::Int(_)))
    }

    fn observer(&mut self, expr: E<'a>, env: &Env<'a>, observation: Observation) -> Formula {
        let values =
            self.evaluator.variables(expr).iter().filter_map(|&id| Some((id, env.variable(id)?))).collect::<Vec<_>>();
        let mut text = self.evaluator.script.source.phrase(expr.span);
        for (id, value) in values {
            text += &format!(" [{} = {}]", self.evaluator.names.get(id).name, self.evaluator.brief(value));
        }
        self.unnamed(text, observation)
    }

    fn unnamed(&mut self, text: String, observation: Observation) -> Formula {
        self.observers.push((text, observation));
        Formula::Observer(self.observers.len() - 1)
    }

    /// What a count counts, and what resets it. `since(A)` and `now` count `refuses({})`, which is any tock.
    fn counting(&mut self, builtin: Builtin, arguments: &[E<'a>], env: &Env<'a>, at: E<'a>) -> Eval<[Formula; 2]> {
        let reset = match (builtin, arguments) {
            (Builtin::Count, [counted, reset]) => return Ok([self.formula(counted, env)?, self.formula(reset, env)?]),
            (Builtin::Since, _) => {
                let does = self.observation(Builtin::Does, arguments, env, at.span)?;
                self.unnamed(String::new(), does)
            }
            _ => Formula::Constant(0),
        };
        Ok([self.unnamed(String::new(), Observation::Refuses(Vec::new())), reset])
    }

    fn observation(&mut self, builtin: Builtin, arguments: &[E<'a>], env: &Env<'a>, span: Span) -> Eval<Observation> {
        Ok(match (builtin, arguments) {
            (Builtin::Does, [set]) => Observation::Does(self.performed(set, env)?),
            (Builtin::Last, [set]) => Observation::Last(self.performed(set, env)?),
            (Builtin::Refuses, [set]) => {
                let events = self.evaluator.events(set, env)?;
                let events = self.evaluator.terms.members(events).iter().copied();
                Observation::Refuses(events.filter(|&event| Some(event) != self.tock).collect())
            }
            (Builtin::Follows, [output, input, lag]) => Observation::Follows {
                output: self.carried(output, env)?,
                input: self.carried(input, env)?,
                lag: self.evaluator.int(lag, env)?,
            },
            _ => return mistyped(span, "an observer that can stand here"),
        })
    }

    fn performed(&mut self, set: E<'a>, env: &Env<'a>) -> Eval<FxHashSet<Event>> {
        let (members, mut found) = (self.evaluator.eval(set, env)?, FxHashSet::default());
        for (event, value) in &self.alphabet {
            if self.evaluator.member(value, &members, set.span)? {
                found.insert(*event);
            }
        }
        Ok(found)
    }

    fn carried(&mut self, channel: E<'a>, env: &Env<'a>) -> Eval<FxHashMap<Event, i64>> {
        let Value::Dot(start) = self.evaluator.eval(channel, env)? else { return mistyped(channel.span, "a channel") };
        let mut found = FxHashMap::default();
        for (event, value) in &self.alphabet {
            if let Value::Dot(whole) = value
                && let Some(fields) = remainder(whole, &start)
            {
                found.insert(*event, self.values.insert_full(Value::seq(fields)).0 as i64);
            }
        }
        Ok(found)
    }
}
