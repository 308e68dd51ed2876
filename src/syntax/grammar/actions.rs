//! `actions` blocks. Their words are keywords only where a command or an item starts.

use super::expression::Parts;
use super::{Cursor, Fault, Grammar, Rule, Token, position};
use crate::source::{Diagnostic, Span};
use crate::syntax::precedence::Level;
use crate::syntax::*;
use chumsky::prelude::*;
use std::rc::Rc;

/// One line of an `actions` block.
#[derive(Clone, Copy)]
enum Item<'a> {
    /// The places, their type and their first value.
    Variables(&'a [E<'a>], E<'a>, Option<E<'a>>),
    Init(Command<'a>),
    Action(Action<'a>, Command<'a>),
}

impl<'a: 't, 't> Grammar<'a, 't> {
    pub(super) fn actions(&'t self, parts: &Rc<Parts<'a, 't>>) -> Rule<'t, DeclKind<'a>> {
        let value = self.expression(parts, Level::Dot);
        let gap = just(Token::Separator).or_not();
        let expr = self.expression(parts, Level::Binder);
        let places = self.places(&expr);
        let command = self.command(&expr, &value);
        let item = choice((
            self.word("var")
                .ignore_then(places)
                .then_ignore(just(Token::Colon))
                .then(value.clone())
                .then(just(Token::Becomes).ignore_then(value.clone()).or_not())
                .map(|((places, values), first)| Item::Variables(places, values, first)),
            self.word("init").then(gap).ignore_then(command.clone()).map(Item::Init),
            self.word("action")
                .ignore_then(self.action(parts))
                .then_ignore(just(Token::Define))
                .then(command)
                .map(|(action, command)| Item::Action(action, command)),
            empty().try_map(|(), at: SimpleSpan| Err(Fault::wanted(at.start, "`var`, `init`, `action`"))),
        ));
        let items = item.then_ignore(gap).repeated().collect::<Vec<_>>();
        let block = items
            .delimited_by(just(Token::SetOpen), just(Token::SetClose))
            .map_with(|items, e| (items, self.span(e.span())));
        let parameters = self.arguments(&self.expression(parts, Level::Binder)).repeated().collect::<Vec<_>>();
        let keywords = self.word("fecund").or_not().then_ignore(self.word("actions"));
        let header = keywords.then(self.name()).then(parameters).then_ignore(gap);
        header
            .then(block)
            .map(|(((fecund, name), parameters), (items, span))| {
                let body = self.tree.expr(span, Kind::Actions(self.system(span, fecund.is_some(), &items)));
                match self.tree.list(&parameters) {
                    [] => DeclKind::Value(name, body),
                    parameters => DeclKind::Function(self.tree.list(&[Clause { name, parameters, body }])),
                }
            })
            .boxed()
    }

    /// `x, m(i)`
    fn places(&'t self, expr: &Rule<'t, E<'a>>) -> Rule<'t, &'a [E<'a>]> {
        let index = expr.clone().delimited_by(just(Token::Open), just(Token::Close));
        let place = self.name().then(index.or_not()).map_with(|(name, index), e| match index {
            Some(index) => self.node(e.span(), Kind::Apply(name, self.tree.list(&[index]))),
            None => name,
        });
        self.commas(place, 1)
    }

    /// Whether `when (…)` or `while (…)` starts here, and not an assignment to an array of that name.
    fn starts_condition(&self, at: usize) -> bool {
        if !(self.is_word(at, "when") || self.is_word(at, "while")) || self.token(at + 1) != Token::Open {
            return false;
        }
        let mut depth = 0_usize;
        let close = (at + 1..self.lexed.tokens.len()).find(|&next| {
            depth += usize::from(self.token(next) == Token::Open);
            depth -= usize::from(self.token(next) == Token::Close);
            depth == 0
        });
        !close.is_some_and(|close| matches!(self.token(close + 1), Token::Comma | Token::Becomes | Token::HasType))
    }

    fn system(&self, span: Span, fecund: bool, items: &[Item<'a>]) -> &'a ActionSystem<'a> {
        let mut variables = Vec::new();
        let mut init = None::<Command>;
        let mut actions = Vec::new();
        for item in items {
            match *item {
                Item::Variables(places, values, first) => variables.extend(places.iter().map(|place| {
                    let (name, indices) = place.place();
                    Variable { name, indices, values, first }
                })),
                Item::Action(action, command) => actions.push((action, self.tree.one(command))),
                Item::Init(command) => {
                    if let Some(first) = init.replace(command) {
                        let error = Diagnostic::error(command.span, "an action system has only one `init`");
                        self.errors
                            .borrow_mut()
                            .push(error.related(first.span, "the first").hint("join them with `;`"));
                    }
                }
            }
        }
        let init = self.tree.one(init.unwrap_or(Command { span, kind: CommandKind::Skip }));
        self.tree.one(ActionSystem {
            fecund,
            passive: false,
            variables: self.tree.list(&variables),
            init,
            actions: self.tree.list(&actions),
        })
    }

    /// A `value` stops before a `;` or a `|~|`, and an `expr` does not.
    fn command(&'t self, expr: &Rule<'t, E<'a>>, value: &Rule<'t, E<'a>>) -> Rule<'t, Command<'a>> {
        let list = |item: Rule<'t, Command<'a>>, sign, join: fn(&'a [Command<'a>]) -> CommandKind<'a>| {
            let items = item.separated_by(just(sign)).at_least(1).collect::<Vec<_>>();
            let joined = items.map_with(move |items, e| match items[..] {
                [only] => only,
                _ => Command { span: self.span(e.span()), kind: join(self.tree.list(&items)) },
            });
            joined.boxed()
        };
        recursive(|whole| {
            let single = recursive(|single| self.single_command(expr, value, self.nested(single), self.nested(whole)));
            list(list(single.boxed(), Token::Semicolon, CommandKind::Then), Token::InternalChoice, CommandKind::Either)
        })
        .boxed()
    }

    fn single_command(
        &'t self,
        expr: &Rule<'t, E<'a>>,
        value: &Rule<'t, E<'a>>,
        single: Rule<'t, Command<'a>>,
        inner: Rule<'t, Command<'a>>,
    ) -> Rule<'t, Command<'a>> {
        let one = single.map(|one| self.tree.one(one));
        let gap = just(Token::Separator).or_not();
        let is_no_condition = custom(move |cursor: &mut Cursor<'t, '_>| match position(cursor) {
            at if self.starts_condition(at) => Err(Fault::at(at)),
            _ => Ok(()),
        });
        let places = is_no_condition.ignore_then(self.places(expr));
        let assignment = places.clone().then_ignore(just(Token::Becomes)).then(self.commas(value.clone(), 1));
        let kind = choice((
            assignment.map_with(|(names, values): (&[_], &[_]), e| {
                if names.len() != values.len() {
                    let error =
                        Diagnostic::error(self.span(e.span()), "an assignment needs one value for each variable");
                    self.errors.borrow_mut().push(error);
                }
                CommandKind::Assign(self.tree.collect(names.iter().copied().zip(values.iter().copied())))
            }),
            places
                .clone()
                .then_ignore(just(Token::HasType))
                .then(value.clone())
                .map(|(places, set)| self.choice_of(places, set)),
            self.word("skip").to(CommandKind::Skip),
            self.word("abort").to(CommandKind::Abort),
            self.word("when").then(gap).ignore_then(value.clone()).map(CommandKind::When),
            value
                .clone()
                .delimited_by(self.word("while"), gap.then(self.word("do")).then(gap))
                .then(one.clone())
                .map(|(condition, body)| CommandKind::While(condition, body)),
            self.name()
                .delimited_by(just(Token::Let), just(Token::Define))
                .then(expr.clone())
                .then_ignore(just(Token::Within))
                .then(one.clone())
                .map(|((name, value), body)| CommandKind::Let(name, value, body)),
            value
                .clone()
                .delimited_by(just(Token::If), just(Token::Then))
                .then(one.clone())
                .then(just(Token::Else).ignore_then(one).or_not())
                .map(|((condition, yes), no): ((_, &Command), _)| {
                    let skip = Command { span: Span { start: yes.span.end, ..yes.span }, kind: CommandKind::Skip };
                    CommandKind::If(condition, yes, no.unwrap_or_else(|| self.tree.one(skip)))
                }),
            inner.delimited_by(just(Token::Open), just(Token::Close)).map(|inner: Command<'a>| inner.kind),
            places.try_map(|places, tokens: SimpleSpan| self.unspaced_choice(places).ok_or(Fault::at(tokens.start))),
        ));
        kind.map_with(|kind, e| Command { span: self.span(e.span()), kind }).boxed()
    }

    fn choice_of(&self, places: &'a [E<'a>], set: E<'a>) -> CommandKind<'a> {
        match places {
            [first, .., last] => {
                CommandKind::Choose(self.tree.expr(first.span.to(last.span), Kind::Tuple(places)), set)
            }
            _ => CommandKind::Choose(places[0], set),
        }
    }

    /// `x::S` and `x::f(y)` with no spaces reach us with one qualified name.
    fn unspaced_choice(&self, places: &[E<'a>]) -> Option<CommandKind<'a>> {
        let (last, earlier) = places.split_last()?;
        let (name, argument) = last.place();
        let (variable, set) = name.name().split_once("::")?;
        let Span { start, end } = name.span;
        let variable = self.tree.expr(Span { start, end: start + variable.len() as u32 }, Kind::Name(variable));
        let mut set = self.tree.expr(Span { start: end - set.len() as u32, end }, Kind::Name(set));
        if let Some(argument) = argument {
            set =
                self.tree.expr(Span { end: last.span.end, ..set.span }, Kind::Apply(set, self.tree.list(&[argument])));
        }
        Some(self.choice_of(self.tree.collect(earlier.iter().copied().chain([variable])), set))
    }
}
