//! Text to tokens. All that FDR decides by context is decided here: separators, and what `<` and `>` mean.

pub mod angles;
pub mod symbols;
mod token;

pub use token::Token;

use super::Model;
use crate::source::{
    Diagnostic, NO_BREAK_SPACE, Span, blank_length, comment_length, line_length, literal_length, word_length,
};
use std::ops::Range;

const MAX_BAD_CHARACTERS: usize = 100;

/// The tokens of a text, and where each is.
#[derive(Debug, Default)]
pub struct Lexed {
    /// The last is `End`.
    pub tokens: Vec<Token>,
    pub spans: Vec<Span>,
    /// Text that FDR cannot read as it stands, and what it can read in its place.
    pub respellings: Vec<(Span, String)>,
    pub errors: Vec<Diagnostic>,
}

/// `seams` are the sorted offsets at which a file ends. `keywords` are those of words before `(` that name nothing.
pub fn lex(text: &str, part: Range<usize>, seams: &[usize], keywords: &[u32]) -> Lexed {
    let depths = vec![Depth::default()];
    let mut lexer = Lexer {
        text: &text[..part.end],
        at: part.start,
        out: Lexed::default(),
        depths,
        line_end: None,
        seams,
        words: Vec::new(),
        braces_after_at: Vec::new(),
    };
    // Room that is never used costs nothing, and to grow would copy.
    lexer.out.tokens.reserve(part.len() / 2);
    lexer.out.spans.reserve(part.len() / 2);
    while lexer.at < part.end && lexer.out.errors.len() < MAX_BAD_CHARACTERS {
        lexer.step();
        // A blank follows half of all tokens, and is not worth a step of its own.
        lexer.at += usize::from(lexer.text.as_bytes().get(lexer.at) == Some(&b' '));
    }
    let Lexer { mut out, words, braces_after_at, .. } = lexer;
    let end = out.spans.last().map_or(part.start, |span| span.end as usize);
    out.tokens.push(Token::End);
    out.spans.push(Span::new(end, end));
    mark_stopwatches(&mut out.tokens, &braces_after_at);
    mark_keywords(text, &mut out, &words, keywords);
    out
}

/// Brackets start a fresh count of open sequences.
#[derive(Default)]
struct Depth {
    sequences: usize,
    /// The index of the `[>`, `/\` or `@` straight before this `{`.
    timer: Option<usize>,
}

/// A place in the text, and the brackets that are open there.
struct Lexer<'t> {
    text: &'t str,
    at: usize,
    out: Lexed,
    depths: Vec<Depth>,
    /// The first line end since the last token.
    line_end: Option<usize>,
    seams: &'t [usize],
    /// The indices of the names that `mark_keywords` must look at.
    words: Vec<usize>,
    /// The indices of each `@` that a `{` follows, and of the `}` that closes that.
    braces_after_at: Vec<(usize, usize)>,
}

