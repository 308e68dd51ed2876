//! The assertions that would put `chase` or `deter` under a priority of ours, which FDR forbids.
//!
//! Any other compression is just left out there. These change the meaning, so the assertion has to go.

use crate::analysis::core::{Process, Wrapper};
use crate::analysis::flow::{Fact, Solution};
use crate::analysis::{Builtin, Script, dependencies};
use crate::lower::claims::is_prioritised;
use crate::source::{Diagnostic, Span};
use crate::syntax::*;
use rustc_hash::FxHashMap;

/// Whether a process may use `chase` or `deter`, and whether it may do so under a priority of ours.
#[derive(Clone, Default, PartialEq)]
struct Chases {
    anywhere: bool,
    under_priority: bool,
}

impl Fact for Chases {
    fn join(&self, other: &Self) -> Self {
        Self { anywhere: self.anywhere || other.anywhere, under_priority: self.under_priority || other.under_priority }
    }
}

/// A warning for each such assertion, by its span.
pub fn chases_under_priority(script: &Script) -> FxHashMap<Span, Diagnostic> {
    let mut warnings = FxHashMap::default();
    if !script.names.mentions(&[Builtin::Chase, Builtin::ChaseNoCache, Builtin::Deter]) {
        return warnings;
    }
    let core = &script.flow().core;
    let chases = Solution::upward(core, |id, known: &Solution<Chases>| {
        let below = known.below(core, id);
        match core[id].process {
            Process::Wrapped(_, Wrapper::Masking(builtin)) if builtin.resolves_choices() => {
                Chases { anywhere: true, ..below }
            }
            // In a section, this is FDR's own.
            Process::Wrapped(_, Wrapper::Urgent(None)) if core[id].is_timed => below,
            Process::Wrapped(_, Wrapper::Urgent(_) | Wrapper::After(_)) => {
                Chases { under_priority: below.anywhere, ..below }
            }
            _ => below,
        }
    });
    each_decl(script.decls, &mut |decl| {
        // Those that are added for `validate` never go to FDR.
        let (DeclKind::Assert(assertion), Origin::Written | Origin::Rewritten) = (decl.kind, decl.origin) else {
            return;
        };
        for (at, process) in assertion.claim.processes().into_iter().enumerate() {
            let Some(found) = core.node_of(process).map(|id| &chases[id]) else { continue };
            if found.under_priority || found.anywhere && is_prioritised(script, assertion.claim, at) {
                warnings.extend(warning(script, decl.span, process).map(|warning| (decl.span, warning)));
            }
        }
    });
    warnings
}

/// `None` if `process` names no such function. A parameter stands for all its arguments, those of other callers too.
fn warning<'a>(script: &Script<'a>, assertion: Span, process: E<'a>) -> Option<Diagnostic> {
    let chase = |name| Some((name, script.names.builtin(name).filter(|builtin| builtin.resolves_choices())?));
    let (name, builtin) = dependencies(&script.names, vec![process]).into_iter().find_map(chase)?;
    let message = format!("FDR forbids `{}` under a priority, so this assertion becomes a comment", builtin.name());
    let warning =
        Diagnostic::warning(assertion, message).related(name.span, "the translation would put this under one");
    Some(warning.hint("`tocspm check` decides it, and `--encoding table` writes it for FDR"))
}
