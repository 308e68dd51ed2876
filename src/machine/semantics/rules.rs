//! The operational rules, on started terms. A step that is not visible is a τ or a test.
//!
//! Each arm has its rule. There `P --a--> P'` is a move of an operand: `a` is an event, `x` any label, and `τ` a τ or
//! a test. Ω is what ✓ leads to. docs/language.md defines the operators that CSPM lacks.

use crate::eval::{Eval, Event, EventSet, Halt, Meeting, Node, Ranking, Renaming, Term, Terms, fault};
use crate::lts::{Label, LabelKind};
use crate::machine::context::{Compiler, Graph, Move, Parties, labelled};
use crate::machine::node::MachineNode;
use crate::source::{Diagnostic, Span};
use smallvec::SmallVec;
use std::rc::Rc;

/// The cache of moves is emptied at this size.
const CACHED: usize = 1 << 20;

/// Sorted, and without repeats.
type Moves = Rc<[Move]>;

/// The sides of a parallel that must all take part in an event or ✓. `None` if any one may do it alone.
pub fn parties(terms: &Terms, meeting: &Meeting, sides: usize, label: Label) -> Option<Parties> {
    match (meeting, label.as_event()) {
        (_, None) => Some((0..sides).collect()),
        (Meeting::Shared(shared), Some(event)) => terms.contains(*shared, event).then(|| (0..sides).collect()),
        (Meeting::Alphabets(all), Some(event)) => {
            Some((0..sides).filter(|&at| terms.contains(all[at], event)).collect())
        }
    }
}

impl Compiler<'_, '_> {
    /// As `fresh_moves`, from a cache.
    pub fn moves(&mut self, term: Term) -> Eval<Moves> {
        // To copy an offer's branches costs no more than to keep them.
        if self.is_offer(term) {
            return self.fresh_moves(term).map(Moves::from);
        }
        if let Some(known) = self.work.moves.get(&term) {
            return Ok(known.clone());
        }
        let moves: Moves = self.fresh_moves(term)?.into();
        if self.work.moves.len() >= CACHED {
            self.work.moves.clear();
        }
        self.work.moves.insert(term, moves.clone());
        Ok(moves)
    }

    /// The transitions of a started term, sorted and without repeats.
    pub fn fresh_moves(&mut self, term: Term) -> Eval<Vec<Move>> {
        let mut moves = Vec::new();
        self.put_moves(term, &mut moves)?;
        moves.sort_unstable_by_key(Move::rank);
        moves.dedup();
        Ok(moves)
    }

    /// The same in any order, and maybe with repeats, into a list that is empty.
    pub fn put_moves(&mut self, term: Term, moves: &mut Vec<Move>) -> Eval<()> {
        self.deeper(|this| this.add_moves(term, moves))?;
        moves.iter_mut().filter(|m| m.label == Label::TICK).for_each(|m| m.target = Term::DONE);
        Ok(())
    }

    fn make(&mut self, node: Node) -> Term {
        self.evaluator.terms.make(node)
    }

    /// A move to the state that `next` starts in.
    fn then(&mut self, label: Label, next: Term) -> Eval<Move> {
        let target = self.target(next).inspect_err(|_| self.work.fault_trace.after(label))?;
        Ok(Move::new(label, target))
    }

