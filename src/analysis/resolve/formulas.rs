//! Formulas: where observers, temporal operators, fairness and properties may stand.

use super::Resolver;
use crate::analysis::{Access, BindingId, Builtin, Names, Temporal};
use crate::limits::stack::grow;
use crate::source::{Diagnostic, Span};
use crate::syntax::precedence::Level;
use crate::syntax::*;
use petgraph::graphmap::DiGraphMap;

/// Whether a part of a formula stands under an even or an odd number of negations.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Polarity {
    Claimed,
    Assumed,
    /// In the declaration of a property. Each use of it is checked again.
    Unknown,
}

impl Polarity {
    fn negated(self) -> Self {
        match self {
            Self::Claimed => Self::Assumed,
            Self::Assumed => Self::Claimed,
            Self::Unknown => Self::Unknown,
        }
    }
}

impl<'a> Resolver<'a> {
    /// What follows `sat` or `|=`.
    pub(super) fn asserted_formula(&mut self, property: Property<'a>, formula: E<'a>) {
        self.names_in_formula(formula);
        let names = &self.out.names;
        if has_observing_let(names, formula) || formula.contains(|part| names.property(part).is_some()) {
            self.out.needs_inlining = true;
        } else if matches!(property, Property::Temporal(_)) {
            self.temporal(formula, Polarity::Claimed);
        } else if let Some(Misplaced { span, operator, .. }) = first_temporal(names, formula) {
            let message = format!("the temporal operator `{}` cannot stand after `sat`", operator.name());
            let hint = "`sat` is about each step by itself: for a claim about whole runs, write `assert P |= F`";
            self.report(Diagnostic::error(span, message).hint(hint));
        } else {
            self.formula(formula);
        }
    }

    pub(super) fn property(&mut self, span: Span, property: &'a Clause<'a>) {
        self.extension(span, "`property`");
        self.out.properties.push(property);
        self.local(|this| {
            property.parameters.iter().copied().flatten().for_each(|pattern| this.pattern(pattern));
            this.names_in_formula(property.body);
        });
        if !has_observing_let(&self.out.names, property.body) {
            self.temporal(property.body, Polarity::Unknown);
        }
    }

    fn names_in_formula(&mut self, formula: E<'a>) {
        self.in_specification = true;
        self.expr(formula);
        self.in_specification = false;
    }

    pub(super) fn refuse_recursive_properties(&mut self) {
        let names = &self.out.names;
        // A property is known by where its name is declared.
        let mut calls = DiGraphMap::<Span, E>::new();
        for property in &self.out.properties {
            property.body.each_descendant(&mut |name| {
                if let Some(callee) = names.property(name) {
                    calls.add_edge(property.name.span, callee.name.span, name);
                }
            });
        }
        for group in petgraph::algo::kosaraju_scc(&calls) {
            let inside = group.iter().flat_map(|&caller| calls.edges(caller)).filter(|(_, to, _)| group.contains(to));
            let Some(call) = inside.map(|(.., call)| call).min_by_key(|call| call.span) else { continue };
            let message = format!("a property cannot be recursive, and this use of `{}` leads back here", call.name());
            let hint = "say what goes on for ever with `always`, `until` or `unless`";
            self.out.errors.push(Diagnostic::error(call.span, message).hint(hint));
        }
    }

    /// A part of a formula in which temporal operators may stand.
    fn temporal(&mut self, formula: E<'a>, polarity: Polarity) {
        grow(|| match (Temporal::of(&self.out.names, formula), formula.kind) {
            (Some(operator), _) => self.operands(formula, operator, polarity),
            (_, Kind::Unary(Unary::Not, operand)) => self.temporal(operand, polarity.negated()),
            (_, Kind::Binary(op @ (Binary::And | Binary::Or | Binary::Implies), left, right)) => {
                self.temporal(left, if op == Binary::Implies { polarity.negated() } else { polarity });
                self.temporal(right, polarity);
            }
            (_, Kind::If(condition, yes, no)) => {
                self.one_step(condition, "the condition of an `if`");
                self.temporal(yes, polarity);
                self.temporal(no, polarity);
            }
            (_, Kind::ForAll(_, body)) => formula.each_child(&mut |part| {
                if part.id == body.id {
                    self.temporal(body, polarity);
                } else {
                    self.constant(part, "the range of `and` or `or`");
                }
            }),
            // It has the wrong number of arguments, which is an error of types.
            _ if temporal_builtin(&self.out.names, formula.callee()).is_some() => {}
            (_, Kind::Binary(..)) => self.one_step(formula, "a comparison"),
            _ => self.one_step(formula, "a compound value"),
        })
    }

    fn operands(&mut self, formula: E<'a>, operator: Temporal<'a>, polarity: Polarity) {
        let name = formula.callee().name();
        let (operands, bound) = match operator {
            Temporal::Next(operand) => (vec![operand], None),
            Temporal::Eventually { goal: operand, bound } | Temporal::Always { holds: operand, bound } => {
                (vec![operand], bound)
            }
            Temporal::Until { holds, goal, bound } => (vec![holds, goal], bound),
            Temporal::Unless { holds, goal } => (vec![holds, goal], None),
            Temporal::LeadsTo { trigger, goal, bound } => {
                // It is the left side of a `=>`.
                self.temporal(trigger, polarity.negated());
                (vec![goal], bound)
            }
            Temporal::Terminated | Temporal::Deadlocked | Temporal::NonZeno => return,
            Temporal::Fair(events) | Temporal::StronglyFair(events) => {
                if polarity == Polarity::Claimed {
                    let message = format!("`{name}` can only be assumed, and here it is claimed");
                    let hint = format!("put it under an odd number of negations, as in `{name}(A) => F`");
                    self.report(Diagnostic::error(formula.span, message).hint(hint));
                }
                return self.constant(events, &format!("an argument of `{name}`"));
            }
        };
        for operand in operands {
            self.temporal(operand, polarity);
        }
        if let Some(bound) = bound {
            self.constant(bound, &format!("the bound of `{name}`"));
        }
    }

