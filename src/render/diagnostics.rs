//! Errors, warnings and notes with their places looked up, and the three forms that they are shown in.

use super::text::{abridged, counted, json, printable, printable_lines, shown};
use crate::source::{Diagnostic, Severity, Source, Span};
use ariadne::{Color, Config, IndexType, Label, Report, ReportKind};
use serde::Serialize;
use std::fmt;
use std::ops::Range;

/// How many are kept, and how many of those are shown with their source.
const KEPT: usize = 500;
const ILLUSTRATED: usize = 25;
const RELATED: usize = 8;
/// In characters.
const EXCERPT: usize = 140;
const MESSAGE: usize = 1000;

/// Errors, warnings and notes, in that order. `Display` shows each with its source line.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    list: Vec<Located>,
    omitted: usize,
}

/// One error, warning or note.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Message {
    /// How much it matters.
    pub level: Level,
    /// What is wrong.
    pub text: String,
    /// What to do about it.
    pub hint: Option<String>,
    /// Where it is, unless it is about no part of a script.
    pub place: Option<Place>,
    /// Other places that explain it, such as an earlier definition.
    pub related: Vec<(Place, String)>,
}

/// How much a [`Message`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Level {
    /// The script is refused, or the work could not be finished.
    Error,
    /// The script is accepted, but this is probably a mistake.
    Warning,
    /// Advice.
    Note,
}

/// A stretch of a script or of an include.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// The name that the file was read by.
    pub file: String,
    /// Where it starts, from 1.
    pub line: usize,
    /// Where it starts, in characters from 1.
    pub column: usize,
    /// In the file's text as UTF-8, without any byte order mark.
    pub bytes: Range<usize>,
}

#[derive(Clone, Debug, Serialize)]
struct Located {
    severity: Severity,
    #[serde(flatten)]
    remark: Remark,
    #[serde(skip_serializing_if = "Option::is_none")]
    hint: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    related: Vec<Remark>,
}

#[derive(Clone, Debug, Serialize)]
struct Remark {
    #[serde(flatten)]
    place: Option<Excerpt>,
    message: String,
}

#[derive(Clone, Debug, Serialize)]
struct Excerpt {
    file: String,
    line: usize,
    column: usize,
    #[serde(skip)]
    bytes: Range<usize>,
    /// The line, or a window on a long one.
    #[serde(skip)]
    text: String,
    /// In characters of `text`.
    #[serde(skip)]
    marked: Range<usize>,
}

impl Excerpt {
    fn place(&self) -> Place {
        Place { file: self.file.clone(), line: self.line, column: self.column, bytes: self.bytes.clone() }
    }

    fn of(source: &Source, span: Span) -> Self {
        let place = source.place(span);
        let (before, rest) = place.file.text.split_at(place.bytes.start);
        let mut after: Vec<char> = rest.chars().take_while(|&c| c != '\n').take(EXCERPT + 1).collect();
        after.pop_if(|c| *c == '\r');
        let room = EXCERPT.saturating_sub(after.len()).max(EXCERPT / 2);
        let mut text: Vec<char> = before.chars().rev().take_while(|&c| c != '\n').take(room + 1).collect();
        elide(&mut text, room);
        text.reverse();
        let start = text.len();
        elide(&mut after, EXCERPT - start);
        let length = rest[..place.bytes.len()].chars().take(after.len()).count();
        text.extend(after);
        let visible = |c| if c == '\t' { c } else { shown(c) };
        Self {
            file: place.file.path.clone(),
            line: place.line,
            column: place.column,
            bytes: place.bytes,
            // The space gives the end of a line something to point at.
            text: text.into_iter().map(visible).chain([' ']).collect(),
            marked: start..start + length.max(1),
        }
    }
}

fn elide(text: &mut Vec<char>, room: usize) {
    if text.len() > room {
        text.truncate(room - 1);
        text.push('…');
    }
}

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}:{}", printable(&self.file), self.line, self.column)
    }
}

impl Located {
    fn new(source: &Source, diagnostic: &Diagnostic) -> Self {
        let remark = |span, message: &str| Remark {
            place: Some(Excerpt::of(source, span)),
            message: abridged(message, MESSAGE).into_owned(),
        };
        Self {
            severity: diagnostic.severity,
            remark: remark(diagnostic.span, &diagnostic.message),
            hint: diagnostic.hint.as_ref().map(|hint| abridged(hint, MESSAGE).into_owned()),
            related: diagnostic.related.iter().take(RELATED).map(|(span, message)| remark(*span, message)).collect(),
        }
    }

