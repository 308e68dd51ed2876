//! The quotients against the definitions, as greatest fixed points on pairs of states.

use super::partition::Partition;
use super::quotient::{finish, without_tau_cycles};
use super::rounds::Rounds;
use super::{Bisimulation, reduce, reduce_strongly, worklist};
use crate::eval::Event;
use crate::limits::Budget;
use crate::lts::{Label, Lts};
use crate::property::{Dice, for_all};
use std::collections::BTreeSet;

type Rows = Vec<Vec<(Label, usize)>>;

/// One block.
fn all_marked(states: usize) -> Partition {
    let mut partition = Partition::of(&vec![0; states], &[states as u32]);
    (0..states as u32).for_each(|state| partition.mark(state));
    partition
}

/// What one or more τs lead to.
fn after_taus(rows: &Rows, from: usize) -> BTreeSet<usize> {
    let mut found = BTreeSet::new();
    let mut pending = vec![from];
    while let Some(state) = pending.pop() {
        pending.extend(rows[state].iter().filter(|edge| edge.0.is_tau() && found.insert(edge.1)).map(|edge| edge.1));
    }
    found
}

fn bisimilar(mut rows: Rows, bisimulation: Bisimulation) -> Vec<Vec<bool>> {
    let count = rows.len();
    let is_weak = bisimulation != Bisimulation::Strong;
    let later: Vec<_> = (0..count).map(|state| after_taus(&rows, state)).collect();
    for state in (0..count).filter(|state| is_weak && later[*state].contains(state)) {
        rows[state].push((Label::DIVERGES, state));
    }
    let mut alike = vec![vec![true; count]; count];
    loop {
        let follows = |p: usize, q: usize| {
            rows[p].iter().all(|&(label, after)| {
                later[q].iter().copied().filter(|_| is_weak).chain([q]).any(|r| {
                    let answers = rows[r].iter().any(|edge| edge.0 == label && alike[after][edge.1]);
                    let stays = is_weak && label.is_tau() && alike[after][r];
                    (answers || stays) && alike[p][r]
                })
            })
        };
        let keeps = |p: usize, q: usize| alike[p][q] && follows(p, q) && follows(q, p);
        let finer: Vec<Vec<_>> = (0..count).map(|p| (0..count).map(|q| keeps(p, q)).collect()).collect();
        if finer == alike {
            return alike;
        }
        alike = finer;
    }
}

#[test]
fn a_quotient_is_bisimilar_to_its_graph_and_has_no_two_states_alike() {
    let budget = Budget::new(Default::default());
    let labels = [Label::TAU, Label::TAU, Label::event(Event(1)), Label::event(Event(2))];
    for_all(1500, Dice::flat(400), |mut dice| {
        let count = 1 + dice.below(23);
        let kinds = 3 + dice.below(2);
        let busiest = 2 + dice.below(3);
        let graph = Lts::unfold(0, &budget, |&state, row| {
            let fewest = usize::from(state < count / 2);
            for _ in 0..fewest + dice.below(busiest + 1 - fewest) {
                // Most τs lead onward, or nearly every graph would be one cycle of them.
                let label = dice.pick(&labels[..kinds]);
                let least = if label.is_tau() && !dice.one_in(16) { state + 1 } else { 0 };
                row.extend((least < count).then(|| (label, least + dice.below(count - least))));
            }
            Ok(())
        });
        let graph = graph.unwrap().0;
        for bisimulation in [Bisimulation::Strong, Bisimulation::Branching] {
            let quotient = reduce(graph.clone(), bisimulation, &budget).unwrap();
            let first = graph.states();
            let mut rows = vec![Vec::new(); first + quotient.states()];
            for (lts, start) in [(&graph, 0), (&quotient, first)] {
                lts.all().for_each(|(from, label, to)| rows[start + from as usize].push((label, start + to as usize)));
            }
            let alike = bisimilar(rows, bisimulation);
            assert!(alike[0][first], "{bisimulation:?} of {:?}", graph.all().collect::<Vec<_>>());
            for (state, member) in (first..).zip(reduce_strongly(&graph, &budget).unwrap().1) {
                assert!(bisimulation != Bisimulation::Strong || alike[state][member as usize]);
            }
            for state in first..alike.len() {
                assert!(
                    !alike[state][first..state].contains(&true),
                    "{bisimulation:?} of {:?}",
                    graph.all().collect::<Vec<_>>()
                );
            }
        }
        Ok(())
    });
}

#[test]
fn rounds_on_any_threads_and_the_worklist_agree() {
    let budget = Budget::new(Default::default());
    let labels = [Label::TAU, Label::TAU, Label::event(Event(1)), Label::event(Event(2))];
    // Each state goes by the first of its block.
    let named = |block: Vec<u32>| block.iter().map(|own| block.iter().position(|it| it == own)).collect::<Vec<_>>();
    for_all(200, Dice::flat(3000), |mut dice| {
        let count = 2 + 2 * dice.below(199) as u32;
        let reach = 1 + dice.below(18);
        let busiest = 1 + dice.below(3);
        let mut graph = Lts::default();
        for state in 0..count {
            // Short steps make long chains, which take many rounds.
            let steps = (0..1 + dice.below(busiest))
                .map(|_| (dice.pick(&labels), (state + 1 + dice.below(reach) as u32) % count));
            graph.set_row(state, &mut steps.collect()).unwrap();
        }
        for branching in [false, true] {
            let graph = if branching { without_tau_cycles(graph.clone(), &budget).unwrap().0 } else { graph.clone() };
            let expected = named(worklist::blocks(&graph, branching, all_marked(graph.states()), &budget).unwrap());
            for (threads, thin_rounds) in [(1, 0), (1, 1), (3, 2), (1, usize::MAX)] {
                let rounds = Rounds::run(&graph, branching, threads, thin_rounds, &budget).unwrap();
                assert_eq!(named(finish(&graph, branching, rounds, &budget).unwrap()), expected);
            }
        }
        Ok(())
    });
}
