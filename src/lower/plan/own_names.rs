//! Under its own name, a process of the top level must mean in the output what it means in an assertion of the source.
//!
//! Its translation may show signals, which only the translation of its context knows what to do with. That form is then
//! called `X'`, and `X` is `X'` with no context: nobody asks about its offers, and its tests can go either way.

use super::decisions::Plan;
use crate::analysis::core::{NodeId, PlaceId, Process};
use crate::analysis::flow::Trait;
use crate::lower::options::TerminationEncoding;

/// How a process must be made to end, so that it can refuse all else where it can terminate.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    AsItIs,
    /// `P ; SKIP`
    Alone,
    /// Under `sig`, with its announcement hidden.
    Unannounced,
}

/// Where a call stands.
#[derive(Clone, Copy)]
pub enum Site {
    /// At the top of an assertion, which ends it in this way.
    Asserted(Ending),
    /// As a side of a parallel that must end alone, and whose offers nobody hears.
    EndingSide,
    Anywhere,
}

impl Plan<'_, '_> {
    /// Whether `id` is a call of `X`, where all that `X` puts round `X'` is just what is wanted.
    pub fn keeps_own_name(&self, id: NodeId, site: Site) -> bool {
        let Process::Call(place) = self.survey.core[id].process else { return false };
        let (ending, is_apart) = match site {
            Site::Asserted(ending) => (ending, true),
            Site::EndingSide => (Ending::Alone, !self.announces(id) && !self.traffic.has_lasting_signals(id)),
            Site::Anywhere => (Ending::AsItIs, self.is_polled(place) && !self.traffic.has_lasting_signals(id)),
        };
        is_apart && self.is_covered(place) && self.ending(place) == ending
    }

    fn is_polled(&self, place: PlaceId) -> bool {
        self.traffic.views[place].announces && self.protocol.polls
    }

    /// Whether `X` is more than `X'` with empty arguments. The output itself then calls only `X'`.
    pub fn is_covered(&self, place: PlaceId) -> bool {
        self.survey.public.contains(&place) && self.needs_context(place)
    }

    /// Whether the translation of `place`, told nothing, would still differ from its source.
    pub fn needs_context(&self, place: PlaceId) -> bool {
        let signals = self.signals[place];
        let has_tests = !self.traffic.open[place].is_empty();
        signals.steps || signals.is_owned || self.is_polled(place) || has_tests || self.ending(place) != Ending::AsItIs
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
