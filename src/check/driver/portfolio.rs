//! The search under `--reduce`, which need not find a shortest counterexample. docs/checker.md has the proofs.
//!
//! A small process is just searched, with stubborn sets. For a large one, a smaller machine that behaves the same
//! *stands in*. Between the layers of its search, beams look for a deep fault and rounds of compression for a still
//! smaller stand-in. A counterexample always comes from the process itself, since a stand-in has no names.

use super::along::Along;
use super::beam::{Beamed, Beams};
use super::slices::Spent;
use crate::check::explain::Refused;
use crate::check::search::breadth_first::{Interlude, Search, Searched, Then};
use crate::check::search::product::{Observer, Trail};
use crate::check::{Checker, Counterexample};
use crate::eval::{Eval, Term};
use crate::limits::{Budget, Limit, Progress};
use crate::lts::{Bisimulation, Label};
use crate::machine::{Adding, Effort, Fusing, Machine, Mode, Preserved, Stubborn, compile};
use crate::source::Span;
use std::rc::Rc;

type Refutation = Result<Option<Counterexample>, Limit>;

pub struct Reduced<'c, 'a> {
    checker: &'c mut Checker<'a>,
    preserved: Preserved,
    refused: Refused,
    span: Span,
    /// The process, and the mode of its next round of compression. `None` if there is to be none.
    source: Option<(Term, Mode)>,
    /// The process as it was last compiled, if that was not by the caller.
    recompiled: Option<Rc<Machine>>,
    /// The sizes of the leaves that the last round left.
    sizes: Vec<usize>,
    /// By the searches before this one.
    spent: Spent,
    /// The transitions of the next beam.
    beam: u64,
    beams: Beams,
}

/// Why an interlude stopped a search.
enum Interruption {
    /// A beam found this in the process.
    Fault(Trail),
    /// A round of compression made this.
    Smaller(Rc<Machine>),
}

/// Which machines a search may use.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Using {
    StandIns,
    /// The process only, since a stand-in has shown that it has a fault.
    Process,
}

enum Decided {
    Sound,
    /// With a counterexample of the process.
    Refuted(Counterexample),
    /// A stand-in has a fault, after this trace.
    Faulty(Vec<Label>),
}

fn sizes(machine: &Machine) -> Vec<usize> {
    machine.components.iter().map(|component| component.leaf.lts.states()).collect()
}

impl<'c, 'a> Reduced<'c, 'a> {
    pub fn new(checker: &'c mut Checker<'a>, preserved: Preserved, refused: Refused, span: Span) -> Self {
        let (beam, (source, recompiled, sizes, spent, beams)) = (checker.schedule.beam, Default::default());
        Self { checker, preserved, refused, span, source, recompiled, sizes, spent, beam, beams }
    }

    /// A counterexample, if the observer can find a fault in `process`.
    pub fn refute(mut self, process: &Machine, observer: &mut dyn Observer) -> Refutation {
        let small = self.checker.fusing.after;
        let mut stop_if_large = |spent: Spent, _: &mut dyn Observer| {
            Ok(if spent.states > small || spent.transitions / 64 > small { Then::Stop } else { Then::GoOn })
        };
        let mut progress = Progress::default();
        let searched = self.searcher(Using::StandIns).run(process, observer, &mut stop_if_large, &mut progress);
        self.checker.progress = progress;
        match searched? {
            Searched::Sound => return Ok(None),
            Searched::Faulty(trail) => return Ok(Some(self.tell(process, trail, observer))),
            Searched::Stopped => {}
        }
        if self.preserved == Preserved::Deadlocks && process.is_never_stuck(&self.checker.evaluator.budget)? {
            return Ok(None);
        }
        // One beam costs less than a stand-in, which is no help if there is a fault.
        if let Beamed::Faulty(trail) = self.next_beam(process, observer)? {
            return Ok(Some(self.tell(process, trail, observer)));
        }
        self.source = self.checker.source_of(process).filter(|(_, mode)| mode.effort.is_some());
        if process.has_put_off {
            self.next_round();
        }
        self.sizes = sizes(process);
        let trace = match self.decide(process, observer, Using::StandIns)? {
            Decided::Sound => return Ok(None),
            Decided::Refuted(found) => return Ok(Some(found)),
            Decided::Faulty(trace) => trace,
        };
        (self.spent, self.beam, self.beams) = (Spent::default(), self.checker.schedule.beam, Beams::default());
        // The process has the same fault after the same trace. A search for deadlocks has hidden it.
        if self.preserved == Preserved::Behaviours
            && let Some(mut along) = Along::new(observer, trace)
            && let Decided::Refuted(found) = self.decide(process, &mut along, Using::Process)?
        {
            return Ok(Some(found));
        }
        match self.decide(process, observer, Using::Process)? {
            Decided::Refuted(found) => Ok(Some(found)),
            Decided::Sound => Ok(None),
            Decided::Faulty(_) => unreachable!("no stand-in was searched"),
        }
    }

    fn next_beam(&mut self, process: &Machine, observer: &mut dyn Observer) -> Result<Beamed, Limit> {
        let work = self.beam;
        self.beam = work.saturating_mul(2);
        self.beams.run(process, observer, work, &self.checker.evaluator.budget)
    }

    fn next_round(&mut self) {
        if let Some((_, Mode { effort: Some(effort), .. })) = &mut self.source {
            effort.round += 1;
        }
    }

    fn searcher(&self, using: Using) -> Searcher {
        let budget = Budget::new(self.checker.evaluator.budget.limits.clone());
        Searcher { budget, preserved: self.preserved, fusing: self.checker.fusing, is_faulty: using == Using::Process }
    }

    fn tell(&mut self, process: &Machine, trail: Trail, observer: &dyn Observer) -> Counterexample {
        self.checker.tell(process, trail, observer, self.refused, self.span)
    }

