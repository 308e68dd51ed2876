//! Each kind of assertion, as machines and an observer.

pub mod closure;
pub mod freedom;
pub mod longest_run;
pub mod refinement;
pub mod responsive;
pub mod sat;
pub mod timed_monitor;
pub mod timewise;
pub mod variables;

use super::claims::freedom::{Follower, Freedom, Limited, Responsive, Stability, Stuck};
use super::claims::refinement::{Determinism, Refinement};
use super::claims::responsive::Timed;
use super::driver::{NORMALISING, searching};
use super::explain::Refused;
use super::explain::labels::Words;
use super::fdr::Subject;
use super::search::product::{Cycles, Observer};
use super::{Checker, Counterexample, Ending};
use crate::eval::{Eval, Halt, Node, Query, Term, fault};
use crate::lts::Label;
use crate::machine::{Equivalence, Machine, Mode, Space};
use crate::source::{Diagnostic, Span};
use crate::syntax::{Assertion, Claim, E, Model, Property, Reading};
use std::rc::Rc;

impl<'a> Checker<'a> {
    /// A behaviour that shows the claim to be false.
    pub(super) fn refute(&mut self, span: Span, assertion: &Assertion<'a>) -> Eval<Option<Counterexample>> {
        match assertion.claim {
            Claim::Refines { spec, model, imp, reading } => {
                self.refute_refinement(assertion, [spec, imp], model, reading)
            }
            Claim::Has { process, property: Property::Invariant(condition), .. } => {
                self.refute_query(process, Query::Invariant, condition)
            }
            Claim::Has { process, property: Property::Establishes { trace, condition, liberal }, .. } => {
                self.refute_query(process, Query::After { trace, must_end: !liberal }, condition)
            }
            Claim::Has { process, property, model } => self.refute_property(span, assertion, process, property, model),
        }
    }

    pub(super) fn tock(&mut self, assertion: &Assertion<'a>) -> Eval<Option<Label>> {
        if let Claim::Has { property: Property::Sat(_), .. } = assertion.claim {
            return Ok(self.evaluator.top_tock()?.map(Label::event));
        }
        assertion.tock.map(|tock| self.evaluator.top_event(tock).map(Label::event)).transpose()
    }

    /// `process`, under the assertion's `tau priority`, and under `timed_priority` if a `tock` is given.
    pub(super) fn subject(&mut self, assertion: &Assertion<'a>, process: E<'a>, urgent: Option<Label>) -> Eval<Term> {
        let mut term = self.evaluator.top_process(process)?;
        self.subjects.push(Subject { process, term: Some(term), is_hurried: urgent.is_some() });
        if let Claim::Has { property: Property::Sat(_) | Property::Prompt { .. } | Property::Stable { .. }, .. } =
            assertion.claim
        {
            // These go on looking after termination.
            let stop = self.evaluator.stop(urgent.and_then(Label::as_event));
            term = self.evaluator.terms.make(Node::Sequence(term, stop));
        }
        if let Some(tock) = urgent.and_then(Label::as_event) {
            term = self.evaluator.terms.urgent(&[tock], term, process.span);
        }
        if let Some(low) = assertion.tau_priority {
            let events = self.evaluator.top_events(low).map(|events| self.evaluator.terms.members(events).clone())?;
            term = self.evaluator.terms.urgent(&events, term, low.span);
        }
        Ok(term)
    }

