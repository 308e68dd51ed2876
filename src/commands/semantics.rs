//! `compare --semantics`: which assertions depend on the meaning of termination.

use super::check::Judge;
use super::sheet::Sheet;
use super::text::{abridged, counted, indented, json};
use super::{Comparison, Diagnostics, Finding, Input, Listener, News, Options, Swept, Verdict, counterexample};
use crate::analysis;
use crate::check::Counterexample;
use crate::syntax::Termination;
use serde_json::{Value, json};

pub(crate) struct Contrast {
    file: String,
    pairs: Vec<Pair>,
}

struct Pair {
    refusable: Finding,
    signal: Finding,
}

pub(crate) fn compare_semantics(input: &Input, options: &Options, listen: Listener) -> Result<Contrast, Diagnostics> {
    input.run(options, |tree, script| {
        let selected = match Judge::new(script, options).selected() {
            Ok(selected) => selected,
            Err(error) => return Ok(Err(error)),
        };
        listen(News::Warnings(&Diagnostics::locate(script.source, script.warnings.clone())));
        // The script's own declaration, if it has one, is overruled.
        let mut other = analysis::analyse(tree, script.source, options.dialect())?;
        let is_signal = script.termination == Termination::Signal;
        other.termination = if is_signal { Termination::Refusable } else { Termination::Signal };
        let [refusable, signal] = if is_signal { [&other, script] } else { [script, &other] }.map(|script| {
            let mut judge = Judge::new(script, options);
            let assertions = judge.assertions().into_iter().zip(&selected).filter(|(_, selected)| **selected);
            let decide = |(assertion, _): ((_, _), _)| {
                let question = judge.question(assertion.0);
                listen(News::Starting(&question));
                let finding = judge.decide(question, assertion);
                listen(News::Found(&finding));
                finding
            };
            assertions.map(decide).collect::<Vec<_>>()
        });
        let pairs = refusable.into_iter().zip(signal).map(|(refusable, signal)| Pair { refusable, signal }).collect();
        Ok(Ok(Contrast { file: input.name().to_owned(), pairs }))
    })?
}

impl Pair {
    /// None unless both are decided.
    fn changes(&self) -> Option<bool> {
        (self.refusable.is_decided() && self.signal.is_decided()).then(|| self.refusable.verdict != self.signal.verdict)
    }

    /// The behaviour that breaks the claim under one semantics only, and that semantics.
    fn witness(&self) -> Option<(&'static str, &Counterexample)> {
        let sides = [("refusable", &self.refusable), ("signal", &self.signal)];
        let found = sides.into_iter().find_map(|(name, side)| Some((name, side.counterexample.as_ref()?)));
        found.filter(|_| self.changes() == Some(true))
    }

    fn cells(&self, text: String) -> Vec<String> {
        let changes = self.changes().map_or("unknown", |changes| if changes { "yes" } else { "no" }).to_owned();
        let [refusable, signal] = [&self.refusable, &self.signal].map(|side| side.verdict.to_string());
        vec![self.signal.line.to_string(), refusable, signal, changes, text]
    }
}

const COLUMNS: [&str; 6] = ["line", "refusable", "signal", "changes", "assertion", "behaviour"];

impl Comparison for Contrast {
    fn verdict(&self) -> Verdict {
        let verdicts = self.pairs.iter().flat_map(|pair| [pair.refusable.verdict, pair.signal.verdict]);
        verdicts.filter(|&verdict| verdict != Verdict::Fail).max().unwrap_or(Verdict::Pass)
    }

    fn text(&self) -> String {
        let mut sheet = Sheet::new(&COLUMNS[..5], 5);
        self.pairs.iter().for_each(|pair| sheet.row(pair.cells(abridged(&pair.signal.text, 200).into_owned())));
        let mut text = sheet.text();
        for (pair, (semantics, behaviour)) in self.pairs.iter().filter_map(|pair| Some((pair, pair.witness()?))) {
            let behaviour = indented(&counterexample::text(behaviour), 2);
            text += &format!("{}\n  Only under {semantics} termination:\n{behaviour}\n", pair.signal.title());
        }
        let changed = self.pairs.iter().filter(|pair| pair.changes() == Some(true)).count();
        text + &format!("The verdict changes for {changed} of {}.\n", counted(self.pairs.len() as u64, "assertion"))
    }

    fn json(&self) -> String {
        let pair = |pair: &Pair| {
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

    fn records(&self) -> Sheet {
        let mut sheet = Sheet::new(&COLUMNS, 0);
        for pair in &self.pairs {
            let told = |(semantics, found)| format!("Under {semantics}: {}", counterexample::line(found));
            let behaviour = pair.witness().map(told).unwrap_or_default();
            sheet.row([pair.cells(pair.signal.text.clone()), vec![behaviour]].concat());
        }
        sheet
    }

    fn error_record() -> Sheet {
        let mut sheet = Sheet::new(&COLUMNS, 0);
        sheet.row(["", "error", "error", "unknown", "", ""].map(str::to_owned).into());
        sheet
    }

    fn overview(sweep: &Swept<Self>) -> String {
        sweep
            .sheet(&["changed", "unknown"], 0, |contrast| {
                let count = |wanted| contrast.pairs.iter().filter(|pair| pair.changes() == wanted).count().to_string();
                vec![count(Some(true)), count(None)]
            })
            .text()
    }
}
