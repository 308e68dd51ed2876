//! `compare`: every encoding that applies to a script, and what each would cost FDR.

use super::check::Judge;
use super::input::PLAIN;
use super::sheet::Sheet;
use super::text::{abridged, counted, grouped, indented, json, printable};
use super::translate::lowered;
use super::{Diagnostics, Finding, Input, Listener, News, Options, Verdict};
use crate::analysis::Script;
use crate::host::Instant;
use crate::lower::{self, Encoding, Feature};
use crate::syntax::Tree;
use serde_json::{Value, json};

/// What `compare` found, with or without `--semantics`.
pub(crate) trait Comparison {
    /// For the exit status. An assertion that fails in every column is no failure of the comparison.
    fn verdict(&self) -> Verdict;
    fn text(&self) -> String;
    fn json(&self) -> String;
    fn csv(&self) -> String;
}

pub(crate) struct Costs {
    file: String,
    /// The direct rules first.
    routes: Vec<Route>,
}

#[derive(Default)]
struct Route {
    encodings: Vec<Encoding>,
    name: String,
    /// None for the direct rules, and where the encoding refuses the script.
    output: Option<Output>,
    refusal: Option<Diagnostics>,
    /// Where a definition did not get this encoding, and why.
    fallbacks: Option<Diagnostics>,
    /// For each assertion of the source. None where the output has only a comment for it.
    runs: Vec<Option<Run>>,
}

struct Output {
    bytes: usize,
    lines: usize,
    /// All that it declares. None when they are too many to count.
    events: Option<u64>,
    /// Those of them that the source lacks, likewise.
    fresh_events: Option<u64>,
}

struct Run {
    finding: Finding,
    seconds: f64,
}

pub(crate) fn compare(input: &Input, options: &Options, listen: Listener) -> Result<Costs, Diagnostics> {
    input.run(options, |tree, script| {
        listen(News::Warnings(&Diagnostics::locate(script.source, script.warnings.clone())));
        let mut judge = Judge::new(script, options);
        let questions: Vec<_> = judge.assertions().iter().map(|(span, _)| judge.question(*span)).collect();
        let runs = timed_runs(&mut judge, questions.iter().map(Some), listen);
        drop(judge);
        runs.iter().flatten().for_each(|run| listen(News::Found(&run.finding)));
        let mut routes = vec![Route { name: "direct".to_owned(), runs, ..Route::default() }];
        for encodings in combinations(script).into_iter().take_while(|_| !options.is_cancelled()) {
            routes.push(route(tree, script, options, encodings, &questions, listen));
        }
        Ok(Costs { file: input.name().to_owned(), routes })
    })
}

/// One encoding for each feature that the script uses, in every way, the defaults first. Then the table.
fn combinations(script: &Script) -> Vec<Vec<Encoding>> {
    let mut found = vec![Vec::new()];
    for feature in lower::features(script).into_iter().filter(|&feature| feature != Feature::Everything) {
        let mut choices: Vec<_> = Encoding::ALL.into_iter().filter(|encoding| encoding.feature() == feature).collect();
        choices.sort_by_key(|encoding| !encoding.is_default());
        found = found.iter().flat_map(|chosen| choices.iter().map(|&next| [&chosen[..], &[next]].concat())).collect();
    }
    found.push(vec![Encoding::Table]);
    found
}

fn route<'a>(
    tree: &'a Tree,
    script: &'a Script<'a>,
    options: &Options,
    encodings: Vec<Encoding>,
    questions: &[Finding],
    listen: Listener,
) -> Route {
    let names: Vec<_> = encodings.iter().map(|encoding| encoding.name()).collect();
    let name = if names.is_empty() { "default".to_owned() } else { names.join(",") };
    let how = lower::Options { encodings: encodings.clone(), ..Default::default() };
    let translated = lowered(tree, script, &how, options).map_err(|errors| Diagnostics::locate(script.source, errors));
    let measured = translated.and_then(|translation| {
        Input::of_translation(script, &translation.text).analysed(PLAIN, |_, output| {
            let mut judge = Judge::new(output, options);
            let fresh: Vec<_> = translation.fresh_channels.iter().map(String::as_str).collect();
            let fresh_events = judge.checker().count_events(&fresh).ok();
            let events = judge.checker().declared_events();
            let kept = questions.iter().zip(&translation.kept).map(|(question, kept)| kept.then_some(question));
            let size =
                Output { bytes: translation.text.len(), lines: translation.text.lines().count(), events, fresh_events };
            let fallbacks = Diagnostics::locate(script.source, translation.fallbacks.clone());
            Ok((size, (!translation.fallbacks.is_empty()).then_some(fallbacks), timed_runs(&mut judge, kept, listen)))
        })
    });
    match measured {
        Ok((output, fallbacks, runs)) => {
            Route { encodings, name, output: Some(output), refusal: None, fallbacks, runs }
        }
        Err(refusal) => Route { encodings, name, refusal: Some(refusal), ..Route::default() },
    }
}