    fn refute_refinement(
        &mut self,
        assertion: &Assertion<'a>,
        sides: [E<'a>; 2],
        model: Model,
        reading: Option<Reading>,
    ) -> Eval<Option<Counterexample>> {
        let (tock, observed) = (self.tock(assertion)?, reading == Some(Reading::Readiness));
        let is_fine = matches!(model, Model::R | Model::RD | Model::V | Model::VD);
        let mode = Mode { observed, ..self.mode(if is_fine { Equivalence::Weak } else { Equivalence::Failures }) };
        // A timewise refinement goes on to explore the whole process.
        let effort = self.first_effort().filter(|_| reading != Some(Reading::Timewise));
        let mut side = |process: E<'a>, urgent, effort| {
            let mut term = self.subject(assertion, process, urgent)?;
            if is_fine && self.is_signal() {
                // These models see all that a stable state offers, so a state that can terminate must not be stable.
                term = self.evaluator.terms.make(Node::Sequence(term, Term::SKIP));
            }
            let machine = self.machine(term, Mode { effort, ..mode }, process.span)?;
            if observed {
                self.refuse_open_set_test(&machine, process.span)?;
            }
            Eval::Ok(machine)
        };
        let spec = side(sides[0], tock.filter(|_| reading == Some(Reading::Timed)), None)?;
        let imp = side(sides[1], tock, effort)?;
        let space = Space::new(&spec, if observed { Label::plain } else { Label::outward });
        let observer = Refinement::new(space, (model, reading), tock, [self.is_signal(); 2], &self.evaluator.budget);
        let mut observer = observer.map_err(|limit| Halt::at_limit(limit, sides[0].span, NORMALISING))?;
        let refused = match model {
            Model::R | Model::RD => Refused::BeforeEach,
            Model::V | Model::VD => Refused::BeforeLast,
            _ => tock.map_or(Refused::Never, Refused::Before),
        };
        let mut found = self.search(&imp, &mut observer, refused, sides.map(|side| side.span))?;
        if let Some(found) = &mut found {
            found.traces_only = model == Model::T && matches!(reading, None | Some(Reading::Timewise));
        }
        let (None, Some(tock), Model::F, Some(Reading::Timewise)) = (&found, tock, model, reading) else {
            return Ok(found);
        };
        // The counts that are reported are those of the refinement, unless this finds the fault.
        let (counts, mut no_stalls) = (self.progress, Freedom::FROM_STALLS);
        if let Some(stall) = self.search(&imp, &mut no_stalls, refused, [sides[1].span; 2])? {
            return Ok(Some(stall));
        }
        self.progress = counts;
        let idling = timewise::idling(&imp, &observer, tock, &self.evaluator.budget);
        Ok(idling.map_err(|limit| searching(limit, sides[1].span))?.map(|idling| {
            let events = Words(&self.evaluator).all(idling.refused);
            let ending = Ending::Idles { from: idling.from, refused: events, refuses_all: false };
            self.explain(&imp, &idling.hops, ending, refused, sides[1].span)
        }))
    }

    /// The readiness-testing models have tests of single events only.
    pub(super) fn refuse_open_set_test(&self, machine: &Machine, span: Span) -> Eval<()> {
        let several = |label: Label| label.tested().filter(|&question| self.evaluator.several(question).is_some());
        if machine.rules.iter().all(|rule| several(rule.label).is_none()) {
            return Ok(());
        }
        let mut space = Space::new(machine, Label::plain);
        space.explore(usize::MAX, &self.evaluator.budget).map_err(|limit| searching(limit, span))?;
        let Some(question) = space.lts.all().find_map(|edge| several(edge.1)) else { return Ok(()) };
        let message = format!(
            "a test of `{}` is still open here, and `:[readiness]` observes tests of one event only",
            self.evaluator.event_text(question)
        );
        Err(Halt::fault(Diagnostic::error(span, message).hint("settle it with `closed`, or ask with `ready any`")))
    }

