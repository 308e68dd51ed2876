//! Errors, warnings and notes: with their source, on one line each, or as JSON.

use super::text::{counted, json, printable, printable_lines, shown};
use crate::results::diagnostics::{EXCERPT, Excerpt, KEPT, Located};
use crate::results::{Diagnostics, abridged};
use crate::source::Severity;
use ariadne::{Color, Config, IndexType, Label, Report, ReportKind};
use std::fmt;

/// How many messages are shown with their source.
const ILLUSTRATED: usize = 25;

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}:{}", printable(&self.file), self.line, self.column)
    }
}

impl Located {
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
        let mut places = places.iter().map(|(place, _)| place);
        // The place whose name has been written, and whose line number has not.
        let mut pending = None;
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
        // Ariadne shows a hint only under an excerpt.
        if let Some(hint) = hint
            && self.remark.place.is_none()
        {
            text += &format!("Help: {hint}\n");
        }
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
        let visible = |text: &str| text.chars().map(|c| if c == '\t' { c } else { shown(c) }).collect::<String>();
        let excerpts = places.iter().enumerate().map(|(index, (place, _))| (Numbered(index), visible(&place.text)));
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
    pub(crate) fn text(&self, colour: bool) -> String {
        let mut text: String = self.list.iter().take(ILLUSTRATED).map(|located| located.text(colour)).collect();
        if let rest @ 1.. = self.list.len().saturating_sub(ILLUSTRATED) + self.omitted {
            let rest = counted(rest as u64, "more message");
            text += &format!("… and {rest}; `--diagnostics line` lists the first {KEPT}\n");
        }
        text
    }

    /// The errors and warnings, for a field of a larger object.
    pub(crate) fn to_json(&self) -> serde_json::Value {
        serde_json::json!(self.list.iter().filter(|it| it.severity != Severity::Note).collect::<Vec<_>>())
    }

    /// The notes have a field of their own, so that a reader who counts the warnings is not misled.
    pub(crate) fn notes_to_json(&self) -> serde_json::Value {
        serde_json::json!(self.list.iter().filter(|it| it.severity == Severity::Note).collect::<Vec<_>>())
    }

    /// One line for each, as editors and Make expect.
    pub(crate) fn lines(&self) -> String {
        self.each_line().concat()
    }

    /// The same, one at a time.
    pub(super) fn each_line(&self) -> Vec<String> {
        self.each(Located::line)
    }

    /// One JSON object on a line for each.
    pub(crate) fn json(&self) -> String {
        self.each(json).concat()
    }

    /// Shows each message, and then a note of how many were not kept.
    fn each(&self, show: impl Fn(&Located) -> String) -> Vec<String> {
        let omitted = counted(self.omitted as u64, "more message");
        let rest = Located::nowhere(Severity::Note, &format!("{omitted} not shown"));
        self.list.iter().chain((self.omitted > 0).then_some(&rest)).map(show).collect()
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text(false))
    }
}

impl std::error::Error for Diagnostics {}
