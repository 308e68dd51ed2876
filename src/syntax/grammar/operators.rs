//! Groups operands and operators by precedence, on a stack of its own: a chain of 50,000 needs no recursion.

use crate::source::{Diagnostic, Span};
use crate::syntax::precedence::{Grouping, Level};
use crate::syntax::*;
use smallvec::SmallVec;

/// An operator that has been read, and waits for its right operand.
#[derive(Clone, Copy)]
pub enum Operator<'a> {
    Unary(Unary),
    Let(&'a [Decl<'a>]),
    Else(E<'a>, E<'a>),
    Lambda(&'a [E<'a>]),
    Replicated(&'a Op<'a>, &'a [Stmt<'a>]),
    ForAll(&'a [Stmt<'a>]),
    Exists(&'a [Stmt<'a>]),
    Test(bool, Option<Quantifier>),
    Offer,
    Binary(Binary),
    Compose(&'a Op<'a>),
    Hide,
    Project,
    Guard,
    Arrow(Option<&'a Stopwatch<'a>>),
    Output,
    Input,
    Choose,
    Restriction,
}

impl Operator<'_> {
    #[inline(always)]
    pub fn level(self) -> Level {
        match self {
            Self::Unary(op) => op.level(),
            Self::Let(_) | Self::Else(..) | Self::Lambda(_) | Self::ForAll(_) | Self::Exists(_) => Level::Binder,
            Self::Replicated(op, _) => op.replicated_level(),
            Self::Test(..) | Self::Restriction => Level::Restriction,
            Self::Binary(op) => op.level(),
            Self::Compose(op) => op.level(),
            Self::Hide | Self::Project => Level::Hide,
            Self::Guard | Self::Arrow(_) | Self::Offer => Level::Prefix,
            Self::Output | Self::Input | Self::Choose => Level::Field,
        }
    }
}

/// An expression on the stack, or an event with the fields that have been read so far.
#[derive(Clone, Copy)]
struct Operand<'a> {
    /// With any brackets.
    span: Span,
    expr: E<'a>,
    /// How many of the chain's last fields are those of this prefix, which is still waiting for its arrow.
    fields: usize,
    restriction: Option<E<'a>>,
}