    fn add_moves(&mut self, me: Term, out: &mut Vec<Move>) -> Eval<()> {
        let idle = |tock| Move::new(Label::event(tock), me);
        let node = self.evaluator.terms.node(me).clone();
        match node {
            Node::Stop | Node::Done => {}
            // SKIP --✓--> Ω
            Node::Skip => out.push(Move::new(Label::TICK, Term::DONE)),
            // DIV --τ--> DIV
            Node::Div => out.push(Move::new(Label::TAU, me)),
            // In a `Timed` section these two also let time pass: STOP --tock--> STOP, and SKIP --tock--> SKIP.
            Node::TimedStop(tock) => out.push(idle(tock)),
            Node::TimedSkip(tock) => out.extend([idle(tock), Move::new(Label::TICK, Term::DONE)]),
            // a -> P --τ--> offer a -> P
            Node::Prefix(offer) => out.push(Move::new(Label::TAU, offer)),
            // offer ?a:A -> P(a) --a--> P(a), for each a in A. A timed one waits: it is itself after a tock.
            Node::Offer(tock, branches) => {
                out.reserve(branches.len() + 1);
                out.extend(tock.map(idle));
                for &(event, next) in branches.iter() {
                    out.push(self.then(Label::event(event), next)?);
                }
            }
            // WAIT(1) ; P --tock--> elapsed P, where the end of a delay must show
            Node::Delay(tock, 1, next) if self.mode.marks_delays => {
                let next = self.make(MachineNode::Elapsed(next).into());
                out.push(self.then(Label::event(tock), next)?);
            }
            // WAIT(n) ; P --tock--> WAIT(n-1) ; P, which is P itself at 0
            Node::Delay(tock, units, next) => {
                let next = self.evaluator.terms.delay(tock, units - 1, next);
                out.push(self.then(Label::event(tock), next)?);
            }
            // EndBy(P, n) and StartBy(P, n)
            Node::Deadline { tock, units, until_end, span, p } => {
                for &m in self.moves(p)?.iter() {
                    let left = |units| Node::Deadline { tock, units, until_end, span, p: m.target };
                    match m.label.as_event() {
                        // Time stands still.
                        Some(event) if event == tock && units == 0 => self.discard(m)?,
                        // --tock--> EndBy(P', n-1)
                        Some(event) if event == tock => out.push(m.to(self.make(left(units - 1)))),
                        // StartBy(P, n) --a--> P'
                        Some(_) if !until_end => out.push(m),
                        // --x--> EndBy(P', n)
                        Some(_) | None => out.push(m.to(self.make(left(units)))),
                    }
                }
            }
            // P |~| Q --τ--> P, and so for Q
            Node::Internal(options) => {
                for &option in options.iter() {
                    out.push(self.then(Label::TAU, option)?);
                }
            }
            // if ready a then P else Q --ready a--> P, and --notReady a--> Q. What stands round it says which.
            Node::Test(event, yes, no) => {
                out.push(self.then(Label::of(LabelKind::Ready, event), yes)?);
                out.push(self.then(Label::of(LabelKind::NotReady, event), no)?);
            }
            // P [] Q --a--> P'. Where the operands are offers and share nothing, no other rule applies.
            Node::External(EventSet::EMPTY, ref all) if all.iter().all(|&p| self.is_offer(p)) => {
                all.iter().try_for_each(|&p| self.add_moves(p, out))?
            }
            // P [] Q, and P /\ Q
            Node::External(shared, _) => self.choice(&node, shared, false, out)?,
            Node::Interrupt(shared, ..) => self.choice(&node, shared, true, out)?,
            // P [> Q
            Node::Sliding(p, q) => {
                out.push(self.then(Label::TAU, q)?); // --τ--> Q
                for &m in self.moves(p)?.iter() {
                    if m.label.is_visible() {
                        out.push(m); // --a--> P'
                    } else {
                        out.push(m.to(self.make(Node::Sliding(m.target, q)))); // --τ--> P' [> Q
                    }
                }
            }
            // P [>{n} Q, and the tireout P /\{n} Q, which no event discards
            Node::Timeout { tock, units, tireout, p, q } => {
                if units == 0 {
                    out.push(self.then(Label::TAU, q)?); // --τ--> Q
                }
                for &m in self.moves(p)?.iter() {
                    let is_tock = m.label == Label::event(tock);
                    if m.label.is_visible() && !is_tock && !tireout {
                        out.push(m); // --a--> P'
                    } else if let Some(units) = units.checked_sub(is_tock.into()) {
                        // --tock--> P' [>{n-1} Q, and --τ--> P' [>{n} Q. At 0, time waits for the handover.
                        out.push(m.to(self.make(Node::Timeout { tock, units, tireout, p: m.target, q })));
                    } else {
                        self.discard(m)?;
                    }
                }
            }
            // P ; Q
            Node::Sequence(p, q) => {
                let ends = if self.evaluator.signalling(me).is_some() { Label::TICK.hidden() } else { Label::TAU };
                for &m in self.moves(p)?.iter() {
                    if m.label == Label::TICK {
                        out.push(Move { label: ends, ..m.to(self.target(q)?) }); // --τ--> Q
                    } else {
                        out.push(m.to(self.make(Node::Sequence(m.target, q)))); // --x--> P' ; Q
                    }
                }
            }
            // P [| A |> Q --a--> Q if a is in A, and otherwise --x--> P' [| A |> Q
            Node::Throw(events, p, q) => {
                for &m in self.moves(p)?.iter() {
                    if self.is_in(events, m.label) {
                        self.discard(m)?;
                        out.push(m.to(self.target(q)?));
                    } else {
                        out.push(m.to(self.make(Node::Throw(events, m.target, q))));
                    }
                }
            }
            // P \ A --τ--> P' \ A if a is in A, and otherwise --x--> P' \ A. `Label::under` has the rules for tests.
            Node::Hide(hiding, events, p) => {
                for &m in self.moves(p)?.iter() {
                    if let Some(label) = m.label.under(hiding, events, self.evaluator) {
                        out.push(Move { label, ..m.to(self.make(Node::Hide(hiding, events, m.target))) });
                    }
                }
            }
            // P[[R]] --b--> P'[[R]], for each b that R maps a to
            Node::Rename(renaming, p) => {
                for &m in self.moves(p)?.iter() {
                    let m = m.to(self.make(Node::Rename(renaming, m.target)));
                    out.extend(self.images(renaming, m.label)?.into_iter().map(|label| Move { label, ..m }));
                }
            }
            Node::Priority(ranking, p) => self.priority(ranking, p, out)?,
            Node::Parallel(ref meeting, _) => self.parallel(&node, meeting, out)?,
            // It moves as P does, and keeps its variables until an event leads to another state.
            Node::Store(id, p) => {
                for &m in self.moves(p)?.iter() {
                    let stays = !m.label.is_visible() || m.target == p;
                    out.push(if stays { m.to(self.make(Node::Store(id, m.target))) } else { m });
                }
            }
            Node::Opaque(opaque) => self.add_machine_moves(me, opaque.into(), out)?,
            // These are no states. Each moves as the state that it starts in, so unfolding a call takes no step.
            Node::Call(_) | Node::Fault(_) | Node::Chaos(_) | Node::Transform(..) | Node::After { .. } => {
                let started = self.start(me)?;
                self.add_moves(started, out)?;
            }
        }
        Ok(())
    }