    /// A part of a temporal formula that must be about one step alone.
    fn one_step(&mut self, formula: E<'a>, place: &str) {
        if !self.refuse_temporal(formula, place) {
            self.formula(formula);
        }
    }

    /// Whether `expr`, which is at `place`, has a temporal operator.
    fn refuse_temporal(&mut self, expr: E<'a>, place: &str) -> bool {
        let Some(Misplaced { span, operator, function }) = first_temporal(&self.out.names, expr) else { return false };
        let place = function.map_or_else(|| place.to_owned(), |function| format!("an argument of `{function}`"));
        let message = format!("the temporal operator `{}` cannot stand in {place}", operator.name());
        let hint = "temporal operators combine with each other, with `not`, `and`, `or` and `=>`, and in the \
            branches of an `if` or the body of a `let`";
        self.report(Diagnostic::error(span, message).hint(hint));
        true
    }

    /// The observer or temporal operator of that name, where there are any.
    pub(super) fn observer(&self, name: &str) -> Option<BindingId> {
        let is_it = |builtin: &&Builtin| builtin.is_of_formulas() && builtin.name() == name;
        Builtin::ALL.iter().find(is_it).filter(|_| self.in_specification).map(|&builtin| BindingId(builtin as u32))
    }

    /// A part of a specification in which observers may stand. A monitor with finite memory can follow it.
    fn formula(&mut self, formula: E<'a>) {
        grow(|| match (formula.kind, self.out.names.observer(formula)) {
            (_, Some((observer, _))) if observer.is_count() => {
                let message = format!("`{}` could grow without bound here", observer.name());
                let hint = "put it directly left of a comparison or `%` whose right side has no observer, \
                    as in `since(A) <= 3` or `now % 2 == 0`";
                self.report(Diagnostic::error(formula.span, message).hint(hint));
            }
            (_, Some(_)) => self.observation(formula),
            (Kind::Binary(op, count, bound), _) if self.bounds_count(op, count, bound) => self.observation(count),
            (Kind::Unary(..) | Kind::Binary(..) | Kind::If(..), _) if is_logical_or_arithmetic(formula) => {
                formula.each_child(&mut |operand| self.formula(operand))
            }
            (Kind::ForAll(_, body), _) => formula.each_child(&mut |part| {
                if part.id == body.id {
                    self.formula(body);
                } else {
                    self.constant(part, "the range of `and`");
                }
            }),
            (Kind::Apply(function, _), _) if !function.name().is_empty() => {
                self.constant(formula, &format!("an argument of `{}`", function.name()))
            }
            _ => self.constant(formula, "a compound value"),
        })
    }

    fn bounds_count(&self, op: Binary, count: E<'a>, bound: E<'a>) -> bool {
        let names = &self.out.names;
        (op == Binary::Modulo || op.level() == Level::Comparison)
            && names.observer(count).is_some_and(|(observer, _)| observer.is_count())
            && !names.observes(bound)
    }

    fn observation(&mut self, call: E<'a>) {
        let Some((observer, arguments)) = self.out.names.observer(call) else { return };
        for argument in arguments {
            match observer {
                Builtin::Count => self.formula(argument),
                _ => self.constant(argument, &format!("an argument of `{}`", observer.name())),
            }
        }
    }

    /// A part of a specification that must be the same at every step.
    fn constant(&mut self, expr: E<'a>, place: &str) {
        if self.refuse_temporal(expr, place) {
            return;
        }
        let mut first = None;
        expr.each_descendant(&mut |part| {
            first = first.or_else(|| self.out.names.observer(part).map(|(observer, _)| (part.span, observer)));
        });
        if let Some((span, observer)) = first {
            let message = format!("the observer `{}` cannot stand in {place}", observer.name());
            let hint = "observers combine with `not`, `and`, `or`, `=>`, `if`, `let`, comparisons, arithmetic, \
                `and x : S @ …` and the built-in `count`";
            self.report(Diagnostic::error(span, message).hint(hint));
        }
    }
}

fn is_logical_or_arithmetic(expr: E) -> bool {
    !matches!(expr.kind, Kind::Unary(Unary::Length, _) | Kind::Binary(Binary::Dot | Binary::Concat | Binary::Both, ..))
}

/// A temporal operator where there may be none.
struct Misplaced<'a> {
    span: Span,
    operator: Builtin,
    /// The nearest function that it is in an argument of.
    function: Option<&'a str>,
}

fn first_temporal<'a>(names: &Names<'a>, expr: E<'a>) -> Option<Misplaced<'a>> {
    if let Some(operator) = temporal_builtin(names, expr.callee()) {
        return Some(Misplaced { span: expr.span, operator, function: None });
    }
    let mut first = None;
    expr.each_child(&mut |part| first = first.take().or_else(|| first_temporal(names, part)));
    let function = Some(expr.callee().name()).filter(|name| !name.is_empty());
    first.map(|found| Misplaced { function: found.function.or(function), ..found })
}

fn temporal_builtin(names: &Names, name: E) -> Option<Builtin> {
    names.builtin(name).filter(|builtin| builtin.access() == Access::Temporal)
}

fn has_observing_let<'a>(names: &Names<'a>, formula: E<'a>) -> bool {
    formula.contains(|part| matches!(part.kind, Kind::Let(..)) && names.observes(part))
}
