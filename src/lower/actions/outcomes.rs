//! Any command as its set of outcomes: `<s>` for each final state, and `<>` if it may fail to end.

use super::arrays::variable_and_index;
use super::system::System;
use crate::analysis::Builtin;
use crate::lower::output::Helper;
use crate::syntax::*;

impl<'a> System<'_, 'a> {
    pub(super) fn outcomes(&self, command: &Command<'a>) -> E<'a> {
        let (b, values) = (self.b, self.names());
        let ending = |values: &[E<'a>], stmts: &[Stmt<'a>]| b.listed(Shape::Set, &[b.seq(&[b.tuple(values)])], stmts);
        let of_state = |body| b.lambda(&[b.tuple(&self.names())], body);
        match command.kind {
            CommandKind::Skip => ending(&values, &[]),
            CommandKind::Abort => b.set(&[b.seq(&[])]),
            CommandKind::When(condition) => ending(&values, &[Stmt::Filter(condition)]),
            CommandKind::Assign(pairs) => {
                let (values, checks) = self.assigned(pairs, |at, value| self.surely_has(at, value));
                ending(&values, &checks)
            }
            CommandKind::Choose(written, set) => {
                let places = written.places();
                let name = |at: usize| b.variable(&if at == 0 { "chosen".into() } else { format!("chosen{}", at + 1) });
                let chosen: Vec<_> = (0..places.len()).map(name).collect();
                let pairs: Vec<_> = places.into_iter().zip(chosen.iter().copied()).collect();
                let is_safe = |at, _| self.index(written) == Some(at) && self.surely_has_all(at, set);
                let (values, checks) = self.assigned(&pairs, is_safe);
                ending(&values, &[vec![Stmt::Generator(b.tuple(&chosen), set)], checks].concat())
            }
            CommandKind::Then(parts) => {
                let parts = parts.iter().map(|part| self.outcomes(part));
                parts
                    .reduce(|first, next| b.helper(Helper::AndThen, &[first, of_state(next)]))
                    .unwrap_or_else(|| ending(&values, &[]))
            }
            CommandKind::Either(parts) => b.builtin(
                Builtin::UnionAll,
                &[b.set(&parts.iter().map(|part| self.outcomes(part)).collect::<Vec<_>>())],
            ),
            CommandKind::If(condition, yes, no) => b.conditional(condition, self.outcomes(yes), self.outcomes(no)),
            CommandKind::While(condition, body) => {
                b.helper(Helper::WhileDo, &[of_state(condition), of_state(self.outcomes(body)), b.tuple(&values)])
            }
            CommandKind::Let(name, value, body) => self.with(name, value, self.outcomes(body)),
        }
    }

    /// The value of each variable after an assignment, and the checks that it is no error.
    fn assigned(
        &self,
        pairs: &[(E<'a>, E<'a>)],
        is_safe: impl Fn(usize, E<'a>) -> bool,
    ) -> (Vec<E<'a>>, Vec<Stmt<'a>>) {
        let (mut values, mut update) = (self.names(), self.update(pairs));
        update.values.iter().for_each(|&(at, value)| values[at] = value);
        update.values.retain(|&(at, value)| !is_safe(at, value));
        let bounded = (!update.values.is_empty()).then(|| self.within_types(update.values));
        (values, update.distinct.into_iter().chain(bounded).map(Stmt::Filter).collect())
    }

    /// `init` runs from every state, but one value will do for a variable whose old value cannot matter.
    pub(super) fn initial_outcomes(&self, init: &Command<'a>) -> E<'a> {
        let (b, mut starts) = (self.b, Vec::new());
        for (at, variable) in self.variables.iter().enumerate() {
            let values = match self.first_value(at) {
                Some(first) => b.set(&[first]),
                None if self.is_live(at, init, true) => self.domain(at),
                None => self.any_one(at),
            };
            starts.push(Stmt::Generator(variable.name, values));
            if !self.surely_has_first(at) {
                starts.push(Stmt::Filter(self.within_types([(at, variable.name)])));
            }
        }
        b.builtin(Builtin::UnionAll, &[b.listed(Shape::Set, &[self.outcomes(init)], &starts)])
    }

    /// A set of one value that a variable may have. Where the text shows one, FDR need not put the others in order.
    fn any_one(&self, at: usize) -> E<'a> {
        let (b, names, set) = (self.b, &self.script.names, self.domain(at));
        let written = names.written_value(set).unwrap_or(set);
        match (written.kind, names.builtin(written.callee())) {
            (Kind::Range(_, low @ Expr { kind: Kind::Int(_), .. }, high, []), _)
                if high.is_none() || self.has_member(written) =>
            {
                b.set(&[low])
            }
            (_, Some(Builtin::Ints)) => b.set(&[b.int(0)]),
            (_, Some(Builtin::Sequences)) => b.set(&[b.seq(&[])]),
            _ => b.helper(Helper::AnyOne, &[set]),
        }
    }

    /// Whether the value of a variable before `command` can matter, given whether it can matter after.
    fn is_live(&self, at: usize, command: &Command<'a>, after: bool) -> bool {
        let reads = |expr: E<'a>| expr.contains(|name| self.index(name) == Some(at));
        // To assign an entry reads its index, and the rest of its array.
        let outlives = |places: &[E<'a>]| {
            let is_read = |place: &E<'a>| variable_and_index(place).1.is_some() && reads(place);
            places.iter().any(is_read) || (after && !places.iter().any(|place| reads(place)))
        };
        match command.kind {
            CommandKind::Skip => after,
            CommandKind::Abort => false,
            CommandKind::Assign(pairs) => {
                pairs.iter().any(|pair| reads(pair.1)) || outlives(&pairs.iter().map(|pair| pair.0).collect::<Vec<_>>())
            }
            CommandKind::Choose(written, set) => reads(set) || outlives(&written.places()),
            CommandKind::When(condition) => after || reads(condition),
            CommandKind::Then(parts) => parts.iter().rev().fold(after, |after, part| self.is_live(at, part, after)),
            CommandKind::Either(parts) => parts.iter().any(|part| self.is_live(at, part, after)),
            CommandKind::If(condition, yes, no) => {
                reads(condition) || self.is_live(at, yes, after) || self.is_live(at, no, after)
            }
            CommandKind::While(condition, body) => after || reads(condition) || self.is_live(at, body, false),
            CommandKind::Let(_, value, body) => reads(value) || self.is_live(at, body, after),
        }
    }

    /// Whether a command may have no outcome at all.
    pub(super) fn may_block(&self, command: &Command<'a>) -> bool {
        match command.kind {
            CommandKind::Skip | CommandKind::Abort | CommandKind::Assign(_) => false,
            CommandKind::When(_) => true,
            CommandKind::Choose(_, set) => !self.has_member(set),
            CommandKind::Then(parts) => parts.iter().any(|part| self.may_block(part)),
            CommandKind::Either(parts) => parts.iter().all(|part| self.may_block(part)),
            CommandKind::If(_, yes, no) => self.may_block(yes) || self.may_block(no),
            CommandKind::While(_, body) | CommandKind::Let(_, _, body) => self.may_block(body),
        }
    }
}
