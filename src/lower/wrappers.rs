//! Hiding, renaming, priority and the other operators that stay round one operand for good.

use super::helpers::Helper;
use super::operators::Lowering;
use super::process::Wrapper;
use crate::analysis::Builtin;
use crate::analysis::facts::Channels;
use crate::source::Diagnostic;
use crate::syntax::*;

impl<'a> Lowering<'_, 'a> {
    /// `operand` is the translation of `inner`. It announces if a peer asks about `expr`.
    pub fn wrapped(&mut self, expr: E<'a>, inner: E<'a>, wrapper: Wrapper<'a>, operand: E<'a>) -> E<'a> {
        let b = self.b;
        let operand = match wrapper {
            Wrapper::Closed(events) => {
                let may_close = self.facts.of(inner).signals.tests.meets(&self.facts.events.may(events));
                return if may_close { b.helper(Helper::Closed, &[operand, self.value(events)]) } else { operand };
            }
            Wrapper::Urgent(events) => return self.urgent(expr, inner, events, operand),
            Wrapper::After(history) => {
                self.refuse_masked(expr, inner, Builtin::After);
                self.found.channels.observed.push(self.facts.of(inner).does.alphabet.clone());
                return b.helper(Helper::After, &[operand, self.value(history)]);
            }
            // FDR allows only these three under a priority. The others would not keep the meaning there.
            Wrapper::Compression(Builtin::StrongBisim | Builtin::DelayBisim | Builtin::WeakBisim) => operand,
            Wrapper::Compression(_) if self.facts.of(expr).context.is_prioritised => return operand,
            Wrapper::Compression(_) | Wrapper::Loop => operand,
            Wrapper::Masking(builtin) => {
                self.refuse_masked(expr, inner, builtin);
                operand
            }
            Wrapper::Hide(events) => {
                let (channels, events) = (self.facts.events.may(events), self.value(events));
                self.hiding_signals(expr, inner, operand, &channels, events)
            }
            Wrapper::Project(events) => return self.projected(expr, inner, events, operand),
            Wrapper::Rename(mapping) => self.renaming_signals(expr, inner, mapping, operand),
        };
        self.with_operands(expr, &mut |_, _| operand)
    }

    /// Settles the tests of hidden events, and takes back their offers.
    fn hiding_signals(
        &self,
        expr: E<'a>,
        inner: E<'a>,
        mut operand: E<'a>,
        channels: &Channels,
        events: E<'a>,
    ) -> E<'a> {
        if self.facts.of(inner).signals.tests.meets(channels) {
            operand = self.b.helper(Helper::Closed, &[operand, events]);
        }
        if self.facts.is_asked(expr) && channels.meets(&self.facts.tested.channels) {
            operand = self.b.helper(Helper::Muted, &[operand, events]);
        }
        operand
    }

    /// `|\` would hide the signals too.
    fn projected(&mut self, expr: E<'a>, inner: E<'a>, kept: E<'a>, operand: E<'a>) -> E<'a> {
        let b = self.b;
        if self.facts.lasting_width(inner) == 0 {
            return self.with_operands(expr, &mut |_, _| operand);
        }
        let channels = self.facts.tested.channels.without(&self.facts.events.must(kept));
        let others = b.builtin(Builtin::Diff, &[b.helper(Helper::SourceEvents, &[]), self.value(kept)]);
        let quiet = self.hiding_signals(expr, inner, operand, &channels, others);
        b.hide(quiet, others)
    }

    /// The rules have no answer for a test on one side of `prioritise`, `chase` or the like and an offer on the other.
    fn refuse_masked(&mut self, expr: E<'a>, inner: E<'a>, builtin: Builtin) {
        if !self.facts.of(inner).does.tests.is_none() {
            let message = format!("`{}` cannot stand round a test that may still be open", builtin.name());
            let hint = "settle the test inside it, with `closed` or hiding";
            self.found.errors.push(Diagnostic::error(expr.span, message).hint(hint));
        }
        self.refuse_masked_offers(expr, builtin);
    }

    pub fn refuse_masked_offers(&mut self, expr: E<'a>, builtin: Builtin) {
        if self.facts.is_asked(expr) {
            let message =
                format!("a test or `:[readiness]` may ask about an event that is offered under `{}`", builtin.name());
            let hint = "move that function outside the parallel, round a `closed`";
            self.found.errors.push(Diagnostic::error(expr.span, message).hint(hint));
        }
    }
}
