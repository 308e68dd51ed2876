//! `P sat S`: Schneider 1990, section 4.1, for specifications that a finite monitor can follow.
//!
//! A timed trace may report any part of what a tock refused. So for each conjunct of `S` the monitor remembers every
//! state that its observers can be in, and a step is forbidden if it makes the conjunct false in one of them.

use super::Refutation;
use super::automaton::{Automaton, AutomatonMonitor, TimedStep};
use super::implementation::PropertyClaim;
use crate::check::outcome::Ending;
use crate::check::printer::LabelPrinter;
use crate::collections::IndexSet;
use crate::eval::{Conjunct, Event, Formula, Observation, arithmetic, fault};
use crate::limits::{Budget, Limit};
use crate::lts::Label;
use crate::source::Span;
use crate::syntax::{Binary, E, Unary};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

pub fn refute<'a>(claim: PropertyClaim<'_, 'a>, spec: E<'a>) -> Refutation {
    let mut process = claim.compile()?;
    let evaluator = &mut process.checker.evaluator;
    let conjuncts = evaluator.conjuncts(spec, &process.machine.alphabet(), process.clock.and_then(Label::as_event))?;
    let asked: FxHashSet<_> =
        conjuncts.iter().flat_map(Conjunct::refusals).map(|event| evaluator.event_text(event)).collect();
    let mut monitor = AutomatonMonitor::new(Satisfaction { conjuncts, breaches: Vec::new() }, process.clock);
    let mut found = process.search(&mut monitor)?;
    if let Some(span) = monitor.automaton.breaches.iter().find_map(|(_, breach)| breach.division) {
        return fault(span, "division by zero");
    }
    // The others have no bearing on the claim, and would split a stretch of time into many lines.
    for refused in found.iter_mut().flat_map(|found| &mut found.steps).flat_map(|step| &mut step.refused) {
        refused.retain(|event| asked.contains(event));
    }
    Ok(found)
}

/// What one observer remembers.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Cell {
    Number(i64),
    /// The values that the output of a `follows` still owes. `None` once it has failed to follow.
    Owed(Option<Vec<i64>>),
}

/// A step of a timed trace.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Reported {
    Event(Option<Event>),
    Tock { refused: BTreeSet<Event> },
}

/// A step at which a conjunct is not true.
struct Breach {
    conjunct: usize,
    /// Of each observer.
    values: Vec<i64>,
    /// If that is why, the place of a division by zero.
    division: Option<Span>,
}

/// Follows every conjunct, and records where one was false.
struct Satisfaction {
    conjuncts: Vec<Conjunct>,
    /// Each with the memory and the step, as `Satisfaction::place` gives them.
    breaches: Vec<((Memory, Vec<Label>), Breach)>,
}

/// For each conjunct, each state of its observers.
type Memory = Vec<BTreeSet<Vec<Cell>>>;

impl Satisfaction {
    /// A tock offers itself, so it is told from any event.
    fn place(memory: &Memory, step: TimedStep) -> (Memory, Vec<Label>) {
        match step {
            TimedStep::Event(label) => (memory.clone(), vec![label]),
            TimedStep::Tock(offered) => (memory.clone(), offered.to_vec()),
        }
    }
}

/// The ways to report a step that a conjunct can tell apart: for a tock, each union of the sets that it asks about.
fn reports(conjunct: &Conjunct, step: TimedStep, budget: &Budget) -> Result<IndexSet<Reported>, Limit> {
    let offered = match step {
        TimedStep::Event(label) => return Ok([Reported::Event(label.as_event())].into_iter().collect()),
        TimedStep::Tock(offered) => offered,
    };
    let mut unions = IndexSet::from_iter([BTreeSet::new()]);
    for (_, observer) in &conjunct.observers {
        if let Observation::Refuses(events) = observer
            && events.iter().all(|&event| offered.binary_search(&Label::event(event)).is_err())
        {
            for at in 0..unions.len() {
                budget.visit_adding(at, 0, &[&unions])?;
                unions.insert(unions[at].iter().chain(events).copied().collect());
            }
        }
    }
    Ok(unions.into_iter().map(|refused| Reported::Tock { refused }).collect())
}

