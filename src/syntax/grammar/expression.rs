//! Expressions, which patterns are a kind of.

use super::operators::{Chain, Operator};
use super::{Cursor, Fault, Grammar, Rule, Token, by_hand, position};
use crate::source::Diagnostic;
use crate::syntax::precedence::Level;
use crate::syntax::*;
use chumsky::error::Error;
use chumsky::prelude::*;
use smallvec::SmallVec;
use std::rc::Rc;

/// Operators from the root of an expression to a leaf. Every pass recurses that deep.
const MAX_OPERATORS: usize = 400_000;

/// The parts of an expression that hold further expressions.
pub struct Parts<'a, 't> {
    set: Rule<'t, E<'a>>,
    productions: Rule<'t, E<'a>>,
    sequence: Rule<'t, E<'a>>,
    map: Rule<'t, E<'a>>,
    binder: Rule<'t, Operator<'a>>,
    compose: Rule<'t, Op<'a>>,
    renaming: Rule<'t, EventPairs<'a>>,
    /// With the arrow after it.
    stopwatch: Rule<'t, Stopwatch<'a>>,
}

impl<'a: 't, 't> Grammar<'a, 't> {
    pub(super) fn parts(&'t self, expr: Rule<'t, E<'a>>, decls: Rule<'t, &'a [Decl<'a>]>) -> Rc<Parts<'a, 't>> {
        let generator = just(Token::Draws).or(just(Token::Colon)).ignore_then(expr.clone());
        let stmt = expr.clone().then(generator.or_not()).map(|(first, source)| match source {
            Some(source) => Stmt::Generator(first, source),
            None => Stmt::Filter(first),
        });
        let stmts = self.commas(stmt, 1);
        let such_that = just(Token::Bar).ignore_then(stmts.clone()).or_not().map(Option::unwrap_or_default).boxed();
        let tie = |sign| just(sign).ignore_then(expr.clone());
        let more = |sign| just(Token::Comma).ignore_then(expr.clone().then(tie(sign))).repeated().collect::<Vec<_>>();
        // What follows the first expression, which `[A || B]` and `[a <-> b]` have in common.
        let later_pairs = |sign| tie(sign).then(more(sign)).then(such_that.clone()).boxed();
        let mapping = move |first, ((second, more), stmts): ((E<'a>, Vec<_>), _)| EventPairs {
            pairs: self.tree.collect([(first, second)].into_iter().chain(more)),
            stmts,
        };
        let between = |open, close| expr.clone().delimited_by(just(open), just(close));
        let duration = |sign| just(sign).ignore_then(between(Token::SetOpen, Token::DurationClose));
        let sharing = just(Token::SharingOpen).ignore_then(expr.clone());
        let second = tie(Token::Bars).map(Ok).or(later_pairs(Token::Link).map(Err));
        let compose = choice((
            sharing.then(just(Token::SharingClose).or(just(Token::ThrowClose))).map(|(events, close)| match close {
                Token::SharingClose => Op::Sharing(events),
                _ => Op::Throw(events),
            }),
            expr.clone().then(second).delimited_by(just(Token::BracketOpen), just(Token::BracketClose)).map(
                move |(first, second)| match second {
                    Ok(second) => Op::Alphabets(first, second),
                    Err(rest) => Op::Link(mapping(first, rest)),
                },
            ),
            between(Token::SyncChoiceOpen, Token::SyncChoiceClose).map(Op::SyncExternal),
            between(Token::SyncInterruptOpen, Token::SyncInterruptClose).map(Op::SyncInterrupt),
            duration(Token::Timeout).map(Op::Timeout),
            duration(Token::Tireout).map(Op::Tireout),
        ))
        .boxed();
        let over = stmts.then_ignore(just(Token::At));
        let replicable = choice((
            just(Token::ExternalChoice).to(Op::External),
            just(Token::PrioritisedChoice).to(Op::Prioritised),
            just(Token::InternalChoice).to(Op::Internal),
            just(Token::Interleave).to(Op::Interleave),
            just(Token::Semicolon).to(Op::Sequential),
            compose.clone().try_map(|op, tokens: SimpleSpan| match op {
                Op::Sharing(_) | Op::SyncExternal(_) | Op::Link(_) => Ok(op),
                _ => {
                    Err(Fault::said(tokens.end, Diagnostic::error(self.span(tokens), "this operator has no left side")))
                }
            }),
        ));
        let alphabet = between(Token::BracketOpen, Token::BracketClose);
        let binder = choice((
            between(Token::If, Token::Then)
                .then(expr.clone())
                .then_ignore(just(Token::Else))
                .map(|(b, yes)| Operator::Else(b, yes)),
            decls.delimited_by(just(Token::Let), just(Token::Within)).map(Operator::Let),
            self.commas(expr.clone(), 0).delimited_by(just(Token::Backslash), just(Token::At)).map(Operator::Lambda),
            just(Token::Bars)
                .ignore_then(over.clone())
                .then(alphabet)
                .map(|(stmts, alphabet)| Operator::Replicated(self.tree.one(Op::Alphabet(alphabet)), stmts)),
            just(Token::And).ignore_then(over.clone()).map(Operator::ForAll),
            just(Token::Or).ignore_then(over.clone()).map(Operator::Exists),
            replicable.then(over).map(|(op, stmts)| Operator::Replicated(self.tree.one(op), stmts)),
        ));
        let renaming = expr.clone().then(later_pairs(Token::Draws)).map(move |(first, rest)| mapping(first, rest));
        let stopwatch = duration(Token::Stopwatch).then(self.name()).then_ignore(just(Token::Arrow));
        Rc::new(Parts {
            stopwatch: stopwatch.map(|(limit, elapsed)| Stopwatch { limit, elapsed }).boxed(),
            set: self.collection(&expr, &such_that, Shape::Set, [Token::SetOpen, Token::SetClose]),
            productions: self.collection(
                &expr,
                &such_that,
                Shape::Productions,
                [Token::ProductionsOpen, Token::ProductionsClose],
            ),
            sequence: self.collection(&expr, &such_that, Shape::Seq, [Token::SeqOpen, Token::SeqClose]),
            map: self.map(&expr),
            binder: binder.boxed(),
            compose,
            renaming: renaming.delimited_by(just(Token::RenameOpen), just(Token::RenameClose)).boxed(),
        })
    }

    pub(super) fn arguments(&'t self, expr: &Rule<'t, E<'a>>) -> Rule<'t, &'a [E<'a>]> {
        self.commas(expr.clone(), 0).delimited_by(just(Token::Open), just(Token::Close)).boxed()
    }

    fn collection(
        &'t self,
        expr: &Rule<'t, E<'a>>,
        such_that: &Rule<'t, &'a [Stmt<'a>]>,
        shape: Shape,
        [open, close]: [Token; 2],
    ) -> Rule<'t, E<'a>> {
        let range = just(Token::To).ignore_then(expr.clone().or_not()).or_not();
        let inside = self.commas(expr.clone(), 0).then(range).then(such_that.clone());
        let whole = inside.delimited_by(just(open), just(close));
        whole
            .try_map(move |((items, range), stmts), tokens: SimpleSpan| match (items, range) {
                (_, None) => Ok(self.node(tokens, Kind::Listed(shape, items, stmts))),
                (&[low], Some(high)) if shape != Shape::Productions => {
                    Ok(self.node(tokens, Kind::Range(shape, low, high, stmts)))
                }
                _ => {
                    let message = "a range is `{m..n}` or `<m..n>`, with one expression before the dots";
                    Err(Fault::said(tokens.end, Diagnostic::error(self.span(tokens), message)))
                }
            })
            .boxed()
    }

    fn map(&'t self, expr: &Rule<'t, E<'a>>) -> Rule<'t, E<'a>> {
        let key = expr.clone();
        let key = by_hand(move |cursor| self.with_specification(false, || cursor.parse(&key)));
        self.commas(key.then_ignore(just(Token::Yields)).then(expr.clone()), 0)
            .delimited_by(just(Token::MapOpen), just(Token::MapClose))
            .map_with(|entries, e| self.node(e.span(), Kind::Map(entries)))
            .boxed()
    }

    /// `(a, b)`. Most nesting is of this kind, so it is read without the cost of a combinator.
    fn in_brackets(
        &self,
        cursor: &mut Cursor<'t, '_>,
        parts: &Parts<'a, 't>,
        may_be_empty: bool,
    ) -> Result<&'a [E<'a>], Fault> {
        cursor.skip();
        let (first, mut items) = (position(cursor), SmallVec::<[E<'a>; 8]>::new());
        while !(may_be_empty && items.is_empty() && self.token(first) == Token::Close) {
            items.push(self.whole(cursor, parts, Level::Binder).map_err(|fault| match may_be_empty {
                true => fault.merge(Fault::expected(first, &[Token::Close])),
                false => fault,
            })?);
            match self.token(position(cursor)) {
                Token::Comma => cursor.skip(),
                Token::Close => break,
                _ => return Err(Fault::expected(position(cursor), &[Token::Comma, Token::Close])),
            }
        }
        cursor.skip();
        Ok(self.tree.list(&items))
    }

    /// An expression that ends at the first infix operator looser than `loosest`.
    pub(super) fn expression(&'t self, parts: &Rc<Parts<'a, 't>>, loosest: Level) -> Rule<'t, E<'a>> {
        let parts = parts.clone();
        by_hand(move |cursor| self.whole(cursor, &parts, loosest)).boxed()
    }

    pub(super) fn action(&'t self, parts: &Rc<Parts<'a, 't>>) -> Rule<'t, Action<'a>> {
        let parts = parts.clone();
        by_hand(move |cursor| {
            let start = self.span_at(position(cursor));
            let mut chain = Chain::new(self.tree);
            self.chain(cursor, &parts, Level::Field, &mut chain)?;
            chain.action(start).map_err(|error| Fault::said(position(cursor), error))
        })
        .boxed()
    }

    #[inline(always)]
    fn whole(&self, cursor: &mut Cursor<'t, '_>, parts: &Parts<'a, 't>, loosest: Level) -> Result<E<'a>, Fault> {
        use Token::*;
        // Most expressions are one token.
        if let [Name | Int, next, ..] = self.lexed.tokens[position(cursor)..]
            && matches!(next, Comma | Close | Define | Separator | SetClose | ProductionsClose | SeqClose | To | At)
        {
            return self.atom(cursor, parts);
        }
        self.compound(cursor, parts, loosest)
    }

    fn compound(&self, cursor: &mut Cursor<'t, '_>, parts: &Parts<'a, 't>, loosest: Level) -> Result<E<'a>, Fault> {
        let start = self.span_at(position(cursor));
        let mut chain = Chain::new(self.tree);
        self.chain(cursor, parts, loosest, &mut chain)?;
        chain.expression(start).map_err(|error| Fault::said(position(cursor), error))
    }

    fn chain(
        &self,
        cursor: &mut Cursor<'t, '_>,
        parts: &Parts<'a, 't>,
        loosest: Level,
        chain: &mut Chain<'a>,
    ) -> Result<(), Fault> {
        let first = position(cursor);
        let beside = self.height.replace(0);
        let mut operators = 1;
        let since = |start: usize, cursor: &Cursor| self.span((start..position(cursor)).into());
        let read = self.deeper(cursor, |cursor| {
            loop {
                let start = position(cursor);
                operators += 1;
                if let Some(operator) = self.prefix(cursor, parts)? {
                    chain.prefix(since(start, cursor), operator);
                    continue;
                }
                let mut expr = self.atom(cursor, parts)?;
                loop {
                    let kind = match self.token(position(cursor)) {
                        Token::Open => Kind::Apply(expr, self.in_brackets(cursor, parts, true)?),
                        Token::RenameOpen => Kind::Rename(expr, cursor.parse(&parts.renaming)?),
                        _ => break,
                    };
                    operators += 1;
                    expr = self.tree.expr(since(start, cursor), kind);
                }
                chain.operand(since(start, cursor), expr);
                let start = position(cursor);
                let Some(operator) = self.infix(cursor, parts, chain, loosest)? else { return Ok(()) };
                chain.infix(since(start, cursor), operator).map_err(|error| Fault::said(start, error))?;
            }
        });
        let height = self.height.get() + operators;
        self.height.set(beside.max(height));
        read?;
        let end = position(cursor);
        if height > MAX_OPERATORS {
            let message = format!("this expression has more operators than the limit of {MAX_OPERATORS}");
            return Err(Fault::said(end, Diagnostic::error(self.span_at(first), message)));
        }
        Ok(())
    }

    #[inline(always)]
    fn prefix(&self, cursor: &mut Cursor<'t, '_>, parts: &Parts<'a, 't>) -> Result<Option<Operator<'a>>, Fault> {
        use Token::*;
        let at = position(cursor);
        let operator = match self.token(at) {
            Minus => Operator::Unary(Unary::Negate),
            Not => Operator::Unary(Unary::Not),
            Length => Operator::Unary(Unary::Length),
            Offer => Operator::Offer,
            test @ (Ready | NotReady) => {
                let quantifier = match self.token(at + 1) {
                    Any => Some(Quantifier::Any),
                    All => Some(Quantifier::All),
                    _ => None,
                };
                quantifier.inspect(|_| cursor.skip());
                Operator::Test(test == Ready, quantifier)
            }
            If | Let | Backslash | Bars | ExternalChoice | InternalChoice | Interleave | Semicolon | SharingOpen
            | BracketOpen | SyncChoiceOpen | PrioritisedChoice => return cursor.parse(&parts.binder).map(Some),
            And | Or if self.in_specification.get() => return cursor.parse(&parts.binder).map(Some),
            _ => return Ok(None),
        };
        cursor.skip();
        Ok(Some(operator))
    }

    #[inline(always)]
    fn atom(&self, cursor: &mut Cursor<'t, '_>, parts: &Parts<'a, 't>) -> Result<E<'a>, Fault> {
        let at = position(cursor);
        if self.token(at) != Token::Name {
            return self.other_atom(cursor, parts);
        }
        cursor.skip();
        Ok(self.tree.expr(self.span_at(at), Kind::Name(self.text_at(at))))
    }

    /// An atom that is not a name.
    fn other_atom(&self, cursor: &mut Cursor<'t, '_>, parts: &Parts<'a, 't>) -> Result<E<'a>, Fault> {
        let at = position(cursor);
        let text = self.text_at(at);
        let kind = match self.token(at) {
            // Literals wrap, as in FDR.
            Token::Int => Kind::Int(
                text.bytes().fold(0, |n: i64, digit| n.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'))),
            ),
            Token::True => Kind::Bool(true),
            Token::False => Kind::Bool(false),
            Token::Char => Kind::Char(text),
            Token::Str => Kind::Str(text),
            Token::Wildcard => Kind::Wildcard,
            Token::EmptySeq => Kind::Listed(Shape::Seq, &[], &[]),
            Token::Open => {
                return Ok(match self.in_brackets(cursor, parts, false)? {
                    [only] => only,
                    items => self.node((at..position(cursor)).into(), Kind::Tuple(items)),
                });
            }
            Token::SetOpen => return cursor.parse(&parts.set),
            Token::ProductionsOpen => return cursor.parse(&parts.productions),
            Token::SeqOpen => return cursor.parse(&parts.sequence),
            Token::MapOpen => return cursor.parse(&parts.map),
            _ => return Err(Fault::wanted(at, "an expression")),
        };
        cursor.skip();
        Ok(self.tree.expr(self.span_at(at), kind))
    }

    #[inline(always)]
    fn infix(
        &self,
        cursor: &mut Cursor<'t, '_>,
        parts: &Parts<'a, 't>,
        chain: &Chain<'a>,
        loosest: Level,
    ) -> Result<Option<Operator<'a>>, Fault> {
        use Token::*;
        let operator = match self.token(position(cursor)) {
            Both => Operator::Binary(Binary::Both),
            Dot => Operator::Binary(Binary::Dot),
            Or => Operator::Binary(Binary::Or),
            And => Operator::Binary(Binary::And),
            Equal => Operator::Binary(Binary::Equal),
            Unequal => Operator::Binary(Binary::Unequal),
            Less => Operator::Binary(Binary::Less),
            AtMost => Operator::Binary(Binary::AtMost),
            Greater => Operator::Binary(Binary::Greater),
            AtLeast => Operator::Binary(Binary::AtLeast),
            Plus => Operator::Binary(Binary::Add),
            Minus => Operator::Binary(Binary::Subtract),
            Times => Operator::Binary(Binary::Multiply),
            Divide => Operator::Binary(Binary::Divide),
            Modulo => Operator::Binary(Binary::Modulo),
            Concat => Operator::Binary(Binary::Concat),
            Yields if self.in_specification.get() => Operator::Binary(Binary::Implies),
            ExternalChoice => Operator::Compose(&Op::External),
            PrioritisedChoice => Operator::Compose(&Op::Prioritised),
            InternalChoice => Operator::Compose(&Op::Internal),
            Sliding => Operator::Compose(&Op::Sliding),
            Interrupt => Operator::Compose(&Op::Interrupt),
            Interleave => Operator::Compose(&Op::Interleave),
            Semicolon => Operator::Compose(&Op::Sequential),
            Semicolons => Operator::Compose(&Op::Delayed),
            Backslash => Operator::Hide,
            Project => Operator::Project,
            Guard => Operator::Guard,
            Arrow => Operator::Arrow(None),
            Token::Stopwatch if loosest <= Level::Prefix => {
                return Ok(Some(Operator::Arrow(Some(self.tree.one(cursor.parse(&parts.stopwatch)?)))));
            }
            Output => Operator::Output,
            Input => Operator::Input,
            Choose => Operator::Choose,
            Colon if chain.is_in_input() => Operator::Restriction,
            SharingOpen | BracketOpen | SyncChoiceOpen | SyncInterruptOpen | Timeout | Tireout
                if loosest == Level::Binder =>
            {
                return Ok(Some(Operator::Compose(self.tree.one(cursor.parse(&parts.compose)?))));
            }
            _ => return Ok(None),
        };
        Ok((operator.level() >= loosest).then(|| {
            cursor.skip();
            operator
        }))
    }
}
