//! `--sweep`: one command at each combination of the values of some constants.

mod values;

pub(crate) use values::Variable;

use super::sheet::Sheet;
use super::text::{grouped, json, printable};
use super::{Comparison, Diagnostics, Findings, Input, Options, Verdict};
use serde_json::{Map, Value, json};
use std::fmt;

/// More is surely a slip, such as `N=1..1000000`.
const MOST_POINTS: usize = 1000;
const FLAG: &str = "--sweep";

/// Some constants, each with its values.
#[derive(Clone)]
pub(crate) struct Sweep {
    variables: Vec<Variable>,
}

/// One value for each constant of a sweep. `Display` gives `N=2 M=3`.
#[derive(Clone)]
pub(crate) struct Point {
    settings: Vec<(String, String)>,
}

/// What a command gave at each point of a sweep, or the errors that the script has there.
pub(crate) struct Swept<T> {
    pub(super) file: String,
    pub(super) sweep: Sweep,
    pub results: Vec<(Point, Result<T, Diagnostics>)>,
}

impl Sweep {
    /// `set` are the names that `--set` has.
    pub fn new(variables: &[Variable], set: &[&str]) -> Result<Self, Diagnostics> {
        for (index, Variable { name, .. }) in variables.iter().enumerate() {
            if set.contains(&name.as_str()) {
                return Err(Diagnostics::error(format!("--set and {FLAG} both name `{name}`")));
            }
            if variables[..index].iter().any(|earlier| earlier.name == *name) {
                let hint = format!("give all its values at once, as in {name}=2..4,8");
                return Err(Diagnostics::error(format!("{FLAG} names `{name}` twice")).hint(hint));
            }
        }
        if variables.iter().map(|variable| variable.values.len()).fold(1, usize::saturating_mul) > MOST_POINTS {
            return Err(Diagnostics::error(format!("a sweep has at most {MOST_POINTS} combinations of values")));
        }
        Ok(Self { variables: variables.to_vec() })
    }

    /// Fails on what would fail at every point: an error in the script as it stands, or a name that it lacks.
    pub fn verify(&self, input: &Input, options: &Options) -> Result<(), Diagnostics> {
        self.names().try_for_each(|name| input.constant(options, FLAG, name).map(drop))
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.variables.iter().map(|variable| variable.name.as_str())
    }

    /// The first constant's name and values.
    pub(super) fn first(&self) -> Option<(&str, Vec<&str>)> {
        let Variable { name, values } = self.variables.first()?;
        Some((name, values.iter().map(String::as_str).collect()))
    }

    /// The last constant varies fastest.
    pub fn points(&self) -> Vec<Point> {
        let mut points = vec![Point { settings: Vec::new() }];
        for Variable { name, values } in &self.variables {
            for point in std::mem::take(&mut points) {
                for value in values {
                    let mut longer = point.clone();
                    longer.settings.push((name.clone(), value.clone()));
                    points.push(longer);
                }
            }
        }
        points
    }
}

impl Point {
    pub fn set_in(&self, input: &Input, options: &Options) -> Result<Input, Diagnostics> {
        self.settings
            .iter()
            .try_fold(input.clone(), |input, (name, value)| input.with_constant(options, FLAG, name, value))
    }

    pub(super) fn without_first(&self) -> Self {
        Self { settings: self.settings.iter().skip(1).cloned().collect() }
    }

    fn values(&self) -> Vec<String> {
        self.settings.iter().map(|(_, value)| value.clone()).collect()
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let settings: Vec<_> = self.settings.iter().map(|(name, value)| format!("{name}={value}")).collect();
        f.write_str(&printable(&settings.join(" ")))
    }
}

impl<T> Swept<T> {
    pub fn new(sweep: &Sweep, input: &Input) -> Self {
        Self { file: input.name().to_owned(), sweep: sweep.clone(), results: Vec::new() }
    }

    /// The results at the points where the script has no error.
    pub fn successes(&self) -> impl Iterator<Item = &T> {
        self.results.iter().flat_map(|(_, result)| result)
    }

    /// The greatest of the points' verdicts.
    pub fn verdict(&self, of: impl Fn(&T) -> Verdict) -> Verdict {
        let verdicts = self.results.iter().map(|(_, result)| result.as_ref().map_or(Verdict::Error, &of));
        verdicts.max().unwrap_or(Verdict::Pass)
    }

    /// One object, which holds the JSON that `of` gives for each point.
    pub fn json(&self, of: impl Fn(&T) -> String) -> String {
        let mut entries = Vec::new();
        for (point, result) in &self.results {
            let values: Map<_, _> = point.settings.iter().map(|(name, value)| (name.clone(), json!(value))).collect();
            let (errors, results) = match result {
                Ok(found) => (json!([]), of(found)),
                Err(errors) => (errors.to_json(), Value::Null.to_string()),
            };
            let (values, errors) = (json(&values), json(&errors));
            let [values, errors, results] = [&values, &errors, &results].map(|text| text.trim_end());
            entries.push(format!(r#"{{"values":{values},"errors":{errors},"results":{results}}}"#));
        }
        format!(r#"{{"file":{},"sweep":[{}]}}"#, json(&self.file).trim_end(), entries.join(",")) + "\n"
    }

    /// A row for each point: its values, and then the cells that `of` gives. The first `worded` of those hold words.
    pub(super) fn sheet(&self, columns: &[&str], worded: usize, of: impl Fn(&T) -> Vec<String>) -> Sheet {
        let mut sheet = self.empty_sheet(columns.iter().copied(), worded);
        for (point, result) in &self.results {
            let cells = result.as_ref().map_or(vec![Verdict::Error.to_string()], &of);
            sheet.row([point.values(), cells].concat());
        }
        sheet
    }

    fn empty_sheet<'c>(&'c self, columns: impl Iterator<Item = &'c str>, worded: usize) -> Sheet {
        let columns: Vec<_> = self.sweep.names().chain(columns).collect();
        Sheet::new(&columns, self.sweep.variables.len() + worded)
    }
}

impl<T: Comparison> Swept<T> {
    /// The records of every point, each after that point's values.
    pub fn csv(&self) -> String {
        let error = T::error_record();
        let mut sheet = self.empty_sheet(error.columns(), 0);
        for (point, result) in &self.results {
            match result {
                Ok(comparison) => sheet.extend(&point.values(), &comparison.records()),
                Err(_) => sheet.extend(&point.values(), &error),
            }
        }
        sheet.csv()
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
        self.sheet(&["result", "states", "transitions"], 1, row).text()
    }

    /// The first counterexample, as a sequence chart. A passing `assert not` has one too, but a failure matters more.
    pub fn chart(&self) -> Option<String> {
        let fails = |findings: &&Findings| findings.iter().any(|finding| finding.verdict == Verdict::Fail);
        self.successes().filter(fails).chain(self.successes()).find_map(Findings::chart)
    }
}
