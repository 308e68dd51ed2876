//! The names of queries: the datatype `Query`, and the function `About` that gives the set of each.
//!
//! No set is a field of an event. FDR's evaluator takes equal sets for different values if they were built in
//! different ways, and a channel over all subsets would have far too many events.

use crate::analysis::Builtin;
use crate::analysis::core::{NodeId, Process, Wrapper};
use crate::analysis::flow::May;
use crate::lower::output::Helper;
use crate::lower::plan::{Family, Origin, QueryId, Sets, Start};
use crate::lower::signals::writer::Writer;
use crate::syntax::*;

impl<'a> Writer<'_, 'a> {
    /// Each is called after its channel: `AnyReq` asks about a set of `req`, and `OneReq` about one event.
    pub fn name_queries(&mut self) {
        for &id in &self.plan.protocol.named {
            let query = &self.plan.traffic.queries[id];
            let channel =
                if let May::These(ids) = &query.channels { self.script.names.get(ids[0]).name } else { "event" };
            let (first, rest) = channel.trim_end_matches('\'').split_at(1);
            let kind = match query.origin {
                Origin::Merging(_) => "Merged",
                Origin::Test(_) | Origin::Renamed(..) if query.is_single => "One",
                Origin::Test(_) | Origin::Renamed(..) => "Any",
            };
            self.query_names.insert(id, self.b.fresh(&format!("{kind}{}{rest}", first.to_uppercase())));
        }
    }

    fn constructor(&self, query: QueryId) -> E<'a> {
        self.b.name(self.query_names[&query])
    }

    fn family_name(&self, query: QueryId) -> E<'a> {
        self.b.sibling(self.query_names[&self.plan.traffic.queries.source(query)], "sets")
    }

    /// The name under which `query` asks about `set`, whose one member may be `event`.
    pub fn query_name(&self, query: QueryId, set: E<'a>, event: Option<E<'a>>) -> E<'a> {
        let (b, constructor) = (self.b, self.constructor(query));
        match (&self.plan.traffic.queries[query].sets, event) {
            (Some(Sets::ByEvent(_)), Some(event)) => b.dot(constructor, event),
            (Some(Sets::Numbered(_)), _) => {
                b.dot(constructor, b.helper(Helper::Position, &[set, self.family_name(query)]))
            }
            _ => constructor,
        }
    }

    /// All the names of `queries`, if there are any.
    pub fn query_set(&self, queries: &[QueryId]) -> Option<E<'a>> {
        let constructors: Vec<_> = queries.iter().map(|&query| self.constructor(query)).collect();
        (!queries.is_empty()).then(|| self.b.productions(&constructors))
    }

    /// `none.q`, less any field of `q`.
    pub fn failure(&self, query: QueryId) -> E<'a> {
        self.b.dot(self.b.helper(Helper::None, &[]), self.constructor(query))
    }

    /// `ready`, and `notReady` if the output has it.
    pub fn answers(&self) -> Vec<E<'a>> {
        let channels = [Helper::Ready, Helper::NotReady].into_iter().take(1 + usize::from(self.plan.protocol.polls));
        channels.map(|channel| self.b.helper(channel, &[])).collect()
    }

    /// Hides the failures of the named tests that end at the operator `id`, and all other answers if it `settles`.
    pub fn with_answers_hidden(&self, id: NodeId, lowered: E<'a>, settles: bool) -> E<'a> {
        let traffic = &self.plan.traffic;
        let tests = self.core[id].operands.iter().flat_map(|&operand| traffic.named(operand));
        let mut ended: Vec<_> = tests.map(|test| test.query).filter(|&query| !traffic.open[id].has(query)).collect();
        ended.sort_unstable();
        ended.dedup();
        let mut hidden = if settles { self.answers() } else { Vec::new() };
        hidden.extend(ended.into_iter().map(|query| self.failure(query)));
        if hidden.is_empty() { lowered } else { self.b.hide(lowered, self.b.productions(&hidden)) }
    }

    /// The datatype, and the families that it numbers.
    pub fn query_type(&mut self) -> Vec<Decl<'a>> {
        let (b, queries) = (self.b, &self.plan.traffic.queries);
        let (mut variants, mut families) = (Vec::new(), Vec::new());
        for &id in &self.plan.protocol.named {
            let source = &queries[queries.source(id)];
            let fields = match &source.sets {
                Some(Sets::ByEvent(start)) => Some(self.events_starting(start.as_ref(), &source.channels)),
                Some(Sets::Numbered(family)) => {
                    let name = self.family_name(id);
                    if let Origin::Test(test) = queries[id].origin {
                        b.puts_in_order(self.core[test].source);
                        families.push(b.define(name, &[], b.builtin(Builtin::ToSeq, &[self.family(family)])));
                    }
                    Some(b.range(Shape::Set, 1, b.node(Kind::Unary(Unary::Length, name))))
                }
                Some(Sets::Fixed(_)) | None => None,
            };
            variants.push(Variant { name: self.constructor(id), fields });
        }
        if self.plan.meetings.values().any(|meeting| meeting.is_open(0) || meeting.is_open(1)) {
            variants.push(Variant { name: b.variable(Helper::Unclosed.name()), fields: None });
        }
        let datatype = DeclKind::Datatype(b.variable(Helper::Query.name()), b.tree.list(&variants));
        [vec![b.comment("A name for each set that a test can be about."), b.decl(datatype)], families].concat()
    }

    pub fn about(&mut self) -> Decl<'a> {
        let (b, queries, name) = (self.b, &self.plan.traffic.queries, self.b.variable(Helper::About.name()));
        let mut clauses = Vec::new();
        for &id in &self.plan.protocol.named {
            let field =
                b.variable(if matches!(queries[id].sets, Some(Sets::Numbered(_))) { "number" } else { "event" });
            let pattern = |id| match queries[id].sets {
                Some(Sets::Fixed(_)) | None => self.constructor(id),
                Some(Sets::ByEvent(_) | Sets::Numbered(_)) => b.dot(self.constructor(id), field),
            };
            let own = pattern(id);
            let body = match (queries[id].origin, &queries[id].sets) {
                (Origin::Merging(_), _) | (_, None) => continue,
                (Origin::Renamed(inner, renaming), _) => {
                    let Process::Wrapped(_, Wrapper::Rename(mapping)) = self.core[renaming].process else { continue };
                    let (inner, relation) = (b.apply(name, &[pattern(inner)]), self.relation(mapping));
                    b.helper(Helper::Images, &[self.top_level.hoisted(relation), inner])
                }
                (Origin::Test(_), Some(Sets::Fixed(set))) => self.top_level.hoisted(set),
                (Origin::Test(_), Some(Sets::ByEvent(_))) => b.set(&[field]),
                (Origin::Test(_), Some(Sets::Numbered(_))) => b.helper(Helper::Nth, &[field, self.family_name(id)]),
            };
            clauses.push(b.clause(name, &[own], body));
        }
        b.function(&clauses)
    }

    fn events_starting(&mut self, start: Option<&Start<'a>>, channels: &May) -> E<'a> {
        match start {
            Some(start) => self.events_from(start),
            None => self.tested_among(channels),
        }
    }

    /// A pattern, since a test that never runs may name an event outside the channel's type.
    pub fn events_from(&self, start: &Start<'a>) -> E<'a> {
        let (b, event) = (self.b, self.b.variable("event"));
        let rest = (!start.is_complete).then(|| b.node(Kind::Wildcard));
        let pattern = start.parts.iter().copied().chain(rest).rev().reduce(|rest, part| b.dot(part, rest));
        let named = pattern.map_or(event, |pattern| b.binary(Binary::Both, event, pattern));
        b.listed(Shape::Set, &[event], &[Stmt::Generator(named, b.productions(&start.parts[..1]))])
    }

    /// A family as a set of sets.
    fn family(&mut self, family: &Family<'a>) -> E<'a> {
        let b = self.b;
        match family {
            Family::Set(set) => b.set(&[self.top_level.hoisted(set)]),
            Family::Singles(start, channels) => {
                let (event, events) = (b.variable("event"), self.events_starting(start.as_ref(), channels));
                b.listed(Shape::Set, &[b.set(&[event])], &[Stmt::Generator(event, events)])
            }
            Family::Listed(sets) => self.top_level.hoisted(sets),
            Family::Less(whole, family) => {
                let part = b.name(b.fresh("part"));
                let rest = b.builtin(Builtin::Diff, &[self.top_level.hoisted(whole), part]);
                b.listed(Shape::Set, &[rest], &[Stmt::Generator(part, self.family(family))])
            }
            Family::Either(parts) => parts.iter().fold(b.set(&[]), |all, part| b.union(all, self.family(part))),
            Family::Unions(parts) => {
                let variables: Vec<_> = parts.iter().map(|_| b.name(b.fresh("part"))).collect();
                let each: Vec<_> =
                    variables.iter().zip(parts).map(|(name, part)| Stmt::Generator(name, self.family(part))).collect();
                b.listed(Shape::Set, &[b.union_all(variables)], &each)
            }
        }
    }
}
