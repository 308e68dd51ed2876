//! The sets that signals can be about. A channel's type must list them, and all subsets would be far too many.

use crate::analysis::facts::Channels;
use crate::analysis::{Asked, Builtin};
use crate::lower::helpers::Helper;
use crate::lower::operators::Lowering;
use crate::lower::process::{Process, Wrapper};
use crate::syntax::*;

impl<'a> Lowering<'_, 'a> {
    pub fn queries(&mut self) -> E<'a> {
        let (b, facts) = (self.b, self.facts);
        let (mut sets, mut families) = (vec![b.set(&[])], Vec::new());
        // If every test is of `{}`, nothing else would say what these are sets of.
        let is_untyped = facts.places.tests.iter().all(|test| facts.events.may(test.subject).is_none());
        let mut singly = if facts.tested.is_observed || is_untyped { Channels::Any } else { Channels::None };
        for &test in &facts.places.tests {
            let subject = self.in_question(test);
            if facts.is_set_test(test) && self.is_global(test.subject) {
                sets.push(subject);
            } else if facts.is_set_test(test) {
                families.push(self.family(test.subject, self.script.asked(test) == Asked::Productions));
            } else {
                singly = Channels::all([singly, facts.events.may(test.subject)]);
            }
        }
        if !singly.is_none() {
            families.push(b.helper(Helper::Singletons, &[self.tested_among(&singly)]));
        }
        let renamings = self.renamings(&mut families);
        families.insert(0, b.set(&sets));
        let least = match families[..] {
            [only] => only,
            [first, second] => b.builtin(Builtin::Union, &[first, second]),
            _ => b.builtin(Builtin::UnionAll, &[b.set(&families)]),
        };
        if renamings.is_empty() && facts.tested.split.is_none() {
            least
        } else {
            b.helper(Helper::Closure, &[b.set(&renamings), least])
        }
    }

    /// Each renaming that signals pass through, with what its operand may offer. One that cannot be evaluated at the
    /// top level adds to `families` instead.
    fn renamings(&mut self, families: &mut Vec<E<'a>>) -> Vec<E<'a>> {
        let (b, facts, mut renamings) = (self.b, self.facts, Vec::new());
        for &expr in &facts.tested.mappings {
            let (mapping, inner) = match facts.read(expr) {
                Process::Wrapped(inner, Wrapper::Rename(mapping)) => (mapping, Some(inner)),
                Process::Parallel(&Op::Link(mapping), _) => (mapping, None),
                _ => continue,
            };
            let links = || b.productions(&[b.helper(Helper::Link, &[])]);
            if !self.are_global(mapping) {
                let (olds, news) = facts.events.sides(mapping);
                let does = &facts.of(inner.unwrap_or(expr)).does;
                let events = self.tested_among(&Channels::all([olds, news, does.tests.clone()]));
                families.push(
                    b.helper(Helper::SmallSets, &[if inner.is_some() { events } else { b.union(events, links()) }]),
                );
            } else if let Some(inner) = inner {
                renamings.push(b.tuple(&[self.relation(mapping), self.tested_among(&facts.of(inner).does.alphabet)]));
            } else {
                let (relation, offered) =
                    (self.relation(mapping), b.builtin(Builtin::Diff, &[b.helper(Helper::Tested, &[]), links()]));
                renamings.extend(
                    [Helper::LeftLinks, Helper::RightLinks]
                        .map(|side| b.tuple(&[b.helper(side, &[relation]), offered])),
                );
            }
        }
        renamings
    }

    /// Every value that a set with local variables in it may have, and perhaps others.
    fn family(&mut self, set: E<'a>, is_partial: bool) -> E<'a> {
        let b = self.b;
        if self.is_global(set) {
            let set = self.value(set);
            return b.set(&[if is_partial { b.productions(&[set]) } else { set }]);
        }
        if is_partial {
            return self.family_of_productions(set);
        }
        let parts: Vec<_> = match set.kind {
            Kind::If(_, yes, no) => return b.union(self.family(yes, false), self.family(no, false)),
            Kind::Listed(Shape::Set, &[event], []) => {
                return b.helper(Helper::Singletons, &[self.tested_among(&self.facts.events.may(event))]);
            }
            Kind::Listed(Shape::Set, items, []) => {
                items.iter().map(|&item| self.family(b.set(&[item]), false)).collect()
            }
            Kind::Listed(Shape::Productions, items, []) => items.iter().map(|item| self.family(item, true)).collect(),
            Kind::Apply(function, &[left, right]) if self.script.names.builtin(function) == Some(Builtin::Union) => {
                vec![self.family(left, false), self.family(right, false)]
            }
            _ => return self.any_subset(set),
        };
        if let [only] = parts[..] {
            return only;
        }
        let variables: Vec<_> = parts.iter().map(|_| b.name(b.fresh("part"))).collect();
        let each: Vec<_> =
            variables.iter().zip(parts).map(|(&variable, part)| Stmt::Generator(variable, part)).collect();
        b.listed(Shape::Set, &[b.builtin(Builtin::UnionAll, &[b.set(&variables)])], &each)
    }

    /// `{| c.i |}`, for every `i` that an event of `c` starts with.
    fn family_of_productions(&mut self, start: E<'a>) -> E<'a> {
        let (b, parts) = (self.b, start.operands(Binary::Dot));
        if self.script.is_event(start) {
            return self.family(b.set(&[start]), false);
        }
        if !self.script.names.is_constant(parts[0]) || !self.is_global(parts[0]) {
            return match parts[..] {
                [channel] => self.whole_channels(channel),
                _ => self.any_subset(start),
            };
        }
        let field = |&part: &E<'a>| if self.script.names.is_constant(part) { part } else { b.name(b.fresh("field")) };
        let dotted =
            |parts: &[E<'a>]| parts.iter().copied().rev().reduce(|rest, part| b.dot(part, rest)).unwrap_or(start);
        let mut general: Vec<_> = parts.iter().map(field).collect();
        let events = b.productions(&[dotted(&general)]);
        general.push(b.node(Kind::Wildcard));
        b.listed(Shape::Set, &[events], &[Stmt::Generator(dotted(&general), b.productions(&parts[..1]))])
    }

    /// For a variable that is only ever a whole channel.
    fn whole_channels(&mut self, variable: E<'a>) -> E<'a> {
        let (b, names) = (self.b, &self.script.names);
        let is_bare =
            |argument: E<'a>| !matches!(argument.kind, Kind::Binary(Binary::Dot, ..)) || self.script.is_event(argument);
        match self.facts.events.may(variable) {
            Channels::These(ids)
                if ids.iter().all(|&id| names.get(id).module.is_none())
                    && self.facts.places.arguments.iter().all(|&(_, _, argument)| is_bare(argument)) =>
            {
                b.set(&ids.iter().map(|&id| b.productions(&[b.name(names.get(id).name)])).collect::<Vec<_>>())
            }
            _ => self.any_subset(variable),
        }
    }

    fn any_subset(&mut self, set: E<'a>) -> E<'a> {
        self.b.helper(Helper::FewSubsets, &[self.tested_among(&self.facts.events.may(set))])
    }
}
