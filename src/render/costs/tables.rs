//! The costs of one script as text, as JSON and as records for CSV.

use super::{Comparison, Costs, Route, Run, Totals};
use crate::commands::sheet::Sheet;
use crate::commands::text::{abridged, counted, grouped, json, printable};
use crate::commands::{Diagnostics, Swept, Verdict};
use serde_json::{Value, json};

const COLUMNS: [&str; 12] = [
    "line",
    "assertion",
    "encoding",
    "result",
    "states",
    "transitions",
    "seconds",
    "lines",
    "bytes",
    "fresh_events",
    "recommended",
    "events",
];

/// `inline (+2)` stands for two more encodings as well.
pub(super) fn shared_label(name: &str, more: usize) -> String {
    if more == 0 { name.to_owned() } else { format!("{name} (+{more})") }
}

impl Route {
    /// A total of a route that a limit has cut off is only a lower bound.
    pub(super) fn total(&self, count: u64) -> String {
        match self.worst() {
            Verdict::Error => Verdict::Error.to_string(),
            _ if self.is_decided() => grouped(count),
            _ => format!("over {}", grouped(count)),
        }
    }

    fn worst(&self) -> Verdict {
        self.findings().map(|finding| finding.verdict).max().unwrap_or(Verdict::Pass)
    }
}

impl Costs {
    fn label(&self, route: &Route) -> String {
        shared_label(&route.name, self.sharing(route).count())
    }

    /// A group of rows for each assertion, and one for their totals.
    fn searches(&self) -> Sheet {
        let mut sheet = Sheet::new(&["encoding", "result", "states", "transitions", "seconds"], 2);
        for (index, question) in self.direct().findings().enumerate() {
            sheet.heading(question.title());
            for route in self.rows() {
                sheet.row(match route.runs.get(index).and_then(Option::as_ref) {
                    Some(Run { finding: it, seconds }) => {
                        let (result, seconds) = (it.verdict.to_string(), format!("{seconds:.3}"));
                        vec![self.label(route), result, grouped(it.states), grouped(it.transitions), seconds]
                    }
                    None => vec![self.label(route), "comment".to_owned()],
                });
            }
        }
        let all = self.direct().runs.len();
        if all > 1 {
            let common = (0..all).filter(|&index| self.is_common(index)).count();
            let which = if common < all { " that every output has" } else { "" };
            sheet.heading(format!("Total of the {}{which}", counted(common as u64, "assertion")));
            for route in self.rows() {
                let Totals { states, transitions, seconds } = self.totals(route);
                sheet.row(vec![
                    self.label(route),
                    route.worst().to_string(),
                    route.total(states),
                    route.total(transitions),
                    format!("{seconds:.3}"),
                ]);
            }
        }
        sheet
    }

    fn sizes(&self) -> Sheet {
        let mut sheet =
            Sheet::new(&["encoding", "lines", "bytes", "events", "fresh events", "states in all", "cost"], 1);
        sheet.heading(format!("{}: the output", printable(&abridged(&self.file, 200))));
        for (route, output) in self.rows().filter_map(|route| Some((route, route.output.as_ref()?))) {
            let [lines, bytes] = [output.lines as u64, output.bytes as u64].map(grouped);
            let [events, fresh] = [output.events, output.fresh_events].map(|it| it.map_or("many".to_owned(), grouped));
            let states = route.total(self.totals(route).states);
            let cost = self.cost(route).map_or("many".to_owned(), |cost| route.total(cost));
            sheet.row(vec![self.label(route), lines, bytes, events, fresh, states, cost]);
        }
        sheet
    }

    /// The parts of the text, for a caller that lays them out itself.
    pub(crate) fn parts(&self) -> Value {
        json!({"searches": self.searches(), "sizes": self.sizes(), "remarks": self.remarks(), "advice": self.advice()})
    }

    fn route_to_json(&self, route: &Route) -> Value {
        let run = |run: &Run| {
            let mut object = run.finding.to_json();
            object["seconds"] = json!(run.seconds);
            object
        };
        let Totals { states, transitions, seconds } = self.totals(route);
        let totals =
            json!({"states": states, "transitions": transitions, "seconds": seconds, "cost": self.cost(route)});
        json!({
            "encoding": route.name,
            "lines": route.output.as_ref().map(|output| output.lines),
            "bytes": route.output.as_ref().map(|output| output.bytes),
            "events": route.events(),
            "fresh_events": route.output.as_ref().and_then(|output| output.fresh_events),
            "refusal": route.refusal.as_ref().map(Diagnostics::to_json),
            "fallbacks": route.fallbacks.notes_to_json(),
            "same_as": route.same_as,
            "totals": route.is_decided().then_some(totals),
            "assertions": route.runs.iter().map(|it| it.as_ref().map(run)).collect::<Value>(),
        })
    }
}

impl Comparison for Costs {
    fn verdict(&self) -> Verdict {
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

    fn text(&self) -> String {
        self.searches().text() + &self.sizes().text() + &self.remarks() + &self.advice()
    }

    fn json(&self) -> String {
        json(&json!({
            "file": self.file,
            "encodings": self.routes.iter().map(|route| self.route_to_json(route)).collect::<Value>(),
            "recommended": self.cheapest().map(|route| &route.name),
            "reasons": self.reasons(),
        }))
    }

    fn records(&self) -> Sheet {
        let mut sheet = Sheet::new(&COLUMNS, 0);
        let cheapest = self.cheapest().map(|route| &route.name);
        let cell = |number: Option<u64>| number.map(|number| number.to_string()).unwrap_or_default();
        for (index, question) in self.direct().findings().enumerate() {
            for route in &self.routes {
                let (run, output) = (route.runs.get(index).and_then(Option::as_ref), route.output.as_ref());
                let absence = if route.refusal.is_some() { "refused" } else { "comment" };
                sheet.row(vec![
                    question.line.to_string(),
                    question.text.clone(),
                    route.name.clone(),
                    run.map_or(absence.to_owned(), |run| run.finding.verdict.to_string()),
                    cell(run.map(|run| run.finding.states)),
                    cell(run.map(|run| run.finding.transitions)),
                    run.map(|run| format!("{:.6}", run.seconds)).unwrap_or_default(),
                    cell(output.map(|output| output.lines as u64)),
                    cell(output.map(|output| output.bytes as u64)),
                    cell(output.and_then(|output| output.fresh_events)),
                    (cheapest == Some(&route.name)).to_string(),
                    cell(route.events()),
                ]);
            }
        }
        sheet
    }

    fn error_record() -> Sheet {
        let mut sheet = Sheet::new(&COLUMNS, 0);
        sheet.row(COLUMNS.map(|column| if column == "result" { "error" } else { "" }.to_owned()).into());
        sheet
    }

    fn overview(sweep: &Swept<Self>) -> String {
        sweep.growth()
    }
}
