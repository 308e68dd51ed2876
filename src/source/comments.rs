//! Comments that hide something which their author expects to be read.

use super::scan::{Aside, asides};
use super::{Diagnostic, Span};
use std::ops::Range;

/// A warning for each comment that has swallowed code, and a note for each claim that only ProB reads.
pub fn hidden_in_comments(text: &str) -> Vec<Diagnostic> {
    let bytes = text.as_bytes();
    let has_lone_cr = memchr::memchr_iter(b'\r', bytes).any(|at| bytes.get(at + 1) != Some(&b'\n'));
    if !has_lone_cr && !text.contains("{-#") {
        return Vec::new();
    }
    let hidden = |(aside, range)| match aside {
        Aside::BlockComment => pragma(text, range),
        Aside::LineComment | Aside::Include | Aside::Print => swallowed_code(text, range),
    };
    asides(text).filter_map(hidden).collect()
}

/// An editor shows a new line after a lone CR, but to FDR the line goes on.
fn swallowed_code(text: &str, line: Range<usize>) -> Option<Diagnostic> {
    let (at, _) = text[line.clone()].match_indices('\r').find(|(at, _)| {
        let shown = text[line.start + at + 1..line.end].split('\r').next().unwrap_or_default().trim();
        !shown.is_empty() && !shown.starts_with("--")
    })?;
    let message = "a lone carriage return does not end a line, so what follows it is not read as a line of its own";
    let warning = Diagnostic::warning(Span::new(line.start + at, line.end), message);
    Some(warning.hint("put a line feed after it, or save the file with one kind of line end"))
}

/// `{-# assert_ltl "formula" #-}`, which ProB checks of `MAIN`.
fn pragma(text: &str, comment: Range<usize>) -> Option<Diagnostic> {
    let inside = text[comment.clone()].strip_prefix("{-#")?.trim_start();
    let word = ["assert_ltl", "assert_ctl"].into_iter().find(|word| inside.starts_with(word))?;
    let message = format!("this `{word}` pragma is ProB's, and is not checked: here and in FDR it is a comment");
    let note = Diagnostic::note(Span::new(comment.start, comment.end), message);
    Some(note.hint("state the formula as a process, and write `assert Spec [T= MAIN` or `assert Spec [F= MAIN`"))
}
