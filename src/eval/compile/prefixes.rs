//! Prefixes with their fields.

use super::fillings::{Each, Fillings};
use super::{CodeBuilder, mistyped_code};
use crate::eval::processes::operators::Clock;
use crate::eval::runtime::code::{Code, Frame, Pattern, Run, Scope, Unit, as_int};
use crate::eval::values::value::{Dot, Env, List, Value};
use crate::eval::{Eval, Evaluator, Event, Node, Term, fault, mistyped};
use crate::source::Span;
use crate::syntax::{Action, Binary, E, Field, Kind};
use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

/// A prefix without its arrow, such as `c?x!y`.
pub struct Communication<'a> {
    pub(super) head: Code<'a>,
    span: Span,
    fields: Box<[FieldCode<'a>]>,
    /// For each of the first fields that is a `$`, where its pattern is.
    chosen: Box<[Span]>,
    /// How many fields there are up to the last input.
    inputs: usize,
    /// Of those after the `$` fields, if they are the same each time.
    fillings: Option<Fillings<'a>>,
    /// In a Timed section that has one, the function that says how long each event takes.
    takes: Option<(Code<'a>, Span)>,
    /// How many events it last offered, as a guess at the next time.
    width: Cell<usize>,
}

/// A compiled field. Each has the span from the head to its own end.
enum FieldCode<'a> {
    Output(Code<'a>, Span),
    /// `?pattern:set`, and where the set is.
    Restricted(Pattern<'a>, (Code<'a>, Span), Span),
    /// `?x.y`
    Input(Box<[InputPart<'a>]>, Span),
}

/// One of the dotted parts of an input's pattern.
struct InputPart<'a> {
    pattern: Pattern<'a>,
    /// The only value that it matches, if it is a constructor or a number. The field may then be infinite.
    constant: Option<Code<'a>>,
}

/// What follows each event of a prefix.
pub struct Arrow<T> {
    pub clock: Clock,
    /// After `offer`, which leaves out the τ.
    pub instant: bool,
    pub then: T,
}

/// Gives what follows an event, when the frame has the variables of its inputs. `None` leaves the event out.
pub trait Then<'a>: FnMut(&mut Evaluator<'a>, &mut Frame<'a>) -> Eval<Option<Term>> {}

impl<'a, F: FnMut(&mut Evaluator<'a>, &mut Frame<'a>) -> Eval<Option<Term>>> Then<'a> for F {}

impl<'a> CodeBuilder<'_, 'a> {
    /// `clocked` is the prefix itself, or the `offer` round it.
    pub(super) fn prefix(&mut self, clocked: E<'a>, at: E<'a>, instant: bool) -> Run<'a, Term> {
        let Kind::Prefix(action, stopwatch, then) = at.kind else { return mistyped_code(at.span, "a prefix") };
        if let Some(stopwatch) = stopwatch {
            return self.timed_prefix(at, action, stopwatch, then, instant);
        }
        let key = self.sharing_key(at, action);
        let first_input = self.used;
        let (communication, ignores_inputs, then) = self.scoped(|this| {
            let communication = this.communication(at, action);
            let ignores_inputs = communication.inputs > 0 && this.key_slots(then).iter().all(|&it| it < first_input);
            (communication, ignores_inputs, this.continuation(then))
        });
        let offer = move |ev: &mut Evaluator<'a>, frame: &mut Frame<'a>, clock: Clock| {
            // In `c?x -> P(y)`, every event leads to one term.
            let mut last = None;
            let then = |ev: &mut Evaluator<'a>, frame: &mut Frame<'a>| {
                if last.is_none() || !ignores_inputs {
                    last = Some(then.term(ev, frame)?);
                }
                Ok(last)
            };
            communication.offer(ev, frame, &mut Arrow { clock, instant, then })
        };
        let Some(slots) = key else { return self.clocked(clocked, offer) };
        self.clocked(clocked, move |ev, frame, clock| {
            let key = match ev.key_in(at, frame, &slots, at.span) {
                Err(halt) if halt.limit.is_some() => return Err(halt),
                key => key.ok(),
            };
            if let Some(known) = key.as_ref().and_then(|key| ev.calls.prefix(key)) {
                return Ok(known);
            }
            let term = offer(ev, frame, clock)?;
            if let Some(key) = key {
                ev.calls.add_prefix(key, term, &ev.terms);
            }
            Ok(term)
        })
    }

    /// In `c?x -> d?y -> P(y)`, the second prefix is the same for every x. These slots say when it is.
    fn sharing_key(&mut self, at: E<'a>, action: Action<'a>) -> Option<Box<[usize]>> {
        if !self.repeats || action.fields.iter().all(|field| matches!(field, Field::Output(_))) {
            return None;
        }
        Some(self.key_slots(at)).filter(|slots| self.once_for != Some(slots.len()))
    }

    /// Declares the variables of its inputs.
    pub(super) fn communication(&mut self, at: E<'a>, action: Action<'a>) -> Communication<'a> {
        let head = self.value(action.head);
        let span = action.head.span;
        let repeats = self.repeats;
        let fields: Box<[_]> = action.fields.iter().map(|field| self.field(field, span)).collect();
        let chosen = |field: &Field| if let Field::Choose(pattern, _) = field { Some(pattern.span) } else { None };
        let last_input = action.fields.iter().rposition(|field| !matches!(field, Field::Output(_)));
        let takes =
            self.names.section(at).and_then(|section| section.takes).map(|takes| (self.value(takes), takes.span));
        let chosen: Box<[_]> = action.fields.iter().map_while(chosen).collect();
        let inputs = last_input.map_or(0, |at| at + 1);
        let fillings = free_slots(&fields[chosen.len()..inputs]).filter(|_| repeats).map(Fillings::new);
        Communication { head, span, fields, chosen, inputs, fillings, takes, width: Cell::new(0) }
    }

    fn field(&mut self, field: &Field<'a>, head: Span) -> FieldCode<'a> {
        match *field {
            Field::Output(value) => FieldCode::Output(self.value(value), head.to(value.span)),
            Field::Input(pattern, Some(set)) | Field::Choose(pattern, Some(set)) => {
                let members = (self.value(set), set.span);
                self.begin_loop();
                FieldCode::Restricted(self.pattern(pattern), members, head.to(set.span))
            }
            Field::Input(pattern, None) | Field::Choose(pattern, None) => {
                self.begin_loop();
                let part = |part: E<'a>| {
                    let is_constant = self.names.is_constant(part) || matches!(part.kind, Kind::Int(_));
                    InputPart { constant: is_constant.then(|| self.value(part)), pattern: self.pattern(part) }
                };
                FieldCode::Input(pattern.operands(Binary::Dot).into_iter().map(part).collect(), head.to(pattern.span))
            }
        }
    }
}