    fn refute_property(
        &mut self,
        span: Span,
        assertion: &Assertion<'a>,
        process: E<'a>,
        property: Property<'a>,
        model: Option<Model>,
    ) -> Eval<Option<Counterexample>> {
        let allowed: &[Model] = match property {
            Property::DeadlockFree | Property::Deterministic => &[Model::F, Model::FD],
            Property::HasTrace(_) => &[Model::T, Model::F, Model::FD],
            _ => &[Model::FD],
        };
        let model = model.unwrap_or(Model::FD);
        if !allowed.contains(&model) {
            let allowed: Vec<_> = allowed.iter().map(|model| format!("[{}]", model.name())).collect();
            return fault(
                span,
                format!("this property has no meaning in [{}]: use {}", model.name(), allowed.join(" or ")),
            );
        }
        let (clock, signal) = (self.tock(assertion)?, self.is_signal());
        let term = self.subject(assertion, process, clock)?;
        let mode = match property {
            // It sees each τ.
            Property::Stable { .. } => Mode { every_tau: true, marks_delays: true, ..self.mode(Equivalence::Strong) },
            Property::DeadlockFree | Property::DivergenceFree | Property::HasTrace(_) => {
                Mode { effort: self.first_effort(), ..self.mode(Equivalence::Failures) }
            }
            _ => self.mode(Equivalence::Failures),
        };
        let machine: Rc<Machine> = self.machine(term, mode, process.span)?;
        let (cycles, tock) =
            (if model == Model::FD { Cycles::Silent } else { Cycles::None }, clock.unwrap_or(Label::TAU));
        let (refused, spans) = (clock.map_or(Refused::Never, Refused::Before), [process.span; 2]);
        let timed = Timed { machine: &machine, tock, span: process.span };
        let free = Freedom { termination: false, stuck: Stuck::Never, cycles };
        let mut observer: Box<dyn Observer> = match property {
            Property::DeadlockFree => {
                // Where there can be no divergence, a reduction need keep only deadlocks.
                let minds_cycles = !self.is_reducing || self.may_diverge(&machine, process.span)?;
                Box::new(Freedom {
                    termination: true,
                    stuck: Stuck::Deadlock,
                    cycles: if minds_cycles { cycles } else { Cycles::None },
                })
            }
            Property::DivergenceFree => Box::new(free),
            Property::TimestopFree => Box::new(Freedom { stuck: Stuck::Timestop(tock), ..free }),
            Property::TimedDeadlockFree => {
                Box::new(Freedom { termination: true, stuck: Stuck::Stall, cycles: Cycles::Idle(tock) })
            }
            Property::Responsive { units: Some(units), events, until_termination } => {
                let (units, events) = self.bound_and_events(units, events, tock)?;
                Box::new(Responsive { units, events, tock, may_terminate: until_termination })
            }
            Property::Limited { count: Some(count), events } => {
                let (count, events) = self.bound_and_events(count, events, tock)?;
                Box::new(Limited { count, events, tock })
            }
            Property::Responsive { units: None, events, until_termination } => {
                return self.least_response_time(timed, events, until_termination);
            }
            Property::Limited { count: None, events } => return self.least_limit(timed, events),
            Property::Nonretracting { events, until } => return self.refute_nonretracting(timed, events, until),
            Property::Prompt { units, events } => return self.refute_prompt(timed, units, events),
            Property::Impartial { events } => return self.refute_impartial(timed, events),
            Property::Stable { units } => Box::new(Stability { units: self.evaluator.top_int(units)?, tock }),
            Property::Temporal(_) | Property::Latency { .. } | Property::TimelockFree => {
                return fault(span, format!("`{}` is not decided yet", property.name()));
            }
            Property::Sat(spec) => return self.refute_sat(&machine, clock, spec, process.span),
            Property::Establishes { .. } | Property::Invariant(_) => {
                return fault(span, format!("the checker has no rule for this form of `{}`", property.name()));
            }
            Property::Deterministic => {
                let may_diverge = model == Model::F && self.may_diverge(&machine, process.span)?;
                let observer = Determinism::new(
                    Space::new(&machine, Label::outward),
                    may_diverge,
                    cycles,
                    signal,
                    &self.evaluator.budget,
                );
                Box::new(observer.map_err(|limit| searching(limit, process.span))?)
            }
            Property::HasTrace(events) => {
                let trace = events
                    .iter()
                    .map(|event| self.evaluator.top_event(event).map(Label::event))
                    .collect::<Eval<_>>()?;
                let mut follower =
                    Follower { trace, refusals: model != Model::T, signal, cycles, furthest: 0.into(), stop_at: None };
                let found = self.search(&machine, &mut follower, refused, spans)?;
                follower.stop_at = Some(*follower.furthest.get_mut());
                if found.is_some() || follower.stop_at == Some(events.len() as u64) {
                    return Ok(found);
                }
                Box::new(follower)
            }
        };
        self.search(&machine, &mut *observer, refused, spans)
    }

    fn may_diverge(&self, machine: &Machine, span: Span) -> Eval<bool> {
        let cyclic = machine.cyclic_rules(|label| !label.is_visible(), &self.evaluator.budget);
        Ok(cyclic.map_err(|limit| searching(limit, span))?.contains(&true))
    }

    /// A bound below 0 is as impossible to keep as 0, and one above 2^61 as impossible to reach as that.
    fn bound_and_events(&mut self, bound: E<'a>, events: E<'a>, tock: Label) -> Eval<(u64, Vec<Label>)> {
        Ok((self.evaluator.top_int(bound)?.clamp(0, 1 << 61) as u64, self.events_but(tock, events)?))
    }
}
