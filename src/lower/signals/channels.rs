//! The helpers that depend on the script: the sets that the fresh channels range over, and the like.

use super::writer::{At, Writer};
use crate::analysis::flow::May;
use crate::analysis::{BindingId, Builtin, Meaning, Names, dependencies};
use crate::lower::output::Helper;
use crate::lower::plan::{Origin, Pairing, Sets};
use crate::lower::translation::TRY_TABLE;
use crate::source::{Diagnostic, Span};
use crate::syntax::*;
use rustc_hash::FxHashSet;

impl<'a> Writer<'_, 'a> {
    /// The declarations of a helper that depends on the script.
    pub fn supply(&mut self, helper: Helper) -> Option<Vec<Decl<'a>>> {
        let (b, protocol, ranges) = (self.b, &self.plan.protocol, &self.found.ranges);
        let name = b.variable(helper.name());
        let range = |last| b.range(Shape::Set, 1, b.int(last));
        let value = match helper {
            Helper::Query => return Some(self.query_type()),
            Helper::About => return Some(vec![self.about()]),
            Helper::Stops => return Some(vec![self.stops(name)]),
            Helper::Unclosed => return Some(Vec::new()),
            Helper::Tested => self.tested(),
            Helper::Polled => self.tested_among(&protocol.polled),
            Helper::Observed => {
                let channels = May::all(&ranges.observed);
                let events = self.with_time(&channels, self.script.names.tock.is_some());
                self.spaced(events, &channels)
            }
            Helper::Moves => {
                let events = self.with_time(&May::all(&ranges.held), !self.core.tocks.is_empty());
                b.union(events, if b.uses(Helper::Steps) { b.helper(Helper::Steps, &[]) } else { b.set(&[]) })
            }
            Helper::Chosen | Helper::Linkable => {
                let channels = May::all(if helper == Helper::Chosen { &ranges.chosen } else { &ranges.linkable });
                let events = self.events_of(&channels);
                self.spaced(events, &channels)
            }
            Helper::Branches => range(ranges.branches),
            Helper::Owners => range(self.plan.owners.count - 1),
            Helper::Steps => {
                let restarts = b.uses(Helper::Restart).then(|| b.helper(Helper::RestartChannel, &[]));
                b.union(b.productions(restarts.as_slice()), self.steps())
            }
            Helper::Signals => b.union(self.owned_signals(), self.steps()),
            _ => return None,
        };
        // Nothing else says what an empty set is a set of, and a channel's type must be known.
        let scheme = matches!(value.kind, Kind::Listed(Shape::Set, [], [])).then(|| parse_scheme(b.tree, "{Event}"));
        let annotation = scheme.flatten().map(|scheme| b.decl(DeclKind::Annotation(b.tree.list(&[name]), scheme)));
        Some(annotation.into_iter().chain([b.define(name, &[], value)]).collect())
    }

    fn steps(&self) -> E<'a> {
        let b = self.b;
        let users = [
            (Helper::Step, &[Helper::Step, Helper::InterpretT, Helper::Scan, Helper::HeldScan][..]),
            (Helper::Expire, &[Helper::Expire, Helper::Timeout, Helper::Tireout]),
        ];
        let used = users.into_iter().filter(|(_, users)| users.iter().any(|&user| b.uses(user)));
        b.set(&used.map(|(step, _)| b.helper(step, &[])).collect::<Vec<_>>())
    }

    /// The signals, other than steps, that one operand of a choice does by itself.
    fn owned_signals(&self) -> E<'a> {
        let (b, protocol) = (self.b, &self.plan.protocol);
        let mut channels = if protocol.tested.is_none() && !protocol.polls { Vec::new() } else { self.answers() };
        let others =
            [(protocol.announces, Helper::Offer), (self.has_views(), Helper::None), (protocol.holds, Helper::AskHold)];
        channels.extend(others.into_iter().filter(|&(is_used, _)| is_used).map(|(_, channel)| b.helper(channel, &[])));
        b.productions(&channels)
    }

    /// Every process that the built-in `STOP` can have become.
    fn stops(&self, name: E<'a>) -> Decl<'a> {
        let (b, stop) = (self.b, self.b.stop());
        let at = At { view: self.has_views().then(|| b.variable("V")), ..At::default() };
        let mut stops = vec![stop];
        stops.extend(b.uses(Helper::TimedStop).then(|| b.helper(Helper::TimedStop, &[])));
        stops.extend(b.uses(Helper::Patient).then(|| b.helper(Helper::Patient, &[stop])));
        for menu in [Helper::Silent, Helper::TimedSilent].into_iter().filter(|&menu| b.uses(menu)) {
            stops.push(self.viewing(menu, at, &[stop]));
            stops.extend(self.has_views().then(|| self.viewing(menu, At::default(), &[stop])));
        }
        if b.uses(Helper::Unasked) {
            stops.extend(stops.clone().into_iter().map(|inner| b.helper(Helper::Unasked, &[inner])));
        }
        if b.uses(Helper::Quiet) {
            stops.extend(stops.clone().into_iter().map(|inner| self.viewing(Helper::Quiet, at, &[inner])));
        }
        b.define(name, at.view.as_slice(), b.seq(&stops))
    }

    fn tested(&mut self) -> E<'a> {
        let (b, starts) = (self.b, &self.plan.survey.starts.0);
        let partly = May::of(starts.keys().copied());
        self.refuse_endless(&partly);
        let whole = self.events_of(&self.plan.protocol.tested.apart_from(&partly));
        let events = starts.values().flatten().fold(whole, |all, start| b.union(all, self.events_from(start)));
        self.spaced(events, &self.plan.protocol.tested)
    }

    /// `events`, which lie on `channels`, in a form that FDR's evaluator can declare a channel over. It tries to split
    /// such a set into fields, and fails on comparing sets of different types, unless some event has no field.
    fn spaced(&self, events: E<'a>, channels: &May) -> E<'a> {
        let carriers = self.channels_among(channels).into_iter().filter(|&id| carries_sets(&self.script.names, id));
        match carriers.count() {
            0 | 1 => events,
            _ => self.b.union(events, self.b.set(&[self.b.helper(Helper::Spacer, &[])])),
        }
    }

    /// The events of `channels`, and `tock` if `is_timed`.
    fn with_time(&mut self, channels: &May, is_timed: bool) -> E<'a> {
        let is_channel = |id: &BindingId| matches!(self.script.names.get(*id).meaning, Meaning::Channel { .. });
        let tock = May::of(self.script.names.tock.filter(is_channel).filter(|_| is_timed));
        let others = May::of(self.channels_among(channels)).apart_from(&tock);
        self.b.union(self.events_of(&others), self.b.clock(is_timed))
    }

    /// The events of `channels`, as the top level names them.
    fn events_of(&mut self, channels: &May) -> E<'a> {
        self.refuse_endless(channels);
        let names: Vec<_> =
            self.channels_among(channels).into_iter().flat_map(|id| self.top_level.names_of(id)).collect();
        self.b.productions(&names)
    }

    fn channels_among(&self, channels: &May) -> Vec<BindingId> {
        let names = &self.script.names;
        let is_channel = |id: &BindingId| matches!(names.get(*id).meaning, Meaning::Channel { .. });
        match channels {
            May::None => Vec::new(),
            May::These(ids) => ids.to_vec(),
            May::Any => (0..names.bindings.len() as u32).map(BindingId).filter(is_channel).collect(),
        }
    }

    /// FDR lists the events of a fresh channel, so it cannot range over an infinite one.
    fn refuse_endless(&mut self, channels: &May) {
        for id in self.channels_among(channels) {
            let binding = self.script.names.get(id);
            if matches!(binding.meaning, Meaning::Channel { fields: Some(fields) } if is_endless(&self.script.names, fields))
            {
                let message =
                    format!("`{}` has infinitely many events, and the translation must list them", binding.name);
                let mut error = Diagnostic::error(binding.span, message);
                error.related.extend(self.lister(id));
                // A table has no tests, but its timed assertions still list their channels.
                let hint =
                    if self.observer(id).is_some() { "give it a finite type, such as `{0..9}`" } else { TRY_TABLE };
                self.found.errors.push(error.hint(hint));
            }
        }
    }

    /// The first test or assertion for whose sake the events of `channel` are listed.
    fn lister(&self, channel: BindingId) -> Option<(Span, String)> {
        let queries = &self.plan.traffic.queries;
        let tests = queries.tests.iter().filter(|(_, asking)| queries[asking.query].channels.has(channel));
        if let Some(span) = tests.map(|(&id, _)| self.core[id].source.span).min() {
            return Some((span, "this test needs a signal for each".to_owned()));
        }
        let span = self.observer(channel).or(self.plan.survey.passes.uses.observer)?;
        Some((span, "this assertion must watch every event of its process".to_owned()))
    }

    /// The first timed assertion or requirement that watches `channel`.
    fn observer(&self, channel: BindingId) -> Option<Span> {
        self.found.ranges.observers.iter().find(|(_, channels)| channels.has(channel)).map(|&(span, _)| span)
    }

    /// The tested events among `channels`.
    pub fn tested_among(&mut self, channels: &May) -> E<'a> {
        let (b, tested) = (self.b, &self.plan.protocol.tested);
        let channels = channels.and(tested);
        if channels.is_none() || channels == *tested {
            return if channels.is_none() { b.set(&[]) } else { b.helper(Helper::Tested, &[]) };
        }
        let is_partly = self.plan.survey.starts.0.keys().any(|&channel| channels.has(channel));
        let events = self.name_for(channels);
        if is_partly { b.builtin(Builtin::Inter, &[b.helper(Helper::Tested, &[]), events]) } else { events }
    }

    /// The events of `channels`, in a form that no local name and no module's can hide.
    fn name_for(&mut self, channels: May) -> E<'a> {
        let (b, names) = (self.b, &self.script.names);
        let is_clear = |id: BindingId| names.get(id).module.is_none() && !b.is_declared_twice(names.get(id).name);
        if self.channels_among(&channels).into_iter().take(4).all(is_clear)
            && matches!(&channels, May::These(ids) if ids.len() < 4)
        {
            return self.events_of(&channels);
        }
        let named = &self.found.ranges.named;
        let at = named.iter().position(|(known, _)| *known == channels).unwrap_or(named.len());
        let name = b.variable(&format!("Channels{}", at + 1));
        if at == named.len() {
            let decl = b.define(name, &[], self.events_of(&channels));
            self.found.ranges.named.push((channels, decl));
        }
        name
    }

    /// Where the output has more than a few signals for each tested event.
    pub fn note_multipliers(&mut self) {
        let (plan, core) = (self.plan, self.core);
        let mut found = Vec::new();
        if let Some(widest) = plan.owners.widest {
            let count = plan.owners.count;
            found.push((widest, format!("each of up to {count} operands here has its own copy of every signal")));
        }
        let families = plan.protocol.named.iter().map(|&id| &plan.traffic.queries[plan.traffic.queries.source(id)]);
        let families: Vec<_> = families.filter(|query| !matches!(query.sets, Some(Sets::Fixed(_)))).collect();
        if let [first, _, ..] = families[..]
            && let Origin::Test(id) | Origin::Merging(id) = first.origin
        {
            found.push((
                id,
                format!(
                    "this is one of {} queries that have a name for each set that they can be about",
                    families.len()
                ),
            ));
        }
        let general = plan.meetings.iter().filter(|(_, meeting)| meeting.pairing == Pairing::General);
        if let Some(&id) = general.map(|(id, _)| id).min() {
            found.push((id, "each way in which a test can meet an offer here has an event".to_owned()));
        }
        let found = found.into_iter().map(|(id, clause)| (core[id].source.span, clause));
        self.found.multipliers.extend(found);
    }
}

