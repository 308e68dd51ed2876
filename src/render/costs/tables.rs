//! The costs of one script as text, as JSON and as records for CSV.

use super::cells::shared_label;
use crate::render::Tabular;
use crate::render::table::Table;
use crate::render::text::{counted, grouped, json, printable};
use crate::results::costs::{Measurement, Route, Totals};
use crate::results::{Costs, Diagnostics, Overall, Swept, abridged};
use serde_json::{Value, json};
use std::fmt;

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

impl Costs {
    fn label(&self, route: &Route) -> String {
        shared_label(&route.name, self.sharing(route).count())
    }

    /// A group of rows for each assertion, and one for their totals.
    fn searches(&self) -> Table {
        let mut table = Table::new(&["encoding", "result", "states", "transitions", "seconds"], 2);
        for (index, question) in self.direct().findings().enumerate() {
            table.heading(question.title());
            for route in self.rows() {
                table.row(match route.measurements.get(index).and_then(Option::as_ref) {
                    Some(Measurement { finding: it, seconds }) => {
                        let result = it.verdict.to_string();
                        let seconds = format!("{seconds:.3}");
                        vec![self.label(route), result, grouped(it.states), grouped(it.transitions), seconds]
                    }
                    None => vec![self.label(route), "comment".to_owned()],
                });
            }
        }
        let all = self.direct().measurements.len();
        if all > 1 {
            let common = (0..all).filter(|&index| self.is_common(index)).count();
            let which = if common < all { " that every output has" } else { "" };
            table.heading(format!("Total of the {}{which}", counted(common as u64, "assertion")));
            for route in self.rows() {
                let Totals { states, transitions, seconds } = self.totals(route);
                table.row(vec![
                    self.label(route),
                    route.worst().to_string(),
                    route.total(states),
                    route.total(transitions),
                    format!("{seconds:.3}"),
                ]);
            }
        }
        table
    }

    fn sizes(&self) -> Table {
        let mut table =
            Table::new(&["encoding", "lines", "bytes", "events", "fresh events", "states in all", "cost"], 1);
        table.heading(format!("{}: the output", printable(&abridged(&self.file, 200))));
        for (route, output) in self.rows().filter_map(|route| Some((route, route.output.as_ref()?))) {
            let [lines, bytes] = [output.lines as u64, output.bytes as u64].map(grouped);
            let [events, fresh] = [output.events, output.fresh_events].map(|it| it.map_or("many".to_owned(), grouped));
            let states = route.total(self.totals(route).states);
            let cost = self.cost(route).map_or("many".to_owned(), |cost| route.total(cost));
            table.row(vec![self.label(route), lines, bytes, events, fresh, states, cost]);
        }
        table
    }

    /// What `compare --format json` prints.
    pub fn json(&self) -> String {
        Tabular::json(self)
    }

    /// The tables and the sentences of `Display`, for the page. It is no part of the library's interface.
    #[doc(hidden)]
    pub fn parts(&self) -> Value {
        json!({
            "searches": self.searches(),
            "sizes": self.sizes(),
            "remarks": self.remarks(),
            "advice": self.advice(),
            "verdict": self.overall().to_string(),
        })
    }

    fn route_to_json(&self, route: &Route) -> Value {
        let measurement = |measurement: &Measurement| {
            let mut object = measurement.finding.to_json();
            object["seconds"] = json!(measurement.seconds);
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
            "assertions": route.measurements.iter().map(|it| it.as_ref().map(measurement)).collect::<Value>(),
        })
    }
}

impl Tabular for Costs {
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

    fn records(&self) -> Table {
        let mut table = Table::new(&COLUMNS, 0);
        let cheapest = self.cheapest().map(|route| &route.name);
        let cell = |number: Option<u64>| number.map(|number| number.to_string()).unwrap_or_default();
        for (index, question) in self.direct().findings().enumerate() {
            for route in &self.routes {
                let measurement = route.measurements.get(index).and_then(Option::as_ref);
                let output = route.output.as_ref();
                let absence = if route.refusal.is_some() { "refused" } else { "comment" };
                table.row(vec![
                    question.line.to_string(),
                    question.text.clone(),
                    route.name.clone(),
                    measurement.map_or(absence.to_owned(), |measurement| measurement.finding.verdict.to_string()),
                    cell(measurement.map(|measurement| measurement.finding.states)),
                    cell(measurement.map(|measurement| measurement.finding.transitions)),
                    measurement.map(|measurement| format!("{:.6}", measurement.seconds)).unwrap_or_default(),
                    cell(output.map(|output| output.lines as u64)),
                    cell(output.map(|output| output.bytes as u64)),
                    cell(output.and_then(|output| output.fresh_events)),
                    (cheapest == Some(&route.name)).to_string(),
                    cell(route.events()),
                ]);
            }
        }
        table
    }

    fn error_record() -> Table {
        let mut table = Table::new(&COLUMNS, 0);
        table.row(COLUMNS.map(|column| if column == "result" { "error" } else { "" }.to_owned()).into());
        table
    }

    fn overview(sweep: &Swept<Self>) -> String {
        sweep.growth()
    }
}

impl fmt::Display for Costs {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text())
    }
}
