//! Arrays that `init` sets entry by entry.
//!
//! `init` runs from every state, but to list every array takes time exponential in its size. So such an array starts with
//! no entries, and one gets all its possible values only when it is read, or is still missing at the end:
//!
//! ```text
//! init m(1) := 0 ; m(2) := m(1) + m(3)
//!
//! m := (| 1 => 0 |) ; m :: completed(m, {3}, S) ; m(2) := m(1) + m(3) ; m :: completed(m, I, S)
//! ```

use super::arrays::variable_and_index;
use super::system::{Constant, System};
use crate::analysis::{Builtin, Meaning, Sizes};
use crate::limits::stack::grow;
use crate::lower::output::Helper;
use crate::syntax::*;

/// An array that may lack entries while `init` runs.
struct Partial {
    at: usize,
    /// The indices that it is sure to have by now.
    known: Vec<Constant>,
    /// Whether it is sure to have them all.
    is_whole: bool,
}

impl<'a> System<'_, 'a> {
    /// `init`, for a start in which each array that it assigns has only the entries in its `preset`.
    pub(super) fn with_partial_arrays(&mut self, init: &Command<'a>) -> Command<'a> {
        let mut steps = if let CommandKind::Then(steps) = init.kind { steps.to_vec() } else { vec![*init] };
        for at in 0..self.variables.len() {
            let variable = &self.variables[at];
            if variable.indices.is_none() || variable.first.is_some() || !self.is_mentioned(at, init) {
                continue;
            }
            let preset = self.take_constant_entries(at, &mut steps);
            let known = preset.iter().filter_map(|&(index, _)| self.constant(index)).collect();
            let mut array = Partial { at, known, is_whole: false };
            let is_whole = self.is_whole(&array);
            let first = preset.first().map(|entry| entry.1).filter(|first| self.constant(first).is_some());
            let is_uniform =
                preset.iter().all(|entry| self.constant(entry.1) == first.and_then(|it| self.constant(it)));
            let variable = &mut self.variables[at];
            match first {
                Some(first) if is_whole && is_uniform => variable.first = Some(first),
                _ => variable.preset = Some(preset),
            }
            variable.is_partial = !is_whole;
            steps = steps.iter().flat_map(|step| self.completing(&mut array, step)).collect();
            steps.extend(self.completion(&mut array, None, init));
        }
        steps.retain(|step| !matches!(step.kind, CommandKind::Skip));
        Command { kind: CommandKind::Then(self.b.tree.list(&steps)), ..*init }
    }

    fn is_mentioned(&self, at: usize, command: &Command<'a>) -> bool {
        let mut is_mentioned = false;
        command.each_expr(&mut |expr| is_mentioned |= expr.contains(|name| self.index(name) == Some(at)));
        is_mentioned
    }

    /// Takes the assignments such as `m(1) := 0` out of the start of `steps`, and gives their indices and values.
    fn take_constant_entries(&self, at: usize, steps: &mut [Command<'a>]) -> Vec<(E<'a>, E<'a>)> {
        let mut entries = Vec::new();
        let mut taken = Vec::new();
        for step in steps {
            let CommandKind::Assign(pairs) = step.kind else { break };
            let (mut own, mut others) = (Vec::new(), Vec::new());
            for &(place, value) in pairs {
                let (variable, index) = variable_and_index(place);
                let constant = index.filter(|index| self.surely_has_index(at, index)).and_then(|it| self.constant(it));
                let is_fixed = !value.contains(|name| self.index(name).is_some());
                match index.zip(constant) {
                    Some((index, constant))
                        if self.index(variable) == Some(at) && is_fixed && !taken.contains(&constant) =>
                    {
                        taken.push(constant);
                        own.push((index, value));
                    }
                    _ => others.push((place, value)),
                }
            }
            let rest = Command { kind: CommandKind::Assign(self.b.tree.list(&others)), ..*step };
            if self.is_mentioned(at, &rest) {
                break;
            }
            *step = if others.is_empty() { Command { kind: CommandKind::Skip, ..rest } } else { rest };
            entries.extend(own);
        }
        entries
    }

    /// Each known index is one of the array's, or else assigning it was an error.
    fn is_whole(&self, array: &Partial) -> bool {
        let size = self.variables[array.at].indices.and_then(|it| Sizes::at_most(&self.script.names).of_set(it));
        array.is_whole || size.is_some_and(|size| size <= array.known.len() as u64)
    }

    /// `command`, after whatever gives values to the entries that it reads.
    fn completing(&self, array: &mut Partial, command: &Command<'a>) -> Vec<Command<'a>> {
        let tree = self.b.tree;
        let mut reads = Vec::new();
        let mut written = Vec::new();
        match command.kind {
            CommandKind::Assign(pairs) => {
                written.extend(pairs.iter().map(|pair| pair.0));
                reads.extend(pairs.iter().map(|pair| pair.1));
            }
            CommandKind::Choose(places, set) => {
                written = places.places();
                reads.push(set);
            }
            CommandKind::When(read) | CommandKind::If(read, ..) | CommandKind::While(read, _) => reads.push(read),
            CommandKind::Let(_, value, _) => reads.push(value),
            CommandKind::Skip | CommandKind::Abort | CommandKind::Then(_) | CommandKind::Either(_) => {}
        }
        reads.extend(written.iter().filter_map(|place| variable_and_index(place).1));
        let before = self.completion(array, self.indices_read(array, &reads), command);
        for (variable, index) in written.into_iter().map(variable_and_index) {
            let index = index.filter(|_| self.index(variable) == Some(array.at)).and_then(|it| self.constant(it));
            array.known.extend(index.filter(|index| !array.known.contains(index)));
        }
        let joined = |steps: Vec<Command<'a>>| Command { kind: CommandKind::Then(tree.list(&steps)), ..*command };
        // What a branch or the body of a loop sets is not sure to be set after it.
        let apart = |inner: &Command<'a>| {
            grow(|| self.completing(&mut Partial { known: array.known.clone(), ..*array }, inner))
        };
        let kind = match command.kind {
            CommandKind::Either(parts) => CommandKind::Either(tree.collect(parts.iter().map(|it| joined(apart(it))))),
            CommandKind::If(condition, yes, no) => {
                CommandKind::If(condition, tree.one(joined(apart(yes))), tree.one(joined(apart(no))))
            }
            // The condition is read again after each turn.
            CommandKind::While(condition, body) => {
                CommandKind::While(condition, tree.one(joined([apart(body), Vec::from_iter(before)].concat())))
            }
            CommandKind::Let(name, value, body) => {
                CommandKind::Let(name, value, tree.one(joined(grow(|| self.completing(array, body)))))
            }
            CommandKind::Then(parts) => {
                joined(parts.iter().flat_map(|part| grow(|| self.completing(array, part))).collect()).kind
            }
            kind => kind,
        };
        before.into_iter().chain([Command { kind, ..*command }]).collect()
    }

    /// The indices at which `exprs` may read an entry that is missing. `None` if they cannot be worked out beforehand.
    fn indices_read(&self, array: &Partial, exprs: &[E<'a>]) -> Option<Vec<E<'a>>> {
        let mut indices = Vec::new();
        for expr in exprs {
            expr.each_descendant(&mut |part| {
                if let (variable, Some(index)) = variable_and_index(part)
                    && self.index(variable) == Some(array.at)
                    && !self.constant(index).is_some_and(|index| array.known.contains(&index))
                {
                    indices.push(index);
                }
            });
        }
        indices.iter().all(|index| self.cannot_fail(index)).then_some(indices)
    }

    /// Whether `expr` is a sum of constants and of the system's own variables. Any other name may be bound nearby.
    fn cannot_fail(&self, expr: E<'a>) -> bool {
        let names = &self.script.names;
        !expr.contains(|part| match part.kind {
            Kind::Int(_) | Kind::Bool(_) | Kind::Binary(Binary::Add | Binary::Subtract, ..) => false,
            Kind::Name(_) if self.index(part).is_some() || names.is_constant(part) => false,
            Kind::Name(_) => {
                let is_global = names.target(part).is_some_and(|id| !names.get(id).is_local);
                !(is_global && matches!(names.meaning(part), Some(Meaning::Defined(_))))
            }
            _ => true,
        })
    }

    /// The command that gives every possible value to each entry of `wanted`, or of the whole array, that has none.
    fn completion(&self, array: &mut Partial, wanted: Option<Vec<E<'a>>>, near: &Command<'a>) -> Option<Command<'a>> {
        let (b, variable) = (self.b, &self.variables[array.at]);
        let indices = match wanted {
            _ if self.is_whole(array) => return None,
            Some(wanted) if wanted.is_empty() => return None,
            Some(wanted) => b.builtin(Builtin::Inter, &[variable.indices?, b.set(&wanted)]),
            None => {
                array.is_whole = true;
                variable.indices?
            }
        };
        let arrays = b.helper(Helper::Completed, &[variable.name, indices, variable.set]);
        Some(Command { kind: CommandKind::Choose(variable.name, arrays), ..*near })
    }
}