impl Lexer<'_> {
    fn step(&mut self) {
        let rest = &self.text.as_bytes()[self.at..];
        match rest {
            [b' ' | b'\t' | b'\r' | 0x0b | 0x0c, after @ ..] => {
                self.at += 1 + after.iter().take_while(|&&b| b == b' ').count()
            }
            [b'\n', ..] => {
                self.line_end.get_or_insert(self.at);
                self.at += 1;
            }
            // The commonest symbols need no search.
            [b')', ..] => self.close(Token::Close, 1),
            [b'.', b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'(', ..] => self.push_plain(Token::Dot, 1),
            [b',', ..] => self.push_plain(Token::Comma, 1),
            [b'-', b'>', ..] => self.push_plain(Token::Arrow, 2),
            [b'=', b' ', ..] => self.push_plain(Token::Define, 1),
            [b'[', b']', ..] => self.push_plain(Token::ExternalChoice, 2),
            [b'-', b'-', ..] => self.at += line_length(rest),
            [b'{', b'-', ..] => self.comment(rest),
            [b'"' | b'\'', ..] => match literal_length(rest) {
                Some(length) => self.push(if rest[0] == b'"' { Token::Str } else { Token::Char }, length),
                None => self.other(),
            },
            [b'0'..=b'9', ..] => self.push_plain(Token::Int, rest.iter().take_while(|b| b.is_ascii_digit()).count()),
            [b'a'..=b'z' | b'A'..=b'Z', ..] => self.word(rest),
            [b':', b'[', ..] => self.push_spaced(Token::Property, property_length(rest)),
            [b'(', b'|', b'\r' | b'\n', ..] => self.open(Token::MapOpen, 2),
            [b'(', b'|', after @ ..] if blank_length(after) > 0 => self.open(Token::MapOpen, 2),
            [b'(', ..] => self.open(Token::Open, 1),
            _ => match symbol(rest) {
                Some((Token::Semicolons, _)) if starts_generator(&rest[2..]) => self.push(Token::Semicolon, 1),
                Some((Token::EmptySeq, length)) => self.push_spaced(Token::EmptySeq, length),
                Some((token, length)) => self.push(token, length),
                None => self.other(),
            },
        }
    }

    fn comment(&mut self, rest: &[u8]) {
        let length = comment_length(rest).unwrap_or_else(|| {
            let error = Diagnostic::error(Span::new(self.at, self.at + 2), "this comment never ends");
            self.out.errors.push(if rest.get(2).is_some_and(u8::is_ascii_alphanumeric) {
                error.hint("`{-` opens a comment: for a set that starts with a negative number, write `{ -`")
            } else {
                error.hint("close it with `-}`; note that `--}` does not close a comment")
            });
            self.push(Token::Invalid, 0);
            rest.len()
        });
        // As in FDR, a comment swallows the line ends before it.
        self.line_end = None;
        self.at += length;
    }

    fn word(&mut self, rest: &[u8]) {
        let mut length = word_length(rest);
        let word = &rest[..length];
        if let Some(keyword) = Token::spelt(word) {
            return self.push_plain(keyword, length);
        }
        if word == b"print" && blank_length(&rest[length..]) > 0 {
            // The first blank is kept even at the end of the line, since without it the word is a name.
            let head = length + blank_length(&rest[length..]);
            self.respell_spaces(self.at..self.at + head);
            return self.push(Token::Print, rest[..line_length(rest)].trim_ascii_end().len().max(head));
        }
        while matches!(&rest[length..], [b':', b':', next, ..] if next.is_ascii_alphabetic()) {
            length += 2 + word_length(&rest[length + 2..]);
        }
        self.push_plain(Token::Name, length);
        if matches!(word, b"ready" | b"offer" | b"any" | b"all" | b"while" | b"do" | [b'n', b'o', b't', ..]) {
            self.words.push(self.out.tokens.len() - 1);
        }
    }

    /// As `push_plain`, for a token that may have blanks inside it.
    fn push_spaced(&mut self, token: Token, length: usize) {
        self.respell_spaces(self.at..self.at + length);
        self.push_plain(token, length);
    }

    fn respell_spaces(&mut self, part: Range<usize>) {
        for (at, space) in self.text[part.clone()].match_indices(NO_BREAK_SPACE) {
            let start = part.start + at;
            self.out.respellings.push((Span::new(start, start + space.len()), " ".to_owned()));
        }
    }

    fn other(&mut self) {
        let found = self.text[self.at..].chars().next().unwrap_or(' ');
        let span = Span::new(self.at, self.at + found.len_utf8());
        let Some(spelling) = symbols::spelling(found) else {
            self.out.errors.push(symbols::unknown(found, span, &self.text[span.end as usize..]));
            return self.push(Token::Invalid, found.len_utf8());
        };
        // `{−1}` must not become a comment, nor `<−1>` a generator.
        let joins = |neighbour: Option<char>| neighbour.is_some_and(|c| "{<-|[]>/\\".contains(c) || !c.is_ascii());
        let pad = |neighbour| if spelling != " " && joins(neighbour) { " " } else { "" };
        let before = self.text[..self.at].chars().next_back();
        let after = self.text[span.end as usize..].chars().next();
        self.out.respellings.push((span, format!("{}{spelling}{}", pad(before), pad(after.filter(|&c| c != '{')))));
        match Token::spelt(spelling.as_bytes()) {
            Some(token) => self.push(token, found.len_utf8()),
            None => self.at += found.len_utf8(),
        }
    }

    #[inline(always)]
    fn emit(&mut self, token: Token, span: Span) {
        self.out.tokens.push(token);
        self.out.spans.push(span);
    }

    #[inline(never)]
    fn separate(&mut self, next: Token) {
        let crossed = self.seams.iter().take_while(|&&seam| seam <= self.at).count();
        self.seams = &self.seams[crossed..];
        let line_end = self.line_end.take();
        let (Some(&last), Some(&span)) = (self.out.tokens.last(), self.out.spans.last()) else { return };
        let awaits_argument = last == Token::Property && awaits_argument(&self.text[span.range()], next);
        if crossed > 0 || (line_end.is_some() && last.may_end_line() && !awaits_argument && next.may_start_line()) {
            self.emit(Token::Separator, Span { start: span.end, end: span.end });
            self.depths.last_mut().into_iter().for_each(|depth| depth.sequences *= usize::from(next != Token::Assert));
        }
    }

    /// Steps over `token`, and puts in any separator that comes before it.
    #[inline(always)]
    fn advance(&mut self, token: Token, length: usize) -> Span {
        if self.line_end.is_some() || self.seams.first().is_some_and(|&seam| seam <= self.at) {
            self.separate(token);
        }
        self.at += length;
        Span::new(self.at - length, self.at)
    }

    /// As `push`, for a token that is no bracket.
    #[inline(always)]
    fn push_plain(&mut self, token: Token, length: usize) {
        let span = self.advance(token, length);
        self.emit(token, span);
    }

    fn push(&mut self, token: Token, length: usize) {
        use Token::*;
        match token {
            Less | Greater => self.angle(token, length),
            Open | SetOpen | ProductionsOpen | MapOpen | RenameOpen | SharingOpen => self.open(token, length),
            Close | SetClose | ProductionsClose | MapClose | RenameClose | SharingClose | ThrowClose => {
                self.close(token, length)
            }
            _ => self.push_plain(token, length),
        }
    }

    /// A `<` or a `>`, which is a comparison unless it opens or closes a sequence.
    fn angle(&mut self, mut token: Token, length: usize) {
        let span = self.advance(token, length);
        let follows_operand = self.out.tokens.last().is_some_and(|last| last.ends_operand());
        match (token, self.depths.last_mut()) {
            (Token::Less, Some(depth)) if !follows_operand => {
                depth.sequences += 1;
                token = Token::SeqOpen;
            }
            (Token::Greater, Some(depth)) if depth.sequences > 0 => {
                depth.sequences -= 1;
                token = Token::SeqClose;
            }
            _ => {}
        }
        self.emit(token, span);
    }

    #[inline(always)]
    fn open(&mut self, token: Token, length: usize) {
        let span = self.advance(token, length);
        let is_timer = token == Token::SetOpen
            && matches!(self.out.tokens.last(), Some(Token::Sliding | Token::Interrupt | Token::At));
        self.depths.push(Depth { sequences: 0, timer: is_timer.then(|| self.out.tokens.len() - 1) });
        self.emit(token, span);
    }

    #[inline(always)]
    fn close(&mut self, mut token: Token, length: usize) {
        let span = self.advance(token, length);
        let timer = if self.depths.len() > 1 { self.depths.pop().and_then(|depth| depth.timer) } else { None };
        // `P [> {1} == x & Q` is plain CSPM. Nothing else that follows a set can be a process.
        let compared = || self.text[self.at..].trim_start().starts_with(['=', '!', '<', '>']);
        if let Some(index) = timer.filter(|_| token == Token::SetClose && !compared()) {
            match self.out.tokens[index] {
                Token::At => self.braces_after_at.push((index, self.out.tokens.len())),
                sign => {
                    self.out.tokens[index] = if sign == Token::Sliding { Token::Timeout } else { Token::Tireout };
                    token = Token::DurationClose;
                }
            }
        }
        self.emit(token, span);
    }
}