/// Adds each observer's value at a step to `values`, and gives what they remember after it.
fn observe(conjunct: &Conjunct, cells: &[Cell], step: &Reported, values: &mut Vec<i64>) -> Result<Vec<Cell>, Span> {
    let event = if let Reported::Event(event) = step { *event } else { None };
    let mut after = Vec::with_capacity(cells.len());
    for ((_, observer), cell) in conjunct.observers.iter().zip(cells) {
        let number = if let Cell::Number(number) = *cell { number } else { 0 };
        let (value, cell) = match observer {
            Observation::Does(events) => (event.is_some_and(|event| events.contains(&event)).into(), Cell::Number(0)),
            Observation::Refuses(events) => {
                let refuses =
                    matches!(step, Reported::Tock { refused } if events.iter().all(|it| refused.contains(it)));
                (refuses.into(), Cell::Number(0))
            }
            Observation::Last(events) => {
                (number, Cell::Number(event.map_or(number, |event| events.contains(&event).into())))
            }
            Observation::Count { counted, reset, bound, wraps } => {
                let count = number + value_of(counted, values)?;
                // No more is remembered than the operator beside it can see.
                let most = bound.saturating_add(1).max(0);
                let count =
                    if *wraps { arithmetic(Binary::Modulo, count, *bound).unwrap_or(0) } else { count.min(most) };
                (count, Cell::Number(if value_of(reset, values)? == 1 { 0 } else { count }))
            }
            Observation::Follows { output, input, lag } => {
                let owed = if let Cell::Owed(owed) = cell { owed.clone() } else { Some(Vec::new()) };
                let carried = event.map_or([None; 2], |event| [input.get(&event), output.get(&event)]);
                let owed = owed.and_then(|owed| match carried {
                    [Some(&value), _] => ((owed.len() as i64) < *lag).then(|| [&owed[..], &[value]].concat()),
                    [None, Some(value)] => (owed.first() == Some(value)).then(|| owed[1..].to_vec()),
                    [None, None] => Some(owed),
                });
                (owed.is_some().into(), Cell::Owed(owed))
            }
        };
        values.push(value);
        after.push(cell);
    }
    Ok(after)
}

/// It fails with the place of a division by zero.
fn value_of(formula: &Formula, observed: &[i64]) -> Result<i64, Span> {
    let of = |part| crate::limits::stack::grow(|| value_of(part, observed));
    Ok(match formula {
        Formula::Constant(value) => *value,
        Formula::Observer(at) => observed[*at],
        Formula::Unary(Unary::Not, operand) => 1 - of(operand)?,
        Formula::Unary(_, operand) => of(operand)?.wrapping_neg(),
        Formula::If(parts) => of(&parts[if of(&parts[0])? == 1 { 1 } else { 2 }])?,
        Formula::All(parts) => {
            for part in parts {
                if of(part)? == 0 {
                    return Ok(0);
                }
            }
            1
        }
        Formula::Binary(op, span, parts) => match (*op, of(&parts[0])?) {
            (Binary::And, 0) => 0,
            (Binary::Or, 1) | (Binary::Implies, 0) => 1,
            (Binary::And | Binary::Or | Binary::Implies, _) => of(&parts[1])?,
            (Binary::Equal, left) => (left == of(&parts[1])?).into(),
            (Binary::Unequal, left) => (left != of(&parts[1])?).into(),
            (Binary::Less, left) => (left < of(&parts[1])?).into(),
            (Binary::AtMost, left) => (left <= of(&parts[1])?).into(),
            (Binary::Greater, left) => (left > of(&parts[1])?).into(),
            (Binary::AtLeast, left) => (left >= of(&parts[1])?).into(),
            (_, left) => arithmetic(*op, left, of(&parts[1])?).ok_or(*span)?,
        },
    })
}

impl Automaton for Satisfaction {
    type State = Memory;

    fn first(&self) -> Memory {
        let cell = |(_, observer): &(String, Observation)| match observer {
            Observation::Follows { .. } => Cell::Owed(Some(Vec::new())),
            _ => Cell::Number(0),
        };
        self.conjuncts.iter().map(|conjunct| [conjunct.observers.iter().map(cell).collect()].into()).collect()
    }

    fn after(&mut self, memory: &Memory, step: TimedStep, budget: &Budget) -> Result<Option<Memory>, Limit> {
        let mut after = Memory::new();
        let mut turn = 0;
        for (at, (conjunct, states)) in self.conjuncts.iter().zip(memory).enumerate() {
            let mut next = BTreeSet::new();
            for report in reports(conjunct, step, budget)? {
                for cells in states {
                    turn += 1;
                    budget.visit(turn, 0)?;
                    let mut values = Vec::new();
                    let observed = observe(conjunct, cells, &report, &mut values);
                    match observed.and_then(|cells| Ok((value_of(&conjunct.formula, &values)?, cells))) {
                        Ok((1, cells)) => drop(next.insert(cells)),
                        result => {
                            let breach = Breach { conjunct: at, values, division: result.err() };
                            self.breaches.push((Self::place(memory, step), breach));
                            return Ok(None);
                        }
                    }
                }
            }
            after.push(next);
        }
        Ok(Some(after))
    }

    fn violation(&self, memory: &Memory, step: TimedStep, _: &LabelPrinter) -> Ending {
        let place = Self::place(memory, step);
        let (_, breach) = self.breaches.iter().find(|(at, _)| *at == place).expect("the violation was found here");
        let conjunct = &self.conjuncts[breach.conjunct];
        let mut observers = IndexSet::default();
        for ((text, observer), &value) in conjunct.observers.iter().zip(&breach.values) {
            let value = match *observer {
                Observation::Count { bound, wraps: false, .. } if bound >= 0 && value > bound => {
                    format!("more than {bound}")
                }
                Observation::Count { bound: ..0, wraps: false, .. } => "0 or more".to_owned(),
                Observation::Count { .. } => value.to_string(),
                _ => (value == 1).to_string(),
            };
            // Those with no text are the arguments of `since` and `now`.
            if !text.is_empty() {
                observers.insert((text.clone(), value));
            }
        }
        Ending::Falsifies { part: conjunct.text.clone(), observers: observers.into_iter().collect() }
    }
}
