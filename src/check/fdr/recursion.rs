//! The recursions that FDR refuses. They are cycles of written calls, so a finite process may have one.

use super::calls::{Lasting, Operand, WrittenCalls};
use super::notes::one_at_each_place;
use crate::collections::IndexMap;
use crate::eval::{Evaluator, Node};
use crate::limits::{Budget, Limits};
use crate::source::Diagnostic;
use crate::syntax::E;

/// An edge of the graph of written calls.
type Edge = (u32, Operand, u32);

pub fn notes(evaluator: &Evaluator, calls: &WrittenCalls) -> Vec<Diagnostic> {
    let nesting = cycles(calls, |_| true, |operand| matches!(operand, Operand::Inside(_)));
    let mut notes: Vec<_> = nesting.iter().filter_map(|cycle| nested(evaluator, calls, cycle)).collect();
    // Where a run gets to one of these, it is an error of the check.
    if calls.has_dead_code {
        let immediate = cycles(calls, |operand| operand != Operand::Waiting, |_| true);
        notes.extend(immediate.iter().filter_map(|cycle| unguarded(evaluator, calls, cycle)));
    }
    one_at_each_place(notes)
}

/// A cycle of written calls. Its vertices start at the operand of `through`, and end at that operator.
struct Cycle {
    through: Operand,
    vertices: Vec<u32>,
}

/// A cycle of `followed` edges through a `wanted` one, in each strongly connected component that has one.
fn cycles(calls: &WrittenCalls, followed: fn(Operand) -> bool, wanted: fn(Operand) -> bool) -> Vec<Cycle> {
    let graph = &calls.graph;
    let candidates = || graph.all().filter(|&(_, operand, _)| followed(operand) && wanted(operand));
    if candidates().next().is_none() {
        return Vec::new();
    }
    // The graph is bounded, and notes must not be lost to a limit that its making has reached.
    let unlimited = Budget::new(Limits::default());
    let Ok(component) = graph.components(|_, operand| followed(operand), &unlimited) else { return Vec::new() };
    let mut chosen: IndexMap<u32, Edge> = IndexMap::default();
    for edge @ (from, operand, _) in
        candidates().filter(|edge| component[edge.0 as usize] == component[edge.2 as usize])
    {
        let best = chosen.entry(component[from as usize]).or_insert(edge);
        if operand < best.1 {
            *best = edge;
        }
    }
    let cycle = |(operator, through, operand): Edge| {
        let is_open = |from: u32, how, _| followed(how) && component[from as usize] == component[operator as usize];
        let path = if operand == operator {
            Vec::new()
        } else {
            graph.path_through(operand, &is_open, &|_, _, vertex| vertex == operator)?
        };
        let vertices = [operand].into_iter().chain(path.into_iter().map(|(_, vertex)| vertex)).collect();
        Some(Cycle { through, vertices })
    };
    chosen.into_values().filter_map(cycle).collect()
}

/// The names of the definitions that are called on a cycle, in its order.
fn definitions<'a>(evaluator: &Evaluator<'a>, calls: &WrittenCalls, cycle: &Cycle) -> Vec<E<'a>> {
    let definition = |&vertex: &u32| {
        let Node::Call(call) = *evaluator.terms.node(calls.vertices[vertex as usize].term) else { return None };
        evaluator.definition(call)
    };
    cycle.vertices.iter().filter_map(definition).collect()
}

fn nested(evaluator: &Evaluator, calls: &WrittenCalls, cycle: &Cycle) -> Option<Diagnostic> {
    let Operand::Inside(operator) = cycle.through else { return None };
    let definitions = definitions(evaluator, calls, cycle);
    let called = definitions.first()?;
    let holder = definitions.last()?;
    let (place, evidence) = match operator {
        Lasting::Sequence | Lasting::Signalling => {
            ("the left of `;`", "FDR refuses that, and probably does so even if no run gets there")
        }
        Lasting::Parallel => ("a parallel", BY_ANALOGY),
        Lasting::Interrupt => ("the left of an interrupt", BY_ANALOGY),
        Lasting::Hiding => ("a hiding", BY_ANALOGY),
        Lasting::Renaming => ("a renaming", BY_ANALOGY),
    };
    let message = format!("FDR would probably refuse `{}`, which recurses through {place}", holder.name());
    let note = Diagnostic::note(holder.span, message).hint(evidence);
    Some(if called.id == holder.id {
        note
    } else {
        note.related(called.span, format!("by way of `{}`", called.name()))
    })
}

const BY_ANALOGY: &str =
    "FDR is known to refuse recursion through the left of `;`, and this operator nests in the same way";

fn unguarded(evaluator: &Evaluator, calls: &WrittenCalls, cycle: &Cycle) -> Option<Diagnostic> {
    let name = *definitions(evaluator, calls, cycle).last()?;
    let message = format!("FDR would probably refuse `{}`, which calls itself before it takes any step", name.name());
    let hint = "FDR's manual rules that out, and FDR probably evaluates it even if no run gets there";
    Some(Diagnostic::note(name.span, message).hint(hint))
}
