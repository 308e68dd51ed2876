//! The tester of a formula that never owes two things at once. It has a state for each temporal operator:
//!
//! ```text
//! not leadsTo(does({a}), does({b}))
//!
//! Await = [] e : AllSteps @ e == a & e -> Stay [] e -> Await
//! Stay = [] e : AllSteps @ e != b & unseen.e -> Stay
//! ```
//!
//! Its only cycles are loops, so it accepts a run by staying in the state of a release.

use super::form::{Form, Role};
use super::formula::{Formula, Lasting, Node};
use super::guards::Guards;
use super::memory::Memory;
use crate::analysis::Script;
use crate::limits::stack::grow;
use crate::lower::output::{Builder, Helper};
use crate::lower::requirements::fold;
use crate::lower::requirements::observers::variables_in;
use crate::syntax::*;

/// A state, with the arguments that come before those of the memory.
#[derive(Clone)]
struct Call<'a> {
    name: E<'a>,
    arguments: Vec<E<'a>>,
}

/// One way to take a step, for each way through `stmts`.
#[derive(Clone)]
struct Branch<'a> {
    stmts: Vec<Stmt<'a>>,
    /// `None` if nothing more is owed.
    target: Option<Call<'a>>,
}

/// A state's head and its branches.
struct State<'a> {
    head: Call<'a>,
    /// Its parameter for the tocks that are left of a bound. That is negative once the bound has passed.
    left: Option<E<'a>>,
    may_stay: bool,
    branches: Vec<Branch<'a>>,
}

/// A tester while its states are found.
struct States<'s, 'm, 'a> {
    b: &'s Builder<'a>,
    script: &'s Script<'a>,
    memory: &'m mut Memory<'s, 'a>,
    /// The statements that lead to the subformula that is being unfolded.
    scope: Vec<Stmt<'a>>,
    /// The stem of each name that has been given.
    stems: Vec<&'static str>,
    /// Each follows those that it can lead to.
    states: Vec<State<'a>>,
}

/// `formula` must be sequential.
pub fn tester<'a>(memory: &mut Memory<'_, 'a>, formula: &Formula<'a>, role: Role) -> E<'a> {
    let (b, script) = (memory.b, memory.script);
    let mut found = States { b, script, memory, scope: Vec::new(), stems: Vec::new(), states: Vec::new() };
    let start = found.state_of(formula, "Start");
    let mut decls = found.memory.definitions();
    decls.extend(found.states.iter().rev().map(|state| found.definition(state, role)));
    b.within(&decls, b.apply(start.name, &[start.arguments, found.memory.at_first()].concat()))
}

