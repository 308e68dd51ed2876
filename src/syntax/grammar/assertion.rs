//! Assertions, their properties and their options.

use super::{Cursor, Fault, Grammar, Rule, Token, by_hand, position};
use crate::source::{Diagnostic, NO_BREAK_SPACE, Span};
use crate::syntax::lexer::symbols;
use crate::syntax::*;
use chumsky::prelude::*;

const PROPERTIES: &str = "the properties are `deadlock free`, `divergence free`, `deterministic`, `has trace`, \
    `responsive`, `responsive until termination`, `limited`, `timed deadlock free`, `timestop free`, \
    `timelock free`, `latency`, `nonretracting`, `prompt`, `impartial`, `stable`, `wp`, `wlp` and `invariant`";

/// `:[words [tag]]`
struct Bracket<'a> {
    at: usize,
    words: &'a str,
    tag: Option<&'a str>,
}

impl<'a: 't, 't> Grammar<'a, 't> {
    pub(super) fn assertion(&'t self, expr: &Rule<'t, E<'a>>) -> Rule<'t, DeclKind<'a>> {
        let expr = expr.clone();
        let start = just(Token::Assert).ignore_then(just(Token::Not).or_not());
        let rest = by_hand(move |cursor| {
            let first = cursor.parse(&expr)?;
            let claim = self.claim(cursor, &expr, first)?;
            self.options(cursor, &expr, Assertion::of(claim))
        });
        start
            .then(rest)
            .map(|(not, rest)| DeclKind::Assert(self.tree.one(Assertion { negated: not.is_some(), ..rest })))
            .boxed()
    }

    fn refuse(&self, at: usize, message: String, hint: &str) -> Fault {
        Fault::said(at, Diagnostic::error(self.span_at(at), message).hint(hint))
    }

    /// As `refuse`, for words that name nothing. They may look right, so an odd character in them is blamed first.
    fn refuse_words(&self, at: usize, message: String, hint: &str) -> Fault {
        let text = self.text_at(at);
        let is_odd = |&(_, c): &(usize, char)| symbols::is_look_alike(c);
        let Some((offset, symbol)) = text.char_indices().find(is_odd) else { return self.refuse(at, message, hint) };
        let start = self.span_at(at).start as usize + offset;
        Fault::said(at, symbols::unknown(symbol, Span::new(start, start + symbol.len_utf8()), ""))
    }

    fn with_plain_spaces(&self, at: usize) -> &'a str {
        self.tree.text(&self.text_at(at).replace(NO_BREAK_SPACE, " "))
    }

    fn bracket(&self, cursor: &mut Cursor<'t, '_>) -> Result<Option<Bracket<'a>>, Fault> {
        let at = position(cursor);
        if self.token(at) != Token::Property {
            return Ok(None);
        }
        cursor.skip();
        let Some(inside) = self.with_plain_spaces(at)[2..].trim_end_matches(':').strip_suffix(']') else {
            return Err(self.refuse(at, "this property does not end on its line".into(), "close it with `]`"));
        };
        Ok(Some(match inside.trim_end().strip_suffix(']').and_then(|inside| inside.split_once('[')) {
            Some((words, tag)) => Bracket { at, words: words.trim(), tag: Some(tag.trim()) },
            None => Bracket { at, words: inside.trim(), tag: None },
        }))
    }

    fn claim(&self, cursor: &mut Cursor<'t, '_>, expr: &Rule<'t, E<'a>>, first: E<'a>) -> Result<Claim<'a>, Fault> {
        let at = position(cursor);
        let model_named = |name: &str| Model::ALL.into_iter().find(|model| model.name() == name);
        if let Some(model) =
            model_named(self.text_at(at).trim_matches(['[', '='])).filter(|_| self.token(at) == Token::Refines)
        {
            cursor.skip();
            return Ok(Claim::Refines { spec: first, model, imp: cursor.parse(expr)?, reading: None });
        }
        if let Some(specification) = self.specification(cursor, expr)? {
            return Ok(Claim::Has { process: first, property: Property::Sat(specification), model: None });
        }
        if self.token(at) == Token::Satisfies {
            cursor.skip();
            let formula = self.with_specification(true, || cursor.parse(expr))?;
            return Ok(Claim::Has { process: first, property: Property::Temporal(formula), model: None });
        }
        let Some(Bracket { words, tag, .. }) = self.bracket(cursor)? else {
            let error = Diagnostic::error(first.span, "this assertion claims nothing about its process");
            let hint = "add a refinement such as `[T= Q` or a property such as `:[deadlock free]`; \
                FDR4 has no Boolean, LTL or CTL assertions, so use `print` for a value";
            return Err(match self.token(at) {
                Token::Separator | Token::End => Fault::said(at, error.hint(hint)),
                _ => Fault::wanted(at, "a refinement such as `[T=` or a property such as `:[deadlock free]`"),
            });
        };
        let property = self.property(cursor, expr, at, words)?;
        let model = tag.and_then(model_named).filter(|&model| model != Model::Cffd);
        let claim = Claim::Has { process: first, property, model };
        let takes_no_model =
            claim.is_timed() || matches!(property, Property::Establishes { .. } | Property::Invariant(_));
        match tag {
            Some(_) if takes_no_model => Err(self.refuse(at, format!("`{words}` takes no model"), "remove it")),
            Some(tag) if model.is_none() => {
                Err(self.refuse(at, format!("`{tag}` is not a model of a property"), "write `T`, `F` or `FD`"))
            }
            _ => Ok(claim),
        }
    }

    /// `sat S`, if that comes next. A line may end on either side of the word.
    fn specification(&self, cursor: &mut Cursor<'t, '_>, expr: &Rule<'t, E<'a>>) -> Result<Option<E<'a>>, Fault> {
        let at = position(cursor) + usize::from(self.token(position(cursor)) == Token::Separator);
        if !self.is_word(at, "sat") || self.token(at + 1) == Token::Define {
            return Ok(None);
        }
        let start = at + 1 + usize::from(self.token(at + 1) == Token::Separator);
        (position(cursor)..start).for_each(|_| cursor.skip());
        self.with_specification(true, || cursor.parse(expr)).map(Some)
    }

    /// The property that the bracket at `at` names, with the argument that follows it.
    fn property(
        &self,
        cursor: &mut Cursor<'t, '_>,
        expr: &Rule<'t, E<'a>>,
        at: usize,
        words: &str,
    ) -> Result<Property<'a>, Fault> {
        let is_query = matches!(words, "wp" | "wlp" | "invariant");
        let mut argument =
            || self.with_specification(is_query, || cursor.parse(just(Token::Colon).or_not().ignore_then(expr)));
        let pair = |argument: E<'a>, what: &str, form: &str| match argument.kind {
            Kind::Tuple(&[first, second]) => Ok((first, second)),
            _ => Err(self.refuse(at, format!("`{words}` takes {what}"), &format!("write them as `{form}`"))),
        };
        let bounded = |argument: E<'a>| match argument.kind {
            Kind::Tuple(_) | Kind::Int(_) => {
                pair(argument, "a number and a set of events", "(n, A)").map(|(bound, events)| (Some(bound), events))
            }
            _ => Ok((None, argument)),
        };
        Ok(match words {
            "deadlock free" | "deadlock-free" => Property::DeadlockFree,
            "divergence free" | "divergence-free" | "livelock free" | "livelock-free" => Property::DivergenceFree,
            "deterministic" => Property::Deterministic,
            "has trace" => match argument()?.kind {
                Kind::Listed(Shape::Seq, events @ [_, ..], []) => Property::HasTrace(events),
                _ => {
                    let message = "`has trace` takes a list of events".into();
                    return Err(self.refuse(at, message, "write it out, as `<a, b>`"));
                }
            },
            "timed deadlock free" => Property::TimedDeadlockFree,
            "timestop free" => Property::TimestopFree,
            "timelock free" => Property::TimelockFree,
            "latency" => {
                let (from, to) = pair(argument()?, "the events that start the wait, and those that end it", "(A, B)")?;
                Property::Latency { from, to }
            }
            "limited" => {
                let (count, events) = bounded(argument()?)?;
                Property::Limited { count, events }
            }
            "responsive" | "responsive until termination" => {
                let (units, events) = bounded(argument()?)?;
                Property::Responsive { units, events, until_termination: words != "responsive" }
            }
            "nonretracting" => {
                let (events, until) =
                    pair(argument()?, "the events that stay on offer, and those that end the offer", "(X, Z)")?;
                Property::Nonretracting { events, until }
            }
            "prompt" => {
                let (units, events) = pair(argument()?, "a number and a set of events", "(t, X)")?;
                Property::Prompt { units, events }
            }
            "impartial" => Property::Impartial { events: argument()? },
            "stable" => Property::Stable { units: argument()? },
            "wp" | "wlp" => {
                let (trace, condition) = pair(argument()?, "a sequence of events and a condition", "(<a, b>, q)")?;
                Property::Establishes { trace, condition, liberal: words == "wlp" }
            }
            "invariant" => Property::Invariant(argument()?),
            "sat" => return Err(self.refuse(at, "`sat` takes no brackets".into(), "write `assert P sat S`")),
            _ => return Err(self.refuse_words(at, format!("`{words}` is not a property"), PROPERTIES)),
        })
    }

    fn options(
        &self,
        cursor: &mut Cursor<'t, '_>,
        expr: &Rule<'t, E<'a>>,
        mut assertion: Assertion<'a>,
    ) -> Result<Assertion<'a>, Fault> {
        while let Some(Bracket { at, words, .. }) = self.bracket(cursor)? {
            let is_repeated = match words {
                "tau priority" | "tau priority over" => {
                    let events = cursor.parse(just(Token::Colon).or_not().ignore_then(expr))?;
                    assertion.tau_priority.replace(events).is_some()
                }
                _ if words.starts_with("partial order reduce") => {
                    assertion.partial_order.replace(self.with_plain_spaces(at)).is_some()
                }
                "symmetry reduce" => {
                    let symmetry = Symmetry { span: self.span_at(at), sets: self.symmetric_sets(cursor, expr)? };
                    assertion.symmetry.replace(symmetry).is_some()
                }
                "readiness" => {
                    self.read_as(at, &mut assertion.claim, Reading::Readiness, &[Model::T, Model::F, Model::FD])?
                }
                "timewise" => self.read_as(at, &mut assertion.claim, Reading::Timewise, &[Model::T, Model::F])?,
                "timed" => self.read_as(at, &mut assertion.claim, Reading::Timed, &[Model::F])?,
                _ => {
                    let hint = "the options are `tau priority`, `partial order reduce`, `symmetry reduce`, \
                        `readiness`, `timed` and `timewise`";
                    return Err(self.refuse_words(at, format!("`{words}` is not an option of an assertion"), hint));
                }
            };
            if is_repeated {
                return Err(self.refuse(at, "this assertion already has such an option".into(), "remove one of them"));
            }
        }
        let last = self.span_at(position(cursor) - 1);
        assertion.tock = assertion.claim.is_timed().then(|| self.tree.expr(last, Kind::Name("tock")));
        Ok(assertion)
    }

    /// The list after `:[symmetry reduce]`, which may be left out.
    fn symmetric_sets(&self, cursor: &mut Cursor<'t, '_>, expr: &Rule<'t, E<'a>>) -> Result<&'a [E<'a>], Fault> {
        if !matches!(self.token(position(cursor)), Token::Colon | Token::Name) {
            return Ok(&[]);
        }
        let sets = expr.clone().separated_by(just(Token::Comma)).at_least(1).collect::<Vec<_>>();
        Ok(self.tree.list(&cursor.parse(just(Token::Colon).or_not().ignore_then(sets))?))
    }

    /// Whether the claim already had a reading.
    fn read_as(&self, at: usize, claim: &mut Claim<'a>, wanted: Reading, models: &[Model]) -> Result<bool, Fault> {
        match claim {
            Claim::Refines { model, reading, .. } if models.contains(model) => Ok(reading.replace(wanted).is_some()),
            _ => {
                let models: Vec<_> = models.iter().map(|model| format!("`[{}=`", model.name())).collect();
                let message = format!("`{}` does not apply to this assertion", self.text_at(at));
                Err(self.refuse(at, message, &format!("it follows {}", models.join(" or "))))
            }
        }
    }
}
