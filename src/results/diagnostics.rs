//! Errors, warnings and notes with their places looked up, so that they outlive the script.

use super::abridge::abridged;
use crate::source::{Diagnostic, Severity, Source, Span};
use serde::Serialize;
use std::ops::Range;

/// How many messages are kept.
pub const KEPT: usize = 500;
/// How many related places a message keeps.
const RELATED: usize = 8;
/// The most characters of a line of source.
pub const EXCERPT: usize = 140;
/// The most characters of a message or a hint.
const MESSAGE: usize = 1000;

/// Errors, warnings and notes, in that order. `Display` shows each with its source line.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    pub(crate) list: Vec<Located>,
    pub(crate) omitted: usize,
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

/// A [`Diagnostic`] with its places looked up. It serialises as `--diagnostics json` prints it.
#[derive(Clone, Debug, Serialize)]
pub struct Located {
    pub severity: Severity,
    #[serde(flatten)]
    pub remark: Remark,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hint: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub related: Vec<Remark>,
    #[serde(skip)]
    is_mismatch: bool,
}

/// A sentence, and the place that it is about if there is one.
#[derive(Clone, Debug, Serialize)]
pub struct Remark {
    #[serde(flatten)]
    pub place: Option<Excerpt>,
    pub message: String,
}

/// A place, with enough of its line to show it.
#[derive(Clone, Debug, Serialize)]
pub struct Excerpt {
    pub file: String,
    pub line: usize,
    pub column: usize,
    #[serde(skip)]
    pub bytes: Range<usize>,
    /// The line, or a window on a long one.
    #[serde(skip)]
    pub text: String,
    /// In characters of `text`.
    #[serde(skip)]
    pub marked: Range<usize>,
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

        Self {
            file: place.file.path.clone(),
            line: place.line,
            column: place.column,
            bytes: place.bytes,
            // The space gives the end of a line something to point at.
            text: text.into_iter().chain([' ']).collect(),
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
            is_mismatch: diagnostic.is_mismatch,
            related: diagnostic.related.iter().take(RELATED).map(|(span, message)| remark(*span, message)).collect(),
        }
    }

    pub fn nowhere(severity: Severity, message: &str) -> Self {
        let remark = Remark { place: None, message: abridged(message, MESSAGE).into_owned() };
        Self { severity, remark, hint: None, related: Vec::new(), is_mismatch: false }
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
    pub(crate) fn warn(&mut self, message: String) {
        let before_notes = self.list.partition_point(|located| located.severity != Severity::Note);
        self.list.insert(before_notes, Located::nowhere(Severity::Warning, &message));
        if self.list.len() > KEPT {
            self.list.pop();
            self.omitted += 1;
        }
    }

    /// Adds notes, which may be about another script.
    pub(crate) fn add_notes(&mut self, notes: Self) {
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

    /// The text of the first message, or nothing.
    pub(crate) fn first_text(&self) -> &str {
        self.list.first().map_or("", |located| &located.remark.message)
    }

    /// Whether the last message says that an expression has one type where another is needed.
    pub(crate) fn ends_in_mismatch(&self) -> bool {
        self.list.last().is_some_and(|located| located.is_mismatch)
    }
}