    /// Searches one machine after another, each smaller than the last, until a search ends or a beam finds a fault.
    fn decide(&mut self, first: &Machine, observer: &mut dyn Observer, using: Using) -> Result<Decided, Limit> {
        let (searcher, mut smaller) = (self.searcher(using), self.recompiled.clone());
        loop {
            let (recompiled, base) = (self.recompiled.clone(), smaller.as_deref().unwrap_or(first));
            let process = recompiled.as_deref().unwrap_or(first);
            let simplified = if using == Using::StandIns { searcher.simplified(base)? } else { None };
            let machine = simplified.as_ref().unwrap_or(base);
            let (mut interruption, mut progress, mut spent) = (None, Progress::default(), self.spent);
            let mut interlude = |so_far: Spent, observer: &mut dyn Observer| {
                spent = self.spent.and(so_far);
                self.interlude(process, observer, using, spent, &mut interruption)
            };
            let searched = searcher.run(machine, observer, &mut interlude, &mut progress);
            (self.checker.progress, self.spent) = (progress, spent);
            let trail = match (searched?, interruption) {
                (Searched::Sound, _) => return Ok(Decided::Sound),
                (Searched::Faulty(trail), _) if std::ptr::eq(machine, process) => trail,
                (Searched::Faulty(trail), _) => {
                    let labels = trail.hops.iter().map(|hop| hop.label);
                    return Ok(Decided::Faulty(labels.filter(|label| label.is_visible()).collect()));
                }
                (Searched::Stopped, Some(Interruption::Fault(trail))) => trail,
                (Searched::Stopped, Some(Interruption::Smaller(machine))) => {
                    smaller = Some(machine);
                    continue;
                }
                (Searched::Stopped, None) => unreachable!("an interlude says why it stops a search"),
            };
            return Ok(Decided::Refuted(self.tell(process, trail, observer)));
        }
    }

    /// Does what is due. It is no loss if a compression runs out of room.
    fn interlude(
        &mut self,
        process: &Machine,
        observer: &mut dyn Observer,
        using: Using,
        spent: Spent,
        interruption: &mut Option<Interruption>,
    ) -> Result<Then, Limit> {
        while spent.pays_for_beam(self.beam, using == Using::Process) {
            match self.next_beam(process, observer)? {
                Beamed::Nothing => {}
                Beamed::Afresh => return Ok(Then::StartAgain),
                Beamed::Faulty(trail) => {
                    *interruption = Some(Interruption::Fault(trail));
                    return Ok(Then::Stop);
                }
            }
        }
        while let Some((term, mode)) = self.source
            && let Some(effort) = mode.effort
            && (using == Using::StandIns || process.has_put_off)
            && spent.pays_for_round(self.checker.schedule, effort.round, process.has_put_off)
        {
            self.next_round();
            let adding = if observer.tag_bits() == 0 { Adding::Parts } else { Adding::Whole };
            match self.compress(process, term, mode, effort.adding(adding)) {
                Ok(None) => {}
                Ok(Some(machine)) => {
                    *interruption = Some(Interruption::Smaller(machine));
                    return Ok(Then::Stop);
                }
                Err(halt) => match halt.limit {
                    Some(limit @ (Limit::Time | Limit::Cancelled)) => return Err(limit),
                    Some(Limit::States | Limit::Memory | Limit::Depth) | None => self.source = None,
                },
            }
        }
        Ok(Then::GoOn)
    }

    /// One round of compression. It gives the machine to search from now on, if that is a new one.
    fn compress(&mut self, process: &Machine, term: Term, mode: Mode, effort: Effort) -> Eval<Option<Rc<Machine>>> {
        let mode = |effort| Mode { effort: Some(effort), ..mode };
        // The script's own compressions come first, and until they are all made no other is added.
        let machine = if process.has_put_off {
            let machine = self.checker.machine(term, mode(effort.adding(Adding::Nothing)), self.span)?;
            if sizes(&machine) == sizes(process) {
                return Ok(None);
            }
            self.recompiled = Some(machine.clone());
            machine
        } else {
            let Checker { evaluator, transformed, .. } = &mut *self.checker;
            Rc::new(compile(evaluator, transformed, term, mode(effort), self.span)?)
        };
        let before = std::mem::replace(&mut self.sizes, sizes(&machine));
        Ok((process.has_put_off || before != self.sizes).then_some(machine))
    }
}

/// What each search of one assertion needs. It borrows nothing, so that an interlude can use the checker.
struct Searcher {
    budget: Budget,
    preserved: Preserved,
    fusing: Fusing,
    is_faulty: bool,
}

impl Searcher {
    fn run(
        &self,
        machine: &Machine,
        observer: &mut dyn Observer,
        interlude: &mut Interlude,
        progress: &mut Progress,
    ) -> Result<Searched, Limit> {
        let (budget, reduction) = (&self.budget, Stubborn::new(machine, self.preserved, &self.budget)?);
        let (fusing, reduction) = (Some(self.fusing), reduction.as_ref());
        Search { machine, budget, fusing, reduction, interlude: Some(interlude), is_faulty: self.is_faulty, progress }
            .run(observer)
    }

    /// With its leaves reduced by branching bisimulation, and every event hidden if only deadlocks matter.
    fn simplified(&self, machine: &Machine) -> Result<Option<Machine>, Limit> {
        if !machine.can_simplify() {
            return Ok(None);
        }
        let relabel = |label: Label| match self.preserved {
            Preserved::Deadlocks if label != Label::TICK => Label::TAU,
            Preserved::Deadlocks | Preserved::Behaviours => label.outward(),
        };
        machine.simplified(Bisimulation::Branching, relabel, self.fusing, &self.budget).map(Some)
    }
}
