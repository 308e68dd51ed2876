//! The tester of any formula. Its state is the set of *debts*, the subformulas that the rest of the run must satisfy.
//!
//! A replicated operator may range over a set that only FDR evaluates, so the tableau is built when the output runs.
//! `ways(e, debt)` has a clause for each temporal operator, and gives the sets of debts that the step `e` can leave
//! in place of that one. A run is accepted if no `until` is put off for ever.

use super::form::{Form, Role};
use super::formula::{Formula, Lasting, Node};
use super::memory::Memory;
use crate::analysis::{Builtin, Script};
use crate::limits::stack::grow;
use crate::lower::output::{Builder, Helper};
use crate::lower::requirements::fold;
use crate::lower::requirements::observers::{bound_by, variables_in};
use crate::syntax::*;

/// The ways in which a step can begin to satisfy a formula.
#[derive(Clone, Copy)]
enum Ways<'a> {
    /// One that leaves no debt if this is true, and otherwise none.
    Given(E<'a>),
    /// A set of sets of debts.
    These(E<'a>),
}

/// A subformula that can be owed.
struct Debt<'a> {
    number: usize,
    is_until: bool,
    /// Each variable of `Tableau::slots`, if the subformula uses it.
    variables: Vec<Option<E<'a>>>,
}

/// A tester while its clauses are written.
struct Tableau<'s, 'm, 'a> {
    b: &'s Builder<'a>,
    script: &'s Script<'a>,
    memory: &'m mut Memory<'s, 'a>,
    /// The statements that lead to the subformula that is being unfolded.
    scope: Vec<Stmt<'a>>,
    /// The variables that are bound inside the formula. A set holds values of one type, so each debt has a slot for all.
    slots: Vec<E<'a>>,
    debts: usize,
    /// The clauses of `ways`, by the number of their debt.
    clauses: Vec<(usize, Clause<'a>)>,
}

/// `formula` must have no fairness.
pub fn tester<'a>(memory: &mut Memory<'_, 'a>, formula: &Formula<'a>, role: Role) -> E<'a> {
    let (b, script) = (memory.b, memory.script);
    let mut slots = Vec::<E>::new();
    formula.each_part(&mut Vec::new(), &mut |_, scope| {
        for variable in bound_by(script, scope) {
            if !slots.iter().any(|known| known.id == variable.id) {
                slots.push(variable);
            }
        }
    });
    let mut tableau = Tableau { b, script, memory, scope: Vec::new(), slots, debts: 0, clauses: Vec::new() };
    let first = tableau.owed(formula);
    tableau.finish(first, formula, role)
}

impl<'a> Tableau<'_, '_, 'a> {
    fn finish(mut self, first: E<'a>, formula: &Formula<'a>, role: Role) -> E<'a> {
        let (b, memory) = (self.b, &self.memory);
        let [state, owed, due, debt, way] = ["Owes", "debts", "due", "debt", "way"].map(|name| b.variable(name));
        let has_bound =
            formula.contains(&|node| matches!(node, Node::Until(it) | Node::Release(it) if it.bound.is_some()));
        let later = if has_bound { b.helper(Helper::Strictest, &[way]) } else { way };
        let unpaid = |debts| b.helper(Helper::Unpaid, &[debts]);
        // `due` has each `until` that has been owed ever since the last round.
        let own =
            |owed, due: &dyn Fn() -> E<'a>| if role.form == Form::Rounds { vec![owed, due()] } else { vec![owed] };
        let call = |own: Vec<E<'a>>, memory: Vec<E<'a>>| b.apply(state, &[own, memory].concat());
        let then = call(own(later, &|| b.builtin(Builtin::Inter, &[due, unpaid(way)])), memory.after_step());

        let mut step = b.prefix(memory.step, then);
        if role.form == Form::Lasso {
            step = b.conditional(
                b.builtin(Builtin::Empty, &[unpaid(owed)]),
                role.prefix(b, memory.step, true, then),
                step,
            );
        }
        let each = b.listed(Shape::Set, &[self.ways_of(debt)], &[Stmt::Generator(debt, owed)]);
        let mut branches =
            vec![memory.for_each_step(&[Stmt::Generator(way, b.helper(Helper::EveryWay, &[each]))], step)];
        if role.form == Form::Rounds {
            let round = b.prefix(b.helper(Helper::Round, &[]), call(vec![owed, unpaid(owed)], memory.parameters()));
            branches.push(b.guard(b.builtin(Builtin::Empty, &[due]), round));
        }
        branches.extend(memory.probing(state, &own(owed, &|| due)));

