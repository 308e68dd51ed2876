//! A sweep: one command at each combination of the values of some constants.

use super::diagnostics::Diagnostics;
use super::verdict::{Overall, Verdict};
use indexmap::IndexSet;

/// A constant, and the values that a sweep gives it.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: String,
    /// Expressions, in the order in which they were given.
    pub(crate) values: IndexSet<String>,
}

/// Some constants, each with its values.
#[derive(Clone)]
pub(crate) struct Sweep {
    pub variables: Vec<Variable>,
}

/// One value for each constant of a sweep. `Display` gives `N=2 M=3`.
#[derive(Clone)]
pub(crate) struct Point {
    /// Each name, with its value.
    pub settings: Vec<(String, String)>,
}

/// What a command gave at each point of a sweep, or the errors that the script has there.
pub(crate) struct Swept<T> {
    pub(crate) file: String,
    pub(crate) sweep: Sweep,
    pub results: Vec<(Point, Result<T, Diagnostics>)>,
}

impl Sweep {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.variables.iter().map(|variable| variable.name.as_str())
    }

    /// The first constant's name and values.
    pub(crate) fn first(&self) -> Option<(&str, Vec<&str>)> {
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
    pub(crate) fn without_first(&self) -> Self {
        Self { settings: self.settings.iter().skip(1).cloned().collect() }
    }

    pub fn values(&self) -> Vec<String> {
        self.settings.iter().map(|(_, value)| value.clone()).collect()
    }
}

impl<T> Swept<T> {
    pub fn new(sweep: &Sweep, file: &str) -> Self {
        Self { file: file.to_owned(), sweep: sweep.clone(), results: Vec::new() }
    }

    /// The results at the points where the script has no error.
    pub fn successes(&self) -> impl Iterator<Item = &T> {
        self.results.iter().flat_map(|(_, result)| result)
    }
}

/// The greatest of the points' verdicts.
impl<T: Overall> Overall for Swept<T> {
    fn overall(&self) -> Verdict {
        let verdicts = self.results.iter().map(|(_, result)| result.as_ref().map_or(Verdict::Error, T::overall));
        verdicts.max().unwrap_or(Verdict::Pass)
    }
}
