//! What `check`, `validate` and `report` find: a list of verdicts, each about one place in the script.

use super::Diagnostics;
use super::counterexample;
use super::text::{Tone, abridged, counted, indented, json, painted, printable};
use crate::check::{self, Counterexample, Halt, Limit, Outcome};
use crate::source::{Source, Span, comment_length, line_length, literal_length, word_length};
use crate::syntax::lex;
use serde_json::{Value, json};
use std::fmt;

/// The answer to one question. Of several, the greatest decides the exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// It holds, after any `not`.
    Pass,
    /// A limit was reached first.
    Undecided,
    /// It does not hold.
    Fail,
    /// The script has a fault that shows only when it runs.
    Error,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(["pass", "undecided", "fail", "error"][*self as usize])
    }
}

/// One verdict with its evidence. `Display` tells it as the command line does.
#[derive(Clone, Debug)]
pub struct Finding {
    /// The answer.
    pub verdict: Verdict,
    /// In the file that holds the assertion, from 1.
    pub line: usize,
    /// What was asked.
    pub text: String,
    /// How many were visited.
    pub states: u64,
    /// How many were followed.
    pub transitions: u64,
    file: String,
    pub(super) kind: Kind,
    pub(super) limit: Option<Limit>,
    least_bound: Option<u64>,
    /// A sentence that goes before the evidence.
    pub(super) note: Option<String>,
    pub(super) counterexample: Option<Counterexample>,
    pub(super) diagnostics: Diagnostics,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Assertion,
    /// With the value, if there is one.
    Print(Option<String>),
    /// What `validate` compared: `process`, `timed_priority`, `readiness`, `verdict` or `name`.
    Comparison(&'static str),
}

impl Finding {
    /// A question about the text at `span`, which is undecided until there is evidence.
    pub(super) fn at(source: &Source, span: Span, kind: Kind) -> Self {
        let (place, text) = (source.place(span), without_comments(source.slice(span)));
        let is_keyword = |word: &&str| matches!(*word, "assert" | "print");
        let keyword = text.get(..word_length(text.as_bytes())).filter(is_keyword).unwrap_or_default();
        Self {
            verdict: Verdict::Undecided,
            line: place.line,
            text: text[keyword.len()..].trim_start().to_owned(),
            states: 0,
            transitions: 0,
            file: place.file.path.clone(),
            kind,
            limit: None,
            least_bound: None,
            note: None,
            counterexample: None,
            diagnostics: Diagnostics::default(),
        }
    }

    /// `source` is the script that the outcome's diagnostics point into.
    pub(super) fn with_outcome(self, source: &Source, outcome: Outcome) -> Self {
        let (verdict, limit) = match outcome.verdict {
            check::Verdict::Pass => (Verdict::Pass, None),
            check::Verdict::Fail => (Verdict::Fail, None),
            check::Verdict::Undecided(limit) => (Verdict::Undecided, Some(limit)),
            check::Verdict::Error => (Verdict::Error, None),
        };
        let Outcome { states, transitions, counterexample, mut diagnostics, least_bound, .. } = outcome;
        // Whoever pressed Ctrl-C knows the cause.
        diagnostics.retain(|_| limit != Some(Limit::Cancelled));
        let diagnostics = Diagnostics::locate(source, diagnostics);
        Self { verdict, limit, least_bound, states, transitions, counterexample, diagnostics, ..self }
    }

    pub(super) fn with_halt(self, source: &Source, halt: Halt) -> Self {
        let verdict = halt.limit.map_or(check::Verdict::Error, check::Verdict::Undecided);
        let diagnostics = vec![halt.diagnostic];
        self.with_outcome(
            source,
            Outcome { verdict, states: 0, transitions: 0, diagnostics, counterexample: None, least_bound: None },
        )
    }

    pub(super) fn cancelled(self) -> Self {
        Self { verdict: Verdict::Undecided, limit: Some(Limit::Cancelled), ..self }
    }

    pub(super) fn is_decided(&self) -> bool {
        matches!(self.verdict, Verdict::Pass | Verdict::Fail)
    }

    /// `file:line: text`
    pub(crate) fn title(&self) -> String {
        printable(&format!("{}:{}: {}", self.file, self.line, abridged(&self.text, 200)))
    }

    /// The script or the include that holds the assertion.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// For `responsive` or `limited` with no bound: the least with which the claim is true, if there is one.
    pub fn least_bound(&self) -> Option<u64> {
        self.least_bound
    }

    /// What left it undecided: `states`, `memory`, `time`, `interrupt` or `depth`.
    pub fn limit(&self) -> Option<&'static str> {
        self.limit.map(|limit| limit_words(limit).0)
    }

