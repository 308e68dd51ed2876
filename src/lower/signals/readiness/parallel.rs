//! The parallels, where one side's tests meet the other's announcements.

use super::offers::Wanted;
use crate::analysis::core::{NodeId, Operands};
use crate::analysis::{Builtin, Sizes};
use crate::lower::output::Helper;
use crate::lower::plan::{Meeting, Pairing};
use crate::lower::signals::writer::{At, Writer};
use crate::lower::termination::side_ends_alone;
use crate::syntax::*;

/// What stands between two sides, as CSPM.
#[derive(Clone, Copy)]
enum Between<'a> {
    Shared(E<'a>),
    Alphabets([E<'a>; 2]),
    /// The pairs of complete events.
    Links(E<'a>),
}

/// One parallel, while it is written.
#[derive(Clone, Copy)]
struct Joint<'s, 'a> {
    id: NodeId,
    meeting: &'s Meeting,
    between: Between<'a>,
    /// Whether the two sides together must tell their offers.
    announces: bool,
    at: At<'a>,
}

impl<'s, 'a> Writer<'s, 'a> {
    /// The parallel `id`, and whether that announces.
    pub fn parallel(&mut self, id: NodeId, op: &Op<'a>, operands: Operands<'a>, at: At<'a>) -> (E<'a>, bool) {
        let (meeting, needs) = (&self.plan.meetings[&id], self.plan.needs(id));
        let has_signals = operands.sides().iter().any(|&side| self.plan.traffic.has_lasting_signals(side));
        let is_confined = matches!(op, Op::Alphabet(_) | Op::Alphabets(..));
        if let Op::Link(mapping) = *op {
            self.check_link(id, mapping);
        }
        if meeting.pairing == Pairing::None && !needs && !(is_confined && has_signals) {
            return (self.unjoined(id, op, operands, at), false);
        }
        let mut named = Vec::new();
        let between = match *op {
            Op::Sharing(events) => Between::Shared(self.value(events)),
            Op::Alphabets(left, right) => Between::Alphabets([self.value(left), self.value(right)]),
            Op::Alphabet(events) => Between::Alphabets([self.value(events); 2]),
            Op::Link(mapping) if matches!(operands, Operands::Pair(..)) => {
                let name = self.b.name(self.b.fresh("Links"));
                named.push(self.b.define(name, &[], self.links(id, mapping)));
                Between::Links(name)
            }
            Op::Link(mapping) => Between::Links(self.links(id, mapping)),
            _ => Between::Shared(self.b.set(&[])),
        };
        let joint = Joint { id, meeting, between, announces: needs, at };
        let is_quiet = matches!(meeting.pairing, Pairing::None) || joint.is_lowes();
        let lowered = match operands {
            Operands::Pair(..) => {
                let sides = [0, 1].map(|position| self.side(joint, position, operands.sides()[position]));
                self.joined_sides(joint, sides)
            }
            // Each operand is a peer of the others' tests, through all the joins between them.
            Operands::Each(stmts, body) => {
                self.replicated(Joint { announces: needs || !is_quiet, ..joint }, stmts, body)
            }
        };
        let settles = matches!(meeting.pairing, Pairing::OneSided { settles: true, .. });
        (self.b.within(&named, self.with_answers_hidden(id, lowered, settles)), needs || !is_quiet)
    }

    /// The script's own operator, but that time passes on all sides.
    fn unjoined(&mut self, id: NodeId, op: &Op<'a>, operands: Operands<'a>, at: At<'a>) -> E<'a> {
        let (b, clock) = (self.b, self.b.clock(self.core[id].is_timed));
        let mut side = |this: &mut Self, side| this.operand(side, this.wanted(id, side, false), at);
        // FDR refuses a link in a section.
        let is_timed_link = matches!(op, Op::Link(_)) && self.core[id].is_timed;
        if !self.adds_tocks(id) && !is_timed_link {
            return self.with_operands(id, &mut side);
        }
        let op = match (*op, operands) {
            (Op::Link(mapping), Operands::Pair(left, right)) => {
                return b
                    .helper(Helper::Chained, &[clock, side(self, left), self.links(id, mapping), side(self, right)]);
            }
            (Op::Link(mapping), Operands::Each(stmts, body)) => {
                let part = b.tuple(&[side(self, body), self.links(id, mapping)]);
                let names = ["left", "pairs", "right"].map(|name| b.variable(name));
                let join = b.lambda(&names, b.helper(Helper::Chained, &[&[clock], &names[..]].concat()));
                return b.helper(Helper::ChainAll, &[join, b.listed(Shape::Seq, &[part], self.stmts(stmts))]);
            }
            (Op::Interleave, _) => Op::Sharing(clock),
            (op, _) => b.tree.map_op(op, &mut |set| b.union(self.value(set), clock)),
        };
        match operands {
            Operands::Pair(left, right) => b.compose(op, side(self, left), side(self, right)),
            Operands::Each(stmts, body) => {
                let parallel = b.replicated(op, self.stmts(stmts), side(self, body));
                self.unless_no_sides(id, stmts, parallel, false, at)
            }
        }
    }

    fn wanted(&self, parallel: NodeId, side: NodeId, announces: bool) -> Wanted<'a> {
        let (b, is_timed) = (self.b, self.core[parallel].is_timed);
        // A side that has finished lets time pass only if the parallel is timed.
        let finished = || match (is_timed, self.is_in_kept_section(parallel)) {
            (true, false) if announces && self.plan.announces(side) => b.builtin(Builtin::Skip, &[]),
            (true, false) => b.helper(Helper::TimedSkip, &[]),
            (false, true) => b.helper(Helper::Finish, &[]),
            (true, true) | (false, false) => b.builtin(Builtin::Skip, &[]),
        };
        let ends_alone = side_ends_alone(self.plan.survey.passes, &self.plan.survey.does[side], is_timed);
        Wanted { announces, ending: ends_alone.then(finished), is_timed }
    }

    /// One operand, with its view, what is closed for it, and its alphabet.
    fn side(&mut self, joint: Joint<'s, 'a>, position: usize, side: NodeId) -> E<'a> {
        let (b, Joint { id, meeting, between, mut at, .. }) = (self.b, joint);
        let announces = joint.announces || meeting.asks[1 - position];
        at.view = at.view.map(|view| match between {
            Between::Alphabets(own) if meeting.strays[position] => b.helper(Helper::Only, &[view, own[position]]),
            Between::Links(_) if self.is_in_view(id, &meeting.peers[position]) => {
                b.helper(Helper::Except, &[view, self.peers(between, position)])
            }
            _ => view,
        });
        if let Some(asked) = self.asked_by(joint, 1 - position) {
            at.view = Some(at.view.map_or(asked, |view| b.union(view, asked)));
        }
        if meeting.asks[position] {
            at.closed = at.closed.map(|closed| b.builtin(Builtin::Diff, &[closed, self.peers(between, position)]));
        }
        let lowered = self.operand(side, self.wanted(id, side, announces), at);
        match between {
            Between::Alphabets(own) if meeting.strays[position] => {
                let helper = if announces && self.plan.protocol.polls { Helper::ConfinedT } else { Helper::Confined };
                b.helper(helper, &[lowered, b.union(own[position], b.clock(self.core[id].is_timed))])
            }
            _ => lowered,
        }
    }

    /// The events on which the side in this position has a peer.
    fn peers(&self, between: Between<'a>, position: usize) -> E<'a> {
        match between {
            Between::Shared(events) => events,
            Between::Alphabets(own) => own[1 - position],
            Between::Links(pairs) => self.b.helper(Helper::Lefts, &[self.links_from(pairs, position)]),
        }
    }

    fn links_from(&self, pairs: E<'a>, position: usize) -> E<'a> {
        if position == 0 { pairs } else { self.b.helper(Helper::Swapped, &[pairs]) }
    }

    /// The view that the named tests of one side give to the other.
    fn asked_by(&self, joint: Joint<'s, 'a>, asker: usize) -> Option<E<'a>> {
        let (b, queries) = (self.b, self.query_set(&joint.meeting.names[asker])?);
        Some(match joint.between {
            Between::Links(pairs) => b.helper(Helper::LinkView, &[queries, self.links_from(pairs, asker)]),
            between if joint.meeting.is_closed[asker] => b.helper(Helper::View, &[queries, self.peers(between, asker)]),
            between => b.helper(
                Helper::OpenView,
                &[queries, self.peers(between, asker), joint.at.closed.unwrap_or(b.set(&[]))],
            ),
        })
    }

    /// The events and the announcements that both sides do.
    fn shared(&self, joint: Joint<'s, 'a>) -> E<'a> {
        let (b, at) = (self.b, joint.at);
        let events = match joint.between {
            Between::Shared(events) => events,
            Between::Alphabets(own) => b.builtin(Builtin::Inter, &own),
            Between::Links(_) => b.set(&[]),
        };
        let is_peer = joint.announces && (!self.plan.needs(joint.id) || joint.meeting.asks == [true; 2]);
        let told = match joint.meeting.shares_asked || is_peer {
            true => self.viewing(Helper::Shared, at, &[events]),
            false => b.union(events, self.loops(joint.announces, at)),
        };
        b.union(told, b.clock(self.core[joint.id].is_timed))
    }

    fn joined_sides(&mut self, joint: Joint<'s, 'a>, mut sides: [E<'a>; 2]) -> E<'a> {
        let (b, Joint { meeting, between, at, .. }) = (self.b, joint);
        // A peer's loops for a query are the tester's own signal.
        let mut failures: Vec<_> = meeting.names.iter().flatten().map(|&query| self.failure(query)).collect();
        // No test does `none.Unclosed`, so a tester blocks it. Two that are each other's peers would do it together.
        let unclosed = || b.dot(b.helper(Helper::None, &[]), b.helper(Helper::Unclosed, &[]));
        if meeting.is_open(0) && meeting.is_open(1) {
            sides[0] = b.helper(Helper::Block, &[sides[0], b.set(&[unclosed()])]);
        }
        failures.extend((meeting.is_open(0) || meeting.is_open(1)).then(unclosed));
        let mut shared = self.shared(joint);
        match (&meeting.pairing, between) {
            (Pairing::General, Between::Links(pairs)) => {
                return self.viewing(
                    Helper::Linked,
                    at,
                    &[b.union(shared, b.productions(&failures)), sides[0], pairs, sides[1]],
                );
            }
            (Pairing::General, _) => {
                let [left, right] = [0, 1].map(|position| self.peers(between, position));
                return self.viewing(
                    Helper::Meet,
                    at,
                    &[b.union(shared, b.productions(&failures)), sides[0], left, right, sides[1]],
                );
            }
            (&Pairing::OneSided { asker, settles, ref only }, _) => {
                let mut answered = self.peers(between, asker);
                if let (Some(channels), false) = (only, joint.is_lowes()) {
                    answered = b.builtin(Builtin::Inter, &[answered, self.tested_among(channels)]);
                }
                sides[1 - asker] = self.answering(joint, asker, answered, sides[1 - asker]);
                // That uses up the peer's word, and a poll from outside must still hear that nothing is on offer.
                if joint.announces && self.plan.protocol.polls {
                    let used = if let Between::Links(_) = between { self.peers(between, 1 - asker) } else { answered };
                    sides[1 - asker] = b.helper(Helper::Muted, &[sides[1 - asker], used]);
                }
                if settles {
                    failures.splice(0..0, self.answers());
                } else {
                    shared = b.union(shared, b.helper(Helper::Tests, &[answered]));
                }
                if joint.is_lowes() && self.plan.protocol.holds {
                    failures.extend([Helper::Hold, Helper::Free].map(|it| b.helper(it, &[])));
                }
            }
            (Pairing::None, Between::Links(_)) if joint.announces && self.plan.protocol.polls => {
                sides =
                    [0, 1].map(|position| b.helper(Helper::Muted, &[sides[position], self.peers(between, position)]));
            }
            (Pairing::None, _) => {}
        }
        let shared = b.union(shared, b.productions(&failures));
        match between {
            Between::Links(pairs) => b.helper(Helper::Chained, &[shared, sides[0], pairs, sides[1]]),
            Between::Shared(_) | Between::Alphabets(_) => b.compose(Op::Sharing(shared), sides[0], sides[1]),
        }
    }

    /// `peer`, whose word on the events `answered` becomes the signals of the other side's tests.
    fn answering(&self, joint: Joint<'s, 'a>, asker: usize, answered: E<'a>, peer: E<'a>) -> E<'a> {
        let b = self.b;
        if let Between::Links(pairs) = joint.between {
            return b.helper(Helper::LinkAnswering, &[self.links_from(pairs, asker), peer]);
        }
        if !joint.is_lowes() {
            return b.helper(Helper::Answering, &[answered, peer]);
        }
        let words = [Helper::Offer, Helper::NotOffer].into_iter().zip(self.answers());
        let pairs = b.tree.collect(words.map(|(word, answer)| (b.helper(word, &[]), answer)));
        b.node(Kind::Rename(peer, EventPairs { pairs, stmts: &[] }))
    }

    fn replicated(&mut self, joint: Joint<'s, 'a>, stmts: &[Stmt<'a>], body: NodeId) -> E<'a> {
        let (b, Joint { id, meeting, at, .. }) = (self.b, joint);
        let is_apart = meeting.pairing == Pairing::None;
        let [left, right, pairs] = ["left", "right", "pairs"].map(|name| b.variable(name));
        let native = match joint.between {
            Between::Shared(_) if is_apart => Some((Op::Sharing(self.shared(joint)), self.side(joint, 0, body))),
            // Each operand answers for its own events, and has no other signal that the alphabets would share.
            Between::Alphabets([own, _])
                if is_apart
                    && !meeting.shares_asked
                    && !self.plan.protocol.polls
                    && self.plan.traffic.open[body].is_empty() =>
            {
                let alphabet = b.union(
                    b.union(b.helper(Helper::Told, &[own]), self.loops(true, at)),
                    b.clock(self.core[id].is_timed),
                );
                let inner = At { view: at.view.map(|view| b.helper(Helper::Only, &[view, own])), ..at };
                Some((Op::Alphabet(alphabet), self.operand(body, self.wanted(id, body, true), inner)))
            }
            _ => None,
        };
        if let Some((op, body)) = native {
            let parallel = b.replicated(op, self.stmts(stmts), body);
            return self.unless_no_sides(id, stmts, parallel, joint.announces, at);
        }
        let (body, unit) = (self.side(joint, 0, body), self.no_sides(id, joint.announces, at));
        match joint.between {
            Between::Shared(_) => {
                let join = b.lambda(&[left, right], self.joined_sides(joint, [left, right]));
                self.listing(stmts, body, |all| b.helper(Helper::Nest, &[join, unit, all]))
            }
            Between::Alphabets([own, _]) => {
                let sets = ["ofLeft", "ofRight"].map(|name| b.variable(name));
                let joined = self.joined_sides(Joint { between: Between::Alphabets(sets), ..joint }, [left, right]);
                let join = b.lambda(&[left, sets[0], sets[1], right], joined);
                self.listing(stmts, b.tuple(&[body, own]), |all| b.helper(Helper::AlphabetisedAll, &[join, unit, all]))
            }
            Between::Links(own) => {
                let joined = self.joined_sides(Joint { between: Between::Links(pairs), ..joint }, [left, right]);
                let parts = b.listed(Shape::Seq, &[b.tuple(&[body, own])], self.stmts(stmts));
                b.helper(Helper::ChainAll, &[b.lambda(&[left, pairs, right], joined), parts])
            }
        }
    }

    fn unless_no_sides(
        &mut self,
        id: NodeId,
        stmts: &[Stmt<'a>],
        parallel: E<'a>,
        announces: bool,
        at: At<'a>,
    ) -> E<'a> {
        if Sizes::new(&self.script.names).is_never_empty(stmts) || !announces && !self.core[id].is_timed {
            return parallel;
        }
        self.b.conditional(self.b.is_empty(Shape::Set, self.stmts(stmts)), self.no_sides(id, announces, at), parallel)
    }

    /// FDR's Timed sections turn an empty parallel into `STOP`.
    fn no_sides(&self, id: NodeId, announces: bool, at: At<'a>) -> E<'a> {
        let b = self.b;
        let unit =
            if self.core[id].is_timed { b.helper(Helper::TimedStop, &[]) } else { b.builtin(Builtin::Skip, &[]) };
        if announces { self.viewing(Helper::Quiet, at, &[unit]) } else { unit }
    }

    fn check_link(&mut self, id: NodeId, mapping: EventPairs<'a>) {
        let [lefts, rights] = self.events.sides(mapping);
        // A side that has terminated does the `tock` of the section, which its `; SKIP` would have linked too.
        if self.script.termination == Termination::Signal
            && self.core[id].is_timed
            && lefts.or(&rights).meets(self.plan.survey.time)
        {
            let message = "under `termination signal`, a link that may involve `tock` cannot be translated";
            self.refuse(self.core[id].source.span, message);
        }
    }
}

impl Joint<'_, '_> {
    /// Lowe's own case: the peer's word is final, and nobody else hears it.
    fn is_lowes(self) -> bool {
        let is_link = matches!(self.between, Between::Links(_));
        matches!(self.meeting.pairing, Pairing::OneSided { settles: true, .. }) && !self.announces && !is_link
    }
}