/// Whether a field of a channel may be a set.
fn carries_sets(names: &Names, channel: BindingId) -> bool {
    let Meaning::Channel { fields: Some(fields) } = names.get(channel).meaning else { return false };
    dependencies(names, vec![fields]).into_iter().any(|part| match part.kind {
        Kind::Listed(_, [first, ..], _) => matches!(first.kind, Kind::Listed(..) | Kind::Range(..)),
        _ => names.builtin(part) == Some(Builtin::Subsets),
    })
}

/// Whether a type is plainly infinite.
fn is_endless(names: &Names, fields: E) -> bool {
    let (mut pending, mut seen) = (vec![fields], FxHashSet::default());
    while let Some(set) = pending.pop() {
        match (set.kind, names.meaning(set)) {
            (Kind::Range(_, _, None, []), _) | (_, Some(Meaning::Builtin(Builtin::Ints))) => return true,
            (Kind::Apply(function, _), _) if names.builtin(function) == Some(Builtin::Sequences) => return true,
            (Kind::Binary(Binary::Dot, ..) | Kind::Tuple(_), _) => set.each_child(&mut |part| pending.push(part)),
            (_, Some(Meaning::Defined(decl))) if seen.insert(decl.span) => match decl.kind {
                DeclKind::Datatype(_, variants) => pending.extend(variants.iter().filter_map(|variant| variant.fields)),
                _ => pending.extend(names.written_value(set)),
            },
            _ => {}
        }
    }
    false
}
