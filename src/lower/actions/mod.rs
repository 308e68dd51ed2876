//! Action systems as parameterised processes, after Dunne, "Of wlp and CSP" (2005).
//!
//! A system becomes a local process `State`, whose parameters are the variables. A command is run here, to an `Effect`,
//! which is then written in place. Only a loop, or an `abort` among other choices, needs a set of outcomes at run time.

mod arrays;
mod bounds;
mod effect;
mod in_place;
mod outcomes;
mod queries;

use crate::analysis::{BindingId, Builtin, Script};
use crate::lower::output::Helper;
use crate::lower::output::{Builder, is_unchanged, unshadowed};
use crate::syntax::*;
use arrays::Arrays;
use effect::Effect;
use in_place::Branch;
use queries::Queries;

pub fn lower<'a>(b: &Builder<'a>, script: &Script<'a>, decls: &[Decl<'a>]) -> Vec<Decl<'a>> {
    Pass { b, script, arrays: Arrays::of(script), queries: Queries::of(script) }.scope(decls).to_vec()
}

struct Pass<'s, 'a> {
    b: &'s Builder<'a>,
    script: &'s Script<'a>,
    arrays: Arrays,
    queries: Queries<'a>,
}

impl<'a> Pass<'_, 'a> {
    /// The top level, or one part of a module.
    fn scope(&self, decls: &[Decl<'a>]) -> &'a [Decl<'a>] {
        let mut out = Vec::new();
        for decl in decls {
            let mut untimed = Vec::new();
            out.push(self.decl(decl, &mut untimed));
            out.extend(untimed);
        }
        self.b.tree.list(&out)
    }

    /// What must be defined beside `decl`, but outside every section, goes in `untimed`.
    fn decl(&self, decl: &Decl<'a>, untimed: &mut Vec<Decl<'a>>) -> Decl<'a> {
        let tree = self.b.tree;
        match decl.kind {
            DeclKind::Timed(section) => {
                let decls = tree.collect(section.decls.iter().map(|inner| self.decl(inner, untimed)));
                let is_same = is_unchanged(section.decls, decls);
                if is_same { *decl } else { decl.becomes(DeclKind::Timed(tree.one(Section { decls, ..*section }))) }
            }
            DeclKind::Module(module) => {
                let (private, public) = (self.scope(module.private), self.scope(module.public));
                let is_same = is_unchanged(module.private, private) && is_unchanged(module.public, public);
                let module = Module { private, public, ..*module };
                if is_same { *decl } else { decl.becomes(DeclKind::Module(tree.one(module))) }
            }
            DeclKind::Assert(_) => self.query(decl).unwrap_or_else(|| self.definition(decl)),
            _ => match self.queried(decl) {
                Some((own, until)) => {
                    untimed.extend(until.into_iter().map(|decl| unshadowed(self.b, self.script, &decl)));
                    unshadowed(self.b, self.script, &own)
                }
                None => self.definition(decl),
            },
        }
    }

    fn definition(&self, decl: &Decl<'a>) -> Decl<'a> {
        let (b, script) = (self.b, self.script);
        let lowered = b.tree.rewrite(decl, &mut |expr| self.systems(self.arrays.looked_up(b, script, expr)));
        if lowered.origin == Origin::Written { lowered } else { unshadowed(b, script, &lowered) }
    }

    fn systems(&self, expr: E<'a>) -> E<'a> {
        let expr = self.b.tree.map(expr, &mut |part| self.systems(part));
        match expr.kind {
            Kind::Actions(system) => System::new(self.b, self.script, system).process(system, None),
            _ => expr,
        }
    }
}

struct Variable<'a> {
    name: E<'a>,
    id: Option<BindingId>,
    /// Its type, or that of each entry.
    set: E<'a>,
    /// Only an array has them.
    indices: Option<E<'a>>,
    /// Its first value, or that of each entry.
    first: Option<E<'a>>,
}

struct System<'s, 'a> {
    b: &'s Builder<'a>,
    script: &'s Script<'a>,
    variables: Vec<Variable<'a>>,
    /// Local definitions beside `State`.
    decls: Vec<Decl<'a>>,
    uses_outcomes: bool,
    is_fecund: bool,
}

impl<'s, 'a> System<'s, 'a> {
    fn new(b: &'s Builder<'a>, script: &'s Script<'a>, system: &ActionSystem<'a>) -> Self {
        let mut bound: Vec<_> = system.variables.iter().map(|variable| variable.name.name()).collect();
        system
            .actions
            .iter()
            .for_each(|(action, _)| bound.extend(inputs(script, *action).iter().map(|name| name.name())));
        let mut decls = Vec::new();
        // A declaration's parts are used where the variables and inputs are in scope, which must not capture their names.
        let mut outside = |expr: E<'a>, base: &str| {
            if !expr.contains(|part| bound.contains(&part.name())) {
                return expr;
            }
            let alias = b.name(b.fresh(base));
            decls.push(b.define(alias, &[], expr));
            alias
        };
        let mut variable = |declared: &crate::syntax::Variable<'a>| Variable {
            name: declared.name,
            id: script.names.target(declared.name),
            set: outside(declared.values, "Type"),
            indices: declared.indices.map(|indices| outside(indices, "Indices")),
            first: declared.first.map(|first| outside(first, "first")),
        };
        let variables = system.variables.iter().map(&mut variable).collect();
        Self { b, script, variables, decls, uses_outcomes: false, is_fecund: system.fecund }
    }

    fn names(&self) -> Vec<E<'a>> {
        self.variables.iter().map(|variable| variable.name).collect()
    }

    /// Which variable `name` refers to.
    fn index(&self, name: E<'a>) -> Option<usize> {
        let id = self.script.names.target(name)?;
        self.variables.iter().position(|variable| variable.id == Some(id))
    }

    fn state(&self, values: &[E<'a>]) -> E<'a> {
        self.b.apply(self.b.variable("State"), values)
    }

    /// Every value that a variable may have.
    fn domain(&self, at: usize) -> E<'a> {
        let Variable { set, indices, .. } = self.variables[at];
        indices.map_or(set, |indices| self.b.helper(Helper::Arrays, &[indices, set]))
    }

    fn first_value(&self, at: usize) -> Option<E<'a>> {
        let Variable { indices, first, .. } = self.variables[at];
        first.map(|first| indices.map_or(first, |indices| self.b.helper(Helper::Filled, &[indices, first])))
    }

    /// Given a function of the variables, the process may also terminate wherever that `stops`.
    fn process(mut self, system: &ActionSystem<'a>, stops: Option<E<'a>>) -> E<'a> {
        let (b, names) = (self.b, self.names());
        let ending = stops.map(|stops| b.node(Kind::Guard(b.apply(stops, &names), b.builtin(Builtin::Skip, &[]))));
        let mut branches = Vec::from_iter(ending);
        for &(action, command) in system.actions {
            branches.extend(self.action(action, command));
        }
        let choice = branches.into_iter().reduce(|left, right| b.compose(Op::External, left, right));
        let mut body = choice.unwrap_or_else(|| b.builtin(Builtin::Stop, &[]));
        let bounded: Vec<_> = names.iter().copied().enumerate().filter(|&(at, _)| !self.is_unbounded(at)).collect();
        if !bounded.is_empty() {
            body = b.node(Kind::Guard(self.within_types(bounded), body));
        }
        let start = match Effect::of(&self, system.init, false).and_then(|effect| self.start(&effect)) {
            Some(start) => start,
            None => self.after(self.initial_outcomes(system.init)),
        };
        let mut decls = vec![b.define(b.variable("State"), &names, body)];
        decls.extend(self.uses_outcomes.then(|| self.define_after()));
        b.within(&[decls, self.decls].concat(), start)
    }

    fn after(&mut self, outcomes: E<'a>) -> E<'a> {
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
        b.define(
            b.variable("After"),
            &[outcomes],
            b.conditional(b.binary(Binary::Equal, outcomes, b.set(&[stuck])), div, may_end),
        )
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
            if outer.is_empty() { prefix } else { b.node(Kind::Guard(b.all(outer), prefix)) }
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
        } else if outcomes::may_block(&rest) {
            guards.push(b.binary(Binary::Unequal, outcomes, b.set(&[])));
        }
        Branch { guards, next: self.after(outcomes) }
    }

    /// The guard cuts down the last input, so that the action stays one prefix.
    fn restricted(&self, action: Action<'a>, guard: Option<E<'a>>, next: E<'a>) -> E<'a> {
        let b = self.b;
        let Some((last, guard)) = action.fields.iter().rposition(|field| matches!(field, Field::Input(..))).zip(guard)
        else {
            return b.node(Kind::Prefix(action, next));
        };
        let (spread, guard) = (b.spread(action), Stmt::Filter(guard));
        match spread.offered.last() {
            Some(&generator @ Stmt::Generator(pattern, _)) => {
                let mut fields = spread.rest.fields.to_vec();
                fields[last] = Field::Input(pattern, Some(b.listed(Shape::Set, &[pattern], &[generator, guard])));
                b.node(Kind::Prefix(Action { head: action.head, fields: b.tree.list(&fields) }, next))
            }
            _ => b.replicated(Op::External, &[spread.offered, vec![guard]].concat(), b.prefix(spread.event, next)),
        }
    }
}

/// The variables that the head of an action binds.
fn inputs<'a>(script: &Script<'a>, action: Action<'a>) -> Vec<E<'a>> {
    let mut names = Vec::new();
    for field in action.fields {
        if let Field::Input(pattern, _) = field {
            let binds = |part: E<'a>| matches!(part.kind, Kind::Name(_)) && !script.names.is_constant(part);
            pattern.each_descendant(&mut |part| names.extend(binds(part).then_some(part)));
        }
    }
    names
}