impl<'a> States<'_, '_, 'a> {
    /// The state in which `formula` is owed.
    fn state_of(&mut self, formula: &Formula<'a>, stem: &'static str) -> Call<'a> {
        if let Node::Until(lasting) | Node::Release(lasting) = &formula.node {
            return self.lasting(formula, lasting).0;
        }
        let head = self.head(formula, stem);
        let branches = self.unfold(formula);
        self.states.push(State { head: head.clone(), left: None, may_stay: false, branches });
        head
    }

    fn head(&mut self, formula: &Formula<'a>, stem: &'static str) -> Call<'a> {
        self.stems.push(stem);
        let name = match self.stems.iter().filter(|&&other| other == stem).count() {
            1 => self.b.variable(stem),
            number => self.b.variable(&format!("{stem}{number}")),
        };
        Call { name, arguments: variables_in(self.script, &self.scope, &formula.exprs()) }
    }

    /// The ways in which the next step can begin to satisfy `formula`.
    fn unfold(&mut self, formula: &Formula<'a>) -> Vec<Branch<'a>> {
        let b = self.b;
        let done = || vec![Branch { stmts: Vec::new(), target: None }];
        grow(|| match &formula.node {
            Node::Step(condition) => {
                let condition = self.memory.read(&self.scope, condition);
                given(b, condition, done())
            }
            Node::And(parts) => {
                let all = self.conditions(parts);
                let rest = parts.iter().find(|part| part.step().is_none());
                given(b, all, rest.map_or_else(done, |rest| self.unfold(rest)))
            }
            Node::Or(parts) => parts.iter().flat_map(|part| self.unfold(part)).collect(),
            Node::Any(stmts, body) => self.under(stmts, body),
            // It has only conditions.
            Node::All(stmts, body) => {
                let conditions = stmts.iter().map(|&(Stmt::Filter(it) | Stmt::Generator(_, it))| it);
                let is_vacuous = fold::not(b, b.all(&conditions.collect::<Vec<_>>()));
                [given(b, is_vacuous, done()), self.under(stmts, body)].concat()
            }
            Node::Next(body) => vec![Branch { stmts: Vec::new(), target: Some(self.state_of(body, "Later")) }],
            Node::Until(lasting) | Node::Release(lasting) => self.lasting(formula, lasting).1,
            // No sequential formula has one.
            Node::Fair(_) => Vec::new(),
        })
    }

    /// Whether the step satisfies those of `parts` that are about one step.
    fn conditions(&mut self, parts: &[Formula<'a>]) -> E<'a> {
        let b = self.b;
        let conditions = parts.iter().filter_map(Formula::step);
        conditions.fold(b.bool(true), |all, condition| fold::and(b, all, self.memory.read(&self.scope, condition)))
    }

    fn under(&mut self, stmts: &[Stmt<'a>], body: &Formula<'a>) -> Vec<Branch<'a>> {
        let outer = self.scope.len();
        self.scope.extend(stmts);
        let branches = self.unfold(body);
        self.scope.truncate(outer);
        branches.into_iter().map(|it| Branch { stmts: [stmts, &it.stmts].concat(), ..it }).collect()
    }

    /// Adds the state of an `until` or a release. Gives its call and its branches, with the whole bound left.
    ///
    /// ```text
    /// until(F, G)    =  G or (F and next(until(F, G)))
    /// release(F, G)  =  F and (G or next(release(F, G)))
    /// ```
    fn lasting(&mut self, formula: &Formula<'a>, lasting: &Lasting<'a>) -> (Call<'a>, Vec<Branch<'a>>) {
        let b = self.b;
        let is_release = matches!(formula.node, Node::Release(_));
        let head = self.head(formula, if is_release { "Stay" } else { "Await" });
        let bound = lasting.bound.map(|bound| self.memory.bound(&self.scope, bound));
        let holds = self.conditions(std::slice::from_ref(&lasting.holds));
        let ending = self.unfold(&lasting.ends);
        let call = |left: Option<E<'a>>| Call { arguments: [&head.arguments, left.as_slice()].concat(), ..head };
        let branches = |left: Option<E<'a>>| {
            let again = call(left.map(|left| self.memory.counted_down(left)));
            let going_on = vec![Branch { stmts: Vec::new(), target: Some(again) }];
            if is_release {
                given(b, holds, [ending.clone(), going_on].concat())
            } else {
                [ending.clone(), given(b, holds, going_on)].concat()
            }
        };
        let left = bound.map(|_| b.variable("left"));
        let state = State { head: call(left), left, may_stay: is_release, branches: branches(left) };
        let first = (call(bound), branches(bound));
        self.states.push(state);
        first
    }

    fn definition(&self, state: &State<'a>, role: Role) -> Decl<'a> {
        let (b, memory) = (self.b, &self.memory);
        let Call { name, arguments: own } = &state.head;
        let parameters = [&own[..], &memory.parameters()].concat();
        let guards = Guards { b, script: self.script, step: memory.step };
        let steps = state.branches.iter().filter_map(|branch| {
            let then = match &branch.target {
                Some(call) => b.apply(call.name, &[&call.arguments[..], &memory.after_step()].concat()),
                None => role.satisfied(b),
            };
            let step = role.prefix(b, memory.step, state.may_stay, then);
            branch.stmts.iter().rev().try_fold(step, |body, &stmt| match stmt {
                Stmt::Filter(condition) => {
                    let condition = guards.tidied(condition);
                    (fold::literal(condition) != Some(false)).then(|| b.guard(condition, body))
                }
                Stmt::Generator(..) => Some(b.replicated(Op::External, &[stmt], body)),
            })
        });
        let mut branches = vec![memory.for_each_step(&[], b.choice(steps))];
        if state.may_stay && role.form == Form::Rounds {
            branches.push(b.prefix(b.helper(Helper::Round, &[]), b.apply(name, &parameters)));
        }
        branches.extend(memory.probing(name, own));
        let body = b.choice(branches);
        let Some(left) = state.left else { return b.define(name, &parameters, body) };
        let expired = if state.may_stay { role.satisfied(b) } else { b.stop() };
        b.define(name, &parameters, b.conditional(b.binary(Binary::Less, left, b.int(0)), expired, body))
    }
}

/// `branches`, each of which also needs `condition`.
fn given<'a>(b: &Builder<'a>, condition: E<'a>, mut branches: Vec<Branch<'a>>) -> Vec<Branch<'a>> {
    match fold::literal(condition) {
        Some(true) => {}
        Some(false) => branches.clear(),
        None => branches.iter_mut().for_each(|branch| match branch.stmts.first_mut() {
            Some(Stmt::Filter(first)) => *first = fold::and(b, condition, first),
            _ => branch.stmts.insert(0, Stmt::Filter(condition)),
        }),
    }
    branches
}