/// The slots of their variables, if there are any fields, and each is an input that takes whatever its channel allows.
fn free_slots(fields: &[FieldCode]) -> Option<Box<[usize]>> {
    let mut slots = Vec::new();
    for field in fields {
        let FieldCode::Input(parts, _) = field else { return None };
        for part in parts {
            match part.pattern {
                Pattern::Any => {}
                Pattern::Bind(slot) => slots.push(slot),
                Pattern::Fields { .. } | Pattern::Run(_) => return None,
            }
        }
    }
    (!fields.is_empty()).then(|| slots.into())
}

impl<'a> Communication<'a> {
    pub fn offer(&self, ev: &mut Evaluator<'a>, frame: &mut Frame<'a>, arrow: &mut Arrow<impl Then<'a>>) -> Eval<Term> {
        let head = self.head.value(ev, frame)?;
        self.choose(0, ev, frame, head, &mut |ev, frame, start| {
            let branches = self.branches(ev, frame, start, arrow)?;
            Ok(ev.offer(arrow.clock, branches, arrow.instant))
        })
    }

    /// Each event with what follows it. `start` has the `$` fields.
    #[inline(always)]
    pub(super) fn branches(
        &self,
        ev: &mut Evaluator<'a>,
        frame: &mut Frame<'a>,
        start: Value<'a>,
        arrow: &mut Arrow<impl Then<'a>>,
    ) -> Eval<Vec<(Event, Term)>> {
        let mut branches = Vec::with_capacity(self.width.get());
        let mut add = |ev: &mut Evaluator<'a>, frame: &mut Frame<'a>, event: Value<'a>| {
            branches.extend(self.branch(ev, frame, &event, arrow)?);
            Ok(())
        };
        let inputs = self.chosen.len()..self.inputs;
        match self.fillings.as_ref().map(|fillings| (fillings, fillings.after(&start))) {
            Some((fillings, Some(listed))) => {
                for filling in listed {
                    ev.step(self.span)?;
                    let event = fillings.bind(filling, frame);
                    if let Some(branch) = self.branch(ev, frame, event, arrow)? {
                        branches.push(branch);
                    }
                }
            }
            Some((fillings, None)) if fillings.is_new() => {
                fillings.list(start.clone(), &mut add, |each| self.fill(inputs, ev, frame, start, each))?
            }
            Some((_, None)) | None => self.fill(inputs, ev, frame, start, &mut add)?,
        }
        self.width.set(branches.len());
        Ok(branches)
    }

    /// The `$` fields, which come first. `rest` makes what follows each choice, given the event so far.
    pub(super) fn choose(
        &self,
        at: usize,
        ev: &mut Evaluator<'a>,
        frame: &mut Frame<'a>,
        start: Value<'a>,
        rest: &mut impl FnMut(&mut Evaluator<'a>, &mut Frame<'a>, Value<'a>) -> Eval<Term>,
    ) -> Eval<Term> {
        let Some(&pattern) = self.chosen.get(at) else { return rest(ev, frame, start) };
        let mut options = Vec::new();
        self.fill(at..at + 1, ev, frame, start, &mut |ev, frame, event| {
            options.push(ev.deeper(self.span, |ev| self.choose(at + 1, ev, frame, event, rest))?);
            Ok(())
        })?;
        if options.is_empty() {
            return fault(pattern, "`$` has nothing to choose from");
        }
        Ok(ev.terms.make(Node::Internal(options.into())))
    }

    /// The last outputs come after what follows, since they need not make sense for an event that is left out.
    #[inline(always)]
    fn branch(
        &self,
        ev: &mut Evaluator<'a>,
        frame: &mut Frame<'a>,
        start: &Value<'a>,
        arrow: &mut Arrow<impl Then<'a>>,
    ) -> Eval<Option<(Event, Term)>> {
        let Some(then) = (arrow.then)(ev, frame)? else { return Ok(None) };
        if self.inputs == self.fields.len() && arrow.clock.is_none() {
            return Ok(Some((ev.as_event(start, self.span)?, then)));
        }
        self.finish_branch(ev, frame, start.clone(), arrow.clock, then).map(Some)
    }

    /// Adds the last outputs, and the time that the event takes.
    fn finish_branch(
        &self,
        ev: &mut Evaluator<'a>,
        frame: &mut Frame<'a>,
        start: Value<'a>,
        clock: Clock,
        then: Term,
    ) -> Eval<(Event, Term)> {
        let value = self.add_last_outputs(ev, frame, start)?;
        let event = ev.as_event(&value, self.span)?;
        let Some(tock) = clock else { return Ok((event, then)) };
        let units = match &self.takes {
            Some((takes, span)) => takes.value(ev, frame).and_then(|takes| ev.apply(&takes, &[value], *span))?,
            None => Value::Int(1),
        };
        Ok((event, ev.wait(tock, as_int(units, self.span)?, then)))
    }

    #[inline(always)]
    pub fn add_last_outputs(
        &self,
        ev: &mut Evaluator<'a>,
        frame: &mut Frame<'a>,
        mut value: Value<'a>,
    ) -> Eval<Value<'a>> {
        for field in &self.fields[self.inputs..] {
            if let FieldCode::Output(sent, span) = field {
                let sent = sent.value(ev, frame)?;
                value = ev.dot(value, &sent, *span)?;
            }
        }
        Ok(value)
    }

    /// Calls `each` with every way to fill the fields up to the last input, chosen or not.
    pub fn each_input(&self, ev: &mut Evaluator<'a>, frame: &mut Frame<'a>, each: Each<'_, 'a>) -> Eval<()> {
        let head = self.head.value(ev, frame)?;
        self.fill(0..self.inputs, ev, frame, head, each)
    }

    /// Calls `each` with every way to add these fields.
    fn fill(
        &self,
        fields: Range<usize>,
        ev: &mut Evaluator<'a>,
        frame: &mut Frame<'a>,
        start: Value<'a>,
        each: Each<'_, 'a>,
    ) -> Eval<()> {
        match fields.len() {
            0 => each(ev, frame, start),
            1 => self.fill_one(fields.start, ev, frame, start, each),
            _ => self.fill_one(fields.start, ev, frame, start, &mut |ev, frame, longer| {
                ev.deeper(self.span, |ev| self.fill(fields.start + 1..fields.end, ev, frame, longer, each))
            }),
        }
    }

    fn fill_one(
        &self,
        at: usize,
        ev: &mut Evaluator<'a>,
        frame: &mut Frame<'a>,
        start: Value<'a>,
        each: Each<'_, 'a>,
    ) -> Eval<()> {
        match &self.fields[at] {
            FieldCode::Output(sent, span) => {
                let sent = sent.value(ev, frame)?;
                let longer = ev.dot(start, &sent, *span)?;
                each(ev, frame, longer)
            }
            FieldCode::Restricted(pattern, (set, written), span) => {
                for member in &set.value(ev, frame).and_then(|set| ev.list(&set, *written))?.items {
                    ev.step(*span)?;
                    if pattern.bind(ev, frame, member)? {
                        let longer = ev.dot(start.clone(), member, *span)?;
                        each(ev, frame, longer)?;
                    }
                }
                Ok(())
            }
            FieldCode::Input(parts, span) => match &start {
                Value::Dot(open) => input(parts, at + 1 == self.fields.len(), (open, *span), ev, frame, each),
                _ => mistyped(*span, "waiting for a field"),
            },
        }
    }
}

