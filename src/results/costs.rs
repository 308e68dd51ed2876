//! What each encoding of a script costs, and which is the cheapest.

use super::diagnostics::Diagnostics;
use super::findings::Finding;
use super::verdict::{Overall, Verdict};
use crate::lower::Encoding;

/// What each encoding of one script costs. `Display` shows it as the command line does.
pub struct Costs {
    pub(crate) file: String,
    /// The direct rules first.
    pub(crate) routes: Vec<Route>,
    /// Ctrl-C may have left a route out, or made it look refused.
    pub(crate) is_interrupted: bool,
}

/// One way to decide the assertions: by the direct rules, or through one translation.
#[derive(Default)]
pub(crate) struct Route {
    pub encodings: Vec<Encoding>,
    pub name: String,
    /// None for the direct rules, and where the encoding refuses the script.
    pub output: Option<Output>,
    pub refusal: Option<Diagnostics>,
    /// Where a definition did not get this encoding, and why.
    pub fallbacks: Diagnostics,
    /// The name of the first route whose output is the same as this one's, comments apart.
    pub same_as: Option<String>,
    /// For each assertion that is compared. None where the output has only a comment for it.
    pub measurements: Vec<Option<Measurement>>,
}

/// The size of a translation.
pub(crate) struct Output {
    pub bytes: usize,
    pub lines: usize,
    /// All that it declares. None when they are too many to count.
    pub events: Option<u64>,
    /// Those of them that the source lacks, likewise.
    pub fresh_events: Option<u64>,
}

/// One assertion, decided by one route.
#[derive(Clone)]
pub(crate) struct Measurement {
    pub finding: Finding,
    pub seconds: f64,
}

/// The sum of some measurements.
#[derive(Default)]
pub(crate) struct Totals {
    pub states: u64,
    pub transitions: u64,
    pub seconds: f64,
}

impl Route {
    pub(crate) fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.measurements.iter().flatten().map(|measurement| &measurement.finding)
    }

    pub(crate) fn events(&self) -> Option<u64> {
        self.output.as_ref()?.events
    }

    pub(crate) fn is_decided(&self) -> bool {
        self.refusal.is_none() && self.findings().all(Finding::is_decided)
    }

    /// The name of the row that shows it.
    pub(crate) fn row(&self) -> &str {
        self.same_as.as_ref().unwrap_or(&self.name)
    }

    pub(crate) fn is_table(&self) -> bool {
        self.encodings.contains(&Encoding::Table)
    }

    pub(crate) fn worst(&self) -> Verdict {
        self.findings().map(|finding| finding.verdict).max().unwrap_or(Verdict::Pass)
    }
}

impl Costs {
    pub(crate) fn direct(&self) -> &Route {
        &self.routes[0]
    }

    /// The routes that have a row of their own, the direct rules first.
    pub(crate) fn rows(&self) -> impl Iterator<Item = &Route> {
        self.routes.iter().filter(|route| route.refusal.is_none() && route.same_as.is_none())
    }

    /// The other routes that the row of `route` stands for.
    pub(crate) fn sharing<'c>(&'c self, route: &'c Route) -> impl Iterator<Item = &'c Route> {
        self.routes.iter().filter(|other| other.same_as.as_ref() == Some(&route.name))
    }

    /// The assertions that `route` decides one way and the direct rules the other, or on which it meets an error.
    pub(crate) fn disputes<'c>(&'c self, route: &'c Route) -> impl Iterator<Item = &'c Finding> {
        let pairs = route.measurements.iter().zip(self.direct().findings());
        pairs.filter_map(|(measurement, direct)| {
            let finding = &measurement.as_ref()?.finding;
            (direct.is_decided() && ![direct.verdict, Verdict::Undecided].contains(&finding.verdict)).then_some(finding)
        })
    }

    /// Whether `route` decides every assertion, and as the direct rules do. Only then do its totals mean anything.
    pub(crate) fn is_sound(&self, route: &Route) -> bool {
        route.is_decided() && self.disputes(route).next().is_none()
    }

    /// Whether every output has the assertion with this index.
    pub(crate) fn is_common(&self, index: usize) -> bool {
        self.routes.iter().all(|route| route.measurements.get(index).is_none_or(Option::is_some))
    }

    /// Over the assertions that every output has, so that dropping one earns nothing.
    pub(crate) fn totals(&self, route: &Route) -> Totals {
        let mut totals = Totals::default();
        for (_, measurement) in route.measurements.iter().enumerate().filter(|(index, _)| self.is_common(*index)) {
            let Some(measurement) = measurement else { continue };
            totals.states += measurement.finding.states;
            totals.transitions += measurement.finding.transitions;
            totals.seconds += measurement.seconds;
        }
        totals
    }

    pub(crate) fn route(&self, name: &str) -> Option<&Route> {
        self.routes.iter().find(|route| route.name == name)
    }

    /// FDR numbers every event before it searches, so an event costs as a state does. Every output has the source's
    /// events, which may be too many to count, so only the fresh ones are weighed. None if those are too many as well.
    pub(crate) fn cost(&self, route: &Route) -> Option<u64> {
        Some(self.totals(route).states.saturating_add(route.output.as_ref()?.fresh_events?))
    }

    /// The rows that could be recommended, the best first. Transitions break a tie, and then the order of the rows.
    ///
    /// A table is small only because we have already done FDR's work, so it is the last resort.
    pub(crate) fn ranking(&self) -> Vec<&Route> {
        let mut sound: Vec<_> = self.rows().skip(1).filter(|route| self.is_sound(route)).collect();
        sound.sort_by_key(|route| {
            (route.is_table(), self.cost(route).unwrap_or(u64::MAX), self.totals(route).transitions)
        });
        sound
    }

    pub(crate) fn cheapest(&self) -> Option<&Route> {
        self.ranking().first().copied()
    }
}

/// An assertion that fails by every route is no failure of the comparison.
impl Overall for Costs {
    fn overall(&self) -> Verdict {
        if self.direct().findings().any(|finding| finding.verdict == Verdict::Error) {
            Verdict::Error
        } else if self.routes.iter().any(|route| self.disputes(route).next().is_some()) {
            Verdict::Fail
        } else if self.is_interrupted
            || self.routes.iter().flat_map(Route::findings).any(|finding| !finding.is_decided())
        {
            Verdict::Undecided
        } else {
            Verdict::Pass
        }
    }
}
