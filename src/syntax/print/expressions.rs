//! Expressions, with the brackets that FDR needs, and those without which a reader would misread them.

use super::{Doc, Printer};
use crate::limits::stack::grow;
use crate::syntax::precedence::{Grouping, Level};
use crate::syntax::*;
use pretty::DocAllocator;

/// What stands round an expression.
#[derive(Clone, Copy, Default)]
pub struct Around {
    /// The operator that it is the right operand of.
    before: Option<Level>,
    /// The operator that it is the left operand of.
    owner: Option<Level>,
    /// The next operator in the text, whichever operand that belongs to.
    next: Option<Level>,
    /// A `>` here would close a sequence.
    in_sequence: bool,
    /// Straight after `<`, where FDR lets `>` see through one bracket.
    opens_sequence: bool,
}

impl Around {
    fn left_of(self, level: Level) -> Self {
        Self { before: None, owner: Some(level), next: Some(level), ..self }
    }

    fn right_of(self, level: Level) -> Self {
        Self { before: Some(level), owner: None, opens_sequence: false, ..self }
    }

    /// Between keywords or commas.
    fn apart(self) -> Self {
        Self { in_sequence: self.in_sequence, ..Self::default() }
    }

    fn in_brackets(self) -> Self {
        Self { in_sequence: self.opens_sequence, ..Self::default() }
    }

    /// `c.i - 1`, `P [] [] x : S @ Q` and `P [] Q \ A` mean `c.(i - 1)`, and so on, but do not look it.
    fn misleads(self, kind: &Kind) -> bool {
        match *kind {
            Kind::Binary(Binary::Or, ..) => self.owner == Some(Level::Prefix),
            Kind::Binary(op, ..) => {
                let is_field = |level| matches!(level, Some(Level::Dot));
                matches!(op.level(), Level::Sum | Level::Product) && (is_field(self.before) || is_field(self.owner))
            }
            Kind::Replicated(..) => {
                self.before.is_some_and(|level| (Level::Interleave..=Level::Sequential).contains(&level))
            }
            Kind::Compose(..) => self.owner == Some(Level::Hide),
            _ => false,
        }
    }

    fn needs_brackets(self, kind: &Kind) -> bool {
        let outbinds = |outer: Option<Level>, level: Level, grouping| {
            outer.is_some_and(|outer| outer > level || (outer == level && level.grouping() != grouping))
        };
        let level = match *kind {
            Kind::Binary(Binary::Greater, ..) if self.in_sequence => return true,
            Kind::Binary(op, ..) => op.level(),
            Kind::Compose(op, ..) => op.level(),
            Kind::Hide(..) | Kind::Project(..) => Level::Hide,
            Kind::Prefix(..) | Kind::Guard(..) => Level::Prefix,
            // These start with their operator, so they need brackets only to keep out what follows.
            Kind::Let(..) | Kind::If(..) | Kind::Lambda(..) | Kind::ForAll(..) => return self.next.is_some(),
            Kind::Replicated(op, ..) => return outbinds(self.next, op.replicated_level(), Grouping::Left),
            Kind::Unary(op, _) => return outbinds(self.next, op.level(), Grouping::Left),
            Kind::Test(_) => return outbinds(self.next, Level::Restriction, Grouping::Left),
            Kind::Offer(_) => return outbinds(self.next, Level::Prefix, Grouping::Left),
            _ => return false,
        };
        outbinds(self.before, level, Grouping::Right) || outbinds(self.owner, level, Grouping::Left)
    }
}

