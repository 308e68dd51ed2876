//! Makes text from a script fit to show: harmless to a terminal, and no longer than a person reads.

use crate::results::abridged;
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

const LONGEST_NAME: usize = 100;

/// Whether a terminal would act on `c`: controls, line separators, and the marks that reorder text.
fn is_active(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// `c`, or one harmless character that stands for it.
pub fn shown(c: char) -> char {
    match c {
        '\t' | '\x0c' => ' ',
        '\0'..='\x1f' => char::from_u32(0x2400 + c as u32).unwrap_or(char::REPLACEMENT_CHARACTER),
        _ if is_active(c) => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}

/// One harmless line.
pub fn printable(text: &str) -> String {
    text.chars().map(shown).collect()
}

/// Harmless lines, which keep their tabs.
pub fn printable_lines(text: &str) -> String {
    text.replace("\r\n", "\n").chars().map(|c| if matches!(c, '\n' | '\t') { c } else { shown(c) }).collect()
}

/// The parts of a text that a line may end after: words, and the fields and modules of a long event.
fn pieces(text: &str) -> impl Iterator<Item = &str> {
    text.split_inclusive([' ', '.', '(']).flat_map(|piece| piece.split_inclusive("::"))
}

/// Lines of at most `width` columns. They end at spaces where they can, and only a name wider than that overflows.
pub fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines = Vec::new();
    let mut line = String::new();
    for word in text.split_inclusive(' ') {
        let parts = if word.trim_end().width() > width { pieces(word).collect() } else { vec![word] };
        for part in parts {
            if !line.is_empty() && line.width() + part.trim_end().width() > width {
                lines.push(line.trim_end().to_owned());
                line.clear();
            }
            line += part;
        }
    }
    lines.push(line.trim_end().to_owned());
    lines
}

/// At most `most` of those lines, with `…` in place of any that are left out before the last.
pub fn wrapped_within(text: &str, width: usize, most: usize) -> Vec<String> {
    let mut lines = wrapped(text, width);
    if lines.len() > most {
        lines.drain(most - 1..lines.len() - 1);
        lines[most - 1].insert_str(0, "… ");
    }
    // Only a name that no one would read is cut.
    lines.iter().map(|line| abridged(line, width.max(LONGEST_NAME) + 2).into_owned()).collect()
}

/// `12,345`
pub fn grouped(number: u64) -> String {
    let mut digits = number.to_string();
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    digits
}

/// `1 state`, `12,345 states`
pub fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// One line of JSON.
pub fn json(value: &impl Serialize) -> String {
    inline_json(value) + "\n"
}

/// JSON with no end of line. It escapes what a terminal would act on, which is more than JSON requires.
pub fn inline_json(value: &impl Serialize) -> String {
    let text = serde_json::to_string(value).expect("every key of our JSON is a string");
    let mut line = String::with_capacity(text.len() + 1);
    for c in text.chars() {
        if is_active(c) { line.push_str(&format!("\\u{:04x}", c as u32)) } else { line.push(c) }
    }
    line
}

/// How a run of text stands out. The number is its colour in an ANSI escape.
#[derive(Clone, Copy)]
pub enum Tone {
    Good = 32,
    Bad = 31,
    Unsure = 33,
}

pub fn painted(text: &str, tone: Tone, colour: bool) -> String {
    if colour { format!("\x1b[1;{}m{text}\x1b[0m", tone as u8) } else { text.to_owned() }
}

pub fn indented(text: &str, by: usize) -> String {
    text.lines().map(|line| format!("{:by$}{line}\n", "")).collect()
}