/// The longest symbol at the start of `rest`.
fn symbol(rest: &[u8]) -> Option<(Token, usize)> {
    if let [b'[', after @ ..] = rest
        && after.first().is_some_and(u8::is_ascii_uppercase)
    {
        let is_at = |name: &&str| after.strip_prefix(name.as_bytes()).is_some_and(|end| end.starts_with(b"="));
        if let Some(name) = Model::ALL.map(Model::name).into_iter().find(is_at) {
            return Some((Token::Refines, name.len() + 2));
        }
    }
    if let [b'<', after @ ..] = rest
        && let inside = run_length(after, u8::is_ascii_whitespace)
        && after[inside..].starts_with(b">")
    {
        return Some((Token::EmptySeq, inside + 2));
    }
    let of_length = |length| Some((Token::spelt(rest.get(..length)?)?, length));
    // The keywords are spelt too, but no letter comes here.
    of_length(3).or_else(|| of_length(2)).or_else(|| of_length(1))
}

/// Of the bytes that `fits`, and the no-break spaces, at the start of `rest`.
fn run_length(rest: &[u8], fits: impl Fn(&u8) -> bool) -> usize {
    let mut at = 0;
    loop {
        at += match &rest[at..] {
            [byte, ..] if fits(byte) => 1,
            after if after.starts_with(NO_BREAK_SPACE.as_bytes()) => NO_BREAK_SPACE.len(),
            _ => return at,
        };
    }
}

