//! A process as a `:[readiness]` assertion sees it, against a plain process that has events for its tests and offers.
//!
//! Only traces are compared. The plain process may have states of its own that only take τs, and show no offers.

use super::bisimilar::{Terminating, are_bisimilar};
use super::comparison::{Comparison, Difference, Side, SideHalt, Sides};
use crate::check::claims::refuse_open_set_test;
use crate::check::searching;
use crate::check::{Checker, Counterexample, Exploration, Graph, Label, Step, Violation};
use crate::collections::{IndexMap, IndexSet};
use crate::eval::{Event, Halt};
use crate::limits::{Budget, Limit};
use crate::lts::{self, Bisimulation, LazyLts, Lts, Normal, Normalisation, reduce};
use crate::machine::{Equivalence, Mode};
use crate::syntax::E;

/// A process of the other script, in whose traces events stand for tests and offers.
#[derive(Clone, Copy)]
pub struct Observable<'o, 'b> {
    pub process: E<'b>,
    /// The channels for `ready`, `notReady`, `offer` and `notOffer`, if the script needs them.
    pub channels: Option<&'o [String; 4]>,
}

impl Observable<'_, '_> {
    /// `ready.a` stands for the test `ready a`, and so on. Any other label stands for itself.
    fn meaning(self, label: &Label) -> Label {
        let (Label::Event(text), Some(channels)) = (label, self.channels) else { return label.clone() };
        let Some((channel, event)) = text.split_once('.') else { return label.clone() };
        let kinds = [Label::Ready, Label::NotReady, Label::Offer, Label::NotOffer];
        match channels.iter().position(|it| it == channel) {
            Some(at) => kinds[at](event.to_owned()),
            None => label.clone(),
        }
    }
}

impl<'a> Checker<'a> {
    /// Whether `process` and `counterpart` have the same traces of events, open tests and offers.
    ///
    /// `rival` is the other side of the assertion. The counterpart need not say `notOffer e` of an event that neither
    /// offers.
    pub fn compare_observed<'b>(
        &mut self,
        process: E<'a>,
        rival: E<'a>,
        other: &mut Checker<'b>,
        counterpart: Observable<'_, 'b>,
    ) -> Result<Comparison, SideHalt> {
        let rivals = self.observed_graph(rival).map_err(|halt| Side::Left.halt(halt))?;
        let ours = self.observed_graph(process).map_err(|halt| Side::Left.halt(halt))?;
        let mut theirs =
            other.explore(counterpart.process, Exploration::default()).map_err(|halt| Side::Right.halt(halt))?;
        theirs.labels = theirs.labels.iter().map(|label| counterpart.meaning(label)).collect();

        let mut observed = IndexSet::default();
        for label in ours.labels.iter().chain(&rivals.labels).chain(&theirs.labels) {
            if let Label::Event(event) | Label::Offer(event) | Label::NotOffer(event) = label {
                observed.insert(event.clone());
            }
        }
        let difference =
            difference(Sides { left: &ours, right: &theirs }, &observed, self.is_signal(), &self.evaluator.budget);
        let difference = difference.map_err(|limit| Side::Left.halt(*searching(limit, process.span)))?;
        let states = Sides { left: ours.rows.len() as u64, right: theirs.rows.len() as u64 };
        Ok(Comparison { states, difference })
    }

    fn observed_graph(&mut self, process: E<'a>) -> Result<Graph, Halt> {
        self.expect_observable(process)?;
        self.explore(process, Exploration { keep_tests: true, ..Exploration::default() })
    }

    /// Fails where a `:[readiness]` assertion of `process` would.
    pub fn expect_observable(&mut self, process: E<'a>) -> Result<(), Halt> {
        self.request(process.span, |this| {
            let machine = this.whole(process, false, Mode { observed: true, ..this.mode(Equivalence::Weak) })?;
            refuse_open_set_test(&this.evaluator, &machine, process.span)
        })
    }
}

/// Numbers the labels of both scripts alike.
#[derive(Default)]
struct Alphabet(IndexSet<Label>);

impl Alphabet {
    fn number(&mut self, label: Label) -> lts::Label {
        match label {
            Label::Tau => lts::Label::TAU,
            Label::Tick => lts::Label::TICK,
            // The number 0 is ✓.
            label => lts::Label::event(Event(self.0.insert_full(label).0 as u32 + 1)),
        }
    }

