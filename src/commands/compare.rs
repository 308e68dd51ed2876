//! `compare`: every encoding that applies to a script, and what each would cost FDR.

mod advice;
mod growth;
mod tables;

use super::check::Judge;
use super::input::PLAIN;
use super::sheet::Sheet;
use super::translate::lowered;
use super::{Diagnostics, Finding, Input, Listener, News, Options, Swept, Verdict};
use crate::analysis::Script;
use crate::limits::host::Instant;
use crate::lower::{self, Encoding, Feature, Translation};
use crate::syntax::Tree;

/// What `compare` found, with or without `--semantics`.
pub(crate) trait Comparison: Sized {
    /// For the exit status. An assertion that fails in every column is no failure of the comparison.
    fn verdict(&self) -> Verdict;
    fn text(&self) -> String;
    fn json(&self) -> String;
    /// For CSV.
    fn records(&self) -> Sheet;
    /// What stands for the records at a point of a sweep where the script has an error.
    fn error_record() -> Sheet;
    /// The text that ends a sweep.
    fn overview(sweep: &Swept<Self>) -> String;
}

/// What each encoding of one script costs.
pub(crate) struct Costs {
    file: String,
    /// The direct rules first.
    routes: Vec<Route>,
    /// Ctrl-C may have left a route out, or made it look refused.
    is_interrupted: bool,
}

/// One way to decide the assertions: by the direct rules, or through one translation.
#[derive(Default)]
struct Route {
    encodings: Vec<Encoding>,
    name: String,
    /// None for the direct rules, and where the encoding refuses the script.
    output: Option<Output>,
    refusal: Option<Diagnostics>,
    /// Where a definition did not get this encoding, and why.
    fallbacks: Diagnostics,
    /// The name of the first route whose output is the same as this one's, comments apart.
    same_as: Option<String>,
    /// For each assertion that is compared. None where the output has only a comment for it.
    runs: Vec<Option<Run>>,
}

/// The size of a translation.
struct Output {
    bytes: usize,
    lines: usize,
    /// All that it declares. None when they are too many to count.
    events: Option<u64>,
    /// Those of them that the source lacks, likewise.
    fresh_events: Option<u64>,
}

/// One assertion, decided by one route.
#[derive(Clone)]
struct Run {
    finding: Finding,
    seconds: f64,
}

/// The sum of some runs.
#[derive(Default)]
struct Totals {
    states: u64,
    transitions: u64,
    seconds: f64,
}

