//! Renamings and links, as relations between complete events, and what they make of signals.

use super::offers::Wanted;
use crate::analysis::Builtin;
use crate::analysis::core::{NodeId, Process};
use crate::analysis::flow::{May, Trait};
use crate::lower::output::Helper;
use crate::lower::signals::writer::{At, Writer};
use crate::source::Diagnostic;
use crate::syntax::*;

impl<'a> Writer<'_, 'a> {
    /// The pairs of complete events that `mapping` stands for.
    pub fn relation(&mut self, mapping: EventPairs<'a>) -> E<'a> {
        let (b, rest, stmts) = (self.b, self.b.variable("rest"), self.stmts(mapping.stmts));
        let mut pairs = |&(left, right): &(E<'a>, E<'a>)| {
            let (is_partial, is_complete) = (self.script.is_partial(left), self.script.is_event(left));
            let (left, right) = (self.value(left), self.value(right));
            if is_partial {
                let pair = b.tuple(&[b.dot(left, rest), b.dot(right, rest)]);
                return b.listed(Shape::Set, &[pair], &[Stmt::Generator(rest, b.extensions(left))]);
            }
            if is_complete {
                b.set(&[b.tuple(&[left, right])])
            } else {
                b.helper(Helper::Tied, &[left, right].map(|side| b.productions(&[side])))
            }
        };
        let parts: Vec<_> = mapping.pairs.iter().map(&mut pairs).collect();
        if stmts.is_empty() && (1..4).contains(&parts.len()) {
            return b.union_all(parts);
        }
        b.builtin(Builtin::UnionAll, &[b.listed(Shape::Set, &parts, stmts)])
    }

    /// The relation of the renaming `id`.
    pub fn renaming_relation(&mut self, id: NodeId, inner: NodeId, mapping: EventPairs<'a>) -> E<'a> {
        let ([olds, news], pairs) = (self.events.sides(mapping), self.relation(mapping));
        match self.plan.traffic.contexts[id].asked.meets(&news) && self.may_rename_time(id, inner, &olds) {
            true => self.b.helper(Helper::SparingTock, &[pairs]),
            false => pairs,
        }
    }

    /// The relation of the link parallel `id`.
    pub fn links(&mut self, id: NodeId, mapping: EventPairs<'a>) -> E<'a> {
        let (b, [lefts, rights]) = (self.b, self.events.sides(mapping));
        let mut pairs = self.relation(mapping);
        if let (Process::Parallel(_, operands), Some(meeting)) = (self.core[id].process, self.plan.meetings.get(&id)) {
            let [left, right] = operands.sides();
            if meeting.asks[1] && self.may_rename_time(id, left, &lefts) {
                pairs = b.helper(Helper::SparingTock, &[pairs]);
            }
            if meeting.asks[0] && self.may_rename_time(id, right, &rights) {
                pairs =
                    b.helper(Helper::Swapped, &[b.helper(Helper::SparingTock, &[b.helper(Helper::Swapped, &[pairs])])]);
            }
        }
        self.found.ranges.linkable.push(lefts);
        pairs
    }

    /// Timed code does not tell when it offers `tock`, so no test may ask. Whether that must be checked as it runs.
    fn may_rename_time(&mut self, id: NodeId, operand: NodeId, renamed: &May) -> bool {
        if !self.plan.survey.does[operand].may(Trait::TIMED) || !renamed.meets(self.plan.survey.time) {
            return false;
        }
        let is_plain = self.core.tocks.iter().all(|tock| self.events.whole_channel(tock).is_some());
        if *renamed != May::Any && is_plain {
            self.refuse(
                self.core[id].source.span,
                "this may give the `tock` of timed code a name that is tested, which cannot be translated",
            );
        } else {
            self.remark(id, "stops FDR with an error if it gives the `tock` of timed code another name, which a test could ask about".into());
        }
        true
    }

    /// The plain case of an open test under a one-to-many renaming. The output checks the others as it runs.
    pub fn check_images(&mut self, process: NodeId, mapping: EventPairs<'a>) {
        let (events, open) = (self.events, self.plan.traffic.open[process].channels());
        let whole = |event| events.whole_channel(event);
        let is_open = |channel| open != May::Any && open.has(channel);
        let splits = |&(at, &(old, new)): &(usize, &(E<'a>, E<'a>))| {
            let is_other = |&(earlier, image): &(E<'a>, E<'a>)| {
                whole(earlier) == whole(old) && whole(image).is_some_and(|_| whole(image) != whole(new))
            };
            whole(old).is_some_and(is_open) && whole(new).is_some() && mapping.pairs[..at].iter().any(is_other)
        };
        if let Some((_, (old, _))) = mapping.pairs.iter().enumerate().find(splits) {
            let message = format!("`{}` is renamed to several events while a test of it may be open", old.name());
            let error = Diagnostic::error(old.span, message);
            self.found.errors.push(error.hint("settle the test first, with `closed` or hiding"));
        }
    }

    /// The operand of the renaming `id`, with its signals about the events that `mapping` gives it.
    pub fn renamed(&mut self, id: NodeId, inner: NodeId, mapping: EventPairs<'a>, at: At<'a>) -> E<'a> {
        let (b, traffic, needs) = (self.b, &self.plan.traffic, self.plan.needs(id));
        let [olds, news] = self.events.sides(mapping);
        let (touched, open) = (olds.or(&news), traffic.open[inner].channels());
        let (moves_offers, moves_tests) = (needs && touched.meets(&self.plan.protocol.tested), open.meets(&olds));
        if !moves_offers && !moves_tests {
            let operand = self.operand(inner, Wanted { announces: needs, ..Wanted::default() }, at);
            return self.with_queries_renamed(id, inner, operand);
        }
        let (relation, pairs) = (b.name(b.fresh("Renaming")), self.renaming_relation(id, inner, mapping));
        let mut view = at
            .view
            .map(|view| if self.is_in_view(id, &touched) { b.helper(Helper::Before, &[view, relation]) } else { view });
        let event = b.variable("event");
        let merging = traffic.merging(id);
        let merging = merging.map(|query| b.lambda(&[event], self.query_name(query, event, Some(event))));
        if let Some(query) = merging {
            let own = b.helper(Helper::Merging, &[query, relation]);
            view = Some(view.map_or(own, |view| b.union(view, own)));
        }
        let operand = self.operand(inner, Wanted { announces: needs, ..Wanted::default() }, At { view, ..at });
        let mut operand = self.with_queries_renamed(id, inner, operand);
        if moves_tests {
            self.check_images(inner, mapping);
            operand = b.helper(Helper::RenamedTests, &[operand, relation, self.tested_among(&open)]);
        }
        if moves_offers && self.plan.protocol.polls {
            operand = self.viewing(Helper::OnlyAsked, at, &[operand, relation]);
        }
        if moves_offers {
            operand = self.viewing(Helper::RenamedOffers, at, &[operand, relation]);
        }
        if let Some(query) = merging {
            operand = b.helper(Helper::MergedRefusals, &[operand, relation, query]);
        } else if moves_offers && self.plan.protocol.polls {
            let offered = self.tested_among(&self.plan.survey.shapes[inner].askable);
            operand = b.helper(Helper::RenamedRefusals, &[operand, relation, offered]);
        }
        b.within(&[b.define(relation, &[], pairs)], operand)
    }

    fn with_queries_renamed(&self, id: NodeId, inner: NodeId, operand: E<'a>) -> E<'a> {
        let (b, traffic) = (self.b, &self.plan.traffic);
        let renamed = |query| Some((self.failure(query), self.failure(*traffic.queries.renamed.get(&(query, id))?)));
        let pairs = b.tree.collect(traffic.named(inner).filter_map(|test| renamed(test.query)));
        if pairs.is_empty() { operand } else { b.node(Kind::Rename(operand, EventPairs { pairs, stmts: &[] })) }
    }
}
