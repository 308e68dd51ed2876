//! The process `State`, with a branch for each action.

use super::effect::Effect;
use super::in_place::Branch;
use super::system::{System, inputs};
use crate::analysis::Builtin;
use crate::syntax::*;

impl<'a> System<'_, 'a> {
    /// Given a function of the variables, the process may also terminate wherever that `stops`.
    pub fn process(mut self, system: &ActionSystem<'a>, stops: Option<E<'a>>) -> E<'a> {
        let (b, names) = (self.b, self.names());
        let ending = stops.map(|stops| b.guard(b.apply(stops, &names), b.builtin(Builtin::Skip, &[])));
        let mut branches = Vec::from_iter(ending);
        for &(action, command) in system.actions {
            branches.extend(self.action(action, command));
        }
        let mut body = b.choice(branches);
        let bounded: Vec<_> = names.iter().copied().enumerate().filter(|&(at, _)| !self.is_unbounded(at)).collect();
        if !bounded.is_empty() {
            body = b.guard(self.within_types(bounded), body);
        }
        let init = self.with_partial_arrays(system.init);
        let start = match Effect::of(&self, &init, false).and_then(|effect| self.start(&effect)) {
            Some(start) => start,
            None => self.after(self.initial_outcomes(&init)),
        };
        let mut decls = vec![b.define(b.variable("State"), &names, body)];
        let (settle, finals) = (b.variable("Settle"), b.variable("finals"));
        if [body, start].iter().any(|part| part.contains(|name| name.name() == settle.name())) {
            decls.push(self.define_choice(settle, finals, b.tuple(&names), self.any_of(finals)));
        }
        decls.extend(self.uses_outcomes.then(|| self.define_after()));
        b.within(&[decls, self.decls].concat(), start)
    }

    pub fn after(&mut self, outcomes: E<'a>) -> E<'a> {
        self.uses_outcomes = true;
        self.b.apply(self.b.variable("After"), &[outcomes])
    }

    /// A command that may not end leaves no stable state, but its traces go on.
    fn define_after(&self) -> Decl<'a> {
        let b = self.b;
        let (outcomes, stuck, div) = (b.variable("outcomes"), b.seq(&[]), b.builtin(Builtin::Div, &[]));
        let finals = Stmt::Generator(b.seq(&[b.tuple(&self.names())]), outcomes);
        let settled = b.replicated(Op::Internal, &[finals], self.state(&self.names()));
        let may_end = b.conditional(
            b.builtin(Builtin::Member, &[stuck, outcomes]),
            b.compose(Op::External, div, settled),
            settled,
        );
        let body = b.conditional(b.binary(Binary::Equal, outcomes, b.set(&[stuck])), div, may_end);
        self.define_choice(b.variable("After"), outcomes, b.seq(&[b.tuple(&self.names())]), body)
    }

    /// `name(set) = body`. A passive system takes no τ where `set` has just one `member`, a final state.
    fn define_choice(&self, name: E<'a>, set: E<'a>, member: E<'a>, body: E<'a>) -> Decl<'a> {
        let b = self.b;
        let at_once = self.is_passive.then(|| b.clause(name, &[b.set(&[member])], self.state(&self.names())));
        b.function(&[at_once.as_slice(), &[b.clause(name, &[set], body)]].concat())
    }

    /// The operands of `[]` that an action becomes.
    fn action(&mut self, action: Action<'a>, command: &'a Command<'a>) -> Vec<E<'a>> {
        let (b, inputs) = (self.b, inputs(self.script, action));
        // The guards of an effect count a failure to end as an outcome, which `fecund` does not.
        let effect = Effect::of(self, command, true).filter(|effect| !(self.is_fecund && effect.may_abort()));
        let branches = match effect.and_then(|effect| self.branches(&effect)) {
            Some(branches) => branches,
            None => vec![self.by_outcomes(action, command, &inputs)],
        };
        let reads_input = |guard: &E<'a>| guard.contains(|name| inputs.iter().any(|input| input.name() == name.name()));
        let prefix = |Branch { guards, next }: Branch<'a>| {
            // A guard goes before the head if it can, since `get!head(q)` needs `when q != <>` to hold.
            let (outer, inner) = guards.split_at(guards.iter().position(reads_input).unwrap_or(guards.len()));
            let prefix = self.restricted(action, (!inner.is_empty()).then(|| b.all(inner)), next);
            if outer.is_empty() { prefix } else { b.guard(b.all(outer), prefix) }
        };
        branches.into_iter().map(prefix).collect()
    }

    /// Defines a function from the state and the inputs to the set of outcomes.
    fn by_outcomes(&mut self, action: Action<'a>, command: &'a Command<'a>, inputs: &[E<'a>]) -> Branch<'a> {
        let b = self.b;
        // Guards that come first need no outcomes to decide them.
        let mut steps = if let CommandKind::Then(steps) = command.kind { steps } else { std::slice::from_ref(command) };
        let mut guards = Vec::new();
        while let [Command { kind: CommandKind::When(condition), .. }, rest @ ..] = steps {
            guards.push(*condition);
            steps = rest;
        }
        let rest = Command { kind: CommandKind::Then(steps), ..*command };
        let channel = action.head.operands(Binary::Dot)[0].name().rsplit("::").next().unwrap_or_default();
        let name = b.name(b.fresh(format!("outcomes_{channel}").trim_end_matches('_')));
        let parameters = [&self.names(), inputs].concat();
        self.decls.push(b.define(name, &parameters, self.outcomes(&rest)));
        let outcomes = b.apply(name, &parameters);
        if self.is_fecund {
            let finals = b.builtin(Builtin::Diff, &[outcomes, b.set(&[b.seq(&[])])]);
            guards.push(b.binary(Binary::Unequal, finals, b.set(&[])));
        } else if self.may_block(&rest) {
            guards.push(b.binary(Binary::Unequal, outcomes, b.set(&[])));
        }
        Branch { guards, next: self.after(outcomes) }
    }

    /// The guard cuts down the last input, so that the action stays one prefix.
    fn restricted(&self, action: Action<'a>, guard: Option<E<'a>>, next: E<'a>) -> E<'a> {
        let b = self.b;
        let Some((last, guard)) = action.fields.iter().rposition(|field| matches!(field, Field::Input(..))).zip(guard)
        else {
            return self.prefix(action, next);
        };
        let (spread, guard) = (b.spread(action), Stmt::Filter(guard));
        match spread.offered.last() {
            Some(&generator @ Stmt::Generator(pattern, _)) => {
                let mut fields = spread.rest.fields.to_vec();
                fields[last] = Field::Input(pattern, Some(b.listed(Shape::Set, &[pattern], &[generator, guard])));
                self.prefix(Action { head: action.head, fields: b.tree.list(&fields) }, next)
            }
            _ => {
                let prefix = self.prefix(Action { head: spread.event, fields: &[] }, next);
                b.replicated(Op::External, &[spread.offered, vec![guard]].concat(), prefix)
            }
        }
    }

    fn prefix(&self, action: Action<'a>, next: E<'a>) -> E<'a> {
        let prefix = self.b.node(Kind::Prefix(action, None, next));
        if self.is_passive { self.b.node(Kind::Offer(prefix)) } else { prefix }
    }
}