    fn nowhere(severity: Severity, message: &str) -> Self {
        let remark = Remark { place: None, message: abridged(message, MESSAGE).into_owned() };
        Self { severity, remark, hint: None, related: Vec::new() }
    }

    fn message(&self) -> Message {
        Message {
            level: match self.severity {
                Severity::Error => Level::Error,
                Severity::Warning => Level::Warning,
                Severity::Note => Level::Note,
            },
            text: self.remark.message.clone(),
            hint: self.hint.clone(),
            place: self.remark.place.as_ref().map(Excerpt::place),
            related: self
                .related
                .iter()
                .filter_map(|it| Some((it.place.as_ref()?.place(), it.message.clone())))
                .collect(),
        }
    }

    fn line(&self) -> String {
        let place = self.remark.place.as_ref().map_or("tocspm".to_owned(), Excerpt::to_string);
        let hint = self.hint.as_ref().map(|hint| format!(" (help: {hint})")).unwrap_or_default();
        printable(&format!("{place}: {}: {}{hint}", self.severity.name(), self.remark.message).replace('\n', " "))
            + "\n"
    }

    fn text(&self, colour: bool) -> String {
        let remarks = std::iter::once(&self.remark).chain(&self.related);
        let places: Vec<_> = remarks.filter_map(|it| Some((it.place.as_ref()?, it.message.as_str()))).collect();
        let hint = self.hint.as_deref().map(printable_lines);
        let drawn = self.draw(&places, hint.as_deref(), colour);
        let mut lines = drawn.lines();
        let heading = lines.next().unwrap_or_default().replacen("Advice", "Note", 1);
        let mut text = format!("{heading}{}\n", printable_lines(&self.remark.message));
        // Each excerpt was drawn as line 1 of a nameless file, so its true place goes in now.
        let digits = places.iter().map(|(place, _)| place.line.to_string().len()).max().unwrap_or(1);
        let (mut places, mut pending) = (places.iter().map(|(place, _)| place), None);
        for line in lines {
            let pad = if line.contains("───╯") && !line.contains('│') { "─" } else { " " }.repeat(digits - 1);
            let line = if let Some((before, rest)) = line.split_once('\0') {
                pending = places.next();
                let place = pending.map(ToString::to_string).unwrap_or_default();
                format!("{pad}{before}{place} {}", rest.split_once(' ').map_or(rest, |(_, rest)| rest))
            } else if let Some(place) = pending.take_if(|_| line.contains("1 │")) {
                line.replacen("1 │", &format!("{:digits$} │", place.line), 1)
            } else {
                pad + line
            };
            text.extend([line.trim_end(), "\n"]);
        }
        text.extend(hint.filter(|_| self.remark.place.is_none()).map(|hint| format!("Help: {hint}\n")));
        text
    }

    /// Ariadne sees only the excerpts, each as a file of its own, so its work is bounded whatever the script holds.
    fn draw(&self, places: &[(&Excerpt, &str)], hint: Option<&str>, colour: bool) -> String {
        let kind = match self.severity {
            Severity::Error => ReportKind::Error,
            Severity::Warning => ReportKind::Warning,
            // Ariadne tints a custom kind even when it is told to use no colour, so this one is named below.
            Severity::Note => ReportKind::Advice,
        };
        // With byte indices ariadne 0.6 slices a second file inside a character.
        let config = Config::new().with_color(colour).with_index_type(IndexType::Char);
        let mut report = Report::build(kind, (Numbered(0), 0..0)).with_config(config);
        report.with_helps(hint);
        for (index, (place, message)) in places.iter().enumerate() {
            let (message, tint) = if index == 0 { ("here", Color::Red) } else { (*message, Color::Cyan) };
            let label = Label::new((Numbered(index), place.marked.clone())).with_color(tint);
            report.add_label(label.with_message(printable(&abridged(message, EXCERPT))));
        }
        let excerpts = places.iter().enumerate().map(|(index, (place, _))| (Numbered(index), place.text.clone()));
        let mut bytes = Vec::new();
        report.finish().write(ariadne::sources(excerpts), &mut bytes).expect("a Vec takes every write");
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

/// An excerpt's identity. Its name marks where its true place goes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Numbered(usize);

impl fmt::Display for Numbered {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("\0")
    }
}

impl Diagnostics {
    pub(crate) fn locate(source: &Source, mut found: Vec<Diagnostic>) -> Self {
        found.sort_by(|a, b| (a.severity, a.span, &a.message).cmp(&(b.severity, b.span, &b.message)));
        found.dedup();
        let list = found.iter().take(KEPT).map(|diagnostic| Located::new(source, diagnostic)).collect();
        Self { list, omitted: found.len().saturating_sub(KEPT) }
    }