    fn label(&self, number: lts::Label) -> Label {
        number.as_event().map_or(Label::Tick, |event| self.0[event.0 as usize - 1].clone())
    }

    /// `graph`, in which each state also has a loop for each event of `observed`, which says whether it is on offer.
    fn with_offers(&mut self, graph: &Graph, observed: &IndexSet<String>, budget: &Budget) -> Result<Lts, Limit> {
        let numbers: Vec<_> = graph.labels.iter().map(|label| self.number(label.clone())).collect();
        let mut answers = Vec::new();
        for event in observed {
            answers.push([Label::Event, Label::Offer, Label::NotOffer].map(|kind| self.number(kind(event.clone()))));
        }
        // `None` is the state after ✓, which shows nothing.
        let unfolded = Lts::unfold(Some(0), budget, |&state: &Option<usize>, row| {
            let Some(at) = state else { return Ok(()) };
            for &(label, next) in &graph.rows[at] {
                row.push((numbers[label], (numbers[label] != lts::Label::TICK).then_some(next)));
            }
            let moves = row.len();
            for &[event, offer, not_offer] in &answers {
                let is_offered = row[..moves].iter().any(|it| it.0 == event);
                row.push((if is_offered { offer } else { not_offer }, state));
            }
            Ok(())
        });
        Ok(unfolded?.0)
    }
}

/// A shortest trace that only one side has. The right side shows its own offers.
fn difference(
    Sides { left, right }: Sides<&Graph>,
    observed: &IndexSet<String>,
    is_signal: bool,
    budget: &Budget,
) -> Result<Option<Difference>, Limit> {
    let mut alphabet = Alphabet::default();
    let left = alphabet.with_offers(left, observed, budget)?;
    let right = alphabet.with_offers(right, &IndexSet::default(), budget)?;
    // Each set of offers that a trace can narrow down is a node of a normal form, so those are a last resort.
    match are_bisimilar(Terminating { graph: &left, is_signal }, Terminating::plain(&right), budget) {
        Ok(true) => return Ok(None),
        Ok(false) | Err(Limit::States) => {}
        Err(limit) => return Err(limit),
    }
    let normal = |lts| {
        let reduced = reduce(lts, Bisimulation::Branching, budget)?;
        Normal::new(LazyLts::of_graph(reduced), Normalisation::Subsets, budget)
    };
    let mut left = normal(left)?;
    let mut right = normal(right)?;

    // Each pair of nodes that a trace leads to, with the place of the pair before it and the step from there.
    let mut pairs = IndexMap::from_iter([((0, 0), None)]);
    let mut at = 0;
    while let Some((&nodes, _)) = pairs.get_index(at) {
        budget.visit(at, pairs.len())?;
        let ours = left.expand(nodes.0, budget)?;
        let theirs = right.expand(nodes.1, budget)?;
        for (side, has, lacks) in [(Side::Left, ours, theirs), (Side::Right, theirs, ours)] {
            if let Some(&(last, _)) = has.edges.iter().find(|edge| lacks.after(edge.0).is_none()) {
                let trace = trace_to(&pairs, at).into_iter().chain([last]).map(|label| alphabet.label(label));
                let allowed = lacks.edges.iter().map(|edge| alphabet.label(edge.0)).collect();
                return Ok(Some(Difference { side, behaviour: forbidden(trace, allowed) }));
            }
        }
        for (&(label, ours), &(_, theirs)) in ours.edges.iter().zip(&theirs.edges) {
            pairs.entry((ours, theirs)).or_insert(Some((at, label)));
        }
        at += 1;
    }
    Ok(None)
}

fn trace_to(pairs: &IndexMap<(u32, u32), Option<(usize, lts::Label)>>, mut at: usize) -> Vec<lts::Label> {
    let mut trace = Vec::new();
    while let Some((before, label)) = pairs[at] {
        trace.push(label);
        at = before;
    }
    trace.reverse();
    trace
}

fn forbidden(trace: impl Iterator<Item = Label>, allowed: Vec<Label>) -> Counterexample {
    let step = |label| Step {
        label,
        hidden: None,
        participants: Vec::new(),
        variables: Vec::new(),
        refused: None,
        peers: None,
    };
    let found = Counterexample::new(trace.map(step).collect(), Violation::Forbidden { allowed }, Vec::new());
    Counterexample { traces_only: true, ..found }
}
