//! Legal scripts that probably do not mean what their author did.

use crate::analysis::Script;
use crate::analysis::core::{Node, Process, Role, Timer};
use crate::analysis::flow::{Behaviour, Flow, May, Trait};
use crate::source::{Diagnostic, Span};
use crate::syntax::*;

/// Whether `find` can have anything to say.
pub fn need_flow(script: &Script) -> bool {
    script.uses_readiness || script.names.has_sections()
}

pub fn find(script: &Script) -> Vec<Diagnostic> {
    if !need_flow(script) {
        return Vec::new();
    }
    let flow = script.flow();
    let mut warnings = Vec::new();
    for node in flow.core.nodes.iter().filter(|node| script.names.section(node.source).is_some()) {
        warnings.extend(in_section(script, &flow, node));
    }
    for assertion in &flow.core.assertions {
        for process in assertion.claim.processes() {
            if let Some(node) = flow.core.node_of(process) {
                asserted(script, &flow.does[node], assertion, process, &mut warnings);
            }
        }
    }
    warnings.sort_by_key(|warning| warning.span);
    warnings
}

fn in_section<'a>(script: &Script<'a>, flow: &Flow<'a>, node: &Node<'a>) -> Option<Diagnostic> {
    match node.process {
        Process::Timer(Timer { left, units: None, right: Some(right), .. }) => {
            let between = Span { start: flow.core[left].source.span.end, end: flow.core[right].source.span.start };
            let warning = Diagnostic::warning(
                between,
                "`[>` is not a timeout: it can hand over at once, and a `tock` decides it",
            );
            Some(warning.hint("for a timeout after t units, write `P [>{t} Q`"))
        }
        Process::Call(place) if script.is_process(node.source) => {
            let (Role::Definition(id), callee) = (flow.core[place].role, &flow.does[place]) else { return None };
            if callee.may(Trait::TIMED) || callee.alphabet.is_none() || callee.alphabet.meets(&flow.time) {
                return None;
            }
            let name = script.names.get(id);
            let message = format!("`{}` is untimed, so time stops while it runs", name.name);
            let advice = advice(callee.may(Trait::INFERRED | Trait::RUNS_PASSED), node.source.span, message);
            Some(
                advice
                    .related(name.span, "defined outside every Timed section")
                    .hint("move its definition into the section"),
            )
        }
        _ => None,
    }
}

/// What rests on following arguments is only a note, so that `--deny-warnings` does not depend on how far that goes.
fn advice(is_inferred: bool, span: Span, message: String) -> Diagnostic {
    if is_inferred { Diagnostic::note(span, message) } else { Diagnostic::warning(span, message) }
}

fn is_prioritised(assertion: &Assertion) -> bool {
    assertion.claim.formula().is_some() || assertion.claim.is_timed() || assertion.tau_priority.is_some()
}

fn asserted(script: &Script, behaviour: &Behaviour, assertion: &Assertion, process: E, warnings: &mut Vec<Diagnostic>) {
    // These are about the commands, in which time plays no part.
    if let Claim::Has { property: Property::Establishes { .. } | Property::Invariant(_), .. } = assertion.claim {
        return;
    }
    if behaviour.may(Trait::UNPRIORITISED) && !is_prioritised(assertion) {
        let warning =
            Diagnostic::warning(process.span, "this timed process can let time pass while it has internal work to do");
        warnings.push(warning.hint("for maximal progress, assert `timed_priority(…)` of it"));
    }
    if let May::These(ids) = &behaviour.met
        && !assertion.claim.sees_offers()
    {
        let name = script.names.get(ids[0]).name;
        let message =
            format!("a test of `{name}` is still open here, so it can fail even when every peer offers the event");
        warnings.push(
            advice(behaviour.may(Trait::INFERRED), process.span, message)
                .hint(format!("if there are no more peers, write `closed(…, {{| {name} |}})`")),
        );
    }
}
