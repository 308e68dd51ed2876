//! What a command can do to the variables: its final states, and whether it may fail to end.

use super::store::Store;
use super::system::{Results, System};
use crate::collections::IndexSet;
use crate::eval::values::value::{Env, Local, Value};
use crate::eval::{Eval, Evaluator, mistyped};
use crate::syntax::{Command, CommandKind, E};

impl<'a> Evaluator<'a> {
    /// The stores in which `exprs` can be evaluated, each with its environment.
    fn read(
        &mut self,
        system: &System<'a>,
        store: Store<'a>,
        exprs: &[E<'a>],
        env: &Env<'a>,
    ) -> Eval<Vec<(Store<'a>, Env<'a>)>> {
        let used: Vec<_> = exprs.iter().flat_map(|expr| self.variables(expr).to_vec()).collect();
        let wanted = system.variables.among(&used);
        let stores = self.fill_unset_for(&system.variables, store, &wanted, exprs, env)?;
        let mut read = Vec::with_capacity(stores.len());
        for store in stores {
            self.steps_copying(system.variables.size_of(&wanted), system.at.span)?;
            let env = system.variables.bind_only(&wanted, &store, env);
            read.push((store, env));
        }
        Ok(read)
    }

    /// Adds to `results` all that `command` can do from `store`.
    pub(super) fn run_command(
        &mut self,
        system: &System<'a>,
        command: &Command<'a>,
        store: Store<'a>,
        env: &Env<'a>,
        results: &mut Results<'a>,
    ) -> Eval<()> {
        self.deeper(command.span, |this| this.run_by_kind(system, command, store, env, results))
    }

    fn run_by_kind(
        &mut self,
        system: &System<'a>,
        command: &Command<'a>,
        store: Store<'a>,
        env: &Env<'a>,
        results: &mut Results<'a>,
    ) -> Eval<()> {
        match command.kind {
            CommandKind::Skip => {
                results.finals.insert(store);
            }
            CommandKind::Abort => results.may_not_end = true,
            CommandKind::Assign(pairs) => {
                let (written, values): (Vec<_>, Vec<_>) = pairs.iter().copied().unzip();
                for (mut store, old) in self.read(system, store, &with_indices(&values, &written), env)? {
                    for (place, value) in self.places(&system.variables, &written, &old)?.into_iter().zip(&values) {
                        let new = self.eval(value, &old)?;
                        self.write(&system.variables, &mut store, place, &new, value.span)?;
                    }
                    results.finals.insert(store);
                }
            }
            CommandKind::Choose(written, set) => self.choose_values(system, (written, set), store, env, results)?,
            CommandKind::When(condition) => {
                for (store, now) in self.read(system, store, &[condition], env)? {
                    if self.bool(condition, &now)? {
                        results.finals.insert(store);
                    }
                }
            }
            CommandKind::Then(parts) => {
                let after = self.run_in_turn(system, parts, store, env)?;
                results.may_not_end |= after.may_not_end;
                results.finals.extend(after.finals);
            }
            CommandKind::Either(parts) => {
                for part in parts {
                    self.run_command(system, part, store.clone(), env, results)?;
                }
            }
            CommandKind::If(condition, yes, no) => {
                for (store, now) in self.read(system, store, &[condition], env)? {
                    let chosen = if self.bool(condition, &now)? { yes } else { no };
                    self.run_command(system, chosen, store, env, results)?;
                }
            }
            CommandKind::While(condition, body) => self.repeat(system, (condition, body), store, env, results)?,
            CommandKind::Let(name, value, body) => {
                for (store, now) in self.read(system, store, &[value], env)? {
                    let inner = self.with_local(name, value, now, env)?;
                    self.run_command(system, body, store, &inner, results)?;
                }
            }
        }
        Ok(())
    }

    /// `env`, and `name` for what `value` is in `now`. As in CSPM, that is worked out only if it is used.
    pub(super) fn with_local(&self, name: E<'a>, value: E<'a>, now: Env<'a>, env: &Env<'a>) -> Eval<Env<'a>> {
        let mut inner = env.clone();
        let later = Value::later(value.span, move |this| this.eval(value, &now));
        inner.locals.push((Local::Variable(self.target(name)?), later));
        Ok(inner)
    }

    /// `x :: S`, or `x, y :: S` for a set of tuples.
    fn choose_values(
        &mut self,
        system: &System<'a>,
        (written, set): (E<'a>, E<'a>),
        store: Store<'a>,
        env: &Env<'a>,
        results: &mut Results<'a>,
    ) -> Eval<()> {
        let written = written.places();
        for (mut store, old) in self.read(system, store, &with_indices(&[set], &written), env)? {
            let members = self.eval(set, &old).and_then(|members| self.list(&members, set.span))?;
            if members.items.is_empty() {
                continue;
            }
            let places = self.places(&system.variables, &written, &old)?;
            for (turn, member) in members.items.iter().enumerate() {
                self.step_adding(set.span, turn, &results.finals)?;
                let values = match member {
                    _ if places.len() == 1 => std::slice::from_ref(member),
                    Value::Tuple(parts) => &parts.items,
                    _ => return mistyped(set.span, "a set of tuples"),
                };
                for (&place, value) in places.iter().zip(values) {
                    self.write(&system.variables, &mut store, place, value, set.span)?;
                }
                results.finals.insert(store.clone());
            }
        }
        Ok(())
    }

    pub(super) fn run_in_turn(
        &mut self,
        system: &System<'a>,
        parts: &[Command<'a>],
        store: Store<'a>,
        env: &Env<'a>,
    ) -> Eval<Results<'a>> {
        let mut results = Results { finals: [store].into_iter().collect(), may_not_end: false };
        for part in parts {
            for store in std::mem::take(&mut results.finals) {
                self.run_command(system, part, store, env, &mut results)?;
            }
        }
        Ok(results)
    }

    /// A loop may not end if it can come back to a store that it has been in.
    fn repeat(
        &mut self,
        system: &System<'a>,
        (condition, body): (E<'a>, &Command<'a>),
        store: Store<'a>,
        env: &Env<'a>,
        results: &mut Results<'a>,
    ) -> Eval<()> {
        let mut visited: IndexSet<_> = [store].into_iter().collect();
        // From the number of a store to that of one which the body can leave.
        let mut turns = Vec::new();
        let mut at = 0;
        while let Some(store) = visited.get_index(at).cloned() {
            self.step_adding(condition.span, at, &visited)?;
            self.step_adding(condition.span, at, &turns)?;
            let mut after = Results::default();
            for (store, now) in self.read(system, store, &[condition], env)? {
                if self.bool(condition, &now)? {
                    self.run_command(system, body, store, env, &mut after)?;
                } else {
                    results.finals.insert(store);
                }
            }
            results.may_not_end |= after.may_not_end;
            turns.extend(after.finals.into_iter().map(|next| (at as u32, visited.insert_full(next).0 as u32)));
            at += 1;
        }
        // The graph has two links for each store and four for each turn, and the sort a few more for each store.
        self.claim_memory(32 * (visited.len() + turns.len()), condition.span)?;
        let turns = petgraph::graph::DiGraph::<(), ()>::from_edges(turns);
        results.may_not_end |= petgraph::algo::toposort(&turns, None).is_err();
        Ok(())
    }
}

/// All that an assignment reads.
fn with_indices<'a>(values: &[E<'a>], places: &[E<'a>]) -> Vec<E<'a>> {
    values.iter().copied().chain(places.iter().filter_map(|place| place.place().1)).collect()
}
