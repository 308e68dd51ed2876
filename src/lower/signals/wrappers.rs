//! Hiding, renaming, priority and the other operators that stay round one operand for good.

use super::readiness::Wanted;
use super::writer::{At, Writer};
use crate::analysis::Builtin;
use crate::analysis::core::{NodeId, Wrapper};
use crate::analysis::flow::May;
use crate::lower::output::Helper;
use crate::source::Diagnostic;
use crate::syntax::*;

impl<'a> Writer<'_, 'a> {
    /// The operator `id`, and whether that announces.
    pub fn wrapped(&mut self, id: NodeId, inner: NodeId, wrapper: Wrapper<'a>, at: At<'a>) -> (E<'a>, bool) {
        let b = self.b;
        let announces = self.plan.needs(id) && !matches!(wrapper, Wrapper::Masking(_) | Wrapper::After(_));
        let wanted = Wanted { announces, ..Wanted::default() };
        let round = |this: &mut Self, operand| this.with_operands(id, &mut |_, _| operand);
        let lowered = match wrapper {
            Wrapper::Closed(events) => {
                let (channels, events) = (self.events.may(events), self.value(events));
                self.closed(id, inner, &channels, events, at)
            }
            Wrapper::Hide(events) => {
                let (channels, events) = (self.events.may(events), self.value(events));
                let operand = self.before_hiding(id, inner, &channels, events, at);
                round(self, operand)
            }
            // `|\` would hide the signals too.
            Wrapper::Project(kept) if self.plan.traffic.has_lasting_signals(inner) => {
                let channels = self.plan.protocol.tested.without(&self.events.must(kept));
                let others = b.builtin(Builtin::Diff, &[b.helper(Helper::SourceEvents, &[]), self.value(kept)]);
                b.hide(self.before_hiding(id, inner, &channels, others, at), others)
            }
            Wrapper::Rename(mapping) => {
                let operand = self.renamed(id, inner, mapping, at);
                round(self, operand)
            }
            Wrapper::Urgent(events) => {
                let operand = self.operand(inner, wanted, at);
                self.urgent(id, inner, events, operand)
            }
            Wrapper::After(history) => {
                self.refuse_masked(id, inner, Builtin::After);
                self.found.ranges.observed.push(self.plan.survey.does[inner].alphabet.clone());
                b.helper(Helper::After, &[self.operand(inner, wanted, At::default()), self.value(history)])
            }
            Wrapper::Masking(builtin) => {
                self.refuse_masked(id, inner, builtin);
                let operand = self.operand(inner, wanted, At::default());
                round(self, operand)
            }
            // FDR allows only the bisimulations under a priority. The others would not keep the meaning there.
            Wrapper::Compression(builtin) if self.is_under_our_priority(id) && !builtin.is_bisimulation() => {
                self.operand(inner, wanted, at)
            }
            Wrapper::Compression(_) | Wrapper::Loop | Wrapper::Project(_) => {
                let operand = self.operand(inner, wanted, at);
                round(self, operand)
            }
        };
        (lowered, announces)
    }

    /// `inner`, with its tests of `events` settled.
    fn closed(&mut self, id: NodeId, inner: NodeId, channels: &May, events: E<'a>, mut at: At<'a>) -> E<'a> {
        let (b, may_close) = (self.b, self.plan.traffic.open[inner].channels().meets(channels));
        if may_close {
            at.closed = Some(at.closed.map_or(events, |closed| b.union(closed, events)));
        }
        let operand = self.operand(inner, Wanted { announces: self.plan.needs(id), ..Wanted::default() }, at);
        if may_close {
            self.with_answers_hidden(id, b.helper(Helper::Closed, &[operand, events]), false)
        } else {
            operand
        }
    }

    /// Settles the tests of hidden events, and takes back their offers.
    fn before_hiding(&mut self, id: NodeId, inner: NodeId, channels: &May, events: E<'a>, mut at: At<'a>) -> E<'a> {
        let (b, protocol) = (self.b, &self.plan.protocol);
        if self.is_in_view(id, channels) {
            at.view = at.view.map(|view| b.helper(Helper::Except, &[view, events]));
        }
        let operand = self.closed(id, inner, channels, events, at);
        let is_polled = self.plan.needs(id) && protocol.polls && channels.meets(&protocol.tested);
        if is_polled { b.helper(Helper::Muted, &[operand, events]) } else { operand }
    }

    /// The rules have no answer for a test on one side of `prioritise`, `chase` or the like and an offer on the other.
    fn refuse_masked(&mut self, id: NodeId, inner: NodeId, builtin: Builtin) {
        if !self.plan.survey.does[inner].tests.is_none() {
            let message = format!("`{}` cannot stand round a test that may still be open", builtin.name());
            let hint = "settle the test inside it, with `closed` or hiding";
            self.found.errors.push(Diagnostic::error(self.core[id].source.span, message).hint(hint));
        }
        self.refuse_masked_offers(id, builtin);
    }

    pub fn refuse_masked_offers(&mut self, id: NodeId, builtin: Builtin) {
        if self.plan.traffic.is_asked(id) {
            let message =
                format!("a test or `:[readiness]` may ask about an event that is offered under `{}`", builtin.name());
            let hint = "move that function outside the parallel, round a `closed`";
            self.found.errors.push(Diagnostic::error(self.core[id].source.span, message).hint(hint));
        }
    }
}
