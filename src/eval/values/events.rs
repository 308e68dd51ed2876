//! Events: from values to their numbers, and back to text.

use super::dots::EventMeaning;
use super::value::{InstanceId, Value};
use crate::eval::{Eval, Evaluator, Event, EventSet, fault};
use crate::source::Span;
use std::cmp::Ordering;
use std::rc::Rc;

impl<'a> Evaluator<'a> {
    #[inline(always)]
    pub(in crate::eval) fn as_event(&mut self, value: &Value<'a>, span: Span) -> Eval<Event> {
        if let Value::Dot(dot) = value
            && let Some(event) = dot.event
        {
            return Ok(event);
        }
        self.force_event(value, span)
    }

    fn force_event(&mut self, value: &Value<'a>, span: Span) -> Eval<Event> {
        match value {
            Value::Thunk(_) => self.force(value).and_then(|value| self.as_event(&value, span)),
            _ => fault(span, format!("`{}` is not a complete event", self.brief(value))),
        }
    }

    pub(in crate::eval) fn as_events(&mut self, set: &Value<'a>, span: Span) -> Eval<EventSet> {
        let list = self.list(set, span)?;
        if let Some(known) = list.events.get() {
            return Ok(known);
        }
        let events = list.items.iter().map(|item| self.as_event(item, span)).collect::<Eval<_>>()?;
        let events = self.terms.set(events);
        list.events.set(Some(events));
        Ok(events)
    }

    /// An event that is equal to no other, and is shown as `text`.
    pub fn foreign_event(&mut self, text: String) -> Event {
        self.dots.events.push(EventMeaning::Text(text));
        Event(self.dots.events.len() as u32)
    }

    /// The event on which two linked events meet.
    pub(in crate::eval) fn link_event(&mut self, left: Event, right: Event) -> Event {
        if let Some(&known) = self.dots.links.get(&(left, right)) {
            return known;
        }
        let event = self.foreign_event(format!("{} <-> {}", self.event_text(left), self.event_text(right)));
        self.dots.links.insert((left, right), event);
        event
    }

    /// What the label of a test of `events` holds: the only event, or else one that stands for them all.
    pub fn question(&mut self, events: EventSet) -> Option<Event> {
        if self.terms.members(events).len() < 2 {
            return self.terms.members(events).first().copied();
        }
        Some(*self.dots.questions.entry(events).or_insert_with(|| {
            self.dots.events.push(EventMeaning::Question(events));
            Event(self.dots.events.len() as u32)
        }))
    }

    /// The events that a `question` stands for, if they are several.
    pub fn several(&self, question: Event) -> Option<EventSet> {
        if let EventMeaning::Question(events) = *self.dots.meaning(question) { Some(events) } else { None }
    }

    /// The events that a `question` stands for.
    pub fn asked(&self, question: Event) -> Rc<[Event]> {
        self.several(question).map_or_else(|| [question].into(), |events| self.terms.members(events).clone())
    }

    pub(in crate::eval) fn event_value(&self, event: Event) -> Option<Value<'a>> {
        if let EventMeaning::Value(dot) = self.dots.meaning(event) { Some(Value::Dot(dot.clone())) } else { None }
    }

    fn question_text(&self, events: EventSet) -> String {
        const SHOWN: usize = 6;
        let mut events = self.terms.members(events).to_vec();
        events.sort_by(|&a, &b| self.event_order(a, b));
        let mut texts: Vec<_> = events.iter().map(|&event| self.event_text(event)).collect();
        if texts.len() > SHOWN {
            texts.splice(2..texts.len() - 1, ["…".to_owned()]);
        }
        format!("{{{}}}", texts.join(", "))
    }

    pub fn event_text(&self, event: Event) -> String {
        match self.dots.meaning(event) {
            EventMeaning::Value(dot) => self.show(&Value::Dot(dot.clone())),
            EventMeaning::Text(text) => text.clone(),
            EventMeaning::Question(events) => self.question_text(*events),
        }
    }

    /// The order of declaration, which does not depend on what has been evaluated.
    pub fn event_order(&self, a: Event, b: Event) -> Ordering {
        let key = |event: Event| match self.dots.meaning(event) {
            EventMeaning::Value(dot) => Ok(Value::Dot(dot.clone())),
            EventMeaning::Text(_) | EventMeaning::Question(_) => Err(self.event_text(event)),
        };
        key(a).cmp(&key(b))
    }

    /// How many events the channels with the wanted names have.
    pub fn count_events(&mut self, is_wanted: impl Fn(&str) -> bool) -> Eval<u64> {
        let mut channels = Vec::new();
        let mut count = 0u64;
        self.channels(self.script.decls, InstanceId::SCRIPT, &mut channels)?;
        for channel in channels {
            let name = self.head_name(&channel);
            if is_wanted(&name) {
                let span = self.names.get(channel.rank.binding).span;
                let Some(events) = self.completions_bound(&channel, span)? else {
                    return fault(span, format!("`{name}` has infinitely many events"));
                };
                count = count.saturating_add(events.try_into().unwrap_or(u64::MAX));
            }
        }
        Ok(count)
    }
}
