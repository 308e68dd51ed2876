//! `inline`: a choice becomes one local process, whose parameters say how far each branch has got.
//!
//! ```text
//! a -> P [] notReady a & b -> Q
//!
//! let Phase(answer) =
//!      a -> P
//!   [] null(answer) & (ready.a -> Phase(<true>) [] notReady.a -> Phase(<false>))
//!   [] answer == <false> & b -> Q
//! within Phase(<>)
//! ```
//!
//! A branch that is a call of `X` is written as `X_moves`. That takes its phase, and a function `Next` that rebuilds the
//! choice in another. So it needs no signals of its own, however many such branches there are.

use super::layout::{Key, Layout, Slot};
use super::moves::Moves;
use crate::analysis::Builtin;
use crate::analysis::core::{NodeId, PlaceId, Process};
use crate::limits::stack::grow;
use crate::lower::output::Helper;
use crate::lower::plan::Flat;
use crate::lower::signals::definitions::Groups;
use crate::lower::signals::writer::{At, Owner, WAITED, Writer};
use crate::syntax::*;

/// A timer round a choice. `[>` has no `units`, and a deadline has nothing `next`.
#[derive(Clone, Copy)]
pub struct Alarm<'a> {
    pub units: Option<E<'a>>,
    pub next: Option<E<'a>>,
    /// Whether nothing in the choice is a signal, so that `[>` itself can hand over.
    pub is_plain: bool,
}

