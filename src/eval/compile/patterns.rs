//! Patterns. Each evaluates only what it looks at.

use super::{CodeBuilder, Nested};
use crate::eval::runtime::code::{Code, Frame, Matcher, Pattern};
use crate::eval::values::seqs;
use crate::eval::values::value::{Env, Local, Value};
use crate::eval::{Eval, Evaluator, mistyped};
use crate::limits::stack::grow;
use crate::source::Span;
use crate::syntax::{Binary, E, Kind, Shape, unescape};
use smallvec::SmallVec;
use std::rc::Rc;

/// A part of a dotted pattern.
enum DottedPart<'a> {
    /// A channel or a constructor.
    Head(Code<'a>),
    Field(Pattern<'a>),
}

/// The length of every sequence that a part of `p^q` matches, if there is only one.
fn fixed_length(pattern: E) -> Option<usize> {
    match pattern.kind {
        Kind::Listed(Shape::Seq, items, _) => Some(items.len()),
        Kind::Str(text) => Some(unescape(text).len()),
        Kind::Binary(Binary::Concat, left, right) => grow(|| Some(fixed_length(left)? + fixed_length(right)?)),
        Kind::Binary(Binary::Both, left, right) => grow(|| fixed_length(left).or_else(|| fixed_length(right))),
        _ => None,
    }
}

/// Gives a closure its argument types.
fn matcher<'a>(code: impl Fn(&mut Evaluator<'a>, &mut Frame<'a>, &Value<'a>) -> Eval<bool> + 'a) -> Matcher<'a> {
    Box::new(code)
}

