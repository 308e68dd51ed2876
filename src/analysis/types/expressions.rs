//! The types of expressions and patterns.

use super::store::*;
use super::{Inference, Splitting};
use crate::analysis::Builtin;
use crate::limits::stack::grow;
use crate::source::{Diagnostic, Span};
use crate::syntax::precedence::Level;
use crate::syntax::*;

impl<'a> Inference<'a, '_> {
    pub(super) fn expect(&mut self, expr: E<'a>, expected: Type) -> Type {
        let found = self.infer(expr);
        self.agree(expr.span, expected, found, Splitting::Allowed)
    }

    pub(super) fn infer_whole(&mut self, expr: E<'a>) -> Type {
        let ty = self.infer(expr);
        self.whole(expr, ty)
    }

    /// A pattern has the type that it would have as an expression.
    pub(super) fn infer(&mut self, expr: E<'a>) -> Type {
        let ty = match expr.kind {
            Kind::Int(_) => INT,
            Kind::Name(_) => self.name(expr),
            _ => grow(|| self.compound(expr)),
        };
        if let Some(slot) = self.of_node.get_mut(expr.id as usize) {
            *slot = ty;
        }
        ty
    }

    fn compound(&mut self, expr: E<'a>) -> Type {
        match expr.kind {
            Kind::Bool(_) => BOOL,
            Kind::Char(_) => CHAR,
            Kind::Str(_) => self.store.add(Node::Seq(CHAR)),
            Kind::Wildcard | Kind::Error => self.store.fresh(),
            Kind::Apply(function, arguments) => self.apply(function, arguments),
            Kind::Lambda(parameters, body) => {
                self.open(parameters);
                let result = self.infer(body);
                let parameters = self.tree.fill(parameters.iter().map(|pattern| self.infer(pattern)));
                self.store.add(Node::Function(parameters, result))
            }
            Kind::Let(decls, body) => {
                self.block(&[decls], false);
                self.infer(body)
            }
            Kind::If(condition, yes, no) => {
                self.expect(condition, BOOL);
                let first =
                    if matches!(condition.kind, Kind::Test(_)) { self.expect(yes, PROC) } else { self.infer(yes) };
                self.expect(no, first)
            }
            Kind::Unary(Unary::Negate, operand) => self.expect(operand, INT),
            Kind::Unary(Unary::Not, operand) => self.expect(operand, BOOL),
            Kind::Unary(Unary::Length, operand) => {
                self.sequence(operand);
                INT
            }
            Kind::Binary(op, left, right) => self.binary(op, left, right),
            Kind::Tuple(items) => {
                let items = self.tree.fill(items.iter().map(|item| self.infer(item)));
                self.store.add(Node::Tuple(items))
            }
            Kind::Map(entries) => {
                let key = self.store.fresh();
                let value = self.store.fresh();
                entries.iter().for_each(|(k, v)| _ = (self.expect(k, key), self.expect(v, value)));
                self.store.add(Node::Map(key, value))
            }
            Kind::Listed(shape, items, stmts) => {
                self.stmts(shape, stmts);
                let element = self.store.constrained([SET, 0, YIELDABLE][shape as usize]);
                for item in items {
                    let wanted = if shape == Shape::Productions { self.partial(element) } else { element };
                    self.expect(item, wanted);
                }
                self.collection(shape, element)
            }
            Kind::Range(shape, low, high, stmts) => {
                self.stmts(shape, stmts);
                [low].into_iter().chain(high).for_each(|bound| _ = self.expect(bound, INT));
                self.collection(shape, INT)
            }
            Kind::Test(Test { subject: Expr { kind: Kind::Binary(Binary::And | Binary::Or, ..), .. }, .. }) => BOOL,
            Kind::Test(test) => {
                let ty = self.infer(test.subject);
                self.open_tests.push((test, ty));
                BOOL
            }
            Kind::ForAll(stmts, body) => {
                self.stmts(Shape::Set, stmts);
                self.expect(body, BOOL)
            }
            Kind::Int(_) => INT,
            Kind::Name(_) => self.name(expr),
            Kind::Prefix(..)
            | Kind::Offer(_)
            | Kind::Guard(..)
            | Kind::Compose(..)
            | Kind::Replicated(..)
            | Kind::Hide(..)
            | Kind::Project(..)
            | Kind::Rename(..)
            | Kind::Actions(_) => {
                self.process(expr);
                PROC
            }
        }
    }

    fn name(&mut self, name: E<'a>) -> Type {
        let Some(id) = self.names.target(name) else { return self.store.fresh() };
        if self.names.builtin(name).is_some_and(Builtin::holds_back_time) && self.names.section(name).is_none() {
            self.top_tock(name.span, name.name());
        }
        self.use_of(id)
    }

    /// For `word`, which uses the `tock` of the top level without naming it.
    pub(super) fn top_tock(&mut self, span: Span, word: &str) {
        let tock = self.names.tock.map_or(EVENT, |tock| self.use_of(tock));
        if self.store.unify(EVENT, tock, Splitting::Allowed).is_err() {
            self.errors.push(Diagnostic::error(span, format!("`{word}` needs `tock` to be an event")));
        }
    }

    /// Gives the variables of `patterns` types at this level, before a deeper `let` can meet them.
    pub(super) fn open(&mut self, patterns: &[E<'a>]) {
        for pattern in patterns {
            pattern.each_descendant(&mut |name| self.names.target(name).into_iter().for_each(|id| _ = self.use_of(id)));
        }
    }

    fn apply(&mut self, function: E<'a>, arguments: &[E<'a>]) -> Type {
        let mut ty = self.infer(function);
        if self.names.builtin(function).is_some_and(Builtin::takes_bound)
            && let Node::Function(operands, result) = self.store.view(ty).1
            && arguments.len() > operands.len()
        {
            ty = self.store.function(&[operands, &[INT]].concat(), result);
        }
        let (parameters, result) = match self.store.view(ty).1 {
            Node::Function(parameters, result) if parameters.len() == arguments.len() => (parameters, result),
            node => {
                let parameters = self.tree.fill(arguments.iter().map(|_| self.store.fresh()));
                let result = self.store.fresh();
                let wanted = self.store.add(Node::Function(parameters, result));
                if self.store.unify(wanted, ty, Splitting::Allowed).is_err() {
                    let message = match node {
                        Node::Function(takes, _) => {
                            let plural = if takes.len() == 1 { "" } else { "s" };
                            format!("this function takes {} argument{plural}, not {}", takes.len(), arguments.len())
                        }
                        _ => format!("this has type {}, so it takes no arguments", self.shown(ty, &mut Vec::new())),
                    };
                    let hint = "make the call match the definition: FDR4 checks it even in code that never runs";
                    self.errors.push(Diagnostic::error(function.span, message).hint(hint));
                }
                (parameters, result)
            }
        };
        for (&argument, &parameter) in arguments.iter().zip(parameters.iter()) {
            let found = self.infer_whole(argument);
            let expected = self.evaluated(argument.span, parameter);
            self.agree(argument.span, expected, found, Splitting::Refused);
        }
        result
    }

    fn binary(&mut self, op: Binary, left: E<'a>, right: E<'a>) -> Type {
        match op {
            Binary::Dot => {
                let [a, b] = [left, right].map(|part| {
                    let errors = self.errors.len();
                    let ty = self.infer(part);
                    if matches!(part.kind, Kind::Binary(op, ..) if op.level() == Level::Comparison) {
                        self.blame_dot(errors);
                    }
                    ty
                });
                self.store.add(Node::Dot(a, b))
            }
            Binary::Both => {
                let ty = self.infer(left);
                self.expect(right, ty)
            }
            Binary::Concat => {
                let ty = self.sequence(left);
                self.expect(right, ty)
            }
            Binary::Equal | Binary::Unequal | Binary::Less | Binary::AtMost | Binary::Greater | Binary::AtLeast => {
                let ty = self.infer(left);
                let ty = self.expect(right, ty);
                self.require(
                    left.span.to(right.span),
                    if matches!(op, Binary::Equal | Binary::Unequal) { EQ } else { ORD },
                    ty,
                );
                BOOL
            }
            Binary::And | Binary::Or | Binary::Implies => self.closed_over(BOOL, left, right),
            Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide | Binary::Modulo => {
                self.closed_over(INT, left, right)
            }
        }
    }

    /// Of an operator whose operands and result all have the type `ty`.
    fn closed_over(&mut self, ty: Type, left: E<'a>, right: E<'a>) -> Type {
        self.expect(left, ty);
        self.expect(right, ty);
        ty
    }

    fn blame_dot(&mut self, since: usize) {
        for error in &mut self.errors[since..] {
            error.hint = Some("a dot binds more loosely than a comparison: write `(c.1) == e`".into());
        }
    }

    fn sequence(&mut self, expr: E<'a>) -> Type {
        let element = self.store.fresh();
        let wanted = self.collection(Shape::Seq, element);
        self.expect(expr, wanted)
    }

    pub(super) fn collection(&mut self, shape: Shape, element: Type) -> Type {
        self.store.add(if shape == Shape::Seq { Node::Seq(element) } else { Node::Set(element) })
    }

    /// Anything that is a `result` after zero or more further fields.
    pub(super) fn partial(&mut self, result: Type) -> Type {
        let fields = self.store.fresh();
        self.store.add(Node::Extendable(fields, result))
    }

    pub(super) fn pattern(&mut self, pattern: E<'a>) -> Type {
        let ty = self.infer_whole(pattern);
        pattern.each_descendant(&mut |part| {
            if matches!(part.kind, Kind::Listed(Shape::Set, ..)) {
                self.require(part.span, EQ, self.of_node[part.id as usize]);
            }
        });
        ty
    }

    fn stmts(&mut self, shape: Shape, stmts: &[Stmt<'a>]) {
        for stmt in stmts {
            match *stmt {
                Stmt::Filter(condition) => _ = self.expect(condition, BOOL),
                Stmt::Generator(pattern, source) => {
                    let found = self.infer_whole(source);
                    let element = self.pattern(pattern);
                    let expected = self.collection(shape, element);
                    self.agree(source.span, expected, found, Splitting::Refused);
                }
            }
        }
    }

    fn process(&mut self, expr: E<'a>) {
        let (first, second) = match expr.kind {
            Kind::Prefix(action, stopwatch, then) => {
                self.action(action);
                if let Some(stopwatch) = stopwatch {
                    self.expect(stopwatch.limit, INT);
                    self.expect(stopwatch.elapsed, INT);
                }
                (None, then)
            }
            Kind::Offer(prefix) => (None, prefix),
            Kind::Guard(condition, then) => (Some((condition, BOOL)), then),
            Kind::Hide(process, events) | Kind::Project(process, events) => (Some((events, EVENTS)), process),
            Kind::Rename(process, mapping) => {
                self.event_pairs(mapping);
                (None, process)
            }
            Kind::Compose(op, left, right) => {
                self.expect(left, PROC);
                self.operator(op);
                (None, right)
            }
            Kind::Replicated(op, stmts, body) => {
                self.stmts(
                    if matches!(op, Op::Sequential | Op::Prioritised | Op::Link(_)) { Shape::Seq } else { Shape::Set },
                    stmts,
                );
                self.operator(op);
                (None, body)
            }
            Kind::Actions(system) => return self.action_system(system),
            _ => return,
        };
        if let Some((part, ty)) = first {
            self.expect(part, ty);
        }
        self.expect(second, PROC);
    }

    fn operator(&mut self, op: &Op<'a>) {
        match *op {
            Op::Link(mapping) => self.event_pairs(mapping),
            Op::Timeout(units) | Op::Tireout(units) => _ = self.expect(units, INT),
            Op::Throw(_)
            | Op::SyncExternal(_)
            | Op::SyncInterrupt(_)
            | Op::Sharing(_)
            | Op::Alphabets(..)
            | Op::Alphabet(_) => op.each_expr(&mut |events| _ = self.expect(events, EVENTS)),
            Op::External | Op::Prioritised | Op::Internal | Op::Sequential | Op::Delayed => {}
            Op::Sliding | Op::Interrupt | Op::Interleave => {}
        }
    }

    fn event_pairs(&mut self, mapping: EventPairs<'a>) {
        self.stmts(Shape::Set, mapping.stmts);
        let mut channel = |(left, _): &(E<'a>, E<'a>)| {
            let wanted = self.partial(EVENT);
            self.expect(left, wanted)
        };
        let lefts: Vec<_> = mapping.pairs.iter().map(&mut channel).collect();
        mapping.pairs.iter().zip(lefts).for_each(|((_, right), left)| _ = self.expect(right, left));
    }

    pub(super) fn action(&mut self, action: Action<'a>) {
        if action.fields.is_empty() {
            self.expect(action.head, EVENT);
            return;
        }
        let mut parts = Types::from_slice(&[self.infer(action.head)]);
        let mut span = action.head.span;
        action.each_expr(&mut |part| span = span.to(part.span));
        for field in action.fields {
            parts.push(match *field {
                Field::Output(value) => self.infer(value),
                Field::Input(pattern, set) | Field::Choose(pattern, set) => {
                    let ty = self.infer(pattern);
                    let wanted = self.collection(Shape::Set, ty);
                    set.into_iter().for_each(|set| _ = self.expect(set, wanted));
                    self.require(pattern.span, COMPLETE, ty);
                    ty
                }
            });
        }
        let event = self.store.dotted(&parts);
        self.agree(span, EVENT, event, Splitting::Allowed);
    }
}
