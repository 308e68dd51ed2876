//! Scopes inside expressions, and where timed operators may stand.

use super::Resolver;
use super::menus::Menu;
use crate::analysis::{BindingId, Builtin, Meaning};
use crate::limits::stack::grow;
use crate::source::{Diagnostic, Span};
use crate::syntax::*;

impl<'a> Resolver<'a> {
    pub(super) fn expr(&mut self, expr: E<'a>) {
        self.out.names.sections[expr.id as usize] = self.section;
        match expr.kind {
            Kind::Name(_) => self.name(expr),
            Kind::Int(_) => {}
            _ => grow(|| self.compound(expr)),
        }
    }

    fn compound(&mut self, expr: E<'a>) {
        expr.prefetch_later();
        match expr.kind {
            Kind::Apply(
                Expr { kind: Kind::Name(word @ ("ready" | "notReady" | "offer" | "any" | "all")), span, .. },
                _,
            ) if self.find(word).is_none() => {
                self.out.keywords.push(span.start);
                expr.each_child(&mut |child| self.expr(child));
            }
            Kind::Apply(array, indices) if self.is_array(array) => {
                self.refer(array);
                indices.iter().for_each(|index| self.expr(index));
            }
            Kind::Wildcard | Kind::Binary(Binary::Both, ..) => {
                self.report(Diagnostic::error(expr.span, "this can stand only in a pattern"));
            }
            Kind::Lambda(parameters, body) => self.local(|this| {
                parameters.iter().for_each(|pattern| this.pattern(pattern));
                this.expr(body);
            }),
            Kind::Let(decls, body) => self.local(|this| {
                this.let_block(decls);
                this.expr(body);
            }),
            Kind::If(condition, yes, no) => {
                self.condition(condition);
                [yes, no].into_iter().for_each(|branch| self.expr(branch));
            }
            Kind::Guard(condition, then) => {
                self.condition(condition);
                self.expr(then);
            }
            Kind::Listed(_, items, stmts) => self.under(stmts, |this| items.iter().for_each(|item| this.expr(item))),
            Kind::Range(_, low, high, stmts) => {
                self.under(stmts, |this| [low].into_iter().chain(high).for_each(|e| this.expr(e)))
            }
            Kind::Prefix(action, None, then) => self.action(action, |this| this.expr(then)),
            Kind::Prefix(action, Some(stopwatch), then) => self.timed_prefix(action, stopwatch, then),
            Kind::Offer(prefix) => self.offer(expr, prefix),
            Kind::Test(test) => {
                let error =
                    Diagnostic::error(expr.span, "a readiness test must be the whole condition of an `if` or a guard");
                self.report(error.hint("chain guards to combine conditions: `b & ready a & P`"));
                self.expr(test.subject);
            }
            Kind::Compose(op, left, right) => {
                self.expr(left);
                self.operator(Span { start: left.span.end, end: right.span.start.max(left.span.end) }, op);
                self.expr(right);
                if let Op::Prioritised = op {
                    self.menus.push(Menu { process: left, what: "the left side of `[<]`" });
                }
            }
            Kind::Replicated(op @ (Op::Alphabet(_) | Op::Link(_)), stmts, body) => self.under(stmts, |this| {
                this.operator(expr.span, op);
                this.expr(body);
            }),
            Kind::Replicated(op, stmts, body) => {
                self.operator(expr.span, op);
                self.under(stmts, |this| this.expr(body));
                if let Op::Prioritised = op {
                    self.menus.push(Menu { process: body, what: "the body of a replicated `[<]`" });
                }
            }
            Kind::ForAll(stmts, body) => self.under(stmts, |this| this.expr(body)),
            Kind::Rename(process, mapping) => {
                self.expr(process);
                self.event_pairs(mapping);
            }
            Kind::Actions(system) => self.action_system(expr.span, system),
            Kind::Apply(function, arguments) => {
                self.expr(function);
                arguments.iter().for_each(|argument| self.expr(argument));
            }
            Kind::Name(_) => self.name(expr),
            Kind::Int(_) | Kind::Bool(_) | Kind::Char(_) | Kind::Str(_) | Kind::Error => {}
            Kind::Unary(..) | Kind::Binary(..) | Kind::Tuple(_) | Kind::Map(_) | Kind::Hide(..) | Kind::Project(..) => {
                expr.each_child(&mut |child| self.expr(child))
            }
        }
    }

    fn name(&mut self, name: E<'a>) {
        let Some(id) = self.refer(name).filter(|id| !self.salvaged.contains(id)) else { return };
        match self.out.names.get(self.out.names.original(id)).meaning {
            Meaning::Builtin(Builtin::Closed) => self.extension(name.span, "`closed`"),
            Meaning::Builtin(builtin @ (Builtin::WaitIn | Builtin::EndBy | Builtin::StartBy | Builtin::After)) => {
                self.timed_extension(name.span, &format!("`{}`", builtin.name()))
            }
            Meaning::Builtin(Builtin::TimedPriority) if self.section.is_none() => {
                self.extension(name.span, "`timed_priority` outside a Timed section");
                self.needs_tock(name);
            }
            Meaning::Builtin(Builtin::Urgent) => {
                self.extension(name.span, "`urgent`");
                self.needs_tock(name);
            }
            Meaning::Defined(Decl { kind: DeclKind::Property(_), .. }) if !self.in_specification => {
                let error = Diagnostic::error(name.span, format!("`{}` is a property, not a value", name.name()));
                self.report(error.hint("it can stand after `|=` or `sat`, and in another `property`"));
            }
            Meaning::Variable if self.arrays.contains(&id) => self.whole_array(name),
            Meaning::Defined(Decl { kind: DeclKind::Module(_) | DeclKind::Instance(..), .. }) => {
                let error = Diagnostic::error(name.span, format!("`{}` is a module, not a value", name.name()));
                self.report(error.hint(format!("name something that it exports, as in `{}::x`", name.name())));
            }
            _ => {}
        }
    }

