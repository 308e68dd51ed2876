//! Non-retraction, promptness and impartiality: Schneider 1990, sections 5.1, 5.3 and 5.4.
//!
//! Each says that a timed trace, altered in some way, is a timed trace too. One stays so when its refusals shrink. So an
//! automaton takes each run with the largest refusals that it allows, and follows the altered trace in the process's own
//! normal form. It is a violation if that comes to no node.

use crate::check::claims::Refutation;
use crate::check::claims::automaton::{Automaton, AutomatonMonitor, TimedStep};
use crate::check::claims::implementation::{Implementation, PropertyClaim};
use crate::check::outcome::{self, Counterexample, Violation};
use crate::check::printer::LabelPrinter;
use crate::eval::fault;
use crate::limits::{Budget, Limit};
use crate::lts::{Bisimulation, Label, LazyLts, Normal, Normalisation, is_subset, reduce};
use crate::syntax::E;

pub fn nonretracting<'a>(claim: PropertyClaim<'_, 'a>, events: E<'a>, until: E<'a>) -> Refutation {
    let mut process = claim.compile()?;
    let offers = process.events(events)?;
    let ends = process.events(until)?;
    if let Some(&stray) = offers.iter().find(|event| ends.binary_search(event).is_err()) {
        let stray = LabelPrinter(&process.checker.evaluator).label(stray);
        return fault(until.span, format!("this must include the first set, but lacks `{stray}`"));
    }
    refute(process, offers.iter().map(|&event| Alteration::Nonretracting { event, until: &ends }))
}

pub fn prompt<'a>(claim: PropertyClaim<'_, 'a>, units: E<'a>, events: E<'a>) -> Refutation {
    let mut process = claim.compile()?;
    let units = match process.checker.evaluator.top_int(units)? {
        count @ 1.. => count as u64,
        count => return fault(units.span, format!("`prompt` needs at least 1 unit, and this is {count}")),
    };
    let events = process.events(events)?;
    refute(process, events.into_iter().map(|event| Alteration::Prompt { event, units }))
}

pub fn impartial<'a>(claim: PropertyClaim<'_, 'a>, events: E<'a>) -> Refutation {
    let mut process = claim.compile()?;
    let events = process.events(events)?;
    refute(process, [Alteration::Impartial(&events)].into_iter())
}

/// The counts that are reported are those of the last search.
fn refute<'c>(mut process: Implementation, alterations: impl Iterator<Item = Alteration<'c>>) -> Refutation {
    let machine = process.machine.clone();
    let graph = process.whole_graph(&machine)?.into_graph();
    let mut normal = process.within_budget(|budget| {
        let least = reduce(graph, Bisimulation::Branching, budget)?;
        Normal::new(LazyLts::of_graph(least), Normalisation::Subsets, budget)
    })?;
    let alphabet: Vec<_> = machine.alphabet().into_iter().map(Label::event).collect();
    for alteration in alterations {
        // An event that is never offered is refused at every tock already.
        if let Alteration::Nonretracting { event, .. } | Alteration::Prompt { event, .. } = alteration
            && alphabet.binary_search(&event).is_err()
        {
            continue;
        }
        let closure = Closure { normal: &mut normal, tock: process.tock(), alteration };
        if let Some(mut found) = process.search(&mut AutomatonMonitor::new(closure, process.clock))? {
            alteration.mark(&mut found, &alphabet, &LabelPrinter(&process.checker.evaluator));
            return Ok(Some(found));
        }
    }
    Ok(None)
}

/// How a timed trace is altered. The sets are sorted.
#[derive(Clone, Copy)]
enum Alteration<'c> {
    /// Where a tock refuses `event`, so do those since the last event of `until`.
    Nonretracting { event: Label, until: &'c [Label] },
    /// Once `units` tocks in a row have refused `event`, so do all that follow before the next event.
    Prompt { event: Label, units: u64 },
    /// A tock that refuses one of them refuses all, and a final one of them could be any.
    Impartial(&'c [Label]),
}

/// Follows the altered trace.
struct Closure<'c, 'm> {
    normal: &'c mut Normal<'m>,
    tock: Label,
    alteration: Alteration<'c>,
}

/// The nodes of the normal form that a trace has come to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Nodes {
    /// Where the altered trace leads. For promptness, where the trace itself does.
    node: u32,
    /// For non-retraction, where it would lead if the next tock refused the event. For promptness, where it leads with
    /// the event added from the earliest tock that can be held to that, once there is one.
    further: Option<u32>,
    /// For promptness, the tocks in a row that have refused the event, up to its `units`.
    refusals: u64,
}

fn offers(step: TimedStep, event: Label) -> bool {
    matches!(step, TimedStep::Tock(offered) if offered.contains(&event))
}

impl Closure<'_, '_> {
    /// Copies a step. A tock must refuse all that the process's did, and `added` too.
    fn follow(&mut self, from: u32, step: TimedStep, added: &[Label], budget: &Budget) -> Result<Option<u32>, Limit> {
        let node = self.normal.expand(from, budget)?;
        let mut offered = match step {
            TimedStep::Event(label) => return Ok(node.after(label)),
            TimedStep::Tock(offered) => offered.to_vec(),
        };
        offered.retain(|label| added.binary_search(label).is_err());
        let places = 0..node.acceptances.len() as u32;
        let kept: Vec<_> = places.filter(|&at| is_subset(&node.acceptances[at as usize], &offered)).collect();
        if kept.is_empty() {
            return Ok(None);
        }
        let refusing = self.normal.restrict(from, &kept, budget)?;
        Ok(self.normal.expand(refusing, budget)?.after(self.tock))
    }

