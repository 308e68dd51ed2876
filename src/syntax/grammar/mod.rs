//! The chumsky grammar. Every choice is made on the next token, so nothing is read twice.

mod actions;
mod assertion;
mod block;
mod declaration;
mod expression;
mod fault;
mod foreign_ltl;
mod operators;
mod passive;
mod slips;
mod types;

use super::lexer::{Lexed, Token, angles, lex};
use super::{Decl, E, Kind, Scheme, Tree};
use crate::limits::stack::grow;
use crate::source::{Diagnostic, Span};
use chumsky::error::Error;
use chumsky::input::InputRef;
use chumsky::prelude::*;
use fault::Fault;
use passive::Passive;
use std::cell::{Cell, RefCell};
use std::ops::Range;

/// Brackets, blocks and conditions inside one another. A lowering may nest each prefix of a chain two deep.
const MAX_NESTING: usize = 150_000;

/// What the grammar reads.
type Tokens<'t> = &'t [Token];
/// Tells chumsky the type of our errors.
type Extra = extra::Err<Fault>;
/// A parser for one part of the grammar.
type Rule<'t, T> = Boxed<'t, 't, Tokens<'t>, T, Extra>;
/// A place among the tokens, for a rule that is written by hand.
type Cursor<'t, 'p> = InputRef<'t, 'p, Tokens<'t>, Extra>;

/// The tree of a script, with its syntax errors.
#[derive(Debug)]
pub struct Parsed<'a> {
    /// A declaration that could not be read is left out, or binds its names to `Error`.
    pub decls: &'a [Decl<'a>],
    pub respellings: Vec<(Span, String)>,
    pub passives: Vec<Passive>,
    pub errors: Vec<Diagnostic>,
}

/// `seams` are the offsets at which a file ends. `keywords` are those of words before `(` that name nothing.
pub fn parse<'a>(tree: &'a Tree, text: &'a str, seams: &[usize], keywords: &[u32]) -> Parsed<'a> {
    parse_tokens(tree, text, seams, lex(text, 0..text.len(), seams, keywords), true)
}

/// For the formatter, whose tree must have no `offer` that the text lacks. `ready (e)` is read as a call.
pub fn parse_as_written<'a>(tree: &'a Tree, text: &'a str, seams: &[usize]) -> Parsed<'a> {
    parse_tokens(tree, text, seams, lex(text, 0..text.len(), seams, &[]), false)
}

fn parse_tokens<'a>(tree: &'a Tree, text: &'a str, seams: &[usize], lexed: Lexed, adds_offers: bool) -> Parsed<'a> {
    let grammar = Grammar { adds_offers, ..Grammar::new(tree, text, &lexed, seams) };
    let decls = grammar.script().parse(&lexed.tokens).into_output().unwrap_or_default();
    let mut errors = grammar.errors.take();
    // After a syntax error the brackets may not pair up.
    if errors.is_empty() {
        errors = angles::misread(&lexed);
    }
    let passives = grammar.passives.take();
    errors.extend(lexed.errors);
    Parsed { decls, respellings: lexed.respellings, passives, errors }
}

pub fn parse_scheme<'a>(tree: &'a Tree, text: &'a str) -> Option<&'a Scheme<'a>> {
    let lexed = lex(text, 0..text.len(), &[], &[]);
    let grammar = Grammar::new(tree, text, &lexed, &[]);
    grammar.scheme().then_ignore(just(Token::End)).parse(&lexed.tokens).into_output()
}

pub fn parse_expression<'a>(tree: &'a Tree, text: &'a str, part: Range<usize>) -> Option<E<'a>> {
    let lexed = lex(text, part, &[], &[]);
    let grammar = Grammar::new(tree, text, &lexed, &[]);
    grammar.expression_of(grammar.declaration()).0.then_ignore(just(Token::End)).parse(&lexed.tokens).into_output()
}

/// What every rule shares: the tokens, the arena, and the context of the rule that is being read.
struct Grammar<'a, 't> {
    tree: &'a Tree,
    text: &'a str,
    lexed: &'t Lexed,
    seams: &'t [usize],
    errors: RefCell<Vec<Diagnostic>>,
    passives: RefCell<Vec<Passive>>,
    /// Whether `passive` has its effect on the tree.
    adds_offers: bool,
    nesting: Cell<usize>,
    scopes: Cell<usize>,
    /// A bound on the depth of the deepest tree read so far inside the current expression.
    height: Cell<usize>,
    /// In a formula or a query, where `=>` and the replicated `and` and `or` are operators.
    in_specification: Cell<bool>,
}