    fn needs_tock(&mut self, name: E<'a>) {
        if self.section.is_none() && self.out.names.tock.is_none() {
            let error = Diagnostic::error(name.span, format!("`{}` needs an event `tock`", name.name()));
            self.report(error.hint("add `channel tock` at the top level"));
        }
    }

    fn under(&mut self, stmts: &'a [Stmt<'a>], inside: impl FnOnce(&mut Self)) {
        self.local(|this| {
            for stmt in stmts {
                match *stmt {
                    Stmt::Generator(pattern, source) => {
                        this.expr(source);
                        this.pattern(pattern);
                    }
                    Stmt::Filter(condition) => this.expr(condition),
                }
            }
            inside(this);
        });
    }

    fn event_pairs(&mut self, mapping: EventPairs<'a>) {
        self.under(mapping.stmts, |this| {
            mapping.pairs.iter().flat_map(|&(a, b)| [a, b]).for_each(|event| this.expr(event))
        });
    }

    fn operator(&mut self, span: Span, op: &Op<'a>) {
        match *op {
            Op::Prioritised => {
                self.extension(span, "`[<]`");
                self.out.uses_readiness = true;
            }
            Op::Delayed => self.timed_extension(span, "`;;`"),
            Op::Timeout(units) => self.timed_extension(units.span, "a timeout"),
            Op::Tireout(units) => self.timed_extension(units.span, "a tireout"),
            Op::Link(mapping) => {
                self.section.inspect(|_| self.extension(mapping.pairs[0].0.span, "link parallel in a Timed section"));
                return self.event_pairs(mapping);
            }
            Op::External | Op::Internal | Op::Sequential | Op::Sliding | Op::Interrupt | Op::Throw(_) => {}
            Op::SyncExternal(_) | Op::SyncInterrupt(_) => {}
            Op::Interleave | Op::Sharing(_) | Op::Alphabets(..) | Op::Alphabet(_) => {}
        }
        op.each_expr(&mut |argument| self.expr(argument));
    }

    fn timed_prefix(&mut self, action: Action<'a>, stopwatch: &Stopwatch<'a>, then: E<'a>) {
        let Stopwatch { limit, elapsed } = *stopwatch;
        self.timed_extension(limit.span.to(elapsed.span), "a timed prefix");
        let first_input = self.out.names.bindings.len() as u32;
        self.action(action, |this| {
            // The inputs are in scope, so that `n` does not silently mean an outer name of the same spelling.
            let inputs = first_input..this.out.names.bindings.len() as u32;
            this.expr(limit);
            limit.each_descendant(&mut |name| {
                if this.out.names.target(name).is_some_and(|id| inputs.contains(&id.0)) {
                    let message = format!("the bound of a timed prefix cannot use its input `{}`", name.name());
                    let hint = "the time is counted while the prefix waits, before there is any input";
                    this.report(Diagnostic::error(name.span, message).hint(hint));
                }
            });
            // Any other binder would match such a name, so no pattern of the output could bind it.
            if let Some(id) = this.find(elapsed.name())
                && matches!(this.out.names.get(id).meaning, Meaning::Channel { .. } | Meaning::Constructor { .. })
            {
                let message = format!("`{}` is a channel or a constructor, so it cannot name a time", elapsed.name());
                this.report(Diagnostic::error(elapsed.span, message).hint("choose another name"));
            }
            let id = this.introduce(elapsed, Meaning::Variable);
            this.declare(id);
            this.inputs.push(id);
            this.expr(then);
        });
    }

    pub(super) fn action(&mut self, action: Action<'a>, then: impl FnOnce(&mut Self)) {
        let mut first = action.head;
        while let Kind::Binary(Binary::Dot, left, _) = first.kind {
            first = left;
        }
        self.event_head = Some((first.id, first.id != action.head.id || !action.fields.is_empty()));
        self.expr(action.head);
        self.local(|this| {
            for (at, field) in action.fields.iter().enumerate() {
                let (pattern, set) = match *field {
                    Field::Input(pattern, set) | Field::Choose(pattern, set) => (pattern, set),
                    Field::Output(value) => {
                        this.expr(value);
                        continue;
                    }
                };
                if matches!(field, Field::Choose(..)) {
                    this.section.inspect(|_| this.extension(pattern.span, "`$` in a Timed section"));
                    if at > 0 && !matches!(action.fields[at - 1], Field::Choose(..)) {
                        let error = Diagnostic::error(pattern.span, "every `$` must come before every `?` and `!`");
                        this.report(error.hint("write the fields before it with dots, as in `c.0$x`"));
                    }
                }
                if pattern.contains(|part| matches!(part.kind, Kind::Binary(Binary::Both, ..))) {
                    this.report(Diagnostic::error(pattern.span, "the pattern of an input cannot use `@@`"));
                }
                set.into_iter().for_each(|set| this.expr(set));
                let first = this.out.names.bindings.len() as u32;
                this.pattern(pattern);
                this.inputs.extend((first..this.out.names.bindings.len() as u32).map(BindingId));
            }
            then(this);
        });
    }
}
