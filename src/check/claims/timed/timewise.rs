//! The refusals of timewise refinement: Schneider 1990, section 6.3.
//!
//! They are what the implementation can refuse at every tock, from some time on, for ever. That is a cycle of τs and
//! tocks. It is a violation if its tocks all refuse a set that the specification cannot refuse, which is to say that no
//! acceptance of the specification lies within all that is offered at those tocks.

use crate::check::claims::Refutation;
use crate::check::claims::freedom::Freedom;
use crate::check::claims::implementation::Implementation;
use crate::check::outcome::Violation;
use crate::check::printer::LabelPrinter;
use crate::check::search::{Monitor, Product};
use crate::collections::IndexSet;
use crate::limits::{Budget, Limit};
use crate::lts::{Label, Lasso, LazyLts, Lts, Normal, NormalNode, is_subset};
use std::collections::BTreeSet;

/// The process has passed `traces`, whose states are the nodes of `spec`.
pub fn refute(mut process: Implementation, traces: &dyn Monitor, spec: &Normal) -> Refutation {
    // The counts that are reported are those of the traces, unless there is a stall.
    let counts = process.checker.progress;
    if let Some(stall) = process.search(&mut Freedom::from_stalls(true))? {
        return Ok(Some(stall));
    }
    process.checker.progress = counts;

    let machine = process.machine.clone();
    let product = Product::new(&machine, traces);
    let graph = process.within_budget(|budget| LazyLts::whole(product.generator(), budget))?;
    let node_at = |state: u32| spec.get(product.monitor_state(graph.packed(state)?) as u32);
    let found = process.within_budget(|budget| idling(&graph.lts, node_at, process.tock(), budget))?;
    Ok(found.map(|Idling { lasso, refused }| {
        let refused = LabelPrinter(&process.checker.evaluator).all(refused);
        let violation = Violation::Idles { from: lasso.cycle_from, refused, refuses_all: false };
        process.explain_steps(&graph, &lasso.steps, violation)
    }))
}

/// A cycle on which time passes for ever, and what it refuses that the specification may not.
struct Idling {
    lasso: Lasso<Label>,
    refused: Vec<Label>,
}

/// Where to look for such a cycle.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Task {
    /// In order.
    states: Vec<u32>,
    /// What its tocks must refuse.
    refused: BTreeSet<Label>,
}

/// A strongly connected part whose tocks offer a whole acceptance is searched again, once without each event of that.
fn idling<'n>(
    graph: &Lts,
    node_at: impl Fn(u32) -> Option<&'n NormalNode>,
    tock: Label,
    budget: &Budget,
) -> Result<Option<Idling>, Limit> {
    let mut tasks = IndexSet::from_iter([Task { states: (0..graph.states() as u32).collect(), refused: [].into() }]);
    let mut done = 0;
    while let Some(Task { states, refused }) = tasks.get_index(done).cloned() {
        done += 1;
        budget.visit(255, 0)?;
        let idles = |state: u32, label: Label| {
            !label.is_visible() || label == tock && !graph.initials(state).any(|event| refused.contains(&event))
        };
        for part in graph.cyclic_parts(&states, idles, budget)? {
            let is_inside = |from: u32, label: Label, to: u32| idles(from, label) && part.binary_search(&to).is_ok();
            let ticks = |&state: &u32| graph.labelled(state, tock).iter().any(|&(_, to)| is_inside(state, tock, to));
            let ticking: Vec<_> = part.iter().copied().filter(ticks).collect();
            // Neither τ nor tock moves the specification, so the part has one node.
            let (Some(&entry), Some(node)) = (ticking.first(), node_at(part[0])) else { continue };

            let offered: BTreeSet<_> = ticking.iter().flat_map(|&state| graph.initials(state)).collect();
            let offered: Vec<_> = offered.into_iter().collect();
            if let Some(accepted) = node.minimal().find(|accepted| is_subset(accepted, &offered)) {
                for &event in accepted {
                    let refused = refused.iter().copied().chain([event]).collect();
                    tasks.insert(Task { states: part.clone(), refused });
                }
                continue;
            }
            let lasso = graph.lasso(entry, &is_inside, &[&|_, label, _| label == tock]);
            let refused = node.minimal().flatten().copied().filter(|label| !offered.contains(label)).collect();
            return Ok(Some(Idling { lasso: lasso.expect("the part is strongly connected"), refused }));
        }
    }
    Ok(None)
}