impl<'a> Writer<'_, 'a> {
    /// The choice of these flat branches, on the clock of `near`.
    pub fn phased(&mut self, near: NodeId, branches: &[NodeId], alarm: Option<Alarm<'a>>, at: At<'a>) -> E<'a> {
        let mut layout = Layout::of(self, branches);
        let units =
            alarm.as_ref().and_then(|alarm| alarm.units).map(|units| layout.parameter(self, "units", units, true));
        if self.core[near].is_timed && self.counts_tocks(branches) {
            layout.count_tocks(self);
        }
        let mut phases = Phases::new(self, layout, near, at, false);
        let moves = phases.branches(branches, &[]);
        phases.whole(moves, units, alarm)
    }

    /// A definition that is a branch elsewhere, as the only branch.
    pub fn alone(&mut self, place: PlaceId, name: E<'a>, arguments: Groups<'a>, at: At<'a>) -> E<'a> {
        let (mut layout, near) = (Layout::default(), self.core.roots(place).next().unwrap_or(NodeId(0)));
        for body in self.core.roots(place) {
            self.remark_unrestarted(body, "it is a branch of another choice");
        }
        layout.add_call(self, near, place, false);
        let flat = self.flat_of(place);
        if flat.counts {
            layout.count_tocks(self);
        }
        let mut phases = Phases::new(self, layout, near, at, false);
        let moves = phases.called(near, place, name, arguments, &[]);
        if flat.has_phases() || flat.counts {
            phases.whole(moves, None, None)
        } else {
            self.waiting(near, moves.moves[0], at)
        }
    }

    fn flat_of(&self, place: PlaceId) -> Flat {
        self.core.roots(place).filter_map(|root| self.plan.flatness.of(root)).fold(Flat::default(), Flat::and)
    }

    /// `X_moves`. Where time passes there is also `X_busy`: whether the branch has a test or a τ to do first. Where it is
    /// passive there is `X_offers`: the events that it has on offer with no τ. Where it has a timed prefix there is
    /// `X_counting`: whether one has yet to reach its bound.
    pub fn moves_of(&mut self, place: PlaceId, clauses: &[Clause<'a>]) -> Vec<Decl<'a>> {
        let (b, name) = (self.b, clauses[0].name.name());
        let owner = self.owner(At::default()).map(|_| b.variable("owner"));
        let at = self.entering(place).1.owned_by(owner.map(Owner::of).unwrap_or_default());
        let (mut state, mut is_timed) = (Vec::new(), false);
        let (mut busy, mut offers, mut counting) = (Vec::new(), Vec::new(), Vec::new());
        let moves = self.with_bodies(place, clauses, &mut |this, body| {
            is_timed = this.core[body].is_timed;
            let layout = Layout::of_called(this, place);
            let mut phases = Phases::new(this, layout, body, at, true);
            let all = phases.branches(&[body], &[]);
            state = phases.state(&[]);
            busy.push(all.is_busy.unwrap_or_else(|| b.bool(false)));
            counting.push(all.is_counting.unwrap_or_else(|| b.bool(false)));
            offers.push(all.offers.unwrap_or_else(|| b.set(&[])));
            b.choice(all.moves)
        });
        let has_phases = !state.is_empty();
        let next = has_phases.then(|| b.variable("Next"));
        let told = self.told(place, at, owner);
        let all: Vec<_> = told.into_iter().chain(state.iter().copied()).chain(next).collect();
        let mut decls = vec![b.decl(b.clauses(b.sibling(name, "moves"), &all, &moves))];
        let mut define = |suffix: &str, first: &[E<'a>], bodies: Vec<E<'a>>| {
            let clauses: Vec<_> = clauses.iter().zip(bodies).map(|(clause, body)| Clause { body, ..*clause }).collect();
            decls.push(b.decl(b.clauses(b.sibling(name, suffix), first, &clauses)));
        };
        if has_phases && is_timed {
            define("busy", &[at.view.as_slice(), &state].concat(), busy);
        }
        if self.flat_of(place).counts {
            define("counting", &[&[b.variable(WAITED)], &state[..]].concat(), counting);
        }
        if self.flat_of(place).offers {
            define("offers", &state, offers);
        }
        decls
    }

    /// What the moves of `place` are told. They take an owner whenever there are several, and the count of their
    /// choice if they read it.
    fn told(&self, place: PlaceId, at: At<'a>, owner: Option<E<'a>>) -> Vec<E<'a>> {
        let others = self.leaving(place, at).into_iter().skip(usize::from(self.plan.takes(place).owner));
        let waited = self.flat_of(place).counts.then(|| self.b.variable(WAITED));
        owner.into_iter().chain(others).chain(waited).collect()
    }
}

struct Phases<'w, 's, 'a> {
    writer: &'w mut Writer<'s, 'a>,
    layout: Layout<'a>,
    /// The choice, or some process on its clock.
    near: NodeId,
    at: At<'a>,
    /// The place among the parameters of the set of the events whose prefixes have taken their τ. It is the last.
    offered: Option<usize>,
    /// Whether these are the moves of a called branch.
    is_called: bool,
}

impl<'w, 's, 'a> Phases<'w, 's, 'a> {
    fn new(writer: &'w mut Writer<'s, 'a>, mut layout: Layout<'a>, near: NodeId, at: At<'a>, is_called: bool) -> Self {
        let offered = layout.takes_steps.then(|| layout.parameter(writer, "offered", writer.b.set(&[]), true));
        Self { writer, layout, near, at, offered, is_called }
    }

    fn name(&self, parameter: usize) -> E<'a> {
        self.layout.parameters[parameter].name
    }

    /// The parameters, some with new values. Those of a called branch are one tuple, but for `offered`.
    fn state(&self, changes: &[(usize, E<'a>)]) -> Vec<E<'a>> {
        let value = |at| changes.iter().find(|(changed, _)| *changed == at).map_or(self.name(at), |&(_, value)| value);
        let values: Vec<_> = (0..self.layout.parameters.len()).map(value).collect();
        match values.split_at(self.offered.unwrap_or(values.len())) {
            (own @ [_, _, ..], offered) if self.is_called => [&[self.writer.b.tuple(own)], offered].concat(),
            _ => values,
        }
    }

    fn rebuilder(&self) -> E<'a> {
        self.writer.b.variable(if self.is_called { "Next" } else { "Phase" })
    }

    /// The choice in the phase in which some parameters have new values.
    fn next(&self, changes: &[(usize, E<'a>)]) -> E<'a> {
        self.writer.b.apply(self.rebuilder(), &self.state(changes))
    }

    /// The choice itself: the moves of its branches, its timer, time, and word of its offers.
    fn whole(self, mut all: Moves<'a>, units: Option<usize>, alarm: Option<Alarm<'a>>) -> E<'a> {
        let (b, at) = (self.writer.b, self.at);
        let left = units.map(|parameter| self.name(parameter));
        let is_up = left.map(|left| b.binary(Binary::Equal, left, b.int(0)));
        if let Some(Alarm { next: Some(next), is_plain: false, .. }) = alarm {
            let handover = b.prefix(at.owner.own(b, b.helper(Helper::Step, &[])), next);
            all.moves.push(is_up.map_or(handover, |is_up| b.guard(is_up, handover)));
        }
        if let (Some(offers), []) = (all.offers, &self.layout.parameters[..]) {
            return self.writer.on_offer(self.near, offers, b.choice(all.moves), at);
        }
        if self.writer.core[self.near].is_timed {
            // Time passes only when no branch has a test or a τ left.
            let mut conditions: Vec<_> = left.iter().map(|left| b.binary(Binary::Less, b.int(0), left)).collect();
            conditions.extend(all.is_busy.map(|is_busy| b.not(is_busy)));
            let mut later = Vec::from_iter(units.zip(left.map(|left| b.binary(Binary::Subtract, left, b.int(1)))));
            if let (Some(waited), Some(is_counting)) = (self.layout.waited, all.is_counting) {
                later.push((waited, self.writer.counted(self.name(waited), is_counting)));
            }
            let tock = b.prefix(b.tock(), self.next(&later));
            all.moves.push(if conditions.is_empty() { tock } else { b.guard(b.all(&conditions), tock) });
        }
        if self.writer.plan.announces(self.near) {
            let offered = self.offered.map(|parameter| self.name(parameter));
            let offered = b.union_all(offered.into_iter().chain(all.offers));
            all.moves.push(self.writer.telling(Helper::Says, at, &[offered, self.next(&[])]));
        }
        let firsts: Vec<_> = self.layout.parameters.iter().map(|parameter| parameter.first).collect();
        let mut body = b.choice(all.moves);
        if let (Some(is_up), Some(Alarm { next: Some(next), is_plain: true, .. })) = (is_up, alarm) {
            body = b.helper(Helper::Lapsing, &[is_up, body, next]);
        }
        b.within(&[b.define(self.rebuilder(), &self.state(&[]), body)], b.apply(self.rebuilder(), &firsts))
    }

    /// `variables` are those of the replicated choices round `branches`.
    fn branches(&mut self, branches: &[NodeId], variables: &[E<'a>]) -> Moves<'a> {
        let mut all = Moves::default();
        for &branch in branches {
            let more = grow(|| self.branch(branch, variables));
            all = all.or(self.writer.b, more);
        }
        all
    }

    fn branch(&mut self, id: NodeId, variables: &[E<'a>]) -> Moves<'a> {
        let (b, plan, core) = (self.writer.b, self.writer.plan, self.writer.core);
        let flat = plan.flatness.of(id).unwrap_or_default();
        match core[id].process {
            Process::Stop => Moves::default(),
            Process::Choice if flat.has_phases() => self.branches(&core[id].operands, variables),
            _ if plan.flatness.is_inert(&plan.traffic, self.near, id) => {
                Moves::of(self.writer.process(id, self.at.later()))
            }
            _ if !flat.has_phases() && !flat.has_calls && !flat.counts => Moves::of(self.writer.menu(id, self.at)),
            Process::Prefix { action, stopwatch, .. } => {
                let is_counting = stopwatch.map(|stopwatch| self.writer.is_counting(b.variable(WAITED), stopwatch));
                Moves { is_counting, ..self.prefix(id, action, flat) }
            }
            Process::If(condition, yes, no) => {
                let (condition, yes) = (self.writer.value(condition), self.branches(&[yes], variables));
                let no = self.branches(no.as_slice(), variables);
                yes.when(b, condition).or(b, no.when(b, b.not(condition)))
            }
            Process::Let(decls, body) => self.branches(&[body], variables).within(b, decls),
            Process::Test(_, arms) => {
                let (mut all, answers) = self.asking(id, variables);
                for (answer, arm) in answers.into_iter().zip([arms.ready, arms.not_ready]) {
                    let arm = self.branches(arm.as_slice(), variables);
                    all = all.or(b, arm.when(b, answer));
                }
                all
            }
            Process::ChoiceOf(stmts, body) => {
                let (stmts, bound) = self.writer.binding(stmts);
                let body = self.branches(&[body], &[variables, &bound].concat());
                body.for_each(b, &stmts)
            }
            Process::Ranked { stmts, menu, test } => self.ranked(id, stmts, menu, test, variables),
            Process::Call(place) => {
                let (name, arguments) = self.writer.spread_call(id);
                self.called(id, place, name, arguments, variables)
            }
            _ => self.branches(&core[id].operands, variables),
        }
    }

    fn prefix(&mut self, id: NodeId, action: Action<'a>, flat: Flat) -> Moves<'a> {
        if flat.takes_steps {
            return self.stepping_prefix(id, action);
        }
        let (b, names) = (self.writer.b, &self.writer.script.names);
        let offers = flat.offers.then(|| b.events_of(names, self.writer.action(action)));
        Moves { offers, ..Moves::of(self.writer.menu(id, self.at)) }
    }

    /// Prefixes on the same events take their τ together, which nothing can tell.
    fn stepping_prefix(&mut self, id: NodeId, action: Action<'a>) -> Moves<'a> {
        let (b, parameter) = (self.writer.b, self.offered.unwrap_or_default());
        let (lowered, offered) = (self.writer.action(action), self.name(parameter));
        let events = self.writer.asked_among(action, b.events_of(&self.writer.script.names, lowered), self.at);
        let is_offered = match events.kind {
            Kind::Listed(Shape::Set, &[event], []) => b.builtin(Builtin::Member, &[event, offered]),
            _ => b.binary(Binary::AtMost, events, offered),
        };
        let step = self.at.owner.own(b, b.helper(Helper::Step, &[]));
        let step = b.prefix(step, self.next(&[(parameter, b.union(offered, events))]));
        Moves::busy(b.conditional(is_offered, self.writer.menu(id, self.at), step), b.not(is_offered))
    }

    fn key(&self, slot: Slot<'a>, variables: &[E<'a>]) -> Option<E<'a>> {
        match slot.key {
            Key::Own => None,
            Key::Number(number) => Some(self.writer.b.int(number)),
            Key::Variables => Some(self.writer.b.tuple(variables)),
        }
    }

    fn called(
        &mut self,
        id: NodeId,
        place: PlaceId,
        name: E<'a>,
        arguments: Groups<'a>,
        variables: &[E<'a>],
    ) -> Moves<'a> {
        let b = self.writer.b;
        let (mut state, mut parameters, mut changes) = (Vec::new(), Vec::new(), Vec::new());
        if let Some(&slot) = self.layout.slots.get(&id) {
            let (key, next) = (self.key(slot, variables), b.variable("next"));
            state.push(self.read(slot.parameter, key, slot.first));
            parameters.push(next);
            changes.push(self.written(slot.parameter, key, slot.first, next));
        }
        let flat = self.writer.flat_of(place);
        if let Some(offered) = self.offered.filter(|_| flat.takes_steps) {
            state.push(self.name(offered));
            parameters.push(b.variable("more"));
            changes.push((offered, b.variable("more")));
        }
        let is_same = self.state(&changes).iter().map(|it| it.name()).eq(parameters.iter().map(|it| it.name()));
        let next = (!state.is_empty())
            .then(|| if is_same { self.rebuilder() } else { b.lambda(&parameters, self.next(&changes)) });
        let told = self.writer.told(place, self.at, self.writer.owner(self.at));
        let all: Vec<_> = told.into_iter().chain(state.iter().copied()).chain(next).collect();
        let view = self.writer.view(self.at).filter(|_| self.writer.plan.takes(place).view);
        let is_busy =
            next.map(|_| b.call(b.sibling(name.name(), "busy"), &[view.as_slice(), &state].concat(), arguments));
        let counted = [&[b.variable(WAITED)], &state[..]].concat();
        let is_counting = flat.counts.then(|| b.call(b.sibling(name.name(), "counting"), &counted, arguments));
        let offers = flat.offers.then(|| b.call(b.sibling(name.name(), "offers"), &state, arguments));
        Moves { moves: vec![b.call(b.sibling(name.name(), "moves"), &all, arguments)], is_busy, is_counting, offers }
    }

    /// The moves of a test, and the conditions that it has found its events ready, and not ready.
    fn asking(&mut self, id: NodeId, variables: &[E<'a>]) -> (Moves<'a>, [E<'a>; 2]) {
        let (b, slot) = (self.writer.b, self.layout.slots[&id]);
        let (answers, key) = (self.name(slot.parameter), self.key(slot, variables));
        let told = |answer| match key {
            None => (slot.parameter, b.seq(&[b.bool(answer)])),
            Some(key) => (slot.parameter, b.builtin(Builtin::MapUpdate, &[answers, key, b.bool(answer)])),
        };
        let said = |answer| match key {
            None => b.binary(Binary::Equal, answers, b.seq(&[b.bool(answer)])),
            Some(key) => b.helper(Helper::Said, &[answers, key, b.bool(answer)]),
        };
        let is_open =
            key.map_or_else(|| b.builtin(Builtin::Null, &[answers]), |key| b.helper(Helper::IsOpen, &[answers, key]));
        let (Some(parameter), Some(key), Process::Test(question, _)) = (slot.second, key, self.writer.core[id].process)
        else {
            let asking = self.writer.ask(id, [true, false].map(|answer| self.next(&[told(answer)])), self.at);
            return (Moves::busy(b.guard(is_open, asking), is_open), [said(true), said(false)]);
        };
        let (unasked, event) = (self.name(parameter), b.variable("asked"));
        let decisive = question.quantifier == Some(Quantifier::Any);
        let left = b.helper(Helper::PhaseOf, &[unasked, key, self.writer.in_question(id)]);
        let decided = self.next(&[told(decisive), (parameter, b.builtin(Builtin::MapDelete, &[unasked, key]))]);
        let rest = b.builtin(Builtin::Diff, &[left, b.set(&[event])]);
        let goes_on = self.next(&[(parameter, b.builtin(Builtin::MapUpdate, &[unasked, key, rest]))]);
        let asking = self.writer.poll(event, if decisive { [decided, goes_on] } else { [goes_on, decided] }, self.at);
        let moves = b.guard(is_open, b.replicated(Op::External, &[Stmt::Generator(event, left)], asking));
        let is_done = b.binary(Binary::Equal, left, b.set(&[]));
        let exhausted = b.all(&[is_open, is_done]);
        let conditions = if decisive { [said(true), exhausted] } else { [exhausted, said(false)] };
        (Moves::busy(moves, b.all(&[is_open, b.not(is_done)])), conditions)
    }

    /// Each branch is on offer once the one above has been found not ready. The last is not tested.
    fn ranked(&mut self, id: NodeId, stmts: &[Stmt<'a>], menu: NodeId, test: NodeId, variables: &[E<'a>]) -> Moves<'a> {
        let (b, slot) = (self.writer.b, self.layout.slots[&id]);
        let (rank, key) = (b.name(b.fresh("rank")), self.key(slot, variables));
        let (stmts, bound) = self.writer.binding(stmts);
        let items = match stmts[..] {
            [Stmt::Generator(Expr { kind: Kind::Name(_), .. }, items)] if bound.len() == 1 => items,
            _ => b.listed(Shape::Seq, &[b.tuple(&bound)], &stmts),
        };
        let counts = [slot.parameter, slot.second.unwrap_or(slot.parameter)];
        let [skipped, tested] = counts.map(|count| self.read(count, key, slot.first));
        let [skips, tests] = counts.map(|count| self.written(count, key, slot.first, rank));
        let asking = self.writer.ask(test, [self.next(&[tests]), self.next(&[skips, tests])], self.at);
        let last = b.node(Kind::Unary(Unary::Length, items));
        let is_due = b.all(&[b.binary(Binary::Less, tested, rank), b.binary(Binary::Less, rank, last)]);
        let menu = self.branches(&[menu], &[variables, &[rank]].concat());
        let own = menu.or(b, Moves::busy(b.guard(is_due, asking), is_due));
        let own = own.when(b, b.binary(Binary::AtMost, rank, b.binary(Binary::Add, skipped, b.int(1))));
        own.for_each(b, &[Stmt::Generator(b.tuple(&[rank, b.tuple(&bound)]), b.helper(Helper::Numbered, &[items]))])
    }

    /// The phase that a parameter holds, or holds under `key`.
    fn read(&self, parameter: usize, key: Option<E<'a>>, first: E<'a>) -> E<'a> {
        let own = self.name(parameter);
        key.map_or(own, |key| self.writer.b.helper(Helper::PhaseOf, &[own, key, first]))
    }

    /// The change that makes that phase `next`.
    fn written(&self, parameter: usize, key: Option<E<'a>>, first: E<'a>, next: E<'a>) -> (usize, E<'a>) {
        let own = self.name(parameter);
        (parameter, key.map_or(next, |key| self.writer.b.helper(Helper::WithPhase, &[own, key, first, next])))
    }
}