        self.clauses.sort_by_key(|&(number, _)| number);
        let ways = b.decl(DeclKind::Function(b.tree.collect(self.clauses.iter().map(|&(_, clause)| clause))));
        let body = b.conditional(b.builtin(Builtin::Empty, &[owed]), role.satisfied(b), b.choice(branches));
        let mut decls = memory.definitions();
        decls.push(b.define(state, &[own(owed, &|| due), memory.parameters()].concat(), b.within(&[ways], body)));
        b.within(&decls, call(own(b.set(&[first]), &|| b.set(&[])), memory.at_first()))
    }

    fn ways_of(&self, debt: E<'a>) -> E<'a> {
        self.b.apply(self.b.variable("ways"), &[self.memory.step, debt])
    }

    /// The debt of `formula`, with its whole bound left.
    fn owed(&mut self, formula: &Formula<'a>) -> E<'a> {
        let used = variables_in(self.script, &self.scope, &formula.exprs());
        let names = &self.script.names;
        let is_used = |slot: &E<'a>| used.iter().any(|it| names.target(it) == names.target(slot));
        let variables = self.slots.iter().map(|&slot| Some(slot).filter(is_used)).collect();
        self.debts += 1;
        let debt = Debt { number: self.debts, is_until: matches!(formula.node, Node::Until(_)), variables };
        let (ways, bound) = match &formula.node {
            Node::Until(lasting) | Node::Release(lasting) => (self.lasting(&debt, lasting), lasting.bound),
            _ => (self.unfold(formula), None),
        };
        let b = self.b;
        let pattern = self.tuple(&debt, bound.map(|_| b.variable("left")));
        self.clauses.push((debt.number, b.clause(b.variable("ways"), &[self.memory.step, pattern], self.set_of(ways))));
        let bound = bound.map(|bound| self.memory.bound(&self.scope, bound));
        self.tuple(&debt, bound)
    }

    /// A debt as a value, or as the pattern that matches it.
    fn tuple(&self, debt: &Debt<'a>, left: Option<E<'a>>) -> E<'a> {
        let b = self.b;
        let slots: Vec<_> = debt.variables.iter().map(|variable| b.seq(variable.as_slice())).collect();
        b.tuple(&[b.int(debt.number), b.bool(debt.is_until), left.unwrap_or_else(|| b.int(0)), b.tuple(&slots)])
    }

    /// ```text
    /// until(F, G)    =  G or (F and next(until(F, G)))
    /// release(F, G)  =  F and (G or next(release(F, G)))
    /// ```
    fn lasting(&mut self, debt: &Debt<'a>, lasting: &Lasting<'a>) -> Ways<'a> {
        let b = self.b;
        let (holds, ends) = (self.unfold(&lasting.holds), self.unfold(&lasting.ends));
        let left = lasting.bound.map(|_| b.variable("left"));
        let expires = left.map_or(b.bool(false), |left| self.memory.expires(left));
        let again = self.leaving(self.tuple(debt, left.map(|left| self.memory.counted_down(left))));
        if debt.is_until {
            self.either(ends, self.both(Ways::Given(fold::not(b, expires)), self.both(holds, again)))
        } else {
            self.both(holds, self.either(Ways::Given(expires), self.either(ends, again)))
        }
    }

    fn unfold(&mut self, formula: &Formula<'a>) -> Ways<'a> {
        let b = self.b;
        grow(|| match &formula.node {
            Node::Step(condition) => Ways::Given(self.memory.read(&self.scope, condition)),
            Node::And(parts) => parts.iter().fold(Ways::Given(b.bool(true)), |all, part| {
                let ways = self.unfold(part);
                self.both(all, ways)
            }),
            Node::Or(parts) => parts.iter().fold(Ways::Given(b.bool(false)), |all, part| {
                let ways = self.unfold(part);
                self.either(all, ways)
            }),
            Node::All(stmts, body) => Ways::These(b.helper(Helper::EveryWay, &[self.for_each(stmts, body)])),
            Node::Any(stmts, body) => Ways::These(b.builtin(Builtin::UnionAll, &[self.for_each(stmts, body)])),
            // A debt of its own, so that an `until` is owed only where it has been put off.
            Node::Next(body) => {
                let debt = self.owed(&Node::And(vec![(**body).clone()]).into());
                self.leaving(debt)
            }
            Node::Until(_) | Node::Release(_) => {
                let debt = self.owed(formula);
                Ways::These(self.ways_of(debt))
            }
            // The caller has taken these out.
            Node::Fair(_) => Ways::Given(b.bool(false)),
        })
    }

    /// The set that has the ways of `body` for each way through `stmts`.
    fn for_each(&mut self, stmts: &[Stmt<'a>], body: &Formula<'a>) -> E<'a> {
        let outer = self.scope.len();
        self.scope.extend(stmts);
        let ways = self.unfold(body);
        self.scope.truncate(outer);
        self.b.listed(Shape::Set, &[self.set_of(ways)], stmts)
    }

    fn leaving(&self, debt: E<'a>) -> Ways<'a> {
        Ways::These(self.b.set(&[self.b.set(&[debt])]))
    }

    fn both(&self, first: Ways<'a>, second: Ways<'a>) -> Ways<'a> {
        let b = self.b;
        match (first, second) {
            (Ways::Given(first), Ways::Given(second)) => Ways::Given(fold::and(b, first, second)),
            (Ways::Given(condition), Ways::These(ways)) | (Ways::These(ways), Ways::Given(condition)) => {
                Ways::These(fold::conditional(b, condition, ways, b.set(&[])))
            }
            (Ways::These(first), Ways::These(second)) => Ways::These(b.helper(Helper::BothWays, &[first, second])),
        }
    }

    /// A way that leaves no debt is as good as any other.
    fn either(&self, first: Ways<'a>, second: Ways<'a>) -> Ways<'a> {
        let b = self.b;
        match (first, second) {
            (Ways::Given(first), Ways::Given(second)) => Ways::Given(fold::or(b, first, second)),
            (Ways::Given(condition), Ways::These(ways)) | (Ways::These(ways), Ways::Given(condition)) => {
                Ways::These(fold::conditional(b, condition, b.set(&[b.set(&[])]), ways))
            }
            (Ways::These(first), Ways::These(second)) => Ways::These(b.union(first, second)),
        }
    }

    fn set_of(&self, ways: Ways<'a>) -> E<'a> {
        let b = self.b;
        match ways {
            Ways::Given(condition) => fold::conditional(b, condition, b.set(&[b.set(&[])]), b.set(&[])),
            Ways::These(ways) => ways,
        }
    }
}