#[inline(always)]
fn bind_each<'a>(
    parts: &[Pattern<'a>],
    ev: &mut Evaluator<'a>,
    frame: &mut Frame<'a>,
    values: &[Value<'a>],
) -> Eval<bool> {
    for (part, value) in parts.iter().zip(values) {
        if !part.bind(ev, frame, value)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Runs `look` on a value's outermost form.
#[inline(always)]
fn outermost<'a>(
    ev: &mut Evaluator<'a>,
    value: &Value<'a>,
    look: impl FnOnce(&mut Evaluator<'a>, &Value<'a>) -> Eval<bool>,
) -> Eval<bool> {
    let forced;
    let value = if let Value::Thunk(_) = value {
        forced = ev.force(value)?;
        &forced
    } else {
        value
    };
    look(ev, value)
}

impl<'a> CodeBuilder<'_, 'a> {
    /// The variable that a pattern is, if it is no more than one.
    pub(super) fn bare_variable(&self, pattern: E<'a>) -> Option<Local> {
        let is_variable = matches!(pattern.kind, Kind::Name(_)) && !self.names.is_constant(pattern);
        self.names.target(pattern).filter(|_| is_variable).map(Local::Variable)
    }

    /// Declares the pattern's variables.
    pub(super) fn pattern(&mut self, pattern: E<'a>) -> Pattern<'a> {
        if let Some(variable) = self.bare_variable(pattern) {
            return Pattern::Bind(self.declare(variable));
        } else if let Kind::Wildcard = pattern.kind {
            return Pattern::Any;
        } else if let Kind::Tuple(parts) = pattern.kind
            && let Some(variables) = parts.iter().map(|part| self.bare_variable(part)).collect::<Option<Vec<_>>>()
        {
            let first = self.used;
            for variable in variables {
                self.declare(variable);
            }
            return Pattern::Fields { slots: first..self.used, whole: None, span: pattern.span };
        }
        let (code, must_check) = self.level(|this| this.matcher(pattern));
        if !must_check {
            return Pattern::Run(code);
        }
        let code = Nested(Some(code));
        Pattern::Run(matcher(move |ev, frame, value| ev.deeper(pattern.span, |ev| code.get()(ev, frame, value))))
    }

    fn patterns(&mut self, patterns: &[E<'a>]) -> Box<[Pattern<'a>]> {
        patterns.iter().map(|pattern| self.pattern(pattern)).collect()
    }

    fn matcher(&mut self, pattern: E<'a>) -> Matcher<'a> {
        let span = pattern.span;
        match pattern.kind {
            Kind::Binary(Binary::Both, left, right) => {
                let left = self.pattern(left);
                let right = self.pattern(right);
                matcher(move |ev, frame, value| Ok(left.bind(ev, frame, value)? && right.bind(ev, frame, value)?))
            }
            Kind::Binary(Binary::Dot, ..) => self.dotted_matcher(&pattern.operands(Binary::Dot)),
            Kind::Binary(Binary::Concat, left, right) => self.concat_matcher(left, right, span),
            Kind::Tuple(parts) => {
                let parts = self.patterns(parts);
                matcher(move |ev, frame, value| {
                    outermost(ev, value, |ev, value| match value {
                        Value::Tuple(list) => bind_each(&parts, ev, frame, &list.items),
                        _ => mistyped(span, "matched with a tuple"),
                    })
                })
            }
            Kind::Listed(Shape::Seq, parts, _) => {
                let parts = self.patterns(parts);
                matcher(move |ev, frame, value| {
                    if let Value::Seq(_) | Value::Chain(_) = value
                        && let (items, None) = seqs::parts(value, span)?
                    {
                        return Ok(items.len() == parts.len() && bind_each(&parts, ev, frame, items)?);
                    }
                    let Some((items, mut rest)) = ev.take(value, parts.len(), span)? else { return Ok(false) };
                    Ok(rest.next(ev, span)?.is_none() && bind_each(&parts, ev, frame, &items)?)
                })
            }
            Kind::Listed(Shape::Set, parts, _) => {
                let parts = self.patterns(parts);
                matcher(move |ev, frame, value| {
                    let set = ev.force(value)?;
                    if matches!(set, Value::Symbolic(_)) && ev.is_infinite(&set, span)? {
                        return Ok(false);
                    }
                    let members = ev.list(&set, span)?;
                    Ok(members.items.len() == parts.len() && bind_each(&parts, ev, frame, &members.items)?)
                })
            }
            _ => {
                let literal = self.value(pattern);
                matcher(move |ev, frame, value| literal.value(ev, frame).and_then(|it| ev.equal(&it, value, span)))
            }
        }
    }

    /// The sequence is cut where one side's length says.
    fn concat_matcher(&mut self, left: E<'a>, right: E<'a>, span: Span) -> Matcher<'a> {
        if let Kind::Listed(Shape::Seq, [head], _) = left.kind {
            let head = self.pattern(head);
            let tail = self.pattern(right);
            return matcher(move |ev, frame, value| match ev.uncons(value, span)? {
                Some((first, rest)) => Ok(head.bind(ev, frame, &first)? && tail.bind(ev, frame, &rest)?),
                None => Ok(false),
            });
        }
        let front_length = fixed_length(left);
        let back_length = fixed_length(right);
        let front = self.pattern(left);
        let back = self.pattern(right);
        matcher(move |ev, frame, value| {
            let length = match front_length {
                Some(_) => front_length,
                None => (ev.length(value, span)? as usize).checked_sub(back_length.unwrap_or(0)),
            };
            let Some(length) = length else { return Ok(false) };
            let Some((items, rest)) = ev.take(value, length, span)? else { return Ok(false) };
            Ok(front.bind(ev, frame, &Value::seq(items))? && back.bind(ev, frame, &rest.rest())?)
        })
    }

    fn dotted_matcher(&mut self, parts: &[E<'a>]) -> Matcher<'a> {
        let part = |&part: &E<'a>| {
            if self.names.is_constant(part) {
                DottedPart::Head(self.value(part))
            } else {
                DottedPart::Field(self.pattern(part))
            }
        };
        let parts: Vec<_> = parts.iter().map(part).collect();
        matcher(move |ev, frame, value| outermost(ev, value, |ev, value| bind_dotted(&parts, ev, frame, value)))
    }
}

/// A constructor opens its field, the last part takes all that remains, and any other takes one field.
fn bind_dotted<'a>(
    parts: &[DottedPart<'a>],
    ev: &mut Evaluator<'a>,
    frame: &mut Frame<'a>,
    value: &Value<'a>,
) -> Eval<bool> {
    // Most values fail at their constructor, and most patterns have one part for each of its fields.
    if let ([DottedPart::Head(head), rest @ ..], Value::Dot(found)) = (parts, value) {
        if !matches!(head.value(ev, frame)?, Value::Dot(wanted) if wanted.head == found.head) {
            return Ok(false);
        } else if rest.len() == found.fields.len() && rest.iter().all(|part| matches!(part, DottedPart::Field(_))) {
            for (part, field) in rest.iter().zip(&found.fields) {
                if let DottedPart::Field(pattern) = part
                    && !pattern.bind(ev, frame, field)?
                {
                    return Ok(false);
                }
            }
            return Ok(true);
        }
    }
    // The fields that are still to be matched, with the next one last.
    let mut unmatched = SmallVec::<[_; 8]>::new();
    for field in value.fields().iter().rev() {
        unmatched.push(field);
    }
    for (at, part) in parts.iter().enumerate() {
        let Some(field) = unmatched.pop() else { return Ok(false) };
        let matched = match part {
            DottedPart::Head(head) => match (head.value(ev, frame)?, field) {
                (Value::Dot(wanted), Value::Dot(found)) if wanted.head == found.head => {
                    for field in found.fields.iter().rev() {
                        unmatched.push(field);
                    }
                    true
                }
                _ => false,
            },
            DottedPart::Field(pattern) if at + 1 == parts.len() && !unmatched.is_empty() => {
                let all = [field].into_iter().chain(unmatched.drain(..).rev()).cloned().collect();
                pattern.bind(ev, frame, &Value::dotted(all))?
            }
            DottedPart::Field(pattern) => pattern.bind(ev, frame, field)?,
        };
        if !matched {
            return Ok(false);
        }
    }
    Ok(unmatched.is_empty())
}

impl<'a> Evaluator<'a> {
    /// Adds the variables of a pattern that is outside any expression, if it matches.
    pub(in crate::eval) fn bind(&mut self, pattern: E<'a>, value: &Value<'a>, env: &mut Env<'a>) -> Eval<bool> {
        let unit = self.compile(Rc::default(), |builder| (builder.pattern(pattern), builder.scope()));
        let (pattern, variables) = &unit.code;
        let mut frame = self.enter(&unit, env);
        let matched = pattern.bind(self, &mut frame, value)?;
        env.locals.extend(variables.env(&frame).locals);
        Ok(matched)
    }
}