/// The judge's assertions, in order, answer the questions that are there.
fn timed_runs<'q>(
    judge: &mut Judge,
    questions: impl Iterator<Item = Option<&'q Finding>>,
    listen: Listener,
) -> Vec<Option<Run>> {
    let mut assertions = judge.assertions().into_iter();
    let run = |question: Option<&Finding>| {
        let (question, start) = (question?, Instant::now());
        listen(News::Starting(question));
        let finding = judge.decide(question.clone(), assertions.next()?);
        Some(Run { finding, seconds: start.elapsed().as_secs_f64() })
    };
    questions.map(run).collect()
}

impl Route {
    fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.runs.iter().flatten().map(|run| &run.finding)
    }

    fn events(&self) -> Option<u64> {
        self.output.as_ref()?.events
    }

    fn is_decided(&self) -> bool {
        self.refusal.is_none() && self.findings().all(Finding::is_decided)
    }

    /// The assertions that this route decides one way and `direct` the other, or on which it meets an error.
    fn disputes<'r>(&'r self, direct: &'r Route) -> impl Iterator<Item = &'r Finding> {
        let pairs = self.runs.iter().zip(direct.findings()).filter_map(|(run, direct)| Some((run.as_ref()?, direct)));
        pairs.filter_map(|(Run { finding, .. }, direct)| {
            (direct.is_decided() && ![direct.verdict, Verdict::Undecided].contains(&finding.verdict)).then_some(finding)
        })
    }
}

impl Costs {
    /// Over the assertions that every route has, so that dropping one earns nothing.
    fn totals(&self, route: &Route) -> (u64, u64) {
        let is_common = |index: usize| self.routes.iter().all(|it| it.runs.get(index).is_none_or(Option::is_some));
        let runs = route.runs.iter().enumerate().filter(|(index, _)| is_common(*index)).flat_map(|(_, run)| run);
        runs.fold((0, 0), |sum, run| (sum.0 + run.finding.states, sum.1 + run.finding.transitions))
    }

    /// FDR numbers every event before it searches, so an event costs as a state does. Transitions break a tie.
    fn cost(&self, route: &Route) -> (u64, u64) {
        let (states, transitions) = self.totals(route);
        // Every output has the source's events, which may be too many to count, so only the fresh ones are weighed.
        let events = route.output.as_ref().and_then(|output| output.fresh_events);
        (states.saturating_add(events.unwrap_or(u64::MAX)), transitions)
    }

    /// A table is small only because we have already done FDR's work, so it is the last resort.
    fn cheapest(&self) -> Option<&Route> {
        let (direct, encoded) = self.routes.split_first()?;
        let sound = encoded.iter().filter(|route| route.is_decided() && route.disputes(direct).next().is_none());
        sound.min_by_key(|route| (route.encodings == [Encoding::Table], self.cost(route)))
    }

    fn advice(&self) -> String {
        let direct = &self.routes[0];
        let mut text = String::new();
        for route in &self.routes {
            if let Some(refusal) = &route.refusal {
                text += &format!("`{}` does not serve this script:\n{}", route.name, indented(&refusal.lines(), 2));
            }
            if let Some(fallbacks) = &route.fallbacks {
                text += &format!("`{}` falls back:\n{}", route.name, indented(&fallbacks.lines(), 2));
            }
            for finding in route.disputes(direct) {
                text += &format!("`{}` DISAGREES with the direct rules on {}\n", route.name, finding.title());
            }
        }
        text + &match self.cheapest() {
            _ if direct.runs.is_empty() => "The script has no assertions, so only sizes are compared.\n".to_owned(),
            Some(route) if route.encodings.is_empty() => "This script leaves no encoding to choose.\n".to_owned(),
            Some(route) => {
                let is_default = route.encodings.iter().all(|encoding| encoding.is_default());
                let (default, states) = (if is_default { " (the default)" } else { "" }, self.totals(route).0);
                let events = route.events().map_or("too many events to count".to_owned(), |it| counted(it, "event"));
                format!(
                    "Cheapest: --encoding {}{default}, with {} and {events}.\n",
                    route.name,
                    counted(states, "state")
                )
            }
            None => "No encoding decided every assertion, so none is recommended.\n".to_owned(),
        }
    }
}

