//! Under its own name, a process of the top level must mean in the output what it means in an assertion of the source.
//!
//! Its translation may show signals, which only the translation of its context knows what to do with. That form is then
//! called `X'`, and `X` is `X'` with no context: nobody asks about its offers, and its tests can go either way.

use super::decisions::Plan;
use crate::analysis::Script;
use crate::analysis::core::{Core, PlaceId, process_clauses};
use crate::analysis::flow::Trait;
use crate::lower::options::TerminationEncoding;
use crate::syntax::*;
use rustc_hash::FxHashSet;

/// The definitions of the source that a reader of the output can name.
pub fn public<'a>(script: &Script<'a>, core: &Core<'a>) -> FxHashSet<PlaceId> {
    let (mut found, mut pending) = (FxHashSet::default(), vec![script.decls]);
    while let Some(scope) = pending.pop() {
        for decl in in_scope(scope) {
            if let DeclKind::Module(module) = decl.kind {
                pending.push(module.public);
            } else if let Some(clauses) = process_clauses(script, decl).filter(|_| decl.origin != Origin::Generated) {
                found.extend(script.names.target(clauses[0].name).and_then(|name| core.definition(name)));
            }
        }
    }
    found
}

/// How a process must be made to end, so that it can refuse all else where it can terminate.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    AsItIs,
    /// `P ; SKIP`
    Alone,
    /// Under `sig`, with its announcement hidden.
    Unannounced,
}

impl Plan<'_, '_> {
    /// Whether `X` is more than `X'` with empty arguments. The output itself then calls only `X'`.
    pub fn is_covered(&self, place: PlaceId) -> bool {
        self.survey.public.contains(&place) && self.needs_context(place)
    }

    /// Whether the translation of `place`, told nothing, would still differ from its source.
    pub fn needs_context(&self, place: PlaceId) -> bool {
        let signals = self.signals[place];
        let is_polled = self.traffic.views[place].announces && self.protocol.polls;
        let has_tests = !self.traffic.open[place].is_empty();
        signals.steps || signals.is_owned || is_polled || has_tests || self.ending(place) != Ending::AsItIs
    }

    pub fn ending(&self, place: PlaceId) -> Ending {
        let (ending, endings) = match self.survey.passes.termination {
            Some(TerminationEncoding::Sig) => (Ending::Unannounced, Trait::ENDS),
            Some(TerminationEncoding::Sequence | TerminationEncoding::Selective) => {
                (Ending::Alone, Trait::ENDS_IN_CHOICE | Trait::ENDS_IDLE)
            }
            None => return Ending::AsItIs,
        };
        if self.survey.does[place].may(endings) { ending } else { Ending::AsItIs }
    }
}