    /// Present when the claim is false, so also for an `assert not` that passes.
    pub fn counterexample(&self) -> Option<super::Counterexample> {
        self.counterexample.as_ref().map(super::Counterexample::of)
    }

    /// The counterexample, as a sequence chart in SVG.
    pub fn chart(&self) -> Option<String> {
        self.counterexample.as_ref().map(|found| super::picture::chart(&self.title(), found))
    }

    /// Whether this is the outcome of a `print` statement, which only [`News`] tells of.
    pub fn is_print(&self) -> bool {
        matches!(self.kind, Kind::Print(_))
    }

    /// The causes of an error or a limit, and any warnings.
    pub fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }

    /// Everything but the diagnostics.
    pub(crate) fn text(&self, colour: bool) -> String {
        let tone = match self.verdict {
            Verdict::Pass => Tone::Good,
            Verdict::Undecided => Tone::Unsure,
            Verdict::Fail | Verdict::Error => Tone::Bad,
        };
        let head = format!("{}  {}", painted(&self.verdict.to_string(), tone, colour), self.title());
        let size = format!("{}, {}", counted(self.states, "state"), counted(self.transitions, "transition"));
        let text = match (&self.kind, self.limit.map(limit_words)) {
            (Kind::Print(Some(value)), _) => format!("print {} = {}\n", self.title(), printable(value)),
            (_, Some((_, cause))) if self.states == 0 => format!("{head}  ({cause})\n"),
            (_, Some((_, cause))) => format!("{head}  ({cause} after {size})\n"),
            _ if self.states == 0 => format!("{head}\n"),
            _ if self.transitions == 0 && self.kind != Kind::Assertion => {
                format!("{head}  ({})\n", counted(self.states, "state"))
            }
            _ => format!("{head}  ({size})\n"),
        };
        text + &indented(&self.evidence(), 6)
    }

    /// The lines that follow the verdict.
    pub(crate) fn evidence(&self) -> String {
        let bound = self.least_bound.iter().map(|bound| format!("The least bound is {bound}.\n"));
        let note = self.note.iter().map(|note| printable(note) + "\n");
        bound.chain(note).chain(self.counterexample.iter().map(counterexample::text)).collect()
    }

    pub(crate) fn to_json(&self) -> Value {
        let mut object = json!({"file": self.file, "line": self.line, "text": self.text});
        object["result"] = json!(self.verdict.to_string());
        match &self.kind {
            Kind::Print(value) => object["value"] = json!(value),
            Kind::Assertion | Kind::Comparison(_) => {
                object["states"] = json!(self.states);
                object["transitions"] = json!(self.transitions);
            }
        }
        let optional = [
            ("compared", if let Kind::Comparison(what) = self.kind { Some(json!(what)) } else { None }),
            ("limit", self.limit().map(|limit| json!(limit))),
            ("least_bound", self.least_bound.map(|bound| json!(bound))),
            ("note", self.note.as_ref().map(|note| json!(note))),
            ("counterexample", self.counterexample.as_ref().map(counterexample::to_json)),
            ("diagnostics", (!self.diagnostics.is_empty()).then(|| self.diagnostics.to_json())),
        ];
        for (key, value) in optional {
            value.into_iter().for_each(|value| object[key] = value);
        }
        object
    }
}

/// A limit's name in JSON, and its cause in words.
fn limit_words(limit: Limit) -> (&'static str, &'static str) {
    match limit {
        Limit::States => ("states", "reached --max-states"),
        Limit::Memory => ("memory", "reached --max-memory"),
        Limit::Time => ("time", "reached --timeout"),
        Limit::Cancelled => ("interrupt", "interrupted"),
        Limit::Depth => ("depth", "ran out of stack"),
    }
}

/// On one line, with single spaces and ASCII operators.
pub(super) fn without_comments(text: &str) -> String {
    let (mut kept, mut at, mut text) = (Vec::new(), 0, text.to_owned());
    for (span, spelling) in lex(&text, 0..text.len(), &[], &[]).respellings.iter().rev() {
        if !text[span.range()].is_ascii() {
            text.replace_range(span.range(), spelling);
        }
    }
    while let rest @ [first, ..] = &text.as_bytes()[at..] {
        let (length, is_blank) = match rest {
            [b'-', b'-', ..] => (line_length(rest), true),
            [b'{', b'-', ..] => (comment_length(rest).unwrap_or(rest.len()), true),
            _ if first.is_ascii_alphabetic() => (word_length(rest), false),
            _ => (literal_length(rest).unwrap_or(1), first.is_ascii_whitespace()),
        };
        if !is_blank {
            kept.extend(&rest[..length]);
        } else if kept.last().is_some_and(|&last| last != b' ') {
            kept.push(b' ');
        }
        at += length;
    }
    String::from_utf8_lossy(&kept).trim_end().to_owned()
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}", self.text(false), self.diagnostics)
    }
}