impl<'d> Printer<'d> {
    pub(super) fn whole(&self, expr: E<'d>) -> Doc<'d> {
        self.expr(expr, Around::default())
    }

    pub(super) fn arguments(&self, items: &[E<'d>]) -> Doc<'d> {
        self.enclosed("(", ")", || self.commas(items.iter().map(|item| self.whole(item))))
    }

    /// An expression that ends at the first operator looser than a dot.
    pub(super) fn value(&self, expr: E<'d>) -> Doc<'d> {
        self.expr(expr, Around::default().right_of(Level::Restriction))
    }

    fn expr(&self, expr: E<'d>, around: Around) -> Doc<'d> {
        match expr.kind {
            // Half of all nodes are names, which need no brackets and no stack.
            Kind::Name(text) => self.text(text),
            _ => grow(|| self.node(expr, around)),
        }
    }

    fn node(&self, expr: E<'d>, around: Around) -> Doc<'d> {
        if around.needs_brackets(&expr.kind) || around.misleads(&expr.kind) {
            return self.text("(").append(self.indented(|| self.expr(expr, around.in_brackets()))).append(")");
        }
        let apart = |part| self.expr(part, around.apart());
        let line = || self.arena.line();
        let last = |part| self.expr(part, around.right_of(Level::Binder));
        match expr.kind {
            Kind::Int(value) => self.arena.as_string(value as u64),
            Kind::Bool(value) => self.arena.as_string(value),
            Kind::Char(text) | Kind::Str(text) | Kind::Name(text) => self.text(text),
            Kind::Wildcard | Kind::Error => self.text("_"),
            Kind::Apply(function, arguments) => {
                self.expr(function, around.left_of(Level::Postfix)).append(self.arguments(arguments))
            }
            Kind::Rename(process, mapping) => {
                self.expr(process, around.left_of(Level::Postfix))
                    .append(self.enclosed("[[", "]]", || self.event_pairs(mapping, " <- ", Around::default())))
            }
            Kind::Lambda(parameters, body) => {
                let parameters = self.commas(parameters.iter().map(|&pattern| apart(pattern)));
                self.hang(self.text("\\ ").append(parameters).append(" @"), || last(body))
            }
            Kind::Let(decls, body) => {
                let separated = || decls.iter().map(|decl| self.local(decl, around.apart()));
                let head = self.hang(self.text("let"), || self.arena.intersperse(separated(), self.arena.hardline()));
                self.hang(head.append(line()).append("within"), || last(body)).group()
            }
            Kind::If(..) => {
                let mut arms = Vec::new();
                let mut rest = expr;
                while let Kind::If(condition, yes, no) = rest.kind {
                    let head = self.text(if arms.is_empty() { "if " } else { "else if " });
                    arms.push(self.hang(head.append(apart(condition)).append(" then"), || apart(yes)));
                    rest = no;
                }
                arms.push(self.hang(self.text("else"), || last(rest)));
                self.arena.intersperse(arms, line()).group()
            }
            Kind::Unary(op, operand) => {
                let minus = if starts_with_symbol(operand) { "- " } else { "-" };
                self.text([minus, "not ", "#"][op as usize]).append(self.expr(operand, around.right_of(op.level())))
            }
            Kind::Binary(op @ Binary::Concat, left, right) => {
                let rest = line().append("^ ").append(self.expr(right, around.right_of(op.level())));
                self.expr(left, around.left_of(op.level())).append(rest.group())
            }
            Kind::Binary(op, left, right) => {
                let symbol = match op {
                    Binary::Dot => self.text("."),
                    Binary::And | Binary::Or | Binary::Implies => self.arena.softline().append(op.symbol()).append(" "),
                    _ => self.text(" ").append(op.symbol()).append(" "),
                };
                self.expr(left, around.left_of(op.level()))
                    .append(symbol)
                    .append(self.expr(right, around.right_of(op.level())))
            }
            Kind::Tuple(items) => {
                self.enclosed("(", ")", || self.commas(items.iter().map(|item| self.expr(item, around.in_brackets()))))
            }
            Kind::Map(entries) => {
                let part = |part| self.expr(part, around.in_brackets());
                self.enclosed("(| ", " |)", || {
                    self.commas(entries.iter().map(|&(k, v)| part(k).append(" => ").append(part(v))))
                })
            }
            Kind::Listed(shape, items, stmts) => self.listed(shape, items, stmts, around),
            Kind::Range(shape, low, high, stmts) => {
                self.collection(shape, Some(low), stmts, around, |first, others| {
                    self.expr(low, first).append("..").append(high.map(|high| self.expr(high, others)))
                })
            }
            Kind::Prefix(..) | Kind::Guard(..) => self.prefixes(expr, around),
            Kind::Offer(prefix) => self.text("offer ").append(self.expr(prefix, around.right_of(Level::Prefix))),
            Kind::Compose(op, ..) => self.composition(expr, op.level(), around),
            Kind::Replicated(op, stmts, body) => {
                let over = self.stmts(stmts, " : ", around.apart()).append(" @");
                let head = match op {
                    Op::Alphabet(alphabet) => {
                        self.text("|| ").append(over).append(" [").append(apart(alphabet)).append("]")
                    }
                    _ => self.operator(op, around.apart()).append(" ").append(over),
                };
                self.hang(head, || self.expr(body, around.right_of(op.replicated_level())))
            }
            Kind::Hide(process, events) | Kind::Project(process, events) => {
                let symbol = if matches!(expr.kind, Kind::Hide(..)) { "\\ " } else { "|\\ " };
                let hidden = self.text(symbol).append(self.expr(events, around.right_of(Level::Sequential)));
                self.expr(process, around.left_of(Level::Hide)).append(line().append(hidden).group())
            }
            Kind::Test(test) => self
                .text(if test.ready { "ready " } else { "notReady " })
                .append(test.quantifier.map(|quantifier| ["any ", "all "][quantifier as usize]))
                .append(self.expr(test.subject, around.right_of(Level::Restriction))),
            Kind::ForAll(stmts, body) => self
                .hang(self.text("and ").append(self.stmts(stmts, " : ", around.apart())).append(" @"), || last(body)),
            Kind::Actions(system) => self.action_system(system),
        }
    }

    pub(super) fn trace(&self, events: &[E<'d>]) -> Doc<'d> {
        self.listed(Shape::Seq, events, &[], Around::default())
    }

    fn listed(&self, shape: Shape, items: &[E<'d>], stmts: &[Stmt<'d>], around: Around) -> Doc<'d> {
        self.collection(shape, items.first().copied(), stmts, around, |first, others| {
            self.commas(
                items.iter().enumerate().map(|(at, item)| self.expr(item, if at == 0 { first } else { others })),
            )
        })
    }

    /// A declaration in a `let`, which may itself be inside a sequence.
    fn local(&self, decl: &Decl<'d>, around: Around) -> Doc<'d> {
        self.declaration_with(decl, &|body| self.expr(body, around))
    }

    fn collection(
        &self,
        shape: Shape,
        first: Option<E<'d>>,
        stmts: &[Stmt<'d>],
        around: Around,
        items: impl FnOnce(Around, Around) -> Doc<'d>,
    ) -> Doc<'d> {
        // `{-` opens a comment, and `<-` and `{|` are tokens.
        let spaced = first.is_none_or(starts_with_symbol) && (first.is_some() || !stmts.is_empty());
        let (open, close) = match (shape, spaced) {
            (Shape::Set, false) => ("{", "}"),
            (Shape::Set, true) => ("{ ", "}"),
            (Shape::Seq, false) => ("<", ">"),
            (Shape::Seq, true) => ("< ", ">"),
            (Shape::Productions, _) => ("{| ", " |}"),
        };
        let inside =
            if shape == Shape::Seq { Around { in_sequence: true, ..Around::default() } } else { around.in_brackets() };
        self.enclosed(open, close, || {
            let items = items(Around { opens_sequence: shape == Shape::Seq, ..inside }, inside);
            items.append(self.such_that(stmts, inside)).group()
        })
    }

    fn such_that(&self, stmts: &[Stmt<'d>], around: Around) -> Option<Doc<'d>> {
        (!stmts.is_empty()).then(|| self.arena.line().append("| ").append(self.stmts(stmts, " <- ", around)))
    }

    fn stmts(&self, stmts: &[Stmt<'d>], draws: &'d str, around: Around) -> Doc<'d> {
        self.commas(stmts.iter().map(|stmt| match *stmt {
            Stmt::Generator(pattern, source) => {
                self.expr(pattern, around).append(draws).append(self.expr(source, around))
            }
            Stmt::Filter(condition) => self.expr(condition, around),
        }))
    }

    fn event_pairs(&self, mapping: EventPairs<'d>, symbol: &'d str, around: Around) -> Doc<'d> {
        let pairs = mapping
            .pairs
            .iter()
            .map(|&(left, right)| self.expr(left, around).append(symbol).append(self.expr(right, around)));
        self.commas(pairs).append(self.such_that(mapping.stmts, around))
    }

    pub(super) fn action(&self, action: Action<'d>, around: Around) -> Doc<'d> {
        let part =
            |part| self.expr(part, Around { next: Some(Level::Restriction), ..around.right_of(Level::Restriction) });
        let fields = action.fields.iter().map(|field| match *field {
            Field::Output(value) => self.text("!").append(part(value)),
            Field::Input(pattern, set) | Field::Choose(pattern, set) => self
                .text(if matches!(field, Field::Input(..)) { "?" } else { "$" })
                .append(part(pattern))
                .append(set.map(|set| self.text(" : ").append(part(set)))),
        });
        self.expr(action.head, around.left_of(Level::Field)).append(self.arena.concat(fields))
    }

    fn stopwatch(&self, stopwatch: &Stopwatch<'d>, around: Around) -> Doc<'d> {
        let open = if starts_with_symbol(stopwatch.limit) { " @{ " } else { " @{" };
        self.text(open).append(self.expr(stopwatch.limit, around)).append("} ").append(stopwatch.elapsed.name())
    }

    /// A run of prefixes and guards, filled like a paragraph.
    fn prefixes(&self, mut expr: E<'d>, mut around: Around) -> Doc<'d> {
        self.indented(|| {
            let mut steps = Vec::new();
            loop {
                let (step, then) = match expr.kind {
                    Kind::Prefix(action, stopwatch, then) => {
                        let stopwatch = stopwatch.map(|stopwatch| self.stopwatch(stopwatch, around.apart()));
                        (self.action(action, around).append(stopwatch).append(" ->"), then)
                    }
                    Kind::Guard(condition, then) => {
                        (self.expr(condition, around.left_of(Level::Prefix)).append(" &"), then)
                    }
                    _ => break,
                };
                steps.push(step);
                (expr, around) = (then, around.right_of(Level::Prefix));
            }
            steps.push(self.expr(expr, around));
            let mut steps = steps.into_iter();
            let first = steps.next();
            self.arena.concat(first.into_iter().chain(steps.map(|step| self.arena.line().append(step).group())))
        })
    }

    /// A chain of one level is one group: nested groups would print in quadratic time.
    fn composition(&self, mut expr: E<'d>, level: Level, mut around: Around) -> Doc<'d> {
        let mut later = Vec::new();
        while let Kind::Compose(op, left, right) = expr.kind
            && op.level() == level
            && (later.is_empty() || level.grouping() == Grouping::Left)
        {
            let operand = self.indented(|| self.expr(right, around.right_of(level)));
            later.push(self.arena.line().append(self.operator(op, around.apart())).append(" ").append(operand));
            (expr, around) = (left, around.left_of(level));
        }
        self.expr(expr, around).append(self.arena.concat(later.into_iter().rev())).group()
    }

    fn operator(&self, op: &Op<'d>, around: Around) -> Doc<'d> {
        let holding = |open, inner, close| self.text(open).append(self.expr(inner, around)).append(close);
        match *op {
            Op::External => self.text("[]"),
            Op::Prioritised => self.text("[<]"),
            Op::Internal => self.text("|~|"),
            Op::Sequential => self.text(";"),
            Op::Delayed => self.text(";;"),
            Op::Sliding => self.text("[>"),
            Op::Interrupt => self.text("/\\"),
            Op::Interleave => self.text("|||"),
            Op::Timeout(units) => holding(if starts_with_symbol(units) { "[>{ " } else { "[>{" }, units, "}"),
            Op::Tireout(units) => holding(if starts_with_symbol(units) { "/\\{ " } else { "/\\{" }, units, "}"),
            Op::Throw(events) => holding("[| ", events, " |>"),
            Op::SyncExternal(events) => holding("[+ ", events, " +]"),
            Op::SyncInterrupt(events) => holding("/+ ", events, " +\\"),
            Op::Sharing(events) => holding("[| ", events, " |]"),
            Op::Alphabet(events) => holding("[ ", events, " ]"),
            Op::Alphabets(left, right) => holding("[ ", left, " || ").append(holding("", right, " ]")),
            Op::Link(mapping) => self.text("[ ").append(self.event_pairs(mapping, " <-> ", around)).append(" ]"),
        }
    }
}

pub(super) fn leftmost(mut expr: E) -> E {
    loop {
        expr = match expr.kind {
            Kind::Apply(left, _) | Kind::Rename(left, _) | Kind::Prefix(Action { head: left, .. }, ..) => left,
            Kind::Binary(_, left, _) | Kind::Compose(_, left, _) => left,
            Kind::Guard(left, _) | Kind::Hide(left, _) | Kind::Project(left, _) => left,
            _ => return expr,
        }
    }
}

/// Whether its text may start with `-` or `|`, which join with the symbol before them.
fn starts_with_symbol(expr: E) -> bool {
    matches!(leftmost(expr).kind, Kind::Unary(Unary::Negate, _) | Kind::Replicated(..))
}