    fn add_machine_moves(&mut self, me: Term, node: MachineNode, out: &mut Vec<Move>) -> Eval<()> {
        match node {
            // elapsed P --τ--> P, and elapsed P --x--> P', so that the τ holds back no offer
            MachineNode::Elapsed(p) => {
                out.push(Move::new(Label::TAU, p));
                out.extend_from_slice(&self.moves(p)?);
            }
            // chase(P) --a--> chase(P''), where τs lead from P' to the stable P''
            MachineNode::Chase(p) => {
                for &m in self.moves(p)?.iter() {
                    out.push(Move { ranked: true, ..m.to(self.chased(m.target)?) });
                }
            }
            // A state of a graph has the transitions of its row.
            MachineNode::State { graph, state } => {
                let Graph { lts, ranked } = self.work.graphs[graph as usize].clone();
                for &(label, state) in lts.row(state) {
                    let target = self.make(MachineNode::State { graph, state }.into());
                    out.push(Move { ranked, ..Move::new(label, target) });
                }
            }
            MachineNode::Slot(inner) => self.work.slots.add_moves(me, inner, out),
        }
        Ok(())
    }

    /// `chase` of a started term whose τs come to an end.
    pub fn chased(&mut self, mut term: Term) -> Eval<Term> {
        while let Some(tau) = self.moves(term)?.iter().find(|m| m.label.is_tau()) {
            self.evaluator.step(self.span)?;
            term = tau.target;
        }
        Ok(self.evaluator.terms.make(MachineNode::Chase(term).into()))
    }

    /// STOP is an offer of nothing.
    fn is_offer(&self, term: Term) -> bool {
        matches!(self.evaluator.terms.node(term), Node::Offer(..) | Node::Stop)
    }

    pub fn is_in(&self, events: EventSet, label: Label) -> bool {
        label.as_event().is_some_and(|event| self.evaluator.terms.contains(events, event))
    }

    fn operands(&mut self, node: &Node) -> Eval<(Vec<Term>, Vec<Moves>)> {
        Ok((node.running().collect(), node.running().map(|p| self.moves(p)).collect::<Eval<_>>()?))
    }

    /// The move of the whole in which only the operand at `at` moves.
    fn alone(&mut self, node: &Node, operands: &mut [Term], at: usize, m: Move) -> Eval<Move> {
        self.evaluator.step(self.span)?;
        let before = std::mem::replace(&mut operands[at], m.target);
        let target = self.make(node.with_running(operands));
        operands[at] = before;
        Ok(m.to(target))
    }

