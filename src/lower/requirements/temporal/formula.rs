//! Formulas in negation normal form, with `until` and its dual as the only operators that last.

use crate::analysis::{Builtin, Script, Temporal};
use crate::limits::stack::grow;
use crate::lower::output::{Builder, Helper};
use crate::lower::requirements::cases::{refused_set, violations};
use crate::lower::requirements::fold;
use crate::lower::requirements::observers::without_tock;
use crate::syntax::*;

/// A formula, and the part of the source that it stands for, if it stands for a whole one.
#[derive(Clone)]
pub struct Formula<'a> {
    pub node: Node<'a>,
    pub written: Option<Written<'a>>,
}

/// A part of the source, and the value that a formula says it has.
#[derive(Clone, Copy)]
pub struct Written<'a> {
    pub expr: E<'a>,
    pub value: bool,
    /// The innermost `property` that it is in.
    pub property: Option<&'a str>,
}

/// The operator at the root of a formula.
#[derive(Clone)]
pub enum Node<'a> {
    /// A specification of one step. In it, `nonZeno` says that the step is a tock or an end.
    Step(E<'a>),
    And(Vec<Formula<'a>>),
    Or(Vec<Formula<'a>>),
    /// The statements include constant conditions, which may guard against an error in the body.
    All(Vec<Stmt<'a>>, Box<Formula<'a>>),
    Any(Vec<Stmt<'a>>, Box<Formula<'a>>),
    Next(Box<Formula<'a>>),
    /// `holds` is true at each step before one at which `ends` is, and there is such a step within the bound.
    Until(Lasting<'a>),
    /// `holds` is true up to and with a step at which `ends` is, or until the bound has passed, or for ever.
    Release(Lasting<'a>),
    Fair(Fairness<'a>),
}

/// The operands of an `until` or a release.
#[derive(Clone)]
pub struct Lasting<'a> {
    pub holds: Box<Formula<'a>>,
    pub ends: Box<Formula<'a>>,
    pub bound: Option<E<'a>>,
}

/// `fair(events)` or `stronglyFair(events)`.
#[derive(Clone, Copy)]
pub struct Fairness<'a> {
    pub events: E<'a>,
    pub is_strong: bool,
}

impl<'a> From<Node<'a>> for Formula<'a> {
    fn from(node: Node<'a>) -> Self {
        Self { node, written: None }
    }
}

impl<'a> Formula<'a> {
    pub fn parts(&self) -> Vec<&Self> {
        match &self.node {
            Node::Step(_) | Node::Fair(_) => Vec::new(),
            Node::And(parts) | Node::Or(parts) => parts.iter().collect(),
            Node::All(_, body) | Node::Any(_, body) | Node::Next(body) => vec![body],
            Node::Until(lasting) | Node::Release(lasting) => vec![&lasting.holds, &lasting.ends],
        }
    }

    pub fn contains(&self, wanted: &dyn Fn(&Node<'a>) -> bool) -> bool {
        wanted(&self.node) || grow(|| self.parts().into_iter().any(|part| part.contains(wanted)))
    }

    /// Visits each subformula with the statements that lead to it, which follow those of `scope`.
    pub fn each_part(&self, scope: &mut Vec<Stmt<'a>>, visit: &mut dyn FnMut(&Self, &[Stmt<'a>])) {
        visit(self, scope);
        let outer = scope.len();
        if let Node::All(stmts, _) | Node::Any(stmts, _) = &self.node {
            scope.extend(stmts);
        }
        grow(|| self.parts().into_iter().for_each(|part| part.each_part(scope, visit)));
        scope.truncate(outer);
    }

    /// All the CSPM in it.
    pub fn exprs(&self) -> Vec<E<'a>> {
        let mut exprs = Vec::new();
        self.each_part(&mut Vec::new(), &mut |part, _| match &part.node {
            Node::Step(expr) | Node::Fair(Fairness { events: expr, .. }) => exprs.push(*expr),
            Node::All(stmts, _) | Node::Any(stmts, _) => exprs.extend(stmts.iter().map(|stmt| match *stmt {
                Stmt::Generator(_, expr) | Stmt::Filter(expr) => expr,
            })),
            Node::Until(lasting) | Node::Release(lasting) => exprs.extend(lasting.bound),
            Node::And(_) | Node::Or(_) | Node::Next(_) => {}
        });
        exprs
    }

    pub fn step(&self) -> Option<E<'a>> {
        if let Node::Step(expr) = self.node { Some(expr) } else { None }
    }

    fn is(&self, value: bool) -> bool {
        self.step().and_then(fold::literal) == Some(value)
    }

    /// `F`, if this is `eventually(F)`.
    pub fn awaited(&self) -> Option<&Self> {
        let Node::Until(Lasting { holds, ends, bound: None }) = &self.node else { return None };
        holds.is(true).then_some(ends)
    }

    /// `S`, if this is `always(eventually(S))` for a specification of one step.
    pub fn recurring_step(&self) -> Option<E<'a>> {
        let Node::Release(Lasting { holds, ends, bound: None }) = &self.node else { return None };
        holds.awaited().filter(|_| ends.is(false))?.step()
    }

    pub fn has_fairness(&self) -> bool {
        self.contains(&|node| matches!(node, Node::Fair(_)))
    }

    /// Whether it asks what a tock refuses.
    pub fn asks(&self, script: &Script<'a>) -> bool {
        script.names.tock.is_some() && self.has_observer(&|part| refused_set(script, part).is_some())
    }

    /// Whether a tester for it needs a parameter for some observer.
    pub fn remembers(&self, script: &Script<'a>) -> bool {
        let looks_back =
            |part| script.names.observer(part).is_some_and(|(it, _)| !matches!(it, Builtin::Does | Builtin::Refuses));
        self.has_observer(&looks_back) || self.asks(script)
    }

    fn has_observer(&self, wanted: &dyn Fn(E<'a>) -> bool) -> bool {
        self.contains(&|node| matches!(node, Node::Step(expr) if expr.contains(wanted)))
    }

    /// Whether each way to satisfy it leaves at most one subformula to the next step.
    pub fn is_sequential(&self) -> bool {
        !self.contains(&|node| match node {
            Node::And(parts) => parts.iter().filter(|part| part.step().is_none()).count() > 1,
            Node::Until(lasting) | Node::Release(lasting) => lasting.holds.step().is_none(),
            Node::All(stmts, _) => stmts.iter().any(|stmt| matches!(stmt, Stmt::Generator(..))),
            Node::Fair(_) => true,
            Node::Step(_) | Node::Or(_) | Node::Any(..) | Node::Next(_) => false,
        })
    }
}