/// The two stacks of Dijkstra's shunting-yard algorithm.
pub struct Chain<'a> {
    tree: &'a Tree,
    operands: SmallVec<[Operand<'a>; 8]>,
    operators: SmallVec<[(Span, Operator<'a>); 8]>,
    fields: SmallVec<[Field<'a>; 4]>,
}

/// Boxed, since a result is passed up at every step and is seldom an error.
type Reduced<T> = Result<T, Box<Diagnostic>>;

#[cold]
fn does_not_chain(span: Span, earlier: Span) -> Box<Diagnostic> {
    let error = Diagnostic::error(span, "this operator does not chain with the one before it");
    error.related(earlier, "the one before").hint("add brackets to say which comes first").into()
}

#[cold]
fn lacks_operand(span: Span) -> Box<Diagnostic> {
    Diagnostic::error(span, "an operand is missing here").into()
}

impl<'a> Chain<'a> {
    #[inline]
    pub fn new(tree: &'a Tree) -> Self {
        Self { tree, operands: SmallVec::new(), operators: SmallVec::new(), fields: SmallVec::new() }
    }

    #[inline(always)]
    pub fn operand(&mut self, span: Span, expr: E<'a>) {
        self.operands.push(Operand { span, expr, fields: 0, restriction: None });
    }

    pub fn prefix(&mut self, span: Span, operator: Operator<'a>) {
        self.operators.push((span, operator));
    }

    /// Whether a `:` here would restrict an input, and not end the pattern of a generator.
    pub fn is_in_input(&self) -> bool {
        let loose = self.operators.iter().rev().find(|(_, operator)| operator.level() <= Level::Restriction);
        matches!(loose, Some((_, Operator::Input | Operator::Choose)))
    }

    #[inline(always)]
    pub fn infix(&mut self, span: Span, operator: Operator<'a>) -> Reduced<()> {
        let level = operator.level();
        while let Some(&(earlier, top)) = self.operators.last() {
            // FDR reads `P \ A op Q` as `(P \ A) op Q`, but for link parallel.
            let regrouped =
                top.level() == Level::Hide && matches!(operator, Operator::Compose(op) if !matches!(op, Op::Link(_)));
            if top.level() == level && level.grouping() == Grouping::None {
                return Err(does_not_chain(span, earlier));
            }
            if !(regrouped || top.level() > level || (top.level() == level && level.grouping() == Grouping::Left)) {
                break;
            }
            self.reduce()?;
        }
        self.operators.push((span, operator));
        Ok(())
    }

    /// The expression that started at `span`.
    #[inline]
    pub fn expression(&mut self, span: Span) -> Reduced<E<'a>> {
        let operand = self.finish(span)?;
        self.whole(operand)
    }

    /// The prefix, less its arrow, that started at `span`.
    pub fn action(&mut self, span: Span) -> Reduced<Action<'a>> {
        let operand = self.finish(span)?;
        Ok(self.with_fields(operand))
    }

    #[inline]
    fn finish(&mut self, span: Span) -> Reduced<Operand<'a>> {
        while !self.operators.is_empty() {
            self.reduce()?;
        }
        self.pop(span)
    }

    #[inline(always)]
    fn pop(&mut self, span: Span) -> Reduced<Operand<'a>> {
        self.operands.pop().ok_or_else(|| lacks_operand(span))
    }

    #[inline(always)]
    fn whole(&self, operand: Operand<'a>) -> Reduced<E<'a>> {
        if operand.fields == 0 && operand.restriction.is_none() {
            Ok(operand.expr)
        } else {
            Err(self.lacks_arrow(operand))
        }
    }

    #[cold]
    fn lacks_arrow(&self, operand: Operand<'a>) -> Box<Diagnostic> {
        let is_open = |field: &Field| {
            matches!(field, Field::Output(Expr { kind: Kind::If(..) | Kind::Let(..) | Kind::Lambda(..), .. }))
        };
        let hint = match self.fields.iter().rev().take(operand.fields).any(is_open) {
            true => "`if`, `let` and lambdas reach as far right as they can, so inside a field they need brackets",
            false => "as a value, an event is written with dots",
        };
        Diagnostic::error(operand.span, "a communication with `?`, `!` or `$` must be followed by `->`")
            .hint(hint)
            .into()
    }

    fn with_fields(&mut self, operand: Operand<'a>) -> Action<'a> {
        let first = self.fields.len() - operand.fields;
        let fields = self.tree.list(&self.fields[first..]);
        self.fields.truncate(first);
        Action { head: operand.expr, fields }
    }

    fn reduce(&mut self) -> Reduced<()> {
        let Some((at, operator)) = self.operators.pop() else { return Ok(()) };
        let mut right = self.pop(at)?;
        let restriction = matches!(operator, Operator::Input | Operator::Choose).then(|| right.restriction.take());
        let end = right.span;
        let right = self.whole(right)?;
        let kind = match operator {
            Operator::Unary(op) => Kind::Unary(op, right),
            Operator::Let(decls) => Kind::Let(decls, right),
            Operator::Else(condition, yes) => Kind::If(condition, yes, right),
            Operator::Lambda(parameters) => Kind::Lambda(parameters, right),
            Operator::Replicated(op, stmts) => Kind::Replicated(op, stmts, right),
            Operator::ForAll(stmts) => Kind::ForAll(stmts, right),
            Operator::Exists(stmts) => {
                let fails = self.tree.expr(right.span, Kind::Unary(Unary::Not, right));
                Kind::Unary(Unary::Not, self.tree.expr(at.to(end), Kind::ForAll(stmts, fails)))
            }
            Operator::Test(ready, quantifier) => Kind::Test(Test { ready, quantifier, subject: right }),
            Operator::Offer => Kind::Offer(right),
            _ => return self.join(at, operator, end, right, restriction.flatten()),
        };
        self.operand(at.to(end), self.tree.expr(at.to(end), kind));
        Ok(())
    }

    fn join(&mut self, at: Span, operator: Operator<'a>, end: Span, right: E<'a>, set: Option<E<'a>>) -> Reduced<()> {
        let mut left = self.pop(at)?;
        let span = left.span.to(end);
        let kind = match operator {
            Operator::Binary(op) => Kind::Binary(op, self.whole(left)?, right),
            Operator::Compose(op) => Kind::Compose(op, self.whole(left)?, right),
            Operator::Hide => Kind::Hide(self.whole(left)?, right),
            Operator::Project => Kind::Project(self.whole(left)?, right),
            Operator::Guard => Kind::Guard(self.whole(left)?, right),
            Operator::Arrow(stopwatch) => Kind::Prefix(self.with_fields(left), stopwatch, right),
            _ => {
                match operator {
                    Operator::Output => self.fields.push(Field::Output(right)),
                    Operator::Input => self.fields.push(Field::Input(right, set)),
                    Operator::Choose => self.fields.push(Field::Choose(right, set)),
                    _ => left.restriction = Some(right),
                }
                left.fields += usize::from(!matches!(operator, Operator::Restriction));
                self.operands.push(Operand { span, ..left });
                return Ok(());
            }
        };
        self.operand(span, self.tree.expr(span, kind));
        Ok(())
    }
}