    /// An event of the set that could not stand in place of the step.
    fn unfair(&self, node: u32, step: TimedStep) -> Option<Label> {
        let (Alteration::Impartial(events), TimedStep::Event(label)) = (self.alteration, step) else { return None };
        let node = self.normal.get(node).filter(|node| events.contains(&label) && node.after(label).is_some())?;
        events.iter().copied().find(|&other| node.after(other).is_none())
    }
}

impl Automaton for Closure<'_, '_> {
    type State = Nodes;

    fn first(&self) -> Nodes {
        Nodes {
            node: 0,
            further: matches!(self.alteration, Alteration::Nonretracting { .. }).then_some(0),
            refusals: 0,
        }
    }

    fn after(&mut self, &nodes: &Nodes, step: TimedStep, budget: &Budget) -> Result<Option<Nodes>, Limit> {
        let is_tock = matches!(step, TimedStep::Tock(_));
        let further = |this: &mut Self, event: Label| match nodes.further {
            Some(node) => this.follow(node, step, &[event], budget),
            None => Ok(None),
        };
        Ok(match self.alteration {
            Alteration::Nonretracting { event, until } => {
                let further = further(self, event)?;
                let node =
                    if is_tock && !offers(step, event) { further } else { self.follow(nodes.node, step, &[], budget)? };
                let may_retract = matches!(step, TimedStep::Event(label) if until.binary_search(&label).is_ok());
                node.map(|node| Nodes { node, further: if may_retract { Some(node) } else { further }, refusals: 0 })
            }
            Alteration::Prompt { .. } if !is_tock => {
                self.follow(nodes.node, step, &[], budget)?.map(|node| Nodes { node, further: None, refusals: 0 })
            }
            Alteration::Prompt { event, units } => {
                let node = self.follow(nodes.node, step, &[], budget)?;
                if nodes.further.is_some() {
                    let further = further(self, event)?;
                    further.and(node).map(|node| Nodes { node, further, ..nodes })
                } else {
                    let refusals = if offers(step, event) { 0 } else { nodes.refusals + 1 };
                    node.map(|node| Nodes { node, further: (refusals == units).then_some(node), refusals })
                }
            }
            Alteration::Impartial(events) => {
                let added = if events.iter().all(|&event| offers(step, event)) { &[] } else { events };
                let node = self.follow(nodes.node, step, added, budget)?;
                node.filter(|_| self.unfair(nodes.node, step).is_none()).map(|node| Nodes { node, ..nodes })
            }
        })
    }

    /// `Alteration::mark` adds the tocks.
    fn violation(&self, nodes: &Nodes, step: TimedStep, printer: &LabelPrinter) -> Violation {
        let added = match self.alteration {
            Alteration::Nonretracting { event, .. } | Alteration::Prompt { event, .. } => printer.all([event]),
            Alteration::Impartial(events) => printer.all(events.iter().copied()),
        };
        Violation::LacksAltered {
            added,
            at: Vec::new(),
            last: self.unfair(nodes.node, step).map(|it| printer.label(it)),
        }
    }
}

impl Alteration<'_> {
    /// Says at which tocks the trace that the process lacks refuses more than the one that it has.
    fn mark(self, found: &mut Counterexample, alphabet: &[Label], printer: &LabelPrinter) {
        let Violation::LacksAltered { at, .. } = &mut found.violation else { return };
        let refuses = |step: usize, event: Label| {
            let refused = found.steps[step].refused.iter().flatten();
            !alphabet.contains(&event) || refused.into_iter().any(|it| *it == printer.label(event).to_string())
        };
        let steps = &found.steps;
        let is_event =
            |step: usize| matches!(steps[step].label, outcome::Label::Event(_)) && steps[step].refused.is_none();
        let tocks = (0..steps.len()).filter(|&step| steps[step].refused.is_some());
        match self {
            Alteration::Nonretracting { event, until } => {
                let until = printer.all(until.iter().copied());
                // Whether a later tock refuses the event, with no event of `until` between.
                let mut is_owed = false;
                for step in (0..steps.len()).rev() {
                    match steps[step].refused {
                        None => is_owed &= !until.contains(&steps[step].label),
                        Some(_) if refuses(step, event) => is_owed = true,
                        Some(_) if is_owed => at.insert(0, step),
                        Some(_) => {}
                    }
                }
            }
            Alteration::Prompt { event, units } => {
                let last_event = (0..steps.len()).rfind(|&step| is_event(step));
                let mut refusals = 0;
                for step in tocks.filter(|&step| Some(step) > last_event) {
                    match refuses(step, event) {
                        true => refusals += 1,
                        false if refusals >= units => at.push(step),
                        false => refusals = 0,
                    }
                }
            }
            Alteration::Impartial(events) => at.extend(tocks.filter(|&step| {
                (1..events.len()).contains(&events.iter().filter(|&&event| refuses(step, event)).count())
            })),
        }
    }
}
