//! `P |= F` as an assertion of FDR's, with the premise that `P` cannot diverge where that assertion cannot tell.

use super::writer::{Writer, WrittenClaim};
use crate::lower::output::Helper;
use crate::lower::requirements::{asked_sets, text};
use crate::lower::temporal::{self, Form};
use crate::source::Span;
use crate::syntax::*;

/// A premise is known by the first word of the line above it.
const PREMISE: &str =
    "Premise of each `|=` about this process that is checked in traces, which do not show divergence.";
const NO_RUN: &str = "FDR shows no run for this form of assertion. `tocspm check` on the source does.";

impl<'a> Writer<'_, 'a> {
    /// `assertion` is `written |= formula`, and `span` is its own.
    pub fn temporal(&mut self, span: Span, assertion: &Assertion<'a>, written: E<'a>, formula: E<'a>) -> Assertion<'a> {
        let b = self.b;
        let asked = asked_sets(self.script, Property::Temporal(formula)).into_iter().map(|set| self.events.may(set));
        self.found.ranges.observed.extend(asked);
        let mut process = self.observed(assertion.claim, written);
        if let Some(events) = assertion.tau_priority {
            process = b.helper(Helper::TauFirst, &[process, self.value(events)]);
        }
        let claims = &mut self.found.temporal;
        let lowered = temporal::lower(b, self.script, &mut claims.testers, [written, process], formula);
        self.found.notes.extend(lowered.notes);
        self.found.monitors.extend(lowered.decls);

        let premise = (lowered.form != Form::Lasso).then(|| {
            // In a section, the same text may mean another process.
            let section = self.script.names.section(written).map(|section| section.tock.id);
            *claims.premises.entry(format!("{section:?} {}", text(b, process))).or_insert(span)
        });
        if premise == Some(span) {
            let claim = Claim::Has { process, property: Property::DivergenceFree, model: None };
            claims.before.extend([b.comment(PREMISE), b.decl(DeclKind::Assert(b.tree.one(Assertion::of(claim))))]);
        }
        let shows_run = lowered.form != Form::Rounds;
        if !shows_run {
            claims.before.push(b.comment(NO_RUN));
        }
        claims.written.insert(span, WrittenClaim { premise, shows_run });
        let negated = lowered.assertion.negated != assertion.negated;
        Assertion { negated, symmetry: assertion.symmetry, ..lowered.assertion }
    }
}
