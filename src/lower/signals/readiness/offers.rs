//! How a process tells its offers, and how one that does is fitted beside one that does not.

use crate::analysis::Builtin;
use crate::analysis::core::{NodeId, Process};
use crate::analysis::flow::May;
use crate::lower::output::Helper;
use crate::lower::plan::Site;
use crate::lower::signals::writer::{At, Writer};
use crate::syntax::*;

/// What an operator needs of its operand.
#[derive(Clone, Copy, Default)]
pub struct Wanted<'a> {
    pub announces: bool,
    /// What it is to end with, so that its own ✓ is a τ.
    pub ending: Option<E<'a>>,
    /// Whether time passes once it has ended.
    pub is_timed: bool,
}

impl<'a> Writer<'_, 'a> {
    /// The signals that every part of a state that `announces` does at once.
    pub fn loops(&self, announces: bool, at: At<'a>) -> E<'a> {
        match announces {
            false => self.b.set(&[]),
            true if self.has_views() || self.plan.protocol.holds => self.viewing(Helper::Loops, at, &[]),
            true => self.b.productions(&[self.b.helper(Helper::NotOffer, &[])]),
        }
    }

    /// `menu`, the prefix `id` with `action`, which a peer may ask about.
    pub fn offering(&self, id: NodeId, action: Action<'a>, menu: E<'a>, at: At<'a>) -> E<'a> {
        let events = self.b.events_of(&self.script.names, action);
        if let Process::Prefix { at_once: true, .. } = self.core[id].process {
            return self.on_offer(id, events, menu, at);
        }
        self.telling(if self.core[id].is_timed { Helper::TimedSoon } else { Helper::Soon }, at, &[events, menu])
    }

    /// `menu`, with `events` on offer at once, on the clock of `near`.
    pub fn on_offer(&self, near: NodeId, events: E<'a>, menu: E<'a>, at: At<'a>) -> E<'a> {
        self.telling(if self.core[near].is_timed { Helper::TimedOn } else { Helper::On }, at, &[events, menu])
    }

    /// Those of `events`, the events of `action`, that are asked about.
    pub fn asked_among(&self, action: Action<'a>, events: E<'a>, at: At<'a>) -> E<'a> {
        let (b, channels) = (self.b, self.events.may(action.head));
        let is_whole = channels.apart_from(&self.plan.protocol.tested).is_none()
            && !self.plan.survey.starts.0.keys().any(|&channel| channels.has(channel));
        match (self.has_views(), is_whole) {
            (true, _) => b.builtin(Builtin::Inter, &[events, self.viewing(Helper::Asked, at, &[])]),
            (false, false) => b.builtin(Builtin::Inter, &[events, b.helper(Helper::Tested, &[])]),
            (false, true) => events,
        }
    }

    /// Whether the view of `id` may have an event of `channels`.
    pub fn is_in_view(&self, id: NodeId, channels: &May) -> bool {
        let (view, queries) = (&self.plan.traffic.views[id], &self.plan.traffic.queries);
        view.names().iter().any(|&name| view.is_renamed || queries[name].channels.meets(channels))
    }

    /// The operand of an operator that reads signals: sealed, and announcing exactly if that is wanted.
    pub fn operand(&mut self, id: NodeId, wanted: Wanted<'a>, mut at: At<'a>) -> E<'a> {
        let (b, announces) = (self.b, self.plan.announces(id));
        let only_ends = wanted.ending.is_some() && !wanted.is_timed && !wanted.announces;
        if only_ends && self.plan.keeps_own_name(id, Site::EndingSide) {
            return self.by_own_name(id);
        }
        let closed = if self.plan.traffic.has_met(id) { None } else { at.closed.take() };
        // Each state that names the view would repeat its text.
        let is_short = |view: &E| matches!(view.kind, Kind::Name(_)) || self.core[id].process.target().is_some();
        let named = at.view.filter(|view| announces && !is_short(view)).map(|view| (b.name(b.fresh("V")), view));
        at.view = named.map(|(name, _)| name).or(at.view);
        let mut lowered = self.lasting(id, at.later());
        if let Some(closed) = closed {
            lowered = self.barred(id, lowered, closed);
        }
        if announces && !wanted.announces {
            lowered = self.unheard(self.plan.traffic.holds[id], lowered);
        }
        if let Some(ending) = wanted.ending {
            let silent = if wanted.is_timed { Helper::TimedSilent } else { Helper::Silent };
            let ending = if announces && wanted.announces { self.viewing(silent, at, &[ending]) } else { ending };
            lowered = b.compose(Op::Sequential, lowered, ending);
        }
        if wanted.announces && !announces {
            lowered = self.viewing(Helper::Quiet, at, &[lowered]);
        }
        named.map_or(lowered, |(name, view)| b.within(&[b.define(name, &[], view)], lowered))
    }

    /// A sealed process, which perhaps `holds`, with nobody to hear its offers. Under the empty view it tells none by name.
    pub fn unheard(&self, holds: bool, mut lowered: E<'a>) -> E<'a> {
        if holds {
            lowered = self.b.helper(Helper::InTurn, &[lowered]);
        }
        if self.plan.protocol.polls { self.b.helper(Helper::Unasked, &[lowered]) } else { lowered }
    }

    /// Keeps each named test of `id`, which has met no peer yet, from failing if it is about an event of `closed`.
    fn barred(&self, id: NodeId, lowered: E<'a>, closed: E<'a>) -> E<'a> {
        let closing = &self.plan.traffic.contexts[id].closing;
        let tests = self.plan.traffic.named(id).filter(|test| test.channels.meets(closing));
        match self.query_set(&tests.map(|test| test.query).collect::<Vec<_>>()) {
            Some(queries) => self.b.helper(Helper::Barred, &[lowered, queries, closed]),
            None => lowered,
        }
    }

    /// Suits to the place of `id` a translation that knows nothing of it, such as a call.
    ///
    /// No recursion goes through these wrappers. If `id` returned, it would offer what its caller does, be asked
    /// about as its caller is, and be told its owner.
    pub fn fitted(&mut self, id: NodeId, mut lowered: E<'a>, announces: bool, at: At<'a>) -> E<'a> {
        let is_overheard = announces && !self.plan.needs(id);
        if is_overheard && self.plan.protocol.polls || !at.owner.is_first() {
            lowered = self.sealed(id, lowered);
        }
        if is_overheard {
            lowered = self.unheard(self.plan.traffic.holds[id], lowered);
        }
        if self.plan.announces(id) && (is_overheard || !announces) {
            lowered = self.viewing(Helper::Quiet, at, &[lowered]);
        }
        self.owned(id, lowered, at)
    }
}
