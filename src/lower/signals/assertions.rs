//! Each extended assertion as one that FDR can run. Refusals become traces by giving a probe a lower priority than
//! the event that it stands for.

use super::readiness::Wanted;
use super::writer::{At, Writer, WrittenClaim};
use crate::analysis::Builtin;
use crate::analysis::core::NodeId;
use crate::analysis::flow::{May, Trait};
use crate::lower::claims::{CHECK_ONLY, is_erased, is_requirement, sees_divergences};
use crate::lower::output::Helper;
use crate::lower::plan::{Ending, Site};
use crate::lower::requirements::temporal::{self, Form};
use crate::lower::requirements::{self, text};
use crate::lower::termination::asserted_ends_alone;
use crate::source::{Diagnostic, Span};
use crate::syntax::*;

/// A premise is known by the first word of the line above it.
const PREMISE: &str =
    "Premise of each `|=` about this process that is checked in traces, which do not show divergence.";
const NO_RUN: &str = "FDR shows no run for this form of assertion. `tocspm check` on the source does.";

impl<'a> Writer<'_, 'a> {
    pub fn assertion(&mut self, decl: &Decl<'a>, assertion: &Assertion<'a>) -> Decl<'a> {
        let b = self.b;
        // The encoding of `after` diverges on each run that leaves the history.
        let uses_after = assertion
            .claim
            .processes()
            .iter()
            .any(|it| self.plan.survey.does[self.asserted(it)].may(Trait::USES_AFTER));
        if uses_after && sees_divergences(assertion.claim) {
            let message = "this assertion can see divergences and uses `after`, so it becomes a comment";
            self.found.notes.push(Diagnostic::warning(decl.span, message).hint("`tocspm check` decides it"));
            self.found.dropped.push(decl.span);
            return decl.becomes(CHECK_ONLY);
        }
        let before = self.found.ranges.observed.len();
        if let Claim::Has { process, property: Property::Temporal(formula), .. } = assertion.claim {
            let plain = self.temporal(decl.span, assertion, process, formula);
            self.record_observer(decl, before);
            return decl.becomes(DeclKind::Assert(b.tree.one(plain)));
        }
        let Some(claim) = self.claim(assertion.claim) else {
            let mut lower = |part: E<'a>| {
                if self.script.is_process(part) { self.settled_at_top(assertion.claim, part) } else { self.value(part) }
            };
            return b.tree.rewrite(decl, &mut lower);
        };
        self.record_observer(decl, before);
        if let Some(events) = assertion.tau_priority {
            self.refuse(
                events.span,
                "`tau priority` cannot be translated together with a timed or readiness assertion",
            );
        }
        // FDR's partial-order reduction may not be sound under the helpers' priorities, so it is not asked for.
        let plain = Assertion { negated: assertion.negated, symmetry: assertion.symmetry, ..Assertion::of(claim) };
        decl.becomes(DeclKind::Assert(b.tree.one(plain)))
    }

    /// The alphabets that have been observed since there were `before` of them are listed for the sake of `decl`.
    fn record_observer(&mut self, decl: &Decl<'a>, before: usize) {
        let ranges = &mut self.found.ranges;
        ranges.observers.push((decl.span, May::all(&ranges.observed[before..])));
    }

    /// `None` for one of FDR's own.
    fn claim(&mut self, claim: Claim<'a>) -> Option<Claim<'a>> {
        let b = self.b;
        Some(match claim {
            Claim::Refines { reading: None, .. } => return None,
            Claim::Refines { spec, model, imp, reading: Some(Reading::Readiness) } => {
                let (spec, imp) = (self.observable(spec), self.observable(imp));
                match model {
                    Model::T => Claim::refinement(spec, model, imp),
                    Model::F => {
                        let [spec, imp] = [spec, imp].map(|side| b.helper(Helper::Restless, &[side]));
                        Claim::refinement(b.helper(Helper::Lenient, &[spec]), model, imp)
                    }
                    _ => {
                        Claim::refinement(b.helper(Helper::Yielding, &[spec]), model, b.helper(Helper::Marked, &[imp]))
                    }
                }
            }
            Claim::Refines { spec, imp, reading: Some(Reading::Timed), .. } => {
                let [spec, imp] = [spec, imp].map(|side| b.helper(Helper::Refusals, &[self.observed(claim, side)]));
                Claim::refinement(spec, Model::T, imp)
            }
            Claim::Refines { spec, imp, reading: Some(Reading::Timewise), .. } => Claim::refinement(
                self.settled_at_top(claim, spec),
                Model::T,
                b.hide(self.prioritised(claim, imp), b.clock(true)),
            ),
            Claim::Has { process, property, .. } => self.property(claim, process, property)?,
        })
    }

    fn property(&mut self, claim: Claim<'a>, process: E<'a>, property: Property<'a>) -> Option<Claim<'a>> {
        let b = self.b;
        Some(match property {
            // In this model the specification also forbids divergence, and a state with no step.
            Property::Responsive { units: Some(units), events, until_termination } => {
                let (units, events) = (self.value(units), self.value(events));
                let spec = b.helper(Helper::Responsive, &[units, events, b.bool(until_termination)]);
                Claim::refinement(spec, Model::FD, b.helper(Helper::Idling, &[self.observed(claim, process), events]))
            }
            Property::Limited { count: Some(count), events } => {
                let (count, events) = (self.value(count), self.value(events));
                let mut process = self.observed(claim, process);
                if !matches!(count.kind, Kind::Int(1..)) {
                    // With a bound below 1 the assertion fails at the start.
                    let is_positive = b.binary(Binary::Less, b.int(0), count);
                    process = b.conditional(is_positive, process, b.builtin(Builtin::Skip, &[]));
                }
                Claim::refinement(b.helper(Helper::Limited, &[count, events]), Model::T, process)
            }
            // To refuse everything but `tock` for ever is then to diverge.
            Property::TimedDeadlockFree => {
                let idling =
                    b.helper(Helper::Idling, &[self.observed(claim, process), b.helper(Helper::Observed, &[])]);
                let process = b.hide(idling, b.set(&[b.helper(Helper::Idle, &[])]));
                Claim::Has { process, property: Property::DeadlockFree, model: Some(Model::FD) }
            }
            Property::TimestopFree => {
                Claim::refinement(b.helper(Helper::TimestopFree, &[]), Model::FD, self.observed(claim, process))
            }
            _ if is_requirement(property) => {
                self.observe_refusals(property);
                let process =
                    if is_erased(claim) { self.timeless(claim, process) } else { self.observed(claim, process) };
                let lowered = requirements::lower(b, self.script, self.events, claim, process)?;
                self.found.notes.extend(lowered.notes);
                self.found.monitors.extend(lowered.decls);
                lowered.claim
            }
            _ => return None,
        })
    }

    /// `assertion` is `written |= formula`, and `span` is its own. Where what it becomes cannot tell that the process
    /// diverges, a premise says that it does not.
    fn temporal(&mut self, span: Span, assertion: &Assertion<'a>, written: E<'a>, formula: E<'a>) -> Assertion<'a> {
        let b = self.b;
        self.observe_refusals(Property::Temporal(formula));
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
            claims.before.extend([b.comment(PREMISE), b.assert(claim)]);
        }
        let shows_run = lowered.form != Form::Rounds;
        if !shows_run {
            claims.before.push(b.comment(NO_RUN));
        }
        claims.written.insert(span, WrittenClaim { premise, shows_run });
        let negated = lowered.assertion.negated != assertion.negated;
        Assertion { negated, symmetry: assertion.symmetry, ..lowered.assertion }
    }

    fn observe_refusals(&mut self, property: Property<'a>) {
        let asked = requirements::asked_sets(self.script, property);
        self.found.ranges.observed.extend(asked.into_iter().map(|set| self.events.may(set)));
    }

    fn asserted(&self, process: E<'a>) -> NodeId {
        self.core.node_of(process).unwrap_or(NodeId(0))
    }

    /// `process` with nobody left to answer its tests, and under the script's semantics of ✓.
    fn settled_at_top(&mut self, claim: Claim<'a>, process: E<'a>) -> E<'a> {
        let (b, id) = (self.b, self.asserted(process));
        let ends_alone = asserted_ends_alone(self.plan.survey.passes, &self.plan.survey.does[id], claim);
        if self.plan.keeps_own_name(id, Site::Asserted(if ends_alone { Ending::Alone } else { Ending::AsItIs })) {
            return self.by_own_name(id);
        }
        let wanted = Wanted { ending: ends_alone.then(|| self.untimed_skip(id)), ..Wanted::default() };
        let lowered = self.operand(id, wanted, At::default());
        if self.plan.traffic.open[id].is_empty() { lowered } else { b.helper(Helper::Top, &[lowered]) }
    }

    pub fn untimed_skip(&self, near: NodeId) -> E<'a> {
        if self.is_in_kept_section(near) {
            self.b.helper(Helper::Finish, &[])
        } else {
            self.b.builtin(Builtin::Skip, &[])
        }
    }

    fn prioritised(&mut self, claim: Claim<'a>, process: E<'a>) -> E<'a> {
        let settled = self.settled_at_top(claim, process);
        if self.script.names.tock.is_some() { self.hurried(settled, None) } else { settled }
    }

    /// As `prioritised`, for a helper that must know its events.
    fn observed(&mut self, claim: Claim<'a>, process: E<'a>) -> E<'a> {
        self.found.ranges.observed.push(self.plan.survey.does[self.asserted(process)].alphabet.clone());
        self.prioritised(claim, process)
    }

    /// `process`, which has lost its time, with a tock anywhere: the timed process may have had one there.
    fn timeless(&mut self, claim: Claim<'a>, process: E<'a>) -> E<'a> {
        let b = self.b;
        self.found.ranges.observed.push(self.plan.survey.does[self.asserted(process)].alphabet.clone());
        b.compose(Op::Interleave, self.settled_at_top(claim, process), b.builtin(Builtin::Run, &[b.clock(true)]))
    }

    /// `process`, with its tests and its offers in its traces.
    fn observable(&mut self, process: E<'a>) -> E<'a> {
        let (b, id) = (self.b, self.asserted(process));
        let does = &self.plan.survey.does[id];
        if does.may(Trait::TIMED) || does.alphabet.meets(self.plan.survey.time) {
            return self.refuse(process.span, "`:[readiness]` cannot be translated of a process that may do `tock`");
        }
        let mut shown = self.operand(id, Wanted { announces: true, ..Wanted::default() }, At::default());
        if self.plan.protocol.holds {
            shown = b.helper(Helper::InTurn, &[shown]);
        }
        // The state after `; SKIP` tells no offers, so it goes on only now.
        match self.script.termination {
            Termination::Signal => b.compose(Op::Sequential, shown, self.untimed_skip(id)),
            Termination::Refusable => shown,
        }
    }
}