/// Each of `wanted` is one route. With none, every combination that applies is.
pub(crate) fn compare(
    input: &Input,
    options: &Options,
    wanted: &[Vec<Encoding>],
    listen: Listener,
) -> Result<Costs, Diagnostics> {
    for encodings in wanted {
        Options { encodings: encodings.clone(), ..Options::default() }.verify_encodings()?;
    }
    input.run(options, |tree, script| {
        let mut judge = Judge::new(script, options);
        let selected = match judge.selected() {
            Ok(selected) => selected,
            Err(error) => return Ok(Err(error)),
        };
        listen(News::Warnings(&Diagnostics::locate(script.source, script.warnings.clone())));
        let assertions = judge.assertions().into_iter().zip(selected);
        let questions: Vec<_> =
            assertions.map(|((span, _), is_asked)| is_asked.then(|| judge.question(span))).collect();
        let runs = timed_runs(&mut judge, &questions, &vec![true; questions.len()], listen);
        drop(judge);
        runs.iter().flatten().for_each(|run| listen(News::Found(&run.finding)));

        let direct = Route { name: "direct".to_owned(), runs, ..Route::default() };
        let mut survey = Survey { tree, script, options, questions, routes: vec![direct], texts: Vec::new() };
        let rows = if wanted.is_empty() { combinations(script) } else { wanted.to_vec() };
        for encodings in rows.into_iter().take_while(|_| !options.is_cancelled()) {
            survey.add(encodings, listen);
        }
        Ok(Ok(Costs { file: input.name().to_owned(), routes: survey.routes, is_interrupted: options.is_cancelled() }))
    })?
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

/// A comparison that is under way.
struct Survey<'a, 'o> {
    tree: &'a Tree,
    script: &'a Script<'a>,
    options: &'o Options,
    /// For each assertion of the source. None where `--line` leaves it out.
    questions: Vec<Option<Finding>>,
    routes: Vec<Route>,
    /// Each distinct output so far, with the index of its route.
    texts: Vec<(usize, String)>,
}

impl Survey<'_, '_> {
    fn add(&mut self, encodings: Vec<Encoding>, listen: Listener) {
        let names: Vec<_> = encodings.iter().map(|encoding| encoding.name()).collect();
        let name = if names.is_empty() { "default".to_owned() } else { names.join(",") };
        if self.routes.iter().any(|route| route.name == name) {
            return;
        }
        let how = lower::Options { encodings: encodings.clone(), ..Default::default() };
        let translated = lowered(self.tree, self.script, &how, self.options);
        let measured = translated
            .map_err(|errors| Diagnostics::locate(self.script.source, errors))
            .and_then(|translation| self.measure(translation, listen));
        let route = measured.unwrap_or_else(|refusal| Route { refusal: Some(refusal), ..Route::default() });
        self.routes.push(Route { encodings, name, ..route });
    }

    /// An output that is the same as an earlier one is not checked again.
    fn measure(&mut self, translation: Translation, listen: Listener) -> Result<Route, Diagnostics> {
        let Translation { text, fallbacks, fresh_channels, kept, .. } = translation;
        let fallbacks = Diagnostics::locate(self.script.source, fallbacks);
        let (bytes, lines) = (text.len(), text.lines().count());
        if let Some((index, _)) = self.texts.iter().find(|(_, earlier)| code(earlier).eq(code(&text))) {
            let first = &self.routes[*index];
            return Ok(Route {
                output: first.output.as_ref().map(|output| Output { bytes, lines, ..*output }),
                fallbacks,
                same_as: Some(first.name.clone()),
                runs: first.runs.clone(),
                ..Route::default()
            });
        }
        let route = Input::of_translation(self.script, &text).analysed(PLAIN, |_, output| {
            let mut judge = Judge::new(output, self.options);
            let fresh: Vec<_> = fresh_channels.iter().map(String::as_str).collect();
            let fresh_events = judge.checker().count_events(&fresh).ok();
            let events = judge.checker().declared_events();
            let runs = timed_runs(&mut judge, &self.questions, &kept, listen);
            Ok(Route {
                output: Some(Output { bytes, lines, events, fresh_events }),
                fallbacks,
                runs,
                ..Route::default()
            })
        })?;
        self.texts.push((self.routes.len(), text));
        Ok(route)
    }
}

/// An output's words, less the comments that name its encoding: the header, and those that tell of a fallback.
fn code(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter(|line| !line.trim_start().starts_with("--")).flat_map(str::split_whitespace)
}

/// A run for each question that is there. `kept` says which of the source's assertions the judge's script has.
fn timed_runs(judge: &mut Judge, questions: &[Option<Finding>], kept: &[bool], listen: Listener) -> Vec<Option<Run>> {
    let mut assertions = judge.assertions().into_iter();
    let mut runs = Vec::new();
    for (question, &is_kept) in questions.iter().zip(kept) {
        let assertion = if is_kept { assertions.next() } else { None };
        let Some(question) = question else { continue };
        runs.push(assertion.map(|assertion| {
            listen(News::Starting(question));
            let start = Instant::now();
            let finding = judge.decide(question.clone(), assertion);
            Run { finding, seconds: start.elapsed().as_secs_f64() }
        }));
    }
    runs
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

    /// The name of the row that shows it.
    fn row(&self) -> &str {
        self.same_as.as_ref().unwrap_or(&self.name)
    }
}

impl Costs {
    fn direct(&self) -> &Route {
        &self.routes[0]
    }

    /// The routes that have a row of their own, the direct rules first.
    fn rows(&self) -> impl Iterator<Item = &Route> {
        self.routes.iter().filter(|route| route.refusal.is_none() && route.same_as.is_none())
    }

    /// The other routes that the row of `route` stands for.
    fn sharing<'c>(&'c self, route: &'c Route) -> impl Iterator<Item = &'c Route> {
        self.routes.iter().filter(|other| other.same_as.as_ref() == Some(&route.name))
    }

    /// The assertions that `route` decides one way and the direct rules the other, or on which it meets an error.
    fn disputes<'c>(&'c self, route: &'c Route) -> impl Iterator<Item = &'c Finding> {
        let pairs = route.runs.iter().zip(self.direct().findings());
        pairs.filter_map(|(run, direct)| {
            let finding = &run.as_ref()?.finding;
            (direct.is_decided() && ![direct.verdict, Verdict::Undecided].contains(&finding.verdict)).then_some(finding)
        })
    }

    /// Whether `route` decides every assertion, and as the direct rules do. Only then do its totals mean anything.
    fn is_sound(&self, route: &Route) -> bool {
        route.is_decided() && self.disputes(route).next().is_none()
    }

    /// Whether every output has the assertion with this index.
    fn is_common(&self, index: usize) -> bool {
        self.routes.iter().all(|route| route.runs.get(index).is_none_or(Option::is_some))
    }

    /// Over the assertions that every output has, so that dropping one earns nothing.
    fn totals(&self, route: &Route) -> Totals {
        let mut totals = Totals::default();
        for (_, run) in route.runs.iter().enumerate().filter(|(index, _)| self.is_common(*index)) {
            let Some(run) = run else { continue };
            totals.states += run.finding.states;
            totals.transitions += run.finding.transitions;
            totals.seconds += run.seconds;
        }
        totals
    }
}
