//! What `compare --semantics` found.

use super::counterexample;
use super::table::Table;
use super::tabular::Tabular;
use super::text::{counted, indented, json};
use crate::results::{BothWays, Contrast, Swept, abridged};
use crate::syntax::Termination;
use serde_json::{Value, json};

const COLUMNS: [&str; 6] = ["line", "refusable", "signal", "changes", "assertion", "behaviour"];

impl BothWays {
    fn cells(&self, text: String) -> Vec<String> {
        let changes = self.changes().map_or("unknown", |changes| if changes { "yes" } else { "no" }).to_owned();
        let [refusable, signal] = [&self.refusable, &self.signal].map(|side| side.verdict.to_string());
        vec![self.signal.line.to_string(), refusable, signal, changes, text]
    }
}

fn name(semantics: Termination) -> &'static str {
    match semantics {
        Termination::Refusable => "refusable",
        Termination::Signal => "signal",
    }
}

impl Tabular for Contrast {
    fn text(&self) -> String {
        let mut table = Table::new(&COLUMNS[..5], 5);
        for pair in &self.pairs {
            table.row(pair.cells(abridged(&pair.signal.text, 200).into_owned()));
        }
        let mut text = table.text();
        for (pair, (semantics, behaviour)) in self.pairs.iter().filter_map(|pair| Some((pair, pair.witness()?))) {
            let semantics = name(semantics);
            let behaviour = indented(&counterexample::text(behaviour), 2);
            text += &format!("{}\n  Only under {semantics} termination:\n{behaviour}\n", pair.signal.title());
        }
        let changed = self.pairs.iter().filter(|pair| pair.changes() == Some(true)).count();
        text + &format!("The verdict changes for {changed} of {}.\n", counted(self.pairs.len() as u64, "assertion"))
    }

    fn json(&self) -> String {
        let pair = |pair: &BothWays| {
            json!({
                "line": pair.signal.line,
                "text": pair.signal.text,
                "changes": pair.changes(),
                "refusable": pair.refusable.to_json(),
                "signal": pair.signal.to_json(),
            })
        };
        json(&json!({"file": self.file, "assertions": self.pairs.iter().map(pair).collect::<Value>()}))
    }

    fn records(&self) -> Table {
        let mut table = Table::new(&COLUMNS, 0);
        for pair in &self.pairs {
            let sentence = |(semantics, found)| format!("Under {}: {}", name(semantics), counterexample::line(found));
            let behaviour = pair.witness().map(sentence).unwrap_or_default();
            table.row([pair.cells(pair.signal.text.clone()), vec![behaviour]].concat());
        }
        table
    }

    fn error_record() -> Table {
        let mut table = Table::new(&COLUMNS, 0);
        table.row(["", "error", "error", "unknown", "", ""].map(str::to_owned).into());
        table
    }

    fn overview(sweep: &Swept<Self>) -> String {
        sweep
            .table(&["changed", "unknown"], 0, |contrast| {
                let count = |wanted| contrast.pairs.iter().filter(|pair| pair.changes() == wanted).count().to_string();
                vec![count(Some(true)), count(None)]
            })
            .text()
    }
}