/// From `:[` to its closing bracket, and a colon straight after.
fn property_length(rest: &[u8]) -> usize {
    let mut depth = 0;
    for (at, byte) in rest.iter().enumerate().skip(1) {
        match byte {
            b'[' => depth += 1,
            b']' if depth == 1 => {
                let colon = rest[at + 1..].starts_with(b":") && !rest[at + 1..].starts_with(b":[");
                return at + 1 + usize::from(colon);
            }
            b']' => depth -= 1,
            b'\n' => return at,
            _ => {}
        }
    }
    rest.len()
}

/// Whether the line after a property holds its argument, and not a new declaration.
fn awaits_argument(property: &str, next: Token) -> bool {
    match property[2..].trim_start().split([' ', '\u{a0}', '[', ']']).next() {
        // Its list may be left out, so only a colon promises one.
        Some("symmetry") => property.ends_with(':') && next == Token::Name,
        Some("has" | "tau" | "responsive" | "limited" | "nonretracting" | "prompt" | "impartial" | "stable") => true,
        Some("latency" | "wp" | "wlp" | "invariant") => true,
        _ => false,
    }
}

/// `P ;; x : s @ Q` is plain CSPM: `;` and then a replicated `;`.
fn starts_generator(rest: &[u8]) -> bool {
    let pattern = run_length(rest, |byte| byte.is_ascii_alphanumeric() || b" \t_'(),.".contains(byte));
    matches!(&rest[pattern..], [b':', next, ..] | [b'<', b'-', next, ..] if !b":[>".contains(next))
}

/// Whether `token` can start a boolean, and cannot go on with an event.
fn starts_specification(token: Token) -> bool {
    use Token::*;
    matches!(token, Name | Int | True | False | Not | And | Or | If | Let)
}

/// `\ x @ {x}` is plain CSPM. Only in a timed prefix do a name and an arrow follow the set.
fn mark_stopwatches(tokens: &mut [Token], braces_after_at: &[(usize, usize)]) {
    for &(at, close) in braces_after_at {
        if tokens[close + 1..].starts_with(&[Token::Name, Token::Arrow]) {
            tokens[at] = Token::Stopwatch;
            tokens[close] = Token::DurationClose;
        }
    }
}

/// No word of the extensions is reserved: each is a keyword only where a name could not stand.
fn mark_keywords(text: &str, lexed: &mut Lexed, words: &[usize], keywords: &[u32]) {
    let mut in_loop_condition = false;
    for &at in words {
        let span = lexed.spans[at];
        let next = lexed.tokens[at + 1];
        let before = at.checked_sub(1).map(|before| lexed.tokens[before]);
        let after_test = matches!(before, Some(Token::Ready | Token::NotReady));
        let word = &text[span.range()];
        let keyword = match word {
            "ready" => Token::Ready,
            "notReady" => Token::NotReady,
            "offer" => Token::Offer,
            "any" if after_test => Token::Any,
            "all" if after_test => Token::All,
            "while" | "do" => {
                in_loop_condition = word == "while";
                continue;
            }
            _ => {
                if before == Some(Token::Assert) && word.starts_with("not") {
                    lexed.respellings.push((span, format!("({word})")));
                }
                continue;
            }
        };
        let is_keyword = match next {
            Token::Name => match &text[lexed.spans[at + 1].range()] {
                "do" => !in_loop_condition,
                // In `assert ready sat S`, `ready` is a process.
                "sat" => !starts_specification(lexed.tokens[at + 2]),
                _ => true,
            },
            // In `actions ready { … }`, the brace opens a block.
            Token::SetOpen | Token::ProductionsOpen => keyword != Token::Offer && before != Some(Token::Name),
            Token::Open => keywords.binary_search(&span.start).is_ok(),
            _ => false,
        };
        if is_keyword {
            lexed.tokens[at] = keyword;
        } else if before == Some(Token::Assert) && word.starts_with("not") {
            lexed.respellings.push((span, format!("({word})")));
        }
    }
    lexed.respellings.sort();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn symbols_that_need_no_search_are_those_that_it_finds() {
        for start in [")", ",", "->", "=", "[]", "."] {
            for next in (0..128).map(char::from) {
                let text = format!("{start}{next}");
                let lexed = lex(&text, 0..text.len(), &[], &[]);
                let first = (lexed.tokens[0], lexed.spans[0].range().len());
                assert_eq!(Some(first), symbol(text.as_bytes()), "{text:?}");
            }
        }
    }
}
