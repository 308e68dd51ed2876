//! `WAIT`, and the delays that a section adds after an event or a handover.

use crate::analysis::Meaning;
use crate::analysis::core::{NodeId, patterns};
use crate::lower::output::Helper;
use crate::lower::signals::writer::{At, Writer};
use crate::syntax::*;

impl<'a> Writer<'_, 'a> {
    /// `process`, after `units` if there are any.
    pub fn delayed(&self, near: NodeId, units: Option<E<'a>>, process: E<'a>, at: At<'a>) -> E<'a> {
        match units {
            Some(units) if self.plan.announces(near) => self.viewing(Helper::DelayT, at, &[units, process]),
            Some(units) => self.b.helper(Helper::Delay, &[units, process]),
            None => process,
        }
    }

    /// A number of units that it is an error to make negative.
    pub fn duration(&mut self, units: E<'a>) -> E<'a> {
        if matches!(units.kind, Kind::Int(0..)) { units } else { self.b.helper(Helper::Duration, &[self.value(units)]) }
    }

    pub fn wait(&mut self, id: NodeId, units: E<'a>, at: At<'a>) -> E<'a> {
        if !self.adds_tocks(id) {
            return self.with_values(id);
        }
        let units = self.value(units);
        self.delayed(id, Some(units), self.skip(id, at), at)
    }

    pub fn wait_in(&mut self, id: NodeId, choices: E<'a>, at: At<'a>) -> E<'a> {
        if self.plan.announces(id) || self.endless_from(choices).is_some() {
            let skip = if self.plan.announces(id) { self.skip(id, at) } else { self.b.helper(Helper::TimedSkip, &[]) };
            return self.any_delay(id, choices, skip, at);
        }
        self.b.helper(Helper::WaitIn, &[self.value(choices)])
    }

    /// `then`, after any of the delays `choices`.
    pub fn any_delay(&mut self, near: NodeId, choices: E<'a>, then: E<'a>, at: At<'a>) -> E<'a> {
        let b = self.b;
        if let Some(least) = self.endless_from(choices) {
            let whenever = match self.plan.announces(near) {
                true => self.viewing(Helper::WheneverT, at, &[then]),
                false => b.helper(Helper::Whenever, &[then]),
            };
            let least = self.duration(least);
            return self.delayed(near, Some(least), whenever, at);
        }
        let units = b.variable("units");
        let is_natural = matches!(choices.kind, Kind::Range(_, Expr { kind: Kind::Int(0..), .. }, _, []));
        let checked = if is_natural { units } else { b.helper(Helper::Duration, &[units]) };
        b.replicated(
            Op::Internal,
            &[Stmt::Generator(units, self.value(choices))],
            self.delayed(near, Some(checked), then, at),
        )
    }

    /// The `n` of `{n..}`, or of a name for that. FDR could not list such a set.
    pub fn endless_from(&self, choices: E<'a>) -> Option<E<'a>> {
        let named = self.script.names.written_value(choices);
        let Kind::Range(_, least, None, []) = named.unwrap_or(choices).kind else { return None };
        // In a definition, any other bound could mean something else here.
        (named.is_none() || matches!(least.kind, Kind::Int(_))).then_some(least)
    }

    /// `action -> then`, with the time that the event takes and nothing else.
    pub fn bare_prefix(&mut self, near: NodeId, action: Action<'a>, then: E<'a>, at: At<'a>) -> E<'a> {
        let b = self.b;
        let Some(section) = self.script.names.section(self.core[near].source).filter(|_| self.adds_tocks(near)) else {
            return b.node(Kind::Prefix(action, None, then));
        };
        if self.constant_delay(section).is_some() {
            let units = self.takes(near, action.head);
            return b.node(Kind::Prefix(action, None, self.delayed(near, units, then, at)));
        }
        let spread = b.spread(action);
        let units = self.takes(near, spread.event);
        b.node(Kind::Prefix(spread.rest, None, self.delayed(near, units, then, at)))
    }

    /// The time that `event` takes in the section of `near`, unless that is always none.
    pub fn takes(&mut self, near: NodeId, event: E<'a>) -> Option<E<'a>> {
        let section = self.script.names.section(self.core[near].source)?;
        match (self.constant_delay(section), section.takes) {
            (Some(0), _) => None,
            (None, Some(takes)) => Some(self.b.apply(self.beside(section, "takes", takes), &[event])),
            (units, _) => Some(self.b.node(Kind::Int(units.unwrap_or(1)))),
        }
    }

    fn constant_delay(&self, section: &Section<'a>) -> Option<i64> {
        let Some(takes) = section.takes else { return Some(1) };
        let (parameter, body) = match (takes.kind, self.script.names.meaning(takes)) {
            (Kind::Lambda(&[parameter], body), _) => (parameter, body),
            (_, Some(Meaning::Defined(Decl { kind: DeclKind::Function([clause]), .. }))) => {
                (patterns(clause).next()?, clause.body)
            }
            _ => return None,
        };
        let Kind::Int(units) = body.kind else { return None };
        (matches!(parameter.kind, Kind::Wildcard) || self.script.names.is_binder(parameter)).then_some(units)
    }

    /// A multiple of the delta of the section of `near`, unless that is none.
    pub fn delta(&mut self, near: NodeId, times: usize) -> Option<E<'a>> {
        let (b, section) = (self.b, self.script.names.section(self.core[near].source)?);
        let delta = match section.delta?.kind {
            Kind::Int(0) => return None,
            Kind::Int(units @ 1..1_000_000) => return Some(b.int(units as usize * times)),
            _ => b.helper(Helper::Duration, &[self.beside(section, "delta", section.delta?)]),
        };
        Some(if times == 1 { delta } else { b.binary(Binary::Multiply, b.int(times), delta) })
    }

    /// A name for an argument of a section, defined just outside it, where no local variable can capture its names.
    fn beside(&mut self, section: &Section<'a>, base: &str, value: E<'a>) -> E<'a> {
        if self.script.names.target(value).is_some() && !self.b.is_declared_twice(value.name()) {
            return value;
        }
        let next = self.found.sections.len() + 1;
        let number = *self.found.sections.entry(section.tock.id).or_insert(next);
        let name = self.b.variable(&format!("{base}{number}"));
        let is_defined = |decl: &Decl| decl.declared()[0].name() == name.name();
        if !self.found.clocks.get(&section.tock.id).is_some_and(|decls| decls.iter().any(is_defined)) {
            let decl = self.b.define(name, &[], self.value(value));
            self.found.clocks.entry(section.tock.id).or_default().push(decl);
        }
        name
    }
}
