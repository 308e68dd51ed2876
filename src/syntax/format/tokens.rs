//! The cursor that hands out each token, and each gap with its comments, exactly once.

use super::gaps::{Break, Gap, White, usual, would_fuse, would_separate};
use super::{Doc, File};
use crate::source::Span;
use crate::syntax::E;
use crate::syntax::lexer::Token;
use pretty::{Arena, DocAllocator};

/// Deeper trees are indented no further, or a long chain would take quadratic space.
const MAX_INDENTS: usize = 40;

/// Walks the tokens of a file in step with its tree.
pub struct Formatter<'d> {
    pub arena: &'d Arena<'d>,
    text: &'d str,
    tokens: &'d [(Token, Span)],
    separated: &'d [usize],
    /// The one before each token, until it has been written.
    gaps: Vec<Option<Gap<'d>>>,
    /// The next token.
    at: usize,
    indents: usize,
}

impl<'d> Formatter<'d> {
    pub(super) fn new(arena: &'d Arena<'d>, text: &'d str, file: &'d File) -> Self {
        let ends = std::iter::once(0).chain(file.tokens.iter().map(|(_, span)| span.end as usize));
        let gaps = ends.zip(&file.tokens).map(|(end, (_, next))| Some(Gap::of(&text[end..next.start as usize])));
        Self { arena, text, tokens: &file.tokens, separated: &file.separated, gaps: gaps.collect(), at: 0, indents: 0 }
    }

    pub fn next(&self) -> Token {
        self.tokens[self.at].0
    }

    pub fn after_next(&self) -> Token {
        self.tokens.get(self.at + 1).map_or(Token::End, |&(token, _)| token)
    }

