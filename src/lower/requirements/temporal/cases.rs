//! The separate ways in which a run can refute a claim, where they need the process probed in different ways.
//!
//! Fairness has the same value at every step of a run, so it is judged beside the tester and not in it. Where a case
//! needs it only on some branch, the case guesses at the start which of those assumptions the run will meet.

use super::formula::{Fairness, Formula, Formulas, Node};
use crate::analysis::Builtin;
use crate::limits::stack::grow;
use crate::syntax::*;

/// A conjunction is multiplied out only up to this many cases, so that the text stays linear in the formula.
const MOST_CASES: usize = 8;

/// The runs that satisfy `formula` and are fair to the sets of `fairness`, for some way through `scope`.
pub struct Case<'a> {
    pub scope: Vec<Stmt<'a>>,
    /// It has no fairness.
    pub formula: Formula<'a>,
    /// The weak sets and the strong ones, each as a set of sets.
    pub fairness: Option<[E<'a>; 2]>,
}

/// A conjunction, for some way through `scope`.
#[derive(Clone, Default)]
struct Conjunction<'a> {
    scope: Vec<Stmt<'a>>,
    parts: Vec<Formula<'a>>,
}

/// The variable for the assumptions that a case has guessed, as pairs of whether each is strong and its set.
pub fn guess<'a>(formulas: Formulas<'_, 'a>) -> E<'a> {
    formulas.b.variable("Assumed")
}

pub fn of<'a>(formulas: Formulas<'_, 'a>, negation: &Formula<'a>) -> Vec<Case<'a>> {
    conjunctions(formulas, negation).into_iter().map(|conjunction| case(formulas, conjunction)).collect()
}

fn conjunctions<'a>(formulas: Formulas<'_, 'a>, formula: &Formula<'a>) -> Vec<Conjunction<'a>> {
    let whole = |formula: &Formula<'a>| vec![Conjunction { scope: Vec::new(), parts: vec![formula.clone()] }];
    if !formula.has_fairness() && !formula.asks(formulas.script) {
        return whole(formula);
    }
    let joined = |first: &Conjunction<'a>, second: &Conjunction<'a>| Conjunction {
        scope: [&first.scope[..], &second.scope].concat(),
        parts: [&first.parts[..], &second.parts].concat(),
    };
    grow(|| match &formula.node {
        Node::Or(parts) => parts.iter().flat_map(|part| conjunctions(formulas, part)).collect(),
        Node::Any(stmts, body) => {
            let outer = Conjunction { scope: stmts.clone(), parts: Vec::new() };
            conjunctions(formulas, body).iter().map(|inner| joined(&outer, inner)).collect()
        }
        Node::And(parts) => parts.iter().fold(vec![Conjunction::default()], |firsts, part| {
            let mut seconds = conjunctions(formulas, part);
            if firsts.len() > 1 && firsts.len() * seconds.len() > MOST_CASES {
                seconds = whole(part);
            }
            firsts.iter().flat_map(|first| seconds.iter().map(|second| joined(first, second))).collect()
        }),
        Node::Step(_) | Node::All(..) | Node::Next(_) | Node::Until(_) | Node::Release(_) | Node::Fair(_) => {
            whole(formula)
        }
    })
}

fn case<'a>(formulas: Formulas<'_, 'a>, Conjunction { mut scope, parts }: Conjunction<'a>) -> Case<'a> {
    let b = formulas.b;
    let has_fairness = parts.iter().any(Formula::has_fairness);
    let pair = |fairness: Fairness<'a>| b.tuple(&[b.bool(fairness.is_strong), fairness.events]);
    let mut sets = [b.set(&[]), b.set(&[])];
    let mut optional = Vec::new();
    let mut rest = Vec::new();
    for part in parts {
        let is_certain = !part.contains(&|node| !matches!(node, Node::All(..) | Node::Fair(_)));
        part.each_part(&mut Vec::new(), &mut |inner, stmts| match inner.node {
            Node::Fair(Fairness { events, is_strong }) if is_certain => {
                let sets = &mut sets[usize::from(is_strong)];
                *sets = b.union(sets, b.listed(Shape::Set, &[events], stmts));
            }
            Node::Fair(fairness) => optional.push(b.listed(Shape::Set, &[pair(fairness)], stmts)),
            _ => {}
        });
        match (is_certain, part.has_fairness()) {
            (true, _) => {}
            (false, false) => rest.push(part),
            (false, true) => {
                rest.push(formulas.with_fairness(part, &|it| b.builtin(Builtin::Member, &[pair(it), guess(formulas)])));
            }
        }
    }
    if let Some(optional) = optional.into_iter().reduce(|all, more| b.union(all, more)) {
        scope.push(Stmt::Generator(guess(formulas), b.builtin(Builtin::Subsets, &[optional])));
        for (sets, is_strong) in sets.iter_mut().zip([false, true]) {
            let events = b.variable("A");
            let guessed = Stmt::Generator(pair(Fairness { events, is_strong }), guess(formulas));
            *sets = b.union(sets, b.listed(Shape::Set, &[events], &[guessed]));
        }
    }
    let formula = if rest.len() == 1 { rest.remove(0) } else { formulas.and(rest) };
    Case { scope, formula, fairness: has_fairness.then_some(sets) }
}