    /// An error that has no place in a script.
    pub(crate) fn error(message: impl AsRef<str>) -> Self {
        Self { list: vec![Located::nowhere(Severity::Error, message.as_ref())], omitted: 0 }
    }

    pub(crate) fn warning(message: String) -> Self {
        Self { list: vec![Located::nowhere(Severity::Warning, &message)], omitted: 0 }
    }

    /// Adds a warning that has no place in a script.
    pub(super) fn warn(&mut self, message: String) {
        let before_notes = self.list.partition_point(|located| located.severity != Severity::Note);
        self.list.insert(before_notes, Located::nowhere(Severity::Warning, &message));
        if self.list.len() > KEPT {
            self.list.pop();
            self.omitted += 1;
        }
    }

    /// Adds notes, which may be about another script.
    pub(super) fn add_notes(&mut self, notes: Self) {
        self.list.extend(notes.list);
        self.omitted += notes.omitted + self.list.len().saturating_sub(KEPT);
        self.list.truncate(KEPT);
    }

    /// Those that are about no part of a script.
    pub(crate) fn placeless(&self) -> Self {
        Self { list: self.list.iter().filter(|it| it.remark.place.is_none()).cloned().collect(), omitted: 0 }
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        if let Some(last) = self.list.last_mut() {
            last.hint = Some(hint.into());
        }
        self
    }

    /// Each error, warning and note, up to the first 500.
    pub fn iter(&self) -> impl Iterator<Item = Message> {
        self.list.iter().map(Located::message)
    }

    /// Whether there is no error and no warning. There may still be notes.
    pub fn is_empty(&self) -> bool {
        self.list.iter().all(|located| located.severity == Severity::Note)
    }

    /// Whether there is advice, which `Display` shows last.
    pub fn has_notes(&self) -> bool {
        self.list.iter().any(|located| located.severity == Severity::Note)
    }

    pub(crate) fn has_warning(&self) -> bool {
        self.list.iter().any(|located| located.severity == Severity::Warning)
    }

    pub(crate) fn text(&self, colour: bool) -> String {
        let mut text: String = self.list.iter().take(ILLUSTRATED).map(|located| located.text(colour)).collect();
        if let rest @ 1.. = self.list.len().saturating_sub(ILLUSTRATED) + self.omitted {
            let rest = counted(rest as u64, "more message");
            text += &format!("… and {rest}; `--diagnostics line` lists the first {KEPT}\n");
        }
        text
    }

    /// The errors and warnings, for a field of a larger object.
    pub(super) fn to_json(&self) -> serde_json::Value {
        serde_json::json!(self.list.iter().filter(|it| it.severity != Severity::Note).collect::<Vec<_>>())
    }

    /// The notes have a field of their own, so that a reader who counts the warnings is not misled.
    pub(super) fn notes_to_json(&self) -> serde_json::Value {
        serde_json::json!(self.list.iter().filter(|it| it.severity == Severity::Note).collect::<Vec<_>>())
    }

    /// One line for each, as editors and Make expect.
    pub(crate) fn lines(&self) -> String {
        self.each(Located::line)
    }

    /// One JSON object on a line for each.
    pub(crate) fn json(&self) -> String {
        self.each(json)
    }

    fn each(&self, show: impl Fn(&Located) -> String) -> String {
        let rest =
            Located::nowhere(Severity::Note, &format!("{} not shown", counted(self.omitted as u64, "more message")));
        self.list.iter().chain((self.omitted > 0).then_some(&rest)).map(show).collect()
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text(false))
    }
}

impl std::error::Error for Diagnostics {}