impl<'a: 't, 't> Grammar<'a, 't> {
    fn new(tree: &'a Tree, text: &'a str, lexed: &'t Lexed, seams: &'t [usize]) -> Self {
        Self {
            tree,
            text,
            lexed,
            seams,
            errors: RefCell::default(),
            passives: RefCell::default(),
            adds_offers: true,
            nesting: Cell::new(0),
            scopes: Cell::new(0),
            height: Cell::new(0),
            in_specification: Cell::new(false),
        }
    }

    fn token(&self, at: usize) -> Token {
        self.lexed.tokens.get(at).copied().unwrap_or(Token::End)
    }

    fn span_at(&self, at: usize) -> Span {
        self.lexed.spans[at.min(self.lexed.spans.len() - 1)]
    }

    #[inline(always)]
    fn text_at(&self, at: usize) -> &'a str {
        &self.text[self.span_at(at).range()]
    }

    fn span(&self, tokens: SimpleSpan) -> Span {
        self.span_at(tokens.start).to(self.span_at(tokens.end.saturating_sub(1)))
    }

    fn node(&self, tokens: SimpleSpan, kind: Kind<'a>) -> E<'a> {
        self.tree.expr(self.span(tokens), kind)
    }

    fn name(&'t self) -> impl Parser<'t, Tokens<'t>, E<'a>, Extra> + Copy {
        just(Token::Name).map_with(move |_, e| {
            let tokens: SimpleSpan = e.span();
            self.node(tokens, Kind::Name(self.text_at(tokens.start)))
        })
    }

    /// A name that is a keyword only here.
    fn word(&'t self, word: &'static str) -> impl Parser<'t, Tokens<'t>, (), Extra> + Copy {
        custom(move |cursor: &mut Cursor<'t, '_>| {
            let at = position(cursor);
            if !self.is_word(at, word) {
                return Err(Fault::at(at));
            }
            cursor.skip();
            Ok(())
        })
    }

    fn commas<T: Copy + 'a>(
        &'t self,
        item: impl Parser<'t, Tokens<'t>, T, Extra> + Clone + 't,
        least: usize,
    ) -> Rule<'t, &'a [T]> {
        let items = item.separated_by(just(Token::Comma)).at_least(least).collect::<Vec<_>>();
        items.map(move |items| self.tree.list(&items)).boxed()
    }

    fn is_word(&self, at: usize, word: &str) -> bool {
        self.token(at) == Token::Name && self.text_at(at) == word
    }

    fn starts_action_system(&self, at: usize) -> bool {
        self.token(at + 1) == Token::Name && (self.is_word(at, "actions") || self.is_word(at, "fecund"))
    }

    fn with_specification<T>(&self, is_inside: bool, read: impl FnOnce() -> T) -> T {
        let outer = self.in_specification.replace(is_inside);
        let result = read();
        self.in_specification.set(outer);
        result
    }

    /// Every recursive rule goes through this, so that the stack cannot overflow.
    fn nested<T: 't>(&'t self, rule: impl Parser<'t, Tokens<'t>, T, Extra> + Clone + 't) -> Rule<'t, T> {
        by_hand(move |cursor| self.deeper(cursor, |cursor| cursor.parse(&rule))).boxed()
    }

    fn deeper<'p, T>(
        &self,
        cursor: &mut Cursor<'t, 'p>,
        read: impl FnOnce(&mut Cursor<'t, 'p>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        if self.nesting.get() >= MAX_NESTING {
            let at = position(cursor);
            let message = format!("this is nested more deeply than the limit of {MAX_NESTING}");
            return Err(Fault::said(at, Diagnostic::error(self.span_at(at), message)));
        }
        self.nesting.set(self.nesting.get() + 1);
        let result = grow(|| read(cursor));
        self.nesting.set(self.nesting.get() - 1);
        result
    }
}

fn position(cursor: &Cursor) -> usize {
    *cursor.cursor().inner()
}

/// chumsky ranks the fault of a `custom` rule by where the rule starts, so the `,` that a list inside it might have
/// gone on with would outrank it. This takes over any such fault, and ranks the two by their tokens.
fn by_hand<'t, T>(
    read: impl Fn(&mut Cursor<'t, '_>) -> Result<T, Fault> + Clone,
) -> impl Parser<'t, Tokens<'t>, T, Extra> + Clone {
    let fail = custom(|_: &mut Cursor<'t, '_>| Err::<(), _>(Fault::at(0)));
    custom(move |cursor: &mut Cursor<'t, '_>| {
        read(cursor).map_err(|fault| cursor.parse(fail).err().into_iter().fold(fault, Fault::merge))
    })
}