/// Each part of the pattern takes one field, and the very last of a prefix takes all that remain.
fn input<'a>(
    parts: &[InputPart<'a>],
    is_last: bool,
    (open, span): (&Rc<Dot<'a>>, Span),
    ev: &mut Evaluator<'a>,
    frame: &mut Frame<'a>,
    each: Each<'_, 'a>,
) -> Eval<()> {
    let [InputPart { pattern, constant }, rest @ ..] = parts else { return mistyped(span, "a pattern") };
    if is_last && rest.is_empty() && constant.is_none() {
        for (added, whole) in ev.extensions(open, span)?.iter() {
            ev.step(span)?;
            if pattern.bind(ev, frame, added)? {
                each(ev, frame, Value::Dot(whole.clone()))?;
            }
        }
        return Ok(());
    }
    let values = match constant {
        Some(constant) => List::of([constant.value(ev, frame)?]),
        None => ev.next_field(open, span)?,
    };
    for value in &values.items {
        if pattern.bind(ev, frame, value)?
            && let Some(longer) = ev.try_dot(open, value, span)?
        {
            if rest.is_empty() {
                ev.step(span)?;
                each(ev, frame, Value::Dot(longer))?;
            } else {
                ev.deeper(span, |ev| input(rest, is_last, (&longer, span), ev, frame, each))?;
            }
        }
    }
    Ok(())
}

/// The head of an action, and the locals that its command sees.
pub type ActionHead<'a> = Unit<(Communication<'a>, Scope)>;

impl<'a> Evaluator<'a> {
    /// `env` must have the same names each time.
    pub(in crate::eval) fn action_head(
        &mut self,
        system: E<'a>,
        action: Action<'a>,
        env: &Env<'a>,
    ) -> Rc<ActionHead<'a>> {
        if let Some(known) = self.action_heads.get(action.head) {
            return known.clone();
        }
        let unit = self.compile(env.names(), |builder| (builder.communication(system, action), builder.scope()));
        self.action_heads.insert(action.head, Rc::new(unit)).clone()
    }
}
