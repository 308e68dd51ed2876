//! Lays out a script's own text, through `pretty`.
//!
//! The printer writes a tree, and so loses comments, brackets and spellings. This goes through the tokens in order,
//! with the tree as its guide, and changes only the blanks between them.

mod columns;
mod declarations;
mod expressions;
mod gaps;
mod tokens;

use super::grammar::parse_as_written;
use super::lexer::Token;
use super::lexer::lex;
use super::{Decl, Kind, Tree, each_decl};
use crate::source::{Diagnostic, Edited, Span, include_lines, pat_include};
use gaps::{Gap, White};
use pretty::{Arena, DocBuilder};
use std::mem::{Discriminant, discriminant};
use tokens::Formatter;

const WIDTH: usize = 100;
/// Only a mistake of the formatter's gives this error.
pub const MEANING_CHANGED: &str = "this file cannot be laid out without changing its meaning";

/// Text whose line breaks are still to be chosen.
type Doc<'d> = DocBuilder<'d, Arena<'d>>;

/// One file's text, laid out, with `\n` at the end of each line. It fails with the syntax errors.
pub fn format(text: &str) -> Result<Edited, Vec<Diagnostic>> {
    let tree = Tree::default();
    let arena = Arena::new();
    let file = File::read(&tree, text)?;
    let mut laid_out = String::with_capacity(text.len());
    // Writing to a string cannot fail.
    let _ = Formatter::new(&arena, text, &file).script(file.decls).render_fmt(WIDTH, &mut laid_out);
    let laid_out = laid_out.replace("\r\n", "\n");
    // In CSPM a blank can change the meaning, so a mistake here must not reach the user's file.
    let is_same = |again: &File| again.words().eq(file.words()) && again.outline() == file.outline();
    let Some(again) = File::read(&tree, &laid_out).ok().filter(is_same) else {
        return Err(vec![Diagnostic::error(Span::default(), MEANING_CHANGED)]);
    };
    let old = file.comments();
    let new = again.comments();
    Ok(Edited {
        text: columns::realigned((text, &old), (&laid_out, &new)),
        origins: origins(text, file.copied(&old).zip(again.copied(&new))),
    })
}

/// The offset in `text` of each character outside ASCII, in its new order: an operator can move past a comment.
fn origins(text: &str, moves: impl Iterator<Item = (Span, Span)>) -> Vec<usize> {
    let mut moves: Vec<_> = moves.filter(|(old, _)| !text[old.range()].is_ascii()).collect();
    moves.sort_by_key(|&(_, new)| new);
    let offsets = |(old, _): (Span, Span)| {
        text[old.range()].match_indices(|c: char| !c.is_ascii()).map(move |(at, _)| old.start as usize + at)
    };
    moves.into_iter().flat_map(offsets).collect()
}

/// A comment or an `include`, with what stands round it.
struct Comment {
    span: Span,
    before: White,
    /// With only white space between.
    follows_token: bool,
    ends_line: bool,
    /// How many runs of empty lines come before it.
    paragraph: usize,
}

/// A file as it is read without the files that it includes.
struct File<'a> {
    /// Each `include` has become a comment of the same length.
    masked: &'a str,
    /// Without the separators, which have no text. The last is `End`.
    tokens: Vec<(Token, Span)>,
    /// The indices of the tokens that a separator stands before.
    separated: Vec<usize>,
    decls: &'a [Decl<'a>],
}

impl<'a> File<'a> {
    fn read(tree: &'a Tree, text: &str) -> Result<Self, Vec<Diagnostic>> {
        let mut masked = text.to_owned();
        let includes = include_lines(text);
        for line in &includes {
            if let Some(error) = pat_include(&text[..line.start], Span::new(line.start, line.end)) {
                return Err(vec![error]);
            }
            masked.replace_range(line.start..line.start + 2, "--");
        }
        let masked = tree.text(&masked);
        let seams = includes.iter().map(|line| line.end).collect::<Vec<_>>();
        let parsed = parse_as_written(tree, masked, &seams);
        if !parsed.errors.is_empty() {
            return Err(parsed.errors);
        }
        let lexed = lex(masked, 0..masked.len(), &seams, &[]);
        let mut tokens = Vec::new();
        let mut separated = Vec::new();
        for (token, span) in lexed.tokens.into_iter().zip(lexed.spans) {
            match token {
                Token::Separator => separated.push(tokens.len()),
                Token::End => tokens.push((token, Span::new(text.len(), text.len()))),
                _ => tokens.push((token, span)),
            }
        }
        Ok(Self { masked, tokens, separated, decls: parsed.decls })
    }

    fn comments(&self) -> Vec<Comment> {
        let mut comments = Vec::new();
        let mut paragraph = 0;
        let mut at = 0;
        for (index, &(token, next)) in self.tokens.iter().enumerate() {
            let gap = Gap::of(&self.masked[at..next.start as usize]);
            let end = if token == Token::End { White::LineEnd } else { gap.end };
            for (number, &(before, text)) in gap.comments.iter().enumerate() {
                let after = gap.comments.get(number + 1).map_or(end, |&(white, _)| white);
                let start = self.masked.len() - self.masked[at..].trim_start().len();
                at = start + text.len();
                paragraph += usize::from(before == White::EmptyLine);
                comments.push(Comment {
                    span: Span::new(start, at),
                    before,
                    follows_token: index > 0 && number == 0,
                    ends_line: after >= White::LineEnd,
                    paragraph,
                });
            }
            paragraph += usize::from(gap.end == White::EmptyLine);
            at = next.end as usize;
        }
        comments
    }

    /// What the layout copies as it is: the tokens, and then `comments`.
    fn copied(&self, comments: &[Comment]) -> impl Iterator<Item = Span> {
        let tokens = self.tokens.iter().filter(|(token, _)| *token != Token::EmptySeq);
        tokens.map(|&(_, span)| span).chain(comments.iter().map(|comment| comment.span))
    }

    /// `< >` is one token, whatever blanks are inside it.
    fn words(&self) -> impl Iterator<Item = (Token, &str)> {
        let word = |token, span: Span| if token == Token::EmptySeq { "" } else { &self.masked[span.range()] };
        self.tokens.iter().map(move |&(token, span)| (token, word(token, span)))
    }

    /// Each declaration and expression, with the tokens that it covers. With equal tokens, this fixes the tree.
    fn outline(&self) -> Vec<(Option<Discriminant<Kind<'a>>>, [usize; 2])> {
        let index = |offset| self.tokens.partition_point(|(_, span)| span.start < offset);
        let mut outline = Vec::new();
        each_decl(self.decls, &mut |decl| outline.push((None, [decl.span.start, decl.span.end].map(index))));
        for decl in self.decls {
            decl.each_descendant(&mut |expr| {
                outline.push((Some(discriminant(&expr.kind)), [expr.span.start, expr.span.end].map(index)));
            });
        }
        outline
    }
}
