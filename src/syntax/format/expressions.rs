//! The layout of expressions. An operator that joins processes starts its line, and its operands line up.

use super::gaps::Break;
use super::{Doc, Formatter};
use crate::limits::stack::grow;
use crate::syntax::lexer::Token;
use crate::syntax::precedence::{Grouping, Level};
use crate::syntax::*;
use pretty::DocAllocator;
use unicode_width::UnicodeWidthStr;

impl<'d> Formatter<'d> {
    /// With the brackets that were written round it.
    pub fn expr(&mut self, expr: E<'d>) -> Doc<'d> {
        let space = self.space();
        space.append(grow(|| match self.is_bracketed(expr) {
            true => self.token().append(self.aligned(|this| this.expr(expr))).append(self.token()),
            false => self.node(expr),
        }))
    }

    /// Of the expression that comes next.
    fn is_bracketed(&self, expr: E) -> bool {
        self.next() == Token::Open && self.is_before(expr.span.start)
    }

    fn node(&mut self, expr: E<'d>) -> Doc<'d> {
        match expr.kind {
            Kind::Int(_) | Kind::Bool(_) | Kind::Char(_) | Kind::Str(_) | Kind::Name(_) => self.token(),
            Kind::Wildcard | Kind::Error => self.token(),
            Kind::Apply(function, arguments) => {
                let called = self.expr(function);
                // Only scope tells whether these are keywords, so the author's blank is kept.
                let may_be_keyword = matches!(function.name(), "ready" | "notReady" | "offer" | "any" | "all");
                let is_spaced = may_be_keyword && !self.is_before(function.span.end + 1);
                called.append(is_spaced.then(|| self.gap(Break::Space))).append(self.arguments(arguments))
            }
            Kind::Lambda(_, body) | Kind::Replicated(_, _, body) | Kind::ForAll(_, body) => self.binder(expr, body),
            // The tree has `not and stmts @ not F` where the text has `or stmts @ F`.
            Kind::Unary(
                Unary::Not,
                all @ Expr { kind: Kind::ForAll(_, Expr { kind: Kind::Unary(_, body), .. }), .. },
            ) if self.next() == Token::Or => self.binder(all, body),
            Kind::Let(decls, body) => self.let_within(decls, body),
            Kind::If(..) => self.conditional(expr),
            Kind::Unary(Unary::Negate, operand) => {
                self.token().append(self.gap(Break::Tight)).append(self.expr(operand))
            }
            Kind::Unary(_, operand) | Kind::Offer(operand) => self.token().append(self.expr(operand)),
            Kind::Test(test) => {
                let keywords = self.token().append(test.quantifier.map(|_| self.token()));
                keywords.append(self.expr(test.subject))
            }
            Kind::Binary(Binary::Dot, ..) => self.field(expr),
            Kind::Binary(op, ..) => self.calculation(expr, op.level()),
            Kind::Tuple(items) => self.enclosed(|this| this.items(items)),
            Kind::Map(entries) => self.enclosed(|this| this.pairs(entries)),
            Kind::Listed(_, [], []) => self.run(expr.span.end, &[]),
            Kind::Listed(_, items, stmts) => self.enclosed(|this| this.items(items).append(this.such_that(stmts))),
            Kind::Range(_, low, high, stmts) => self.enclosed(|this| {
                let range = this.expr(low).append(this.token()).append(high.map(|high| this.expr(high)));
                range.append(this.such_that(stmts))
            }),
            Kind::Prefix(..) | Kind::Guard(..) => self.prefixes(expr),
            Kind::Compose(op, ..) if op.level() == Level::Sequential => self.sequence(expr),
            Kind::Compose(op, ..) => self.composition(expr, op.level()),
            Kind::Hide(process, events) | Kind::Project(process, events) => {
                // At the end of an operand's line, it would seem to apply to that operand alone.
                let is_open = matches!(process.kind, Kind::Compose(..)) && process.span.start == expr.span.start;
                let process = self.expr(process);
                let hidden = self.gap(Break::Line).append(self.token()).append(self.aligned(|this| this.expr(events)));
                if is_open { process.append(hidden).group() } else { process.append(hidden.group()) }
            }
            Kind::Rename(process, mapping) => {
                let process = self.expr(process);
                let mapping = |this: &mut Self| {
                    this.enclosed(|this| this.pairs(mapping.pairs).append(this.such_that(mapping.stmts)))
                };
                process.append(self.nested(|this| this.gap(Break::Edge).append(mapping(this))).group())
            }
            Kind::Actions(system) => self.action_system(system),
        }
    }

    /// Between the next token and the bracket that closes it.
    fn enclosed(&mut self, inner: impl FnOnce(&mut Self) -> Doc<'d>) -> Doc<'d> {
        self.token().append(self.aligned(inner).group()).append(self.token())
    }

    pub fn arguments(&mut self, items: &[E<'d>]) -> Doc<'d> {
        let open = self.token();
        if items.is_empty() {
            return open.append(self.token());
        }
        open.append(self.nested(|this| this.gap(Break::Edge).append(this.items(items))).group()).append(self.token())
    }

    /// Short items fill their lines. Others share one line, or have one each.
    fn items(&mut self, items: &[E<'d>]) -> Doc<'d> {
        let is_word = |item: &E| matches!(item.kind, Kind::Name(_) | Kind::Int(_) | Kind::Bool(_) | Kind::Char(_));
        let is_short = |item: &E| item.operands(Binary::Dot).iter().all(is_word);
        let between = if items.iter().all(is_short) { Break::Fill } else { Break::Line };
        self.commas(items, between, |this, item| this.expr(item))
    }

    fn pairs(&mut self, pairs: &[(E<'d>, E<'d>)]) -> Doc<'d> {
        self.commas(pairs, Break::Line, |this, &(left, right)| this.pair(left, right))
    }

    fn pair(&mut self, left: E<'d>, right: E<'d>) -> Doc<'d> {
        self.expr(left).append(self.token()).append(self.aligned(|this| this.expr(right)))
    }

    fn commas<T>(&mut self, items: &[T], between: Break, item: impl Fn(&mut Self, &T) -> Doc<'d>) -> Doc<'d> {
        let mut doc = self.arena.nil();
        for (at, next) in items.iter().enumerate() {
            if at > 0 {
                doc = doc.append(self.token());
            }
            doc = match (at, between) {
                (0, _) => doc.append(item(self, next)),
                (_, Break::Fill) => doc.append(self.gap(Break::Line).append(item(self, next)).group()),
                _ => doc.append(self.gap(between)).append(item(self, next)),
            };
        }
        doc.group()
    }

    fn such_that(&mut self, stmts: &[Stmt<'d>]) -> Option<Doc<'d>> {
        (!stmts.is_empty())
            .then(|| self.gap(Break::Line).append(self.token()).append(self.aligned(|this| this.stmts(stmts))))
    }

    fn stmts(&mut self, stmts: &[Stmt<'d>]) -> Doc<'d> {
        self.commas(stmts, Break::Line, |this, stmt| match *stmt {
            Stmt::Generator(pattern, source) => this.pair(pattern, source),
            Stmt::Filter(condition) => this.expr(condition),
        })
    }

    /// A lambda or a replicated operator.
    fn binder(&mut self, whole: E<'d>, body: E<'d>) -> Doc<'d> {
        let mut head = match whole.kind {
            Kind::Lambda(parameters, _) => self.token().append(self.aligned(|this| this.items(parameters))),
            Kind::Replicated(op, stmts, _) => self.operator(op).append(self.aligned(|this| this.stmts(stmts))),
            Kind::ForAll(stmts, _) => self.token().append(self.aligned(|this| this.stmts(stmts))),
            _ => self.arena.nil(),
        };
        head = head.append(self.token());
        if let Kind::Replicated(Op::Alphabet(alphabet), ..) = whole.kind {
            head = head.append(self.enclosed(|this| this.expr(alphabet)));
        }
        head.append(self.hung(|this| this.expr(body)))
    }

    fn operator(&mut self, op: &Op<'d>) -> Doc<'d> {
        match *op {
            Op::External | Op::Prioritised | Op::Internal | Op::Sequential | Op::Delayed => self.token(),
            Op::Sliding | Op::Interrupt | Op::Interleave | Op::Alphabet(_) => self.token(),
            Op::Timeout(units) | Op::Tireout(units) => self.token().append(self.enclosed(|this| this.expr(units))),
            Op::Throw(events) | Op::SyncExternal(events) | Op::SyncInterrupt(events) | Op::Sharing(events) => {
                self.enclosed(|this| this.expr(events))
            }
            Op::Alphabets(left, right) => self.enclosed(|this| {
                let left = this.expr(left).append(this.gap(Break::Line)).append(this.token());
                left.append(this.aligned(|this| this.expr(right)))
            }),
            Op::Link(mapping) => self.enclosed(|this| this.pairs(mapping.pairs).append(this.such_that(mapping.stmts))),
        }
    }

    fn let_within(&mut self, decls: &[Decl<'d>], body: E<'d>) -> Doc<'d> {
        let is_single = matches!(decls, [Decl { kind: DeclKind::Value(..) | DeclKind::Function([_]), .. }]);
        let edge = if is_single { Break::Line } else { Break::Hard };
        let head = self.token().append(self.nested(|this| this.declarations(decls, edge)));
        let edge = if self.starts_line() { Break::Hard } else { edge };
        let (comments, end) = self.split_gap(edge);
        let head = head.append(comments.nest(2)).append(end).append(self.token());
        head.append(self.hung(|this| this.expr(body))).group()
    }

    /// A chain of `else if` is one group. It stays on several lines if its author put it so.
    fn conditional(&mut self, mut expr: E<'d>) -> Doc<'d> {
        let mut doc = self.arena.nil();
        while let Kind::If(condition, yes, no) = expr.kind
            && !self.is_bracketed(expr)
        {
            let head = self.token().append(self.aligned(|this| this.expr(condition))).append(self.token());
            doc = doc.append(head).append(self.hung(|this| this.expr(yes)));
            let between = if self.starts_line() { Break::Hard } else { Break::Line };
            doc = doc.append(self.gap(between)).append(self.token());
            expr = no;
        }
        doc.append(self.hung(|this| this.expr(expr))).group()
    }

    /// A dotted value, or a field of a prefix. `c.i+1` is `c.(i+1)`, so a sum in it gets no blanks.
    fn field(&mut self, expr: E<'d>) -> Doc<'d> {
        match expr.kind {
            Kind::Binary(op, left, right)
                if (op == Binary::Dot || op.level() >= Level::Sum) && !self.is_bracketed(expr) =>
            {
                grow(|| {
                    let left = self.field(left).append(self.gap(Break::Tight).nest(2)).append(self.token());
                    left.append(self.gap(Break::Tight).nest(2)).append(self.field(right))
                })
            }
            _ => self.expr(expr),
        }
    }

    /// The first operand of a chain of operators of one level, and each operator with the operand after it.
    fn chain(mut expr: E<'d>, level: Level) -> (E<'d>, Vec<(E<'d>, E<'d>)>) {
        let sides = |expr: E<'d>| match expr.kind {
            Kind::Binary(op, left, right) if op.level() == level => Some((left, right)),
            Kind::Compose(op, left, right) if op.level() == level => Some((left, right)),
            _ => None,
        };
        let mut operands = Vec::new();
        let mut operators = Vec::new();
        let to_the_right = level.grouping() == Grouping::Right;
        while let Some((left, right)) = sides(expr) {
            operators.push(expr);
            operands.push(if to_the_right { left } else { right });
            // A node's span takes in the brackets of its operands, and not its own.
            let is_bracketed =
                if to_the_right { right.span.end < expr.span.end } else { left.span.start > expr.span.start };
            expr = if to_the_right { right } else { left };
            if is_bracketed {
                break;
            }
        }
        operands.push(expr);
        if !to_the_right {
            operands.reverse();
            operators.reverse();
        }
        (operands[0], operators.into_iter().zip(operands.into_iter().skip(1)).collect())
    }

    fn calculation(&mut self, expr: E<'d>, level: Level) -> Doc<'d> {
        let (first, later) = Self::chain(expr, level);
        let mut doc = self.expr(first);
        for (_, operand) in later {
            doc = match level {
                Level::Implies | Level::Or | Level::And => {
                    self.lead_with_operator();
                    doc.append(self.gap(Break::Line))
                        .append(self.token())
                        .append(self.aligned(|this| this.expr(operand)))
                }
                _ => doc.append(self.hung(|this| this.token().append(this.expr(operand)))),
            };
        }
        doc.group()
    }

    /// ```text
    ///    a -> P
    /// [] b -> Q
    /// ```
    /// It stays on several lines if its author put it so.
    fn composition(&mut self, expr: E<'d>, level: Level) -> Doc<'d> {
        let (first, later) = Self::chain(expr, level);
        let first = self.aligned(|this| this.expr(first));
        let mut rest = self.arena.nil();
        let mut widths = Vec::new();
        for (node, operand) in later {
            let Kind::Compose(op, ..) = node.kind else { continue };
            let mut is_symbol = true;
            op.each_expr(&mut |_| is_symbol = false);
            let between = if self.is_at_line_edge() { Break::Hard } else { Break::Line };
            widths.push(is_symbol.then(|| self.next_word().width()));
            if is_symbol {
                self.lead_with_operator();
            }
            rest = rest.append(self.gap(between)).append(self.operator(op)).append(match is_symbol {
                true => self.aligned(|this| this.expr(operand)),
                false => self.hung(|this| this.expr(operand)),
            });
        }
        let width = widths[0].filter(|_| widths.iter().all(|&width| width == widths[0]));
        let padding = width.map(|width| self.arena.text(" ".repeat(width + 1)).flat_alt(self.arena.nil()));
        self.arena.nil().append(padding).append(first).append(rest).group()
    }

    /// `;` ends its line, as it does in a program.
    fn sequence(&mut self, expr: E<'d>) -> Doc<'d> {
        let (first, later) = Self::chain(expr, Level::Sequential);
        let mut doc = self.expr(first);
        for (_, operand) in later {
            let between = if self.is_at_line_edge() { Break::Hard } else { Break::Line };
            let operator = self.gap(Break::Space).append(self.token());
            doc = doc.append(operator).append(self.gap(between).append(self.expr(operand)).group());
        }
        doc
    }

    /// A run of prefixes and guards, filled like a paragraph.
    fn prefixes(&mut self, mut expr: E<'d>) -> Doc<'d> {
        let mut doc = self.step(&mut expr);
        while matches!(expr.kind, Kind::Prefix(..) | Kind::Guard(..)) && !self.is_bracketed(expr) {
            doc = doc.append(self.hung(|this| this.step(&mut expr)));
        }
        doc.append(self.hung(|this| this.expr(expr)))
    }

    /// Up to the first arrow or `&`. It leaves `expr` as what follows.
    fn step(&mut self, expr: &mut E<'d>) -> Doc<'d> {
        let (head, then) = match expr.kind {
            Kind::Prefix(action, stopwatch, then) => {
                (self.action(action).append(stopwatch.map(|it| self.stopwatch(it))), then)
            }
            Kind::Guard(condition, then) => (self.aligned(|this| this.expr(condition)), then),
            _ => return self.arena.nil(),
        };
        *expr = then;
        head.append(self.token())
    }

    fn stopwatch(&mut self, stopwatch: &Stopwatch<'d>) -> Doc<'d> {
        self.token().append(self.enclosed(|this| this.expr(stopwatch.limit))).append(self.token())
    }

    pub fn action(&mut self, action: Action<'d>) -> Doc<'d> {
        let mut doc = self.expr(action.head);
        for field in action.fields {
            let (value, set) = match *field {
                Field::Output(value) => (value, None),
                Field::Input(pattern, set) | Field::Choose(pattern, set) => (pattern, set),
            };
            doc = doc.append(self.token()).append(self.field(value));
            if let Some(set) = set {
                doc = doc.append(self.gap(Break::Tight)).append(self.token());
                doc = doc.append(self.gap(Break::Tight)).append(self.aligned(|this| this.expr(set)));
            }
        }
        doc
    }
}
