//! The compressions that FDR's manual (4.5.7) forbids under a priority.
//!
//! There is a note only if a translation would leave the compression there. Under the priorities that it writes itself,
//! it leaves out any that is not a `chase` or the like, which resolves choices.

use super::calls::WrittenCalls;
use super::notes::{Holder, MOST_OF_A_KIND};
use super::translated::Translated;
use crate::analysis::Builtin;
use crate::collections::IndexSet;
use crate::eval::{Evaluator, Node};
use crate::source::{Diagnostic, Span};

pub fn notes(evaluator: &Evaluator, calls: &WrittenCalls, translated: &Translated) -> Vec<Diagnostic> {
    if !evaluator.has_compressions() {
        return Vec::new();
    }
    let mut written = calls.under_tau_priority.clone();
    let mut of_time = calls.under_maximal_progress.clone();
    for (number, vertex) in calls.vertices.iter().enumerate() {
        let node = evaluator.terms.node(vertex.term);
        if matches!(node, Node::Priority(ranking, _) if !ranking.allows_tests) {
            written.push(number as u32);
        } else if matches!(node, Node::Priority(..) | Node::After { .. }) {
            of_time.push(number as u32);
        }
    }
    let mut found = forbidden_below(evaluator, calls, of_time);
    let mut left_out = IndexSet::default();
    if !found.is_empty() && (translated.writes_priorities)() {
        left_out.extend(found.iter().filter(|(builtin, _)| !builtin.resolves_choices()).copied());
    }
    found.extend(forbidden_below(evaluator, calls, written));
    found.retain(|compression| !left_out.contains(compression));
    let note = |(builtin, span): (Builtin, Span)| {
        let holder = Holder::of(evaluator.script, span);
        let message = format!("FDR forbids `{}` under a priority, and {} uses it there", builtin.name(), holder.name);
        holder.note(message, "under a priority").hint("its manual allows only `sbisim`, `dbisim` and `wbisim` there")
    };
    found.into_iter().take(MOST_OF_A_KIND).map(note).collect()
}

/// Each such compression that can be reached from `roots`, and where it is named.
fn forbidden_below(evaluator: &Evaluator, calls: &WrittenCalls, roots: Vec<u32>) -> IndexSet<(Builtin, Span)> {
    let mut is_seen = vec![false; calls.vertices.len()];
    let mut pending = roots;
    let mut found = IndexSet::default();
    while let Some(vertex) = pending.pop() {
        if !std::mem::replace(&mut is_seen[vertex as usize], true) {
            let compression = evaluator.compression(calls.vertices[vertex as usize].term);
            found.extend(compression.filter(|(builtin, _)| !builtin.is_bisimulation()));
            pending.extend(calls.graph.row(vertex).iter().map(|&(_, operand)| operand));
        }
    }
    found
}