/// What a command has to say before it ends.
#[non_exhaustive]
pub enum News<'f> {
    /// The script is accepted, with these. Notes on what FDR would make of it may follow the last finding.
    Warnings(&'f Diagnostics),
    /// Work on this begins. Only its place and its text mean anything yet.
    Starting(&'f Finding),
    /// Work on this has ended.
    Found(&'f Finding),
}

pub(crate) type Listener<'l> = &'l mut (dyn FnMut(News) + Send);

/// All the verdicts of one run, in the order of the script. `Display` tells them as the command line does.
#[derive(Clone, Debug)]
pub struct Findings {
    /// What is probably a mistake in the source.
    pub warnings: Diagnostics,
    file: String,
    /// What JSON calls the list.
    key: &'static str,
    list: Vec<Finding>,
}

impl Findings {
    pub(super) fn new(source: &Source, key: &'static str, warnings: Diagnostics, listen: Listener) -> Self {
        listen(News::Warnings(&warnings));
        Self { warnings, file: source.files[0].path.clone(), key, list: Vec::new() }
    }

    /// Adds what `work` makes of `question`.
    pub(super) fn ask(&mut self, question: Finding, listen: Listener, work: impl FnOnce(Finding) -> Finding) {
        listen(News::Starting(&question));
        let answer = work(question);
        listen(News::Found(&answer));
        self.list.push(answer);
    }

    /// Adds notes that are known only once the questions have been answered.
    pub(super) fn add_notes(&mut self, notes: Diagnostics, listen: Listener) {
        if notes.has_notes() {
            listen(News::Warnings(&notes));
            self.warnings.add_notes(notes);
        }
    }

    /// Each finding but those of `print` statements.
    pub fn iter(&self) -> impl Iterator<Item = &Finding> {
        self.list.iter().filter(|finding| !finding.is_print())
    }

    /// The greatest verdict, which is a pass when there is none.
    pub fn verdict(&self) -> Verdict {
        self.list.iter().map(|finding| finding.verdict).max().unwrap_or(Verdict::Pass)
    }

    /// The first counterexample, as a sequence chart in SVG.
    pub(crate) fn chart(&self) -> Option<String> {
        let shown = self.list.iter().filter(|finding| finding.counterexample.is_some());
        // A passing `assert not` has one too, but a failure matters more.
        shown.min_by_key(|finding| finding.verdict != Verdict::Fail)?.chart()
    }

    pub(crate) fn summary(&self) -> String {
        let count = |verdict| self.iter().filter(|finding| finding.verdict == verdict).count() as u64;
        if self.iter().next().is_none() {
            return if self.list.is_empty() { "The script has no assertions.\n" } else { "" }.to_owned();
        }
        let mut parts = vec![format!("{} passed, {} failed", count(Verdict::Pass), count(Verdict::Fail))];
        parts.extend(Some(count(Verdict::Undecided)).filter(|&n| n > 0).map(|n| format!("{n} undecided")));
        parts.extend(Some(count(Verdict::Error)).filter(|&n| n > 0).map(|n| counted(n, "error")));
        parts.join(", ") + "\n"
    }

    /// What `--format json` prints.
    pub fn json(&self) -> String {
        self.json_pieces().collect()
    }

    /// The same, a finding at a time. Each was known to fit in memory as JSON, but not all of them together.
    pub(crate) fn json_pieces(&self) -> impl Iterator<Item = String> {
        let prints = self.list.iter().filter(|finding| finding.is_print());
        let start = format!(r#"{{"file":{},"{}":["#, inline(&json!(self.file)), self.key);
        let (warnings, notes) = (inline(&self.warnings.to_json()), inline(&self.warnings.notes_to_json()));
        let end = format!(r#"],"warnings":{warnings},"notes":{notes}}}"#) + "\n";
        let middle = r#"],"prints":["#.to_owned();
        [start].into_iter().chain(items(self.iter())).chain([middle]).chain(items(prints)).chain([end])
    }
}

/// JSON with no end of line.
fn inline(value: &Value) -> String {
    let mut text = json(value);
    text.pop();
    text
}

/// The items of a JSON list, with their commas.
fn items<'f>(findings: impl Iterator<Item = &'f Finding>) -> impl Iterator<Item = String> {
    findings.enumerate().map(|(at, finding)| {
        let mut item = inline(&finding.to_json());
        if at > 0 {
            item.insert(0, ',');
        }
        item
    })
}

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.warnings)?;
        self.list.iter().try_for_each(|finding| write!(f, "{finding}"))?;
        f.write_str(&self.summary())
    }
}
