//! What a command found at each point of a sweep.

use super::table::Table;
use super::tabular::Tabular;
use super::text::{grouped, inline_json, printable};
use crate::results::{Findings, Point, Swept, Verdict};
use serde_json::{Map, Value, json};
use std::fmt;

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let settings: Vec<_> = self.settings.iter().map(|(name, value)| format!("{name}={value}")).collect();
        f.write_str(&printable(&settings.join(" ")))
    }
}

impl<T> Swept<T> {
    /// One object, which holds the JSON that `of` gives for each point.
    pub fn json(&self, of: impl Fn(&T) -> String) -> String {
        let mut entries = Vec::new();
        for (point, result) in &self.results {
            let values: Map<_, _> = point.settings.iter().map(|(name, value)| (name.clone(), json!(value))).collect();
            let (errors, results) = match result {
                Ok(found) => (json!([]), of(found)),
                Err(errors) => (errors.to_json(), Value::Null.to_string()),
            };
            let values = inline_json(&values);
            let errors = inline_json(&errors);
            let results = results.trim_end();
            entries.push(format!(r#"{{"values":{values},"errors":{errors},"results":{results}}}"#));
        }
        format!(r#"{{"file":{},"sweep":[{}]}}"#, inline_json(&self.file), entries.join(",")) + "\n"
    }

    /// A row for each point: its values, and then the cells that `of` gives. The first `worded` of those hold words.
    pub(crate) fn table(&self, columns: &[&str], worded: usize, of: impl Fn(&T) -> Vec<String>) -> Table {
        let mut table = self.empty_table(columns.iter().copied(), worded);
        for (point, result) in &self.results {
            let cells = result.as_ref().map_or(vec![Verdict::Error.to_string()], &of);
            table.row([point.values(), cells].concat());
        }
        table
    }

    fn empty_table<'c>(&'c self, columns: impl Iterator<Item = &'c str>, worded: usize) -> Table {
        let columns: Vec<_> = self.sweep.names().chain(columns).collect();
        Table::new(&columns, self.sweep.variables.len() + worded)
    }
}

impl<T: Tabular> Swept<T> {
    /// The records of every point, each after that point's values.
    pub fn csv(&self) -> String {
        let error = T::error_record();
        let mut table = self.empty_table(error.columns(), 0);
        for (point, result) in &self.results {
            match result {
                Ok(comparison) => table.extend(&point.values(), &comparison.records()),
                Err(_) => table.extend(&point.values(), &error),
            }
        }
        table.csv()
    }
}

impl Swept<Findings> {
    /// A line for each point, with its worst verdict and its totals.
    pub fn overview(&self) -> String {
        let row = |findings: &Findings| {
            if findings.verdict() == Verdict::Error {
                return vec![Verdict::Error.to_string()];
            }
            let states = findings.iter().map(|finding| finding.states).sum();
            let transitions = findings.iter().map(|finding| finding.transitions).sum();
            let is_cut_off = findings.iter().any(|finding| !finding.is_decided());
            let bound = if is_cut_off { "over " } else { "" };
            let [states, transitions] = [states, transitions].map(|count| format!("{bound}{}", grouped(count)));
            vec![findings.verdict().to_string(), states, transitions]
        };
        self.table(&["result", "states", "transitions"], 1, row).text()
    }

    /// The first counterexample, as a sequence chart. A passing `assert not` has one too, but a failure matters more.
    pub fn chart(&self) -> Option<String> {
        let fails = |findings: &&Findings| findings.iter().any(|finding| finding.verdict == Verdict::Fail);
        self.successes().filter(fails).chain(self.successes()).find_map(Findings::chart)
    }
}