/// Makes formulas, in the shapes that give the smallest testers.
#[derive(Clone, Copy)]
pub struct Formulas<'s, 'a> {
    pub b: &'s Builder<'a>,
    pub script: &'s Script<'a>,
}

impl<'a> Formulas<'_, 'a> {
    /// The formula that is true of the runs that refute `claim`.
    pub fn negation(self, claim: E<'a>) -> Formula<'a> {
        self.normal(Written { expr: claim, value: false, property: None })
    }

    fn normal(self, mut written: Written<'a>) -> Formula<'a> {
        written.property = self.script.property_called(written.expr).or(written.property);
        let formula = grow(|| self.connective(written));
        match written.expr.kind {
            // `or x : S @ F` is read as `not (and x : S @ not F)`, and its inner `not` has the text of `F`.
            Kind::Unary(Unary::Not, operand) if !matches!(operand.kind, Kind::ForAll(..)) => formula,
            _ => Formula { written: Some(written), ..formula },
        }
    }

    fn connective(self, whole: Written<'a>) -> Formula<'a> {
        let (b, names) = (self.b, &self.script.names);
        let Written { expr, value, .. } = whole;
        let part = |expr, value| self.normal(Written { expr, value, ..whole });
        let is_about_one_step = !expr.contains(|name| {
            !matches!(Temporal::of(names, name), None | Some(Temporal::Terminated | Temporal::Deadlocked))
        });
        match (Temporal::of(names, expr), expr.kind) {
            _ if is_about_one_step => self.step(expr, value),
            (Some(operator), _) => self.operator(operator, whole),
            (_, Kind::Unary(Unary::Not, operand)) => part(operand, !value),
            (_, Kind::Binary(op @ (Binary::And | Binary::Or | Binary::Implies), left, right)) => {
                let first = part(left, value != (op == Binary::Implies));
                self.joined(value == (op == Binary::And), first, part(right, value))
            }
            (_, Kind::If(condition, yes, no)) => {
                let branch = |is_met, body| self.joined(true, part(condition, is_met), part(body, value));
                self.or(vec![branch(true, yes), branch(false, no)])
            }
            (_, Kind::ForAll(stmts, body)) => {
                let stmts = b.tree.map_stmts(stmts, &mut |set| fold::plain(b, set));
                if value { self.all(stmts, part(body, true)) } else { self.any(stmts, part(body, false)) }
            }
            // Analysis lets a temporal operator stand nowhere else.
            _ => self.step(expr, value),
        }
    }

    fn operator(self, operator: Temporal<'a>, whole: Written<'a>) -> Formula<'a> {
        let value = whole.value;
        let part = |expr, value| self.normal(Written { expr, value, ..whole });
        // Negation swaps `eventually` and `always`.
        let eventually = |goal, bound| if value { self.eventually(goal, bound) } else { self.always(goal, bound) };
        let always = |holds, bound| if value { self.always(holds, bound) } else { self.eventually(holds, bound) };
        match operator {
            Temporal::Next(operand) => Node::Next(Box::new(part(operand, value))).into(),
            Temporal::Until { holds, goal, bound } if value => {
                Node::Until(self.lasting(part(holds, true), part(goal, true), bound)).into()
            }
            Temporal::Until { holds, goal, bound } => {
                Node::Release(self.lasting(part(goal, false), part(holds, false), bound)).into()
            }
            Temporal::Eventually { goal, bound } => eventually(part(goal, value), bound),
            Temporal::Always { holds, bound } => always(part(holds, value), bound),
            // unless(F, G) is false exactly where until(not G, not F and not G) is true.
            Temporal::Unless { holds, goal } => {
                let goal = part(goal, value);
                let both = self.joined(!value, part(holds, value), goal.clone());
                let node = match value {
                    true => Node::Release(self.lasting(both, goal, None)),
                    false => Node::Until(self.lasting(goal, both, None)),
                };
                node.into()
            }
            Temporal::LeadsTo { trigger, goal, bound } => {
                always(self.joined(!value, part(trigger, !value), eventually(part(goal, value), bound)), None)
            }
            Temporal::Terminated | Temporal::Deadlocked => self.step(whole.expr, value),
            Temporal::NonZeno => always(eventually(self.step(whole.expr, value), None), None),
            // Fairness can only be assumed, so `value` is true.
            Temporal::Fair(events) => self.fair(events, false),
            Temporal::StronglyFair(events) => self.fair(events, true),
        }
    }

    fn fair(self, events: E<'a>, is_strong: bool) -> Formula<'a> {
        let events = without_tock(self.b, self.script, events);
        Node::Fair(Fairness { events, is_strong }).into()
    }

    fn step(self, expr: E<'a>, value: bool) -> Formula<'a> {
        Node::Step(if value { expr } else { fold::not(self.b, expr) }).into()
    }

    fn constant(self, value: bool) -> Formula<'a> {
        Node::Step(self.b.bool(value)).into()
    }

    /// A conjunction or a disjunction. A constant on the left guards the right side, as it does in CSPM.
    fn joined(self, is_conjunction: bool, left: Formula<'a>, right: Formula<'a>) -> Formula<'a> {
        let b = self.b;
        let guard = left.step().filter(|it| !self.script.names.observes(it) && right.step().is_none());
        match (guard.map(|condition| fold::plain(b, condition)), is_conjunction) {
            (Some(condition), true) => self.any(&[Stmt::Filter(condition)], right),
            (Some(condition), false) => self.all(&[Stmt::Filter(fold::not(b, condition))], right),
            (None, true) => self.and(vec![left, right]),
            (None, false) => self.or(vec![left, right]),
        }
    }

    /// Its parts that are about one step become one, which stands first.
    pub fn and(self, parts: Vec<Formula<'a>>) -> Formula<'a> {
        let flat = |part: Formula<'a>| if let Node::And(inner) = part.node { inner } else { vec![part] };
        let parts = parts.into_iter().flat_map(flat).collect();
        self.gathered(parts, true, fold::and, Node::And)
    }

    /// `eventually(F) or eventually(G)` becomes `eventually(F or G)`, so the wait is searched once.
    fn or(self, parts: Vec<Formula<'a>>) -> Formula<'a> {
        let flat = |part: Formula<'a>| if let Node::Or(inner) = part.node { inner } else { vec![part] };
        let mut parts: Vec<_> = parts.into_iter().flat_map(flat).collect();
        let goals: Vec<_> = parts.iter().filter_map(|part| self.shareable_goal(part)).cloned().collect();
        if goals.len() > 1 {
            parts.retain(|part| self.shareable_goal(part).is_none());
            parts.push(self.eventually(self.or(goals), None));
        }
        self.gathered(parts, false, fold::or, Node::Or)
    }

    fn gathered(
        self,
        mut parts: Vec<Formula<'a>>,
        unit: bool,
        join: fn(&Builder<'a>, E<'a>, E<'a>) -> E<'a>,
        node: fn(Vec<Formula<'a>>) -> Node<'a>,
    ) -> Formula<'a> {
        let b = self.b;
        let step = parts.iter().filter_map(Formula::step).fold(b.bool(unit), |all, step| join(b, all, step));
        parts.retain(|part| part.step().is_none());
        if parts.is_empty() || fold::literal(step) != Some(unit) {
            parts.insert(0, Node::Step(step).into());
        }
        if parts.len() == 1 { parts.remove(0) } else { node(parts).into() }
    }

    /// `F`, if `formula` is an `eventually(F)` that can wait in one tester with others at no cost.
    fn shareable_goal<'f>(self, formula: &'f Formula<'a>) -> Option<&'f Formula<'a>> {
        formula.awaited().filter(|goal| goal.is_sequential() && !goal.remembers(self.script))
    }

    fn all(self, stmts: &[Stmt<'a>], body: Formula<'a>) -> Formula<'a> {
        match body.node {
            Node::And(parts) => self.and(parts.into_iter().map(|part| self.all(stmts, part)).collect()),
            Node::Step(step) => Node::Step(self.b.node(Kind::ForAll(self.b.tree.list(stmts), step))).into(),
            _ => Node::All(stmts.to_vec(), Box::new(body)).into(),
        }
    }

    fn any(self, stmts: &[Stmt<'a>], body: Formula<'a>) -> Formula<'a> {
        match self.shareable_goal(&body) {
            _ if stmts.is_empty() => body,
            Some(goal) => self.eventually(self.any(stmts, goal.clone()), None),
            None => Node::Any(stmts.to_vec(), Box::new(body)).into(),
        }
    }

    /// The ways to reach a goal wait apart if they remember anything, since their memories would multiply.
    fn eventually(self, goal: Formula<'a>, bound: Option<E<'a>>) -> Formula<'a> {
        let b = self.b;
        let whole = |goal| Formula::from(Node::Until(self.lasting(self.constant(true), goal, bound)));
        let remembers = goal.remembers(self.script);
        match goal.node {
            Node::Fair(_) => goal,
            Node::Next(later) if bound.is_none() => Node::Next(self.eventually(*later, None).into()).into(),
            Node::Until(inner) if bound.is_none() && inner.holds.is(true) => self.eventually(*inner.ends, None),
            _ if !remembers => whole(goal),
            Node::Or(parts) => self.or(parts.into_iter().map(|part| self.eventually(part, bound)).collect()),
            Node::Any(stmts, body) => self.any(&stmts, self.eventually(*body, bound)),
            Node::Step(step) => {
                let cases = violations(b, self.script, fold::not(b, step)).into_iter().map(|case| {
                    let scope = b.tree.map_stmts(b.tree.list(&case.scope), &mut |part| fold::plain(b, part));
                    let literals = case.literals.iter().map(|literal| self.step(literal.expr, literal.value));
                    self.any(scope, whole(self.and(literals.collect())))
                });
                self.or(cases.collect())
            }
            _ => whole(goal),
        }
    }

    /// A conjunction is held part by part, so that each can have a tester of its own.
    fn always(self, holds: Formula<'a>, bound: Option<E<'a>>) -> Formula<'a> {
        match holds.node {
            Node::Fair(_) => holds,
            Node::And(parts) => self.and(parts.into_iter().map(|part| self.always(part, bound)).collect()),
            Node::All(stmts, body) => self.all(&stmts, self.always(*body, bound)),
            Node::Next(later) if bound.is_none() => Node::Next(self.always(*later, None).into()).into(),
            Node::Release(inner) if bound.is_none() && inner.ends.is(false) => self.always(*inner.holds, None),
            _ => Node::Release(self.lasting(holds, self.constant(false), bound)).into(),
        }
    }

    /// With no `tock`, no bound is ever passed.
    fn lasting(self, holds: Formula<'a>, ends: Formula<'a>, bound: Option<E<'a>>) -> Lasting<'a> {
        let b = self.b;
        let checked = |bound: E<'a>| match bound.kind {
            Kind::Int(0..) => bound,
            _ => b.helper(Helper::Duration, &[fold::plain(b, bound)]),
        };
        let bound = bound.filter(|_| self.script.names.tock.is_some()).map(checked);
        Lasting { holds: Box::new(holds), ends: Box::new(ends), bound }
    }

    /// `formula`, with what `value` gives in place of each fairness.
    pub fn with_fairness(self, formula: Formula<'a>, value: &dyn Fn(Fairness<'a>) -> E<'a>) -> Formula<'a> {
        let part = |part: Formula<'a>| grow(|| self.with_fairness(part, value));
        let lasting = |it: Lasting<'a>| Lasting { holds: part(*it.holds).into(), ends: part(*it.ends).into(), ..it };
        let node = match formula.node {
            Node::Fair(fairness) => Node::Step(value(fairness)),
            Node::Step(step) => Node::Step(step),
            Node::And(parts) => self.and(parts.into_iter().map(part).collect()).node,
            Node::Or(parts) => self.or(parts.into_iter().map(part).collect()).node,
            Node::All(stmts, body) => self.all(&stmts, part(*body)).node,
            Node::Any(stmts, body) => self.any(&stmts, part(*body)).node,
            Node::Next(body) => Node::Next(part(*body).into()),
            Node::Until(operands) => Node::Until(lasting(operands)),
            Node::Release(operands) => Node::Release(lasting(operands)),
        };
        Formula { node, written: formula.written }
    }
}