    /// The moves in which all of `parties` do `label`.
    fn together(
        &mut self,
        node: &Node,
        moves: &[Moves],
        parties: &[usize],
        label: Label,
        out: &mut Vec<Move>,
    ) -> Eval<()> {
        let choices: SmallVec<[_; 4]> = parties.iter().map(|&at| labelled(&moves[at], label)).collect();
        let count = choices.iter().fold(1usize, |count, choice| count.saturating_mul(choice.len()));
        let mut operands: SmallVec<[_; 4]> = node.running().collect();
        for mut number in 0..count {
            self.evaluator.step(self.span)?;
            let mut joint = Move::new(label, Term::STOP);
            for (&at, choice) in parties.iter().zip(&choices) {
                let m = choice[number % choice.len()];
                number /= choice.len();
                operands[at] = m.target;
                joint.via = self.work.slots.join(joint.via, m.via);
                joint.ranked |= m.ranked;
            }
            out.push(joint.to(self.make(node.with_running(&operands))));
        }
        Ok(())
    }

    /// External choice, or interrupt, where an event of the first operand decides nothing.
    fn choice(&mut self, node: &Node, shared: EventSet, interrupt: bool, out: &mut Vec<Move>) -> Eval<()> {
        let (mut operands, moves) = self.operands(node)?;
        out.reserve(moves.iter().map(|own| own.len()).sum());
        for (at, own) in moves.iter().enumerate() {
            for same in own.chunk_by(|a, b| a.label == b.label) {
                let label = same[0].label;
                if self.is_in(shared, label) {
                    // P [] Q --tock--> P' [] Q', and so for any event that the operands share
                    if self.work.temporary.is_some() && moves.iter().any(|own| labelled(own, label).is_empty()) {
                        same.iter().try_for_each(|&m| self.discard(m))?;
                    } else if at == 0 {
                        self.together(node, &moves, &(0..moves.len()).collect::<Parties>(), label, out)?;
                    }
                } else if label.is_visible() && !(interrupt && at == 0) {
                    // P [] Q --a--> P', and P /\ Q --a--> Q'
                    out.extend_from_slice(same);
                } else {
                    // P [] Q --τ--> P' [] Q, and P /\ Q --x--> P' /\ Q
                    for &m in same {
                        out.push(match self.spliced(node, at, m) {
                            Some(flat) => m.to(self.make(flat)),
                            None => self.alone(node, &mut operands, at, m)?,
                        });
                    }
                }
            }
        }
        Ok(())
    }

    /// `P [] (Q [] R)` as one choice of three, where the operand at `at` is a test and `m` leads it to `Q [] R`.
    /// Nested, a `[<]` of n operands would have n²/2 terms, each with its own list of moves.
    fn spliced(&self, node: &Node, at: usize, m: Move) -> Option<Node> {
        let terms = &self.evaluator.terms;
        let (Node::External(shared, outer), Node::External(also, inner)) = (node, terms.node(m.target)) else {
            return None;
        };
        let is_flat = shared == also && matches!(terms.node(outer[at]), Node::Test(..));
        is_flat.then(|| Node::External(*shared, [&outer[..at], inner, &outer[at + 1..]].concat().into()))
    }

    /// `P [| A |] Q`, `P [A || B] Q` and their replicated forms.
    fn parallel(&mut self, node: &Node, meeting: &Meeting, out: &mut Vec<Move>) -> Eval<()> {
        let (mut sides, moves) = self.operands(node)?;
        // To find an event's parties takes a look at every alphabet, and Casper's intruder has hundreds.
        let key = (meeting.clone(), sides.len());
        let mut known = self.work.parties.remove(&key).unwrap_or_default();
        for (at, own) in moves.iter().enumerate() {
            for same in own.chunk_by(|a, b| a.label == b.label) {
                let mut label = same[0].label;
                if let Some(question) = label.tested() {
                    // A test passes outward, less the events that some peer does not offer.
                    let mut left = Vec::new();
                    for &event in self.evaluator.asked(question).iter() {
                        let peers = parties(&self.evaluator.terms, meeting, sides.len(), Label::event(event));
                        let mut offered = true;
                        for peer in peers.into_iter().flatten().filter(|&peer| peer != at) {
                            let offers = labelled(&moves[peer], Label::event(event));
                            self.refuse_ranked_offer(offers.iter().any(|m| m.ranked), event)?;
                            offered &= !offers.is_empty();
                        }
                        if offered {
                            left.push(event);
                        }
                    }
                    let Some(narrowed) = self.narrowed(label, left) else { continue };
                    label = narrowed;
                } else if label.is_visible()
                    && let Some(parties) = known
                        .entry(label)
                        .or_insert_with(|| parties(&self.evaluator.terms, meeting, sides.len(), label))
                {
                    // P [| A |] Q --a--> P' [| A |] Q', for a in A, and ✓ when both sides can do it
                    if parties.first() == Some(&at) {
                        self.together(node, &moves, parties, label, out)?;
                    }
                    continue;
                }
                // P [| A |] Q --x--> P' [| A |] Q
                for &m in same {
                    out.push(self.alone(node, &mut sides, at, Move { label, ..m })?);
                }
            }
        }
        self.work.parties.insert(key, known);
        Ok(())
    }

