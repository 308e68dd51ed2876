//! The lengths of the lexemes that both the include scanner and the lexer must step over.

use std::ops::Range;

/// It stands for a space wherever one may be.
pub const NO_BREAK_SPACE: &str = "\u{a0}";

/// Text that is not read as tokens.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aside {
    LineComment,
    BlockComment,
    /// From the word to the end of its line.
    Include,
    /// Likewise.
    Print,
}

/// Each aside that is outside literals and other asides.
pub fn asides(text: &str) -> impl Iterator<Item = (Aside, Range<usize>)> {
    let mut at = 0;
    let lexemes = std::iter::from_fn(move || {
        let start = at;
        let (aside, length) = lexeme(&text.as_bytes()[start..])?;
        at += length;
        Some(aside.map(|aside| (aside, start..at)))
    });
    lexemes.flatten()
}

/// What `rest` starts with, if that is an aside, and how far to step.
fn lexeme(rest: &[u8]) -> Option<(Option<Aside>, usize)> {
    Some(match rest {
        [] => return None,
        [b'-', b'-', ..] => (Some(Aside::LineComment), line_length(rest)),
        [b'{', b'-', ..] => (Some(Aside::BlockComment), comment_length(rest).unwrap_or(rest.len())),
        [b'"' | b'\'', ..] => (None, literal_length(rest).unwrap_or(1)),
        [b'a'..=b'z' | b'A'..=b'Z', ..] => {
            let (word, after) = rest.split_at(word_length(rest));
            let takes_line = blank_length(after) > 0 || after.starts_with(b"\"");
            match word {
                b"include" if takes_line => (Some(Aside::Include), line_length(rest)),
                b"print" if takes_line => (Some(Aside::Print), line_length(rest)),
                _ => (None, word.len()),
            }
        }
        _ => (None, 1),
    })
}

/// Of one space, tab or no-break space, or else 0.
pub fn blank_length(rest: &[u8]) -> usize {
    match rest {
        [b' ' | b'\t', ..] => 1,
        _ if rest.starts_with(NO_BREAK_SPACE.as_bytes()) => NO_BREAK_SPACE.len(),
        _ => 0,
    }
}

pub fn line_length(rest: &[u8]) -> usize {
    memchr::memchr(b'\n', rest).unwrap_or(rest.len())
}

/// Of an unqualified name, primes included.
#[inline]
pub fn word_length(rest: &[u8]) -> usize {
    const IS_LETTER: [bool; 256] = {
        let mut table = [false; 256];
        let mut byte = 0_u8;
        while byte < 128 {
            table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
            byte += 1;
        }
        table
    };
    let letters = rest.iter().position(|&byte| !IS_LETTER[usize::from(byte)]).unwrap_or(rest.len());
    letters + rest[letters..].iter().take_while(|&&byte| byte == b'\'').count()
}

/// Of a `{- … -}` comment. As in FDR, each `-` or `{` inside uses up the next byte, so `--}` does not close it.
pub fn comment_length(rest: &[u8]) -> Option<usize> {
    let mut depth = 1;
    let mut at = 2;
    while depth > 0 {
        match &rest.get(at..).filter(|rest| !rest.is_empty())? {
            [b'-', b'}', ..] => depth -= 1,
            [b'{', b'-', ..] => depth += 1,
            [b'-' | b'{', ..] => {}
            _ => at -= 1,
        }
        at += 2;
    }
    Some(at)
}

/// Of a character or string literal, which ends on its line.
pub fn literal_length(rest: &[u8]) -> Option<usize> {
    match rest {
        [b'\'', b'\\', byte, b'\'', ..] if byte.is_ascii() => return Some(4),
        [b'\'', byte, b'\'', ..] if byte.is_ascii() => return Some(3),
        [b'"', ..] => {}
        _ => return None,
    }
    let mut at = 1;
    loop {
        match rest.get(at..)? {
            [] | [b'\n', ..] | [b'\\', b'\n', ..] => return None,
            [b'"', ..] => return Some(at + 1),
            [b'\\', ..] => at += 2,
            _ => at += 1,
        }
    }
}
