//! The refusals of timewise refinement: what the implementation can refuse at every tock, from some time on, for ever.
//!
//! That is a cycle of τs and tocks. It is a fault if its tocks all refuse a set that the specification cannot refuse,
//! which is to say that no acceptance of the specification lies within all that is offered at those tocks.

use super::refinement::Refinement;
use crate::check::search::product::{Hop, Product, Scratch};
use crate::collections::IndexSet;
use crate::limits::{Budget, Limit};
use crate::lts::{Label, Lts, is_subset};
use crate::machine::Machine;
use std::collections::BTreeSet;

/// A label, and the transition's place among its state's.
type Step = (Label, u32);
/// Some states, and the graph among them.
type Part = (Vec<u32>, Lts<Step>);

pub struct Idling {
    pub hops: Vec<Hop>,
    /// The place of the cycle's first hop.
    pub from: usize,
    pub refused: Vec<Label>,
}

/// The traces must have been checked, so that every node is expanded.
pub fn idling(machine: &Machine, spec: &Refinement, tock: Label, budget: &Budget) -> Result<Option<Idling>, Limit> {
    let (product, mut scratch) = (Product::new(machine, spec), Scratch::default());
    let (graph, states) = Lts::<Step>::unfold(vec![0; product.width], budget, |state, row| {
        product.expand::<0>(state, &mut scratch);
        let steps = scratch.next.labels().iter().copied().zip(0..);
        row.extend(steps.zip(scratch.next.states().chunks(product.width).map(<[u64]>::to_vec)));
        Ok(())
    })?;
    let offers = |state: u32| graph.row(state).iter().map(|edge| edge.0.0);
    // Each task is some states in order, and events that their tocks must refuse.
    let mut tasks: IndexSet<(Vec<u32>, BTreeSet<Label>)> =
        [((0..graph.states() as u32).collect(), BTreeSet::new())].into_iter().collect();
    let mut done = 0;
    while let Some((members, banned)) = tasks.get_index(done).cloned() {
        done += 1;
        budget.visit(255, 0)?;
        let idles =
            |state, label: Label| !label.is_visible() || label == tock && !offers(state).any(|e| banned.contains(&e));
        for (part, inner) in cycles(&graph, &members, idles, budget)? {
            let tocks: Vec<_> = inner.all().filter(|edge| edge.1.0 == tock).collect();
            let (Some(&(source, step, target)), Some(node)) =
                (tocks.first(), spec.normal.get(product.tag.get::<0>(&states[part[0] as usize]) as u32))
            else {
                continue;
            };
            let offered: BTreeSet<_> = tocks.iter().flat_map(|edge| offers(part[edge.0 as usize])).collect();
            let offered: Vec<_> = offered.into_iter().collect();
            if let Some(accepted) = node.minimal().find(|accepted| is_subset(accepted, &offered)) {
                tasks.extend(
                    accepted.iter().map(|&event| (part.clone(), banned.iter().copied().chain([event]).collect())),
                );
                continue;
            }
            let mut path = graph.path(0, |_, _| true, |state| state == part[source as usize]).unwrap_or_default();
            let (from, back) =
                (path.len(), inner.path(target, |_, _| true, |state| state == source).unwrap_or_default());
            path.extend([(step, target)].into_iter().chain(back).map(|(step, state)| (step, part[state as usize])));
            let (mut hops, mut state) = (Vec::new(), &states[0]);
            for ((_, at), next) in path {
                product.expand::<0>(state, &mut scratch);
                hops.push(Hop::of(state, &scratch.next, at as usize));
                state = &states[next as usize];
            }
            let refused = node.minimal().flatten().copied().filter(|label| !offered.contains(label)).collect();
            return Ok(Some(Idling { hops, from, refused }));
        }
    }
    Ok(None)
}

/// The wanted transitions among `members`, which are in order and are numbered by their places.
fn among(
    graph: &Lts<Step>,
    members: &[u32],
    wanted: &impl Fn(u32, Label) -> bool,
    budget: &Budget,
) -> Result<Lts<Step>, Limit> {
    let (mut inner, mut row) = (Lts::default(), Vec::new());
    for (at, &state) in members.iter().enumerate() {
        let edges = graph.row(state).iter().filter(|edge| wanted(state, edge.0.0));
        row.extend(edges.filter_map(|&(step, next)| Some((step, members.binary_search(&next).ok()? as u32))));
        budget.visit_adding(at, 0, &[&inner])?;
        inner.set_row(at as u32, &mut row)?;
    }
    Ok(inner)
}

/// The strongly connected parts that have a transition, each with its own graph.
fn cycles(
    graph: &Lts<Step>,
    members: &[u32],
    wanted: impl Fn(u32, Label) -> bool,
    budget: &Budget,
) -> Result<Vec<Part>, Limit> {
    let mut numbered: Vec<_> = among(graph, members, &wanted, budget)?
        .components(|_, _| true, budget)?
        .into_iter()
        .zip(members.iter().copied())
        .collect();
    numbered.sort_unstable();
    let mut parts = Vec::new();
    for same in numbered.chunk_by(|a, b| a.0 == b.0) {
        let part: Vec<_> = same.iter().map(|member| member.1).collect();
        let inner = among(graph, &part, &wanted, budget)?;
        parts.extend((inner.transitions() > 0).then_some((part, inner)));
    }
    parts.sort_by_key(|part| part.0[0]);
    Ok(parts)
}