    pub fn next_word(&self) -> &'d str {
        &self.text[self.tokens[self.at].1.range()]
    }

    /// Whether the next token starts before `offset`.
    pub fn is_before(&self, offset: u32) -> bool {
        self.tokens[self.at].1.start < offset && self.next() != Token::End
    }

    /// Where the next `:[…]` of this assertion starts, or else a later place.
    pub fn next_property(&self) -> u32 {
        self.tokens[self.at..]
            .iter()
            .find(|(token, _)| matches!(token, Token::Property | Token::Assert))
            .map_or(u32::MAX, |(_, span)| span.start)
    }

    /// Whether the source has a line end on either side of the next token.
    pub fn is_at_line_edge(&self) -> bool {
        self.gaps[self.at..].iter().take(2).flatten().any(Gap::has_line_end)
    }

    pub fn starts_line(&self) -> bool {
        self.gaps[self.at].as_ref().is_some_and(Gap::has_line_end)
    }

    /// The next token, with the gap before it if that is still to be written.
    pub fn token(&mut self) -> Doc<'d> {
        let gap = self.space();
        let word = if self.next() == Token::EmptySeq { "<>" } else { self.next_word() };
        self.at += usize::from(self.next() != Token::End);
        gap.append(word)
    }

    /// The gap before the next token, if that is still to be written. A comment in it indents what follows.
    pub fn space(&mut self) -> Doc<'d> {
        if self.gaps[self.at].is_none() {
            return self.arena.nil();
        }
        let wanted = usual(self.tokens[self.at.saturating_sub(1)].0, self.next());
        let is_listed = wanted == Break::Fill;
        self.gap(wanted).nest(if is_listed { 0 } else { 2 })
    }

    pub fn gap(&mut self, wanted: Break) -> Doc<'d> {
        let (comments, end) = self.split_gap(wanted);
        comments.append(end)
    }

    /// The gap after the last line of a block: its comments, which belong inside, and the break, which does not.
    pub fn split_gap(&mut self, wanted: Break) -> (Doc<'d>, Doc<'d>) {
        let Some(gap) = self.gaps[self.at].take() else { return (self.arena.nil(), self.arena.nil()) };
        let comments = gap.comments.iter().map(|&(white, text)| self.white(white).append(self.weightless(text)));
        let comments = self.arena.concat(comments);
        let is_commented = !gap.comments.is_empty();
        // An empty line is kept wherever a line may start.
        let keeps_line_end = is_commented
            || self.separated.binary_search(&self.at).is_ok() && wanted != Break::Space
            || gap.end == White::EmptyLine && matches!(wanted, Break::Line | Break::Hard);
        let end = match self.safe(wanted) {
            _ if keeps_line_end && gap.end >= White::LineEnd => self.white(gap.end),
            // A `{- -}` comment joins its line to the one before, so a line end after it would be a new one.
            _ if is_commented => self.arena.space(),
            Break::Tight => self.arena.nil(),
            Break::Space => self.arena.space(),
            Break::Fill => self.arena.softline(),
            Break::Line => self.arena.line(),
            Break::Edge => self.arena.line_(),
            Break::Hard => self.arena.hardline(),
        };
        (comments, end)
    }

    /// `wanted`, or the nearest to it that leaves the tokens and the declarations as they are.
    fn safe(&self, wanted: Break) -> Break {
        let (before, span) = self.tokens[self.at.saturating_sub(1)];
        let fuses = || would_fuse(&self.text[span.range()], self.next_word());
        match wanted {
            Break::Fill | Break::Line if would_separate(before, self.next()) => Break::Space,
            Break::Edge if would_separate(before, self.next()) => self.safe(Break::Tight),
            Break::Edge if fuses() => Break::Line,
            Break::Tight if fuses() => Break::Space,
            _ => wanted,
        }
    }

    fn white(&self, white: White) -> Doc<'d> {
        match white {
            White::Blank => self.weightless(" "),
            White::Wide => self.weightless("  "),
            White::LineEnd => self.arena.hardline(),
            // A second `hardline` would leave its indentation on the empty line.
            White::EmptyLine => self.weightless("\n").append(self.arena.hardline()),
        }
    }

    /// Text that does not count towards the width, so that a long comment does not break the code before it.
    fn weightless(&self, text: &'d str) -> Doc<'d> {
        let text = self.arena.alloc(pretty::Doc::BorrowedText(text));
        pretty::DocBuilder(self.arena, pretty::Doc::RenderLen(0, text).into())
    }

    /// The comments at the top of the file.
    pub fn opening(&mut self) -> Doc<'d> {
        let Gap { comments, end } = self.gaps[0].take().unwrap_or_default();
        let whites = comments.iter().map(|&(white, _)| white).skip(1).chain([end]);
        let mut parts: Vec<_> = comments
            .iter()
            .zip(whites)
            .flat_map(|(&(_, text), white)| [self.weightless(text), self.white(white)])
            .collect();
        if self.next() == Token::End && parts.pop().is_some() {
            parts.push(self.arena.hardline());
        }
        self.arena.concat(parts)
    }

    /// The comments at the end of the file, and its last line end.
    pub fn closing(&mut self) -> Doc<'d> {
        self.split_gap(Break::Hard).0.append((self.at > 0).then(|| self.arena.hardline()))
    }

    /// The next token is an operator that will start a line. What followed it on an earlier line goes before it.
    pub fn lead_with_operator(&mut self) {
        if let [Some(before), Some(after), ..] = &mut self.gaps[self.at..]
            && after.end >= White::LineEnd
        {
            *before = std::mem::take(before).join(std::mem::take(after));
        }
    }

    pub fn nested(&mut self, inner: impl FnOnce(&mut Self) -> Doc<'d>) -> Doc<'d> {
        self.deeper(inner, |doc| doc.nest(2))
    }

    /// Later lines start in the column where `inner` does.
    pub fn aligned(&mut self, inner: impl FnOnce(&mut Self) -> Doc<'d>) -> Doc<'d> {
        self.space().append(self.deeper(inner, Doc::align))
    }

    fn deeper(&mut self, inner: impl FnOnce(&mut Self) -> Doc<'d>, indent: fn(Doc<'d>) -> Doc<'d>) -> Doc<'d> {
        self.indents += 1;
        let doc = inner(self);
        self.indents -= 1;
        if self.indents < MAX_INDENTS { indent(doc) } else { doc }
    }

    /// `inner` on this line if it fits, and otherwise below.
    pub fn hung(&mut self, inner: impl FnOnce(&mut Self) -> Doc<'d>) -> Doc<'d> {
        self.nested(|this| this.gap(Break::Line).append(inner(this))).group()
    }

    /// The tokens before `end` with their usual breaks, and each of `parts` as an expression.
    pub fn run(&mut self, end: u32, parts: &[E<'d>]) -> Doc<'d> {
        let mut doc = self.arena.nil();
        let mut parts = parts.iter().peekable();
        while self.is_before(end) {
            // Some parts may have been written already.
            while parts.next_if(|part| !self.is_before(part.span.start + 1)).is_some() {}
            doc = doc.append(match parts.next_if(|part| self.starts(part)) {
                Some(part) => self.aligned(|this| this.expr(part)),
                None => self.token(),
            });
        }
        doc
    }

    /// Whether `expr` comes next, perhaps in brackets of its own.
    fn starts(&self, expr: E) -> bool {
        let rest = &self.tokens[self.at..];
        let opens =
            rest.iter().take_while(|(token, span)| *token == Token::Open && span.start < expr.span.start).count();
        let after = rest.partition_point(|(_, span)| span.start < expr.span.end);
        let closes = rest[after..].iter().take(opens).take_while(|(token, _)| *token == Token::Close).count();
        let is_whole = after > 0 && rest[after - 1].1.end == expr.span.end;
        rest[opens].1.start == expr.span.start && closes == opens && is_whole
    }
}
