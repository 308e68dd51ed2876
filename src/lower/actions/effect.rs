//! Runs a command at translation time, with expressions for values. The result is a tree with an outcome at each leaf.

use super::arrays::variable_and_index;
use super::system::{System, Variable};
use crate::lower::output::each_name;
use crate::syntax::*;

/// What follows a choice is written out for each alternative. Past these sizes, sets of outcomes are shorter.
const MOST_LEAVES: usize = 24;
const MOST_STEPS: usize = 400;

/// What a command does from one state.
pub enum Effect<'a> {
    /// The new value of each variable.
    Ends(Vec<E<'a>>),
    Aborts,
    After(Step<'a>, Box<Effect<'a>>),
    If(E<'a>, Box<Effect<'a>>, Box<Effect<'a>>),
    Either(Vec<Effect<'a>>),
}

#[derive(Clone, Copy)]
struct Value<'a> {
    /// `None` for a variable that `init` has neither set nor read.
    expr: Option<E<'a>>,
    /// Whether it has yet to be checked against its type. `State` checks the final ones.
    is_unchecked: bool,
}

/// What a command does on its way that neither branches nor ends.
#[derive(Clone, Copy)]
pub enum Step<'a> {
    /// No outcome unless the condition holds.
    When(E<'a>),
    /// A name for a value that is read later.
    Let(E<'a>, E<'a>),
    /// The command's own `let`, whose value must not be worked out unless it is used.
    Lazy(E<'a>, E<'a>),
    /// A pattern, and the set that it is chosen from.
    Pick(E<'a>, E<'a>),
}

/// A run through commands that do not branch.
#[derive(Clone)]
struct Path<'r, 's, 'a> {
    system: &'r System<'s, 'a>,
    values: Vec<Value<'a>>,
    /// How many names each variable's values have had.
    versions: Vec<usize>,
    steps: Vec<Step<'a>>,
}

#[derive(Default)]
struct Size {
    leaves: usize,
    steps: usize,
}

impl<'a> Effect<'a> {
    /// `None` if the command loops, or is too large. Without a state, as in `init`, a variable may start as anything.
    pub fn of(system: &System<'_, 'a>, command: &Command<'a>, has_state: bool) -> Option<Self> {
        let start = |(at, variable): (usize, &Variable<'a>)| {
            if has_state {
                return Value { expr: Some(variable.name), is_unchecked: false };
            }
            Value { expr: system.first_value(at), is_unchecked: !system.surely_has_first(at) }
        };
        let values: Vec<_> = system.variables.iter().enumerate().map(start).collect();
        let path = Path { system, versions: vec![0; values.len()], values, steps: Vec::new() };
        path.run(vec![command], &mut Size::default())
    }
}