    /// `prioritise(P) --x--> prioritise(P')`, unless `x` is held back: by a τ, a test, ✓ or an event above it.
    fn priority(&mut self, ranking: Ranking, p: Term, out: &mut Vec<Move>) -> Eval<()> {
        let moves = self.moves(p)?;
        let busy = moves.iter().any(|m| m.label.as_event().is_none());
        for &m in moves.iter() {
            if !ranking.allows_tests {
                self.refuse_open_test(m.label, self.evaluator.terms.ranked_at(ranking))?;
            }
            let above = m.label.as_event().and_then(|event| self.evaluator.terms.above(ranking, event));
            let is_held_back = above.is_some_and(|above| busy || moves.iter().any(|it| self.is_in(above, it.label)));
            if !is_held_back {
                let target = self.make(Node::Priority(ranking, m.target));
                out.push(Move { ranked: m.ranked || !ranking.allows_tests, ..m.to(target) });
            }
        }
        Ok(())
    }

    /// Whether it is a test of several events.
    pub fn is_set_test(&self, label: Label) -> bool {
        label.tested().is_some_and(|question| self.evaluator.several(question).is_some())
    }

    /// A test once only `left` are still in question. With none, `ready` is blocked and `notReady` is a τ.
    pub fn narrowed(&mut self, test: Label, left: Vec<Event>) -> Option<Label> {
        let left = self.evaluator.terms.set(left);
        match self.evaluator.question(left) {
            Some(question) => Some(test.asking(question)),
            None if test.is_ready() => None,
            None => Some(test.hidden()),
        }
    }

    /// The one name that a renaming gives to an event that is tested.
    pub fn tested_image(&mut self, renaming: Renaming, event: Event) -> Eval<Event> {
        let images = self.images(renaming, Label::of(LabelKind::Ready, event))?;
        Ok(images[0].tested().unwrap_or(event))
    }

    /// What a renaming makes of a label. One that it does not mention stays as it is.
    pub fn images(&mut self, renaming: Renaming, label: Label) -> Eval<SmallVec<[Label; 2]>> {
        let Some((kind, event)) = label.parts() else { return Ok([label].into_iter().collect()) };
        if self.is_set_test(label) {
            let asked = self.evaluator.asked(event);
            let images = asked.iter().map(|&event| self.tested_image(renaming, event)).collect::<Eval<_>>()?;
            return Ok(self.narrowed(label, images).into_iter().collect());
        }
        let (pairs, span) = self.evaluator.terms.pairs(renaming);
        let images = pairs[pairs.partition_point(|pair| pair.0 < event)..].iter().take_while(|pair| pair.0 == event);
        let mut images: SmallVec<_> = images.map(|pair| Label::of(kind, pair.1)).collect();
        if images.len() > 1 && kind != LabelKind::Event {
            let message = format!(
                "`{}` is tested, so it cannot be renamed to more than one event",
                self.evaluator.event_text(event)
            );
            return Err(Halt::fault(Diagnostic::error(span, message).hint("settle the test first, with `closed`")));
        }
        if images.is_empty() {
            images.push(label);
        }
        Ok(images)
    }

    pub fn refuse_open_test(&self, label: Label, span: Span) -> Eval<()> {
        let Some(event) = label.tested() else { return Ok(()) };
        let message = format!("this cannot stand round an open test of `{}`", self.evaluator.event_text(event));
        Err(Halt::fault(Diagnostic::error(span, message).hint("settle the test inside it, with `closed`")))
    }

    pub fn refuse_ranked_offer(&self, ranked: bool, event: Event) -> Eval<()> {
        if !ranked {
            return Ok(());
        }
        let event = self.evaluator.event_text(event);
        fault(
            self.work.ranked_at,
            format!("this cannot stand round an offer of `{event}`, which is tested from outside"),
        )
    }
}
