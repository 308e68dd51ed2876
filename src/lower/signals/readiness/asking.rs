//! A test, by the route of its query.

use crate::analysis::Builtin;
use crate::analysis::core::{NodeId, Process};
use crate::lower::output::Helper;
use crate::lower::plan::{Asking, Route};
use crate::lower::signals::writer::{At, Writer};
use crate::syntax::*;

impl<'a> Writer<'_, 'a> {
    fn asking(&self, test: NodeId) -> Asking<'a> {
        self.plan.traffic.queries.tests[&test]
    }

    /// The events that `test` is about, as a set.
    pub fn in_question(&mut self, test: NodeId) -> E<'a> {
        self.value(self.asking(test).set)
    }

    /// The test `id` as a whole state, given what follows if its events are ready, and if not.
    pub fn test(&mut self, id: NodeId, [yes, no]: [E<'a>; 2], at: At<'a>) -> E<'a> {
        let (b, announces) = (self.b, self.plan.announces(id));
        let Process::Test(question, _) = self.core[id].process else { return no };
        let Some(quantifier) = question.quantifier else {
            let asking = self.ask(id, [yes, no], at);
            return if announces { self.viewing(Helper::Silent, at, &[asking]) } else { asking };
        };
        // The rules choose the next event by a τ. It can be left out, since a test always has some answer.
        let (loops, events) = (self.loops(announces, at), self.in_question(id));
        let arguments = match quantifier {
            Quantifier::Any => [loops, events, b.bool(true), self.unless_about_nothing(id, yes), no],
            Quantifier::All => [loops, events, b.bool(false), self.unless_about_nothing(id, no), yes],
        };
        b.helper_with(Helper::TestEach, &[self.owner(at)], &arguments)
    }

    /// The signals of a test that has no `any` or `all`.
    pub fn ask(&mut self, id: NodeId, [yes, no]: [E<'a>; 2], at: At<'a>) -> E<'a> {
        let (b, asking) = (self.b, self.asking(id));
        let event = asking.event.map(|event| self.value(event));
        let signal = |channel, value| at.owner.own(b, b.dot(b.helper(channel, &[]), value));
        match (self.plan.traffic.route(id), event) {
            // step -> no
            (Route::Empty, _) => b.prefix(at.owner.own(b, b.helper(Helper::Step, &[])), no),
            (Route::Polled, Some(event)) => self.poll(event, [yes, no], at),
            // ready?_ : A -> yes [] none.q -> no
            (Route::Named, _) => {
                let (set, each) = (self.in_question(id), b.variable("asked"));
                let succeeds = match event {
                    Some(event) => b.prefix(signal(Helper::Ready, event), yes),
                    None if at.owner.is_first() => {
                        let fields = b.tree.list(&[Field::Input(b.node(Kind::Wildcard), Some(set))]);
                        b.node(Kind::Prefix(Action { head: b.helper(Helper::Ready, &[]), fields }, None, yes))
                    }
                    None => b.replicated(
                        Op::External,
                        &[Stmt::Generator(each, set)],
                        b.prefix(signal(Helper::Ready, each), yes),
                    ),
                };
                b.choice([succeeds, b.prefix(signal(Helper::None, self.query_name(asking.query, set, event)), no)])
            }
            (route @ (Route::Scanned { .. } | Route::Polled), _) => {
                let is_held = route == Route::Scanned { is_held: true };
                if is_held {
                    let obstacle = self.plan.obstacles.get(&asking.query);
                    let reason =
                        obstacle.map_or("the sets that it can be about are too many to name", |it| it.reason());
                    let each = if b.is_symmetric { "subset, as symmetry forbids an order" } else { "event" };
                    self.remark(id, format!("scans a set, which takes a state for each {each}: {reason}"));
                }
                let arguments = [self.in_question(id), self.unless_about_nothing(id, yes), no];
                b.helper_with(if is_held { Helper::HeldScan } else { Helper::Scan }, &[self.owner(at)], &arguments)
            }
        }
    }

    /// `ready.event -> yes [] notReady.event -> no`
    pub fn poll(&self, event: E<'a>, [yes, no]: [E<'a>; 2], at: At<'a>) -> E<'a> {
        let b = self.b;
        let outcome = |channel, then| b.prefix(at.owner.own(b, b.dot(b.helper(channel, &[]), event)), then);
        b.choice([outcome(Helper::Ready, yes), outcome(Helper::NotReady, no)])
    }

    /// FDR evaluates an argument that is never used, and `then` may be an error where the set is empty.
    fn unless_about_nothing(&mut self, test: NodeId, then: E<'a>) -> E<'a> {
        let b = self.b;
        match (self.asking(test).set.kind, then.kind) {
            (Kind::Listed(Shape::Set, [_, ..], []), _) => then,
            (_, Kind::Name(_)) if self.script.names.target(then).is_none() => then,
            _ => b.guard(b.not(b.builtin(Builtin::Empty, &[self.in_question(test)])), then),
        }
    }

    /// `then`, which runs only once `test` has found its events ready.
    pub fn if_it_can_succeed(&mut self, test: NodeId, then: E<'a>) -> E<'a> {
        match self.core[test].process {
            Process::Test(question, _) if question.quantifier == Some(Quantifier::All) => then,
            _ => self.unless_about_nothing(test, then),
        }
    }
}