impl<'a> Path<'_, '_, 'a> {
    /// `pending` has the next command last.
    fn run(mut self, mut pending: Vec<&Command<'a>>, size: &mut Size) -> Option<Effect<'a>> {
        let last = loop {
            size.steps += 1;
            if size.steps > MOST_STEPS || size.leaves > MOST_LEAVES {
                return None;
            }
            let Some(command) = pending.pop() else {
                size.leaves += 1;
                break Effect::Ends((0..self.values.len()).map(|at| self.value(at)).collect());
            };
            let mut branch = |path: &Self, first| path.fork().run([&pending[..], &[first]].concat(), size);
            match command.kind {
                CommandKind::Skip => {}
                CommandKind::Abort => {
                    self.check_all();
                    break Effect::Aborts;
                }
                CommandKind::Assign(pairs) => self.assign(pairs),
                CommandKind::Choose(places, set) => self.choose(&places.places(), set)?,
                CommandKind::When(condition) => {
                    self.check_all();
                    let condition = self.read(condition);
                    self.steps.push(Step::When(condition));
                }
                CommandKind::Then(parts) => pending.extend(parts.iter().rev()),
                CommandKind::Either(parts) => {
                    break Effect::Either(parts.iter().map(|part| branch(&self, part)).collect::<Option<_>>()?);
                }
                CommandKind::If(condition, yes, no) => {
                    let condition = self.read(condition);
                    if let Some(values) = self.joined(condition, yes, no) {
                        self.values = values;
                    } else {
                        break Effect::If(condition, branch(&self, yes)?.into(), branch(&self, no)?.into());
                    }
                }
                CommandKind::While(..) => return None,
                CommandKind::Let(name, value, body) => {
                    let value = self.read(value);
                    self.steps.push(Step::Lazy(name, value));
                    pending.push(body);
                }
            }
        };
        Some(self.steps.into_iter().rev().fold(last, |then, step| Effect::After(step, then.into())))
    }

    fn fork(&self) -> Self {
        Self { steps: Vec::new(), ..self.clone() }
    }

    /// The values after an `if` whose branches only assign, each with the `if` inside it.
    fn joined(&self, condition: E<'a>, yes: &Command<'a>, no: &Command<'a>) -> Option<Vec<Value<'a>>> {
        let (mut first, mut second) = (self.fork(), self.fork());
        first.assign_only(yes)?;
        second.assign_only(no)?;
        if !first.steps.is_empty() || !second.steps.is_empty() {
            return None;
        }
        let join = |(one, other): (Value<'a>, Value<'a>)| {
            let expr = match (one.expr, other.expr) {
                (Some(one), Some(other)) if one.id == other.id => Some(one),
                (Some(one), Some(other)) => Some(self.system.b.conditional(condition, one, other)),
                (None, None) => None,
                (Some(_), None) | (None, Some(_)) => return None,
            };
            Some(Value { expr, is_unchecked: one.is_unchecked || other.is_unchecked })
        };
        first.values.into_iter().zip(second.values).map(join).collect()
    }

    /// `None` if the command does more than assign.
    fn assign_only(&mut self, command: &Command<'a>) -> Option<()> {
        match command.kind {
            CommandKind::Skip => {}
            CommandKind::Assign(pairs) => self.assign(pairs),
            CommandKind::Then(parts) => parts.iter().try_for_each(|part| self.assign_only(part))?,
            CommandKind::If(condition, yes, no) => {
                let condition = self.read(condition);
                self.values = self.joined(condition, yes, no)?;
            }
            CommandKind::Abort
            | CommandKind::Choose(..)
            | CommandKind::When(_)
            | CommandKind::Either(_)
            | CommandKind::Let(..)
            | CommandKind::While(..) => return None,
        }
        Some(())
    }

    fn assign(&mut self, pairs: &[(E<'a>, E<'a>)]) {
        let update = self.system.update(pairs);
        if let Some(distinct) = update.distinct {
            let distinct = self.read(distinct);
            self.steps.push(Step::When(distinct));
        }
        let values: Vec<_> = update.values.into_iter().map(|(at, value)| (at, self.read(value))).collect();
        for (at, value) in values {
            self.check(at);
            self.values[at] = Value { expr: Some(value), is_unchecked: !self.system.surely_has(at, value) };
        }
    }

    fn choose(&mut self, places: &[E<'a>], set: E<'a>) -> Option<()> {
        let (system, set, mut pairs) = (self.system, self.read(set), Vec::new());
        for &place in places {
            let at = system.index(variable_and_index(place).0)?;
            self.check(at);
            pairs.push((place, self.new_name(at)));
        }
        // An empty set would prune a value before anything had checked it.
        if !system.has_member(set) {
            self.check_all();
        }
        self.steps.push(Step::Pick(system.b.tuple(&pairs.iter().map(|pair| pair.1).collect::<Vec<_>>()), set));
        self.assign(&pairs);
        if let [variable] = places
            && let Some(at) = system.index(variable)
        {
            self.values[at].is_unchecked = !system.surely_has_all(at, set);
        }
        Some(())
    }

    fn check_all(&mut self) {
        (0..self.values.len()).for_each(|at| self.check(at));
    }

    /// For a value that will not reach `State`, or may not.
    fn check(&mut self, at: usize) {
        if std::mem::take(&mut self.values[at].is_unchecked) {
            let value = self.short_value(at);
            self.steps.push(Step::When(self.system.within_types([(at, value)])));
        }
    }

    /// `x'`, `x2'` and so on, for the values of `x`.
    fn new_name(&mut self, at: usize) -> E<'a> {
        self.versions[at] += 1;
        let (own, version) = (self.system.variables[at].name.name(), self.versions[at]);
        self.system.b.variable(&if version == 1 { format!("{own}'") } else { format!("{own}{version}'") })
    }

    fn value(&mut self, at: usize) -> E<'a> {
        if let Some(value) = self.values[at].expr {
            return value;
        }
        let variable = &self.system.variables[at];
        self.steps.push(Step::Pick(variable.name, self.system.domain(at)));
        self.values[at].expr.insert(variable.name)
    }

    /// The value of a variable, as a name or a literal.
    fn short_value(&mut self, at: usize) -> E<'a> {
        let value = self.value(at);
        if matches!(value.kind, Kind::Name(_) | Kind::Int(_) | Kind::Bool(_)) {
            return value;
        }
        let name = self.new_name(at);
        self.steps.push(Step::Let(name, value));
        self.values[at].expr.insert(name)
    }

    /// `expr`, with the present value of each variable in its place.
    fn read(&mut self, expr: E<'a>) -> E<'a> {
        let system = self.system;
        each_name(system.b.tree, expr, &mut |name| system.index(name).map_or(name, |at| self.short_value(at)))
    }
}