impl Comparison for Costs {
    fn verdict(&self) -> Verdict {
        let direct = &self.routes[0];
        if direct.findings().any(|finding| finding.verdict == Verdict::Error) {
            Verdict::Error
        } else if self.routes.iter().any(|route| route.disputes(direct).next().is_some()) {
            Verdict::Fail
        } else if self.routes.iter().flat_map(Route::findings).any(|finding| !finding.is_decided()) {
            Verdict::Undecided
        } else {
            Verdict::Pass
        }
    }

    fn text(&self) -> String {
        let served = || self.routes.iter().filter(|route| route.refusal.is_none());
        let mut costs = Sheet::new(&["encoding", "result", "states", "transitions", "seconds"], 2);
        for (index, question) in self.routes[0].findings().enumerate() {
            costs.heading(question.title());
            for route in served() {
                costs.row(match route.runs.get(index).and_then(Option::as_ref) {
                    Some(Run { finding: it, seconds }) => {
                        let (result, seconds) = (it.verdict.to_string(), format!("{seconds:.3}"));
                        vec![route.name.clone(), result, grouped(it.states), grouped(it.transitions), seconds]
                    }
                    None => vec![route.name.clone(), "comment".to_owned()],
                });
            }
        }
        let mut sizes = Sheet::new(&["encoding", "lines", "bytes", "events", "fresh events", "states in all"], 1);
        sizes.heading(format!("{}: the output", printable(&abridged(&self.file, 200))));
        for (route, output) in served().filter_map(|route| Some((route, route.output.as_ref()?))) {
            let [events, fresh] = [output.events, output.fresh_events].map(|it| it.map_or("many".to_owned(), grouped));
            let [lines, bytes, states] = [output.lines as u64, output.bytes as u64, self.totals(route).0].map(grouped);
            let bound = if route.is_decided() { "" } else { "over " };
            sizes.row(vec![route.name.clone(), lines, bytes, events, fresh, format!("{bound}{states}")]);
        }
        costs.text() + &sizes.text() + &self.advice()
    }

    fn json(&self) -> String {
        let run = |run: &Run| {
            let mut object = run.finding.to_json();
            object["seconds"] = json!(run.seconds);
            object
        };
        let route = |route: &Route| {
            json!({
                "encoding": route.name,
                "lines": route.output.as_ref().map(|output| output.lines),
                "bytes": route.output.as_ref().map(|output| output.bytes),
                "events": route.events(),
                "fresh_events": route.output.as_ref().and_then(|output| output.fresh_events),
                "refusal": route.refusal.as_ref().map(Diagnostics::to_json),
                "fallbacks": route.fallbacks.as_ref().map_or(json!([]), Diagnostics::to_json),
                "assertions": route.runs.iter().map(|it| it.as_ref().map(run)).collect::<Value>(),
            })
        };
        let routes: Value = self.routes.iter().map(route).collect();
        json(&json!({"file": self.file, "encodings": routes, "recommended": self.cheapest().map(|route| &route.name)}))
    }

    fn csv(&self) -> String {
        let columns =
            "line assertion encoding result states transitions seconds lines bytes fresh_events recommended events";
        let mut sheet = Sheet::new(&columns.split(' ').collect::<Vec<_>>(), 0);
        let cheapest = self.cheapest().map(|route| &route.name);
        let cell = |number: Option<u64>| number.map(|number| number.to_string()).unwrap_or_default();
        for (index, question) in self.routes[0].findings().enumerate() {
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
        sheet.csv()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn route(encoding: Encoding, states: u64, fresh_events: Option<u64>) -> Route {
        let input = Input::new("test.ecsp", "assert STOP [T= STOP");
        let mut finding = crate::check(&input, &Options::default()).unwrap().iter().next().unwrap().clone();
        finding.states = states;
        Route {
            encodings: vec![encoding],
            name: encoding.name().to_owned(),
            output: Some(Output { bytes: 0, lines: 0, events: fresh_events, fresh_events }),
            runs: vec![Some(Run { finding, seconds: 0.0 })],
            ..Route::default()
        }
    }

    #[test]
    fn fewer_states_do_not_pay_for_many_more_events() {
        for (events, wanted) in [(Some(50), "inline"), (Some(500), "restart"), (None, "restart")] {
            let direct = route(Encoding::Inline, 1, None);
            let routes = vec![direct, route(Encoding::Inline, 100, events), route(Encoding::Restart, 200, Some(10))];
            assert_eq!(Costs { file: String::new(), routes }.cheapest().unwrap().name, wanted);
        }
    }
}
