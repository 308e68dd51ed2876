//! What stands between two tokens: comments and line ends in the source, and blanks in the result.

use crate::source::{comment_length, line_length};
use crate::syntax::lexer::Token;

/// How much white space there is in one place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum White {
    #[default]
    Blank,
    /// More than one blank, which sets a comment off from the code before it.
    Wide,
    LineEnd,
    EmptyLine,
}

/// All that stands between two tokens.
#[derive(Clone, Debug, Default)]
pub struct Gap<'t> {
    /// Each with the white space before it. An `include` counts as a comment.
    pub comments: Vec<(White, &'t str)>,
    /// After the last comment.
    pub end: White,
}

impl<'t> Gap<'t> {
    pub fn of(text: &'t str) -> Self {
        let mut comments = Vec::new();
        let mut rest = text;
        loop {
            let (white, after) = rest.split_at(rest.len() - rest.trim_start().len());
            let white = match white.bytes().filter(|&byte| byte == b'\n').count() {
                0 if white.len() < 2 => White::Blank,
                0 => White::Wide,
                1 => White::LineEnd,
                _ => White::EmptyLine,
            };
            if after.is_empty() {
                return Self { comments, end: white };
            }
            let bytes = after.as_bytes();
            let block = if after.starts_with("{-") { comment_length(bytes) } else { None };
            let (comment, after) = after.split_at(block.unwrap_or_else(|| line_length(bytes)));
            // Not `trim_end`: what we read as a no-break space may be half of a letter in Shift-JIS.
            comments.push((white, comment.trim_end_matches([' ', '\t', '\r'])));
            rest = after;
        }
    }

    pub fn has_line_end(&self) -> bool {
        self.end >= White::LineEnd || self.comments.iter().any(|&(white, _)| white >= White::LineEnd)
    }

    /// This and then `later`, as if the token between them had moved on.
    pub fn join(mut self, mut later: Self) -> Self {
        let first = later.comments.first_mut().map_or(&mut later.end, |(white, _)| white);
        *first = self.end.max(*first);
        self.comments.append(&mut later.comments);
        Self { comments: self.comments, end: later.end }
    }
}

/// What to put in a gap that has no comment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Break {
    /// Nothing.
    Tight,
    Space,
    /// A space, or a line end if what follows does not fit.
    Fill,
    /// A space, or a line end if the group round it does not fit.
    Line,
    /// The same, but nothing in place of the space.
    Edge,
    Hard,
}

/// The break between two tokens where the layout asks for no other.
pub fn usual(before: Token, after: Token) -> Break {
    use Token::*;
    match (before, after) {
        (Comma, _) => Break::Fill,
        (_, Close | SetClose | SeqClose | DurationClose | RenameClose | BracketClose | Comma | RenameOpen)
        | (_, Dot | To | Input | Output | Choose)
        | (Open | SetOpen | SeqOpen | RenameOpen | BracketOpen | Timeout | Tireout | Stopwatch, _)
        | (Dot | To | Input | Output | Choose | Length, _)
        | (Name | Close | RenameClose | Timed, Open) => Break::Tight,
        _ => Break::Space,
    }
}

/// Whether two tokens would be read as something else with no blank between them, as `{` and `-` would.
pub fn would_fuse(before: &str, after: &str) -> bool {
    const PAIRS: [&str; 22] = [
        "{-", "--", "<-", "{|", "|}", "[[", "]]", "[|", "|]", "<>", "..", "->", "||", "|)", "|>", "[<", "::", ":[",
        ">=", "!=", "[>", "|\\",
    ];
    let (Some(&last), Some(&first)) = (before.as_bytes().last(), after.as_bytes().first()) else { return false };
    // `]]` is complete, so a third bracket is safe after it.
    PAIRS.iter().any(|pair| pair.as_bytes() == [last, first]) && !matches!(before, "]]" | "[[")
}

/// Whether a line end between two tokens would start a new declaration.
pub fn would_separate(before: Token, after: Token) -> bool {
    use Token::*;
    // The lexer decides on separators first, when these are still names and `<`.
    let undecided = |token| match token {
        Ready | NotReady | Offer | Any | All => Name,
        SeqOpen => Less,
        other => other,
    };
    (before != SeqOpen && undecided(before).may_end_line()) && undecided(after).may_start_line()
}
