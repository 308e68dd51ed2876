//! How the costs grow over a sweep, as tables and as a plot.

use super::cells::shared_label;
#[cfg(feature = "cli")]
use crate::render::picture::plot::{Measure, Plot, Section};
use crate::render::text::{grouped, printable};
use crate::results::costs::Route;
use crate::results::{Costs, Swept, abridged};
use indexmap::IndexSet;

/// The encodings that have the same output at every point of a sweep.
type Class<'c> = Vec<&'c str>;

impl Swept<Costs> {
    /// The direct rules first. An encoding that refuses the script at every point is in none.
    fn classes(&self) -> Vec<Class<'_>> {
        let served = self.successes().flat_map(|costs| &costs.routes).filter(|route| route.refusal.is_none());
        let names: IndexSet<_> = served.map(|route| route.name.as_str()).collect();
        let rows = |name| self.successes().map(move |costs| costs.route(name).map(Route::row));
        let mut classes: Vec<Class> = Vec::new();
        for name in names {
            match classes.iter_mut().find(|class| rows(class[0]).eq(rows(name))) {
                Some(class) => class.push(name),
                None => classes.push(vec![name]),
            }
        }
        classes
    }

    /// A table of states and one of events, with a row for each point and a column for each encoding.
    pub(super) fn growth(&self) -> String {
        let classes = self.classes();
        let Some((_direct, encoded)) = classes.split_first() else { return String::new() };
        let labels: Vec<_> = classes.iter().map(|class| label(class)).collect();
        let labels: Vec<_> = labels.iter().map(String::as_str).collect();
        let states = self.table(&[&["cheapest"], &labels[..]].concat(), 1, |costs| {
            let cheapest = costs.cheapest().map_or("none", |route| &route.name).to_owned();
            [vec![cheapest], cells(costs, &classes, |route| route.total(costs.totals(route).states))].concat()
        });
        let events = self.table(&labels[1..], 0, |costs| {
            cells(costs, encoded, |route| route.events().map_or("many".to_owned(), grouped))
        });
        let file = printable(&abridged(&self.file, 200));
        format!("{file}: states in all\n{}{file}: events\n{}", states.text(), events.text())
    }

    /// States and events against the first constant, as SVG. None if no point has a result.
    #[cfg(feature = "cli")]
    pub(crate) fn plot(&self) -> Option<String> {
        let classes = self.classes();
        let (variable, values) = self.sweep.first().filter(|_| !classes.is_empty())?;
        let mut sections = indexmap::IndexMap::new();
        for (point, result) in &self.results {
            let others = point.without_first().to_string();
            sections.entry(others).or_insert_with(Vec::new).push(result.as_ref().ok());
        }
        let section = |(title, results): (String, Vec<Option<&Costs>>)| {
            let line = |class: &Class, of: fn(&Costs, &Route) -> Option<u64>| {
                results.iter().map(|&costs| of(costs?, costs?.route(class[0])?)).collect::<Vec<_>>()
            };
            let states = |costs: &Costs, route: &Route| costs.is_sound(route).then(|| costs.totals(route).states);
            let states = classes.iter().map(|class| line(class, states)).enumerate().collect();
            // The direct rules have no output, and so no events.
            let events =
                classes.iter().map(|class| line(class, |_, route| route.events())).enumerate().skip(1).collect();
            Section {
                title,
                measures: [Measure { name: "States", lines: states }, Measure { name: "Events", lines: events }],
            }
        };
        let plot = Plot {
            variable,
            values,
            legend: classes.iter().map(entry).collect(),
            sections: sections.into_iter().map(section).collect(),
        };
        plot.svg()
    }
}

fn label(class: &Class) -> String {
    shared_label(class[0], class.len() - 1)
}

/// A plot stands alone, so its legend names each encoding of a line where there is room.
#[cfg(feature = "cli")]
fn entry(class: &Class) -> String {
    Some(class.join(" = ")).filter(|all| all.len() <= 50).unwrap_or_else(|| label(class))
}

fn cells(costs: &Costs, classes: &[Class], of: impl Fn(&Route) -> String) -> Vec<String> {
    let cell = |class: &Class| match costs.route(class[0]) {
        Some(route) if route.refusal.is_some() => "refused".to_owned(),
        Some(route) => of(route),
        // Ctrl-C came first.
        None => String::new(),
    };
    classes.iter().map(cell).collect()
}
