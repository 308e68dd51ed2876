//! How a finding quotes the script.

use crate::source::{comment_length, line_length, literal_length, word_length};
use crate::syntax::lex;

/// On one line, with single spaces and ASCII operators.
pub(crate) fn without_comments(text: &str) -> String {
    let mut kept = Vec::new();
    let mut at = 0;
    let mut text = text.to_owned();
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
