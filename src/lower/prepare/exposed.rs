//! Assertions that put each asserted process on show by itself, for `validate` and `graph`.

use crate::analysis::{Builtin, Script};
use crate::lower::claims::is_hurried;
use crate::lower::output::Builder;
use crate::syntax::*;

/// The script, and an assertion for each asserted process, in a section like the one that it was in.
/// If it `keeps_priority`, a process that its claim runs under `timed_priority` is under that here too.
///
/// A process `P` of a `:[readiness]` assertion gets a second one straight after its first: `Q [T= P :[readiness]`,
/// where `Q` is the other side. In the output, the right of that shows the tests and offers of `P`.
pub fn exposed<'a>(b: &Builder<'a>, script: &Script<'a>, keeps_priority: bool) -> Vec<Decl<'a>> {
    [script.decls, &gathered(b, script, script.decls, keeps_priority)].concat()
}

/// If `claim` observes tests and offers: a claim about traces, whose right is the process at this place in it.
fn as_observed(claim: Claim, at: usize) -> Option<Claim> {
    let Claim::Refines { spec, imp, reading: reading @ Some(Reading::Readiness), .. } = claim else { return None };
    let (spec, imp) = if at == 0 { (imp, spec) } else { (spec, imp) };
    Some(Claim::Refines { spec, model: Model::T, imp, reading })
}

fn gathered<'a>(b: &Builder<'a>, script: &Script<'a>, decls: &[Decl<'a>], keeps_priority: bool) -> Vec<Decl<'a>> {
    let mut out = Vec::new();
    for decl in decls {
        match decl.kind {
            DeclKind::Assert(assertion) => {
                for (at, mut process) in assertion.claim.processes().into_iter().enumerate() {
                    if keeps_priority && is_hurried(script, assertion.claim, at) {
                        process = b.builtin(Builtin::TimedPriority, &[process]);
                    }
                    let claim = Claim::Has { process, property: Property::DeadlockFree, model: Some(Model::F) };
                    for claim in [claim].into_iter().chain(as_observed(assertion.claim, at)) {
                        out.push(b.assert(claim));
                    }
                }
            }
            DeclKind::Timed(section) => {
                let decls = b.tree.list(&gathered(b, script, section.decls, keeps_priority));
                if !decls.is_empty() {
                    out.push(b.decl(DeclKind::Timed(b.tree.one(Section { decls, ..*section }))));
                }
            }
            _ => {}
        }
    }
    out
}
