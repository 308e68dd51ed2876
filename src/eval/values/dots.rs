//! Channels, constructors and their fields.

use super::value::{Dot, Env, InstanceId, List, Rank, SetForm, Value};
use crate::analysis::{BindingId, Meaning};
use crate::eval::{Eval, Evaluator, Event, EventSet, Halt, fault, mistyped};
use crate::limits::stack::grow;
use crate::limits::{Growing, Limit};
use crate::source::{Diagnostic, Span};
use crate::syntax::E;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// No more events are made, whatever the limit on memory.
const MOST_EVENTS: usize = 1 << 27;
/// About what one complete value takes, with its entries in the tables.
const EXTENSION_BYTES: u64 = 200;

/// Each way to complete a value: what is added, and the result.
pub type Extensions<'a> = Rc<[(Value<'a>, Rc<Dot<'a>>)]>;

/// A channel or constructor, in one instance.
struct Head<'a> {
    binding: BindingId,
    instance: InstanceId,
    /// The set of each field, once known.
    types: Option<Rc<[Value<'a>]>>,
    /// Whether those sets are being evaluated.
    busy: bool,
}

/// What the number of an event stands for.
pub(super) enum EventMeaning<'a> {
    Value(Rc<Dot<'a>>),
    /// A link's hidden meeting, or an event of another script.
    Text(String),
    /// What a test of several events asks about.
    Question(EventSet),
}

/// How to make a dotted value again in another evaluator, given its last field and all the values before it.
#[derive(Clone, Copy)]
pub struct DotRecipe {
    rank: Rank,
    /// The id of the value without that field.
    shorter: Option<u32>,
    complete: bool,
    event: Option<Event>,
}

impl DotRecipe {
    pub fn has_field(self) -> bool {
        self.shorter.is_some()
    }
}

/// Every dotted value and event that has been made, each once.
#[derive(Default)]
pub struct DotTable<'a> {
    heads: Vec<Head<'a>>,
    bare: FxHashMap<(BindingId, InstanceId), Rc<Dot<'a>>>,
    /// A value and one more field. An unfinished last field is first taken off, so each value is made in one way only.
    longer: FxHashMap<(u32, Value<'a>), Rc<Dot<'a>>>,
    /// By id.
    all: Vec<Rc<Dot<'a>>>,
    /// By id: the value without its last field.
    shorter: Vec<Option<Rc<Dot<'a>>>>,
    /// By id, as far as they have been asked for.
    extensions: Vec<Option<Extensions<'a>>>,
    /// Event 1 is first, since 0 is ✓.
    pub(super) events: Vec<EventMeaning<'a>>,
    pub(super) links: FxHashMap<(Event, Event), Event>,
    pub(super) questions: FxHashMap<EventSet, Event>,
    pub all_events: Option<Value<'a>>,
}

impl Growing for DotTable<'_> {
    fn next_step(&self) -> usize {
        self.longer.next_step() + self.all.next_step() + self.shorter.next_step() + self.events.next_step()
    }
}

impl<'a> DotTable<'a> {
    pub(super) fn meaning(&self, event: Event) -> &EventMeaning<'a> {
        &self.events[event.0 as usize - 1]
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    pub fn event_count(&self) -> usize {
        self.events.len()
    }

    /// Each value in order, with its last field.
    pub fn recipes(&self) -> impl Iterator<Item = (DotRecipe, Option<&Value<'a>>)> {
        self.all.iter().zip(&self.shorter).map(|(dot, shorter)| {
            let shorter = shorter.as_ref().map(|shorter| shorter.id);
            (DotRecipe { rank: dot.rank, shorter, complete: dot.complete, event: dot.event }, dot.fields.last())
        })
    }

    /// Uses up the numbers of events, up to `count`. In another evaluator they are those of links and the like.
    pub fn skip_events(&mut self, count: usize) {
        self.events.resize_with(count, || EventMeaning::Text(String::new()));
    }

    pub fn numbered(&self, id: u32) -> Rc<Dot<'a>> {
        self.all[id as usize].clone()
    }

    /// `open.field`, if it has been made. `field` is deep.
    #[inline(always)]
    fn known(&self, open: &Dot<'a>, field: &Value<'a>) -> Option<&Rc<Dot<'a>>> {
        self.longer.get(&(open.id, field.clone()))
    }
}

/// The value, if it is a channel or a constructor that lacks a field.
fn unfinished<'v, 'a>(value: Option<&'v Value<'a>>) -> Option<&'v Rc<Dot<'a>>> {
    match value {
        Some(Value::Dot(dot)) if !dot.complete => Some(dot),
        _ => None,
    }
}

/// What `whole` has beyond `start`, if it begins with it.
pub fn remainder<'a>(whole: &Dot<'a>, start: &Dot<'a>) -> Option<Vec<Value<'a>>> {
    let open = unfinished(start.fields.last());
    let closed = start.fields.len() - usize::from(open.is_some());
    if whole.head != start.head || whole.fields.get(..closed)? != &start.fields[..closed] {
        return None;
    }
    let mut rest = match (open, whole.fields.get(closed)) {
        (None, _) => Vec::new(),
        (Some(open), Some(Value::Dot(inner))) => grow(|| remainder(inner, open))?,
        (Some(_), _) => return None,
    };
    rest.extend_from_slice(&whole.fields[start.fields.len()..]);
    Some(rest)
}

impl<'a> Evaluator<'a> {
    /// A channel or constructor with no field yet.
    pub(in crate::eval) fn bare(&mut self, binding: BindingId, instance: InstanceId) -> Rc<Dot<'a>> {
        if let Some(known) = self.dots.bare.get(&(binding, instance)) {
            return known.clone();
        }
        let head = self.dots.heads.len() as u32;
        self.dots.heads.push(Head { binding, instance, types: None, busy: false });
        let complete = self.declared_fields(binding).is_none();
        let dot = self.new_dot(head, None, Box::default(), complete);
        self.dots.bare.insert((binding, instance), dot.clone());
        dot
    }

    /// The next value, with the numbers that it has in the evaluator that the recipe is from.
    pub(in crate::eval) fn make_dot(&mut self, recipe: DotRecipe, field: Option<Value<'a>>) {
        if let Some(event) = recipe.event {
            self.dots.skip_events(event.0 as usize - 1);
        }
        let Some((shorter, field)) = recipe.shorter.zip(field) else {
            self.bare(recipe.rank.binding, recipe.rank.instance);
            return;
        };
        let start = self.dots.numbered(shorter);
        let fields = start.fields.iter().chain([&field]).cloned().collect();
        let dot = self.new_dot(start.head, Some(start), fields, recipe.complete);
        self.dots.longer.insert((shorter, field), dot);
    }

    fn declared_fields(&self, binding: BindingId) -> Option<E<'a>> {
        match self.names.get(binding).meaning {
            Meaning::Channel { fields } | Meaning::Constructor { fields, .. } => fields,
            _ => None,
        }
    }

    fn new_dot(
        &mut self,
        head: u32,
        shorter: Option<Rc<Dot<'a>>>,
        fields: Box<[Value<'a>]>,
        complete: bool,
    ) -> Rc<Dot<'a>> {
        let Head { binding, instance, .. } = self.dots.heads[head as usize];
        let meaning = self.names.get(binding).meaning;
        let is_event = complete && matches!(meaning, Meaning::Channel { .. });
        let event = is_event.then(|| Event(self.dots.events.len() as u32 + 1));
        let id = self.dots.shorter.len() as u32;
        let dot = Rc::new(Dot { id, head, rank: Rank { binding, instance }, fields, complete, event });
        self.dots.all.push(dot.clone());
        self.dots.shorter.push(shorter);
        if is_event {
            self.dots.events.push(EventMeaning::Value(dot.clone()));
        }
        dot
    }

    pub(in crate::eval) fn head_name(&self, dot: &Dot) -> String {
        self.qualified(dot.rank.binding, dot.rank.instance)
    }

    pub(in crate::eval) fn field_types(&mut self, dot: &Dot) -> Eval<Rc<[Value<'a>]>> {
        let head = &mut self.dots.heads[dot.head as usize];
        if let Some(known) = &head.types {
            return Ok(known.clone());
        }
        let binding = head.binding;
        let instance = head.instance;
        let Some(fields) = self.declared_fields(binding) else { return Ok(Rc::default()) };
        if std::mem::replace(&mut self.dots.heads[dot.head as usize].busy, true) {
            return Err(Halt::circular(fields.span, &format!("the type of `{}`", self.head_name(dot))));
        }
        let mut types = Vec::new();
        let value = self.eval(fields, &Env::of(instance));
        let split = value.and_then(|value| self.split_fields(&value, fields.span, &mut types));
        let head = &mut self.dots.heads[dot.head as usize];
        head.busy = false;
        split.map(|()| head.types.insert(types.into()).clone())
    }

    /// Adds the set of each field that a type stands for.
    pub(in crate::eval) fn split_fields(
        &mut self,
        value: &Value<'a>,
        span: Span,
        sets: &mut Vec<Value<'a>>,
    ) -> Eval<()> {
        match self.force(value)? {
            Value::Dots(list) => list.items.iter().try_for_each(|part| self.split_fields(part, span, sets))?,
            Value::Symbolic(set) if set.form == SetForm::Dotted => sets.extend_from_slice(&set.parts),
            Value::Tuple(list) => {
                let parts = list.items.iter().map(|part| grow(|| self.as_type(part, span))).collect::<Eval<_>>()?;
                sets.push(Value::symbolic(SetForm::Tuples, parts));
            }
            Value::Set(list) if matches!(list.items.first(), Some(Value::Dots(_))) => {
                let column = |at| list.items.iter().filter_map(|row| row.fields().get(at).cloned()).collect();
                let columns: Vec<_> = (0..list.items[0].fields().len()).map(|at| Value::set(column(at))).collect();
                let product = Value::symbolic(SetForm::Dotted, columns.clone());
                if self.size_bound(&product, span)? != Some(list.items.len() as u128) {
                    return fault(span, "a set of dotted values can be a field's type only if it is a full product");
                }
                sets.extend(columns);
            }
            set => sets.push(set),
        }
        Ok(())
    }

    /// Reads a tuple or a dot of sets as their product.
    pub(in crate::eval) fn as_type(&mut self, value: &Value<'a>, span: Span) -> Eval<Value<'a>> {
        let value = self.force(value)?;
        if let Value::Set(_) | Value::Symbolic(_) = value {
            return Ok(value);
        }
        let mut sets = Vec::new();
        self.split_fields(&value, span, &mut sets)?;
        Ok(if sets.len() == 1 { sets.swap_remove(0) } else { Value::symbolic(SetForm::Dotted, sets) })
    }

    #[inline]
    pub(in crate::eval) fn dot(&mut self, left: Value<'a>, right: &Value<'a>, span: Span) -> Eval<Value<'a>> {
        if let Value::Dot(open) = &left
            && right.is_plain()
            && let Some(known) = self.dots.known(open, right)
        {
            return Ok(Value::Dot(known.clone()));
        }
        self.dot_afresh(left, right, span)
    }

    fn dot_afresh(&mut self, mut left: Value<'a>, right: &Value<'a>, span: Span) -> Eval<Value<'a>> {
        for field in right.fields() {
            let (last, before) = left.fields().split_last().expect("a dotted value has fields");
            left = match unfinished(Some(last)) {
                Some(open) => {
                    let field = self.deep(field, span)?;
                    let Some(longer) = self.try_dot(open, &field, span)? else {
                        return Err(self.misfit(open, &field, span));
                    };
                    let longer = Value::Dot(longer);
                    if before.is_empty() { longer } else { Value::Dots(List::new([before, &[longer]].concat())) }
                }
                None => Value::Dots(List::new([left.fields(), std::slice::from_ref(field)].concat())),
            };
        }
        Ok(left)
    }

    fn misfit(&self, open: &Rc<Dot<'a>>, field: &Value<'a>, span: Span) -> Box<Halt> {
        let start = self.brief(&Value::Dot(open.clone()));
        let field = self.brief(field);
        let diagnostic =
            Diagnostic::error(span, format!("`{start}.{field}` is outside the type of `{}`", self.head_name(open)));
        let declared = self.declared_fields(open.rank.binding).map_or(span, |fields| fields.span);
        Halt::fault(diagnostic.related(declared, "its type is declared here"))
    }

    /// Adds one deep field to an incomplete value. `None` if that completes a field with a value outside its set.
    #[inline]
    pub(in crate::eval) fn try_dot(
        &mut self,
        open: &Rc<Dot<'a>>,
        field: &Value<'a>,
        span: Span,
    ) -> Eval<Option<Rc<Dot<'a>>>> {
        match self.dots.known(open, field) {
            Some(known) => Ok(Some(known.clone())),
            None => self.try_dot_afresh(open, field, span),
        }
    }

    fn try_dot_afresh(&mut self, open: &Rc<Dot<'a>>, field: &Value<'a>, span: Span) -> Eval<Option<Rc<Dot<'a>>>> {
        let (start, field) = match (unfinished(open.fields.last()), self.dots.shorter[open.id as usize].as_ref()) {
            (Some(inner), Some(start)) => {
                let start = start.clone();
                let Some(inner) = grow(|| self.try_dot(inner, field, span))? else { return Ok(None) };
                (start, Value::Dot(inner))
            }
            _ => (open.clone(), field.clone()),
        };
        let key = (start.id, field);
        if let Some(known) = self.dots.longer.get(&key) {
            return Ok(Some(known.clone()));
        }
        self.step(span)?;
        let types = self.field_types(&start)?;
        let finished = unfinished(Some(&key.1)).is_none();
        let Some(set) = types.get(start.fields.len()) else { return Ok(None) };
        if finished && !self.member(&key.1, set, span)? {
            return Ok(None);
        }
        if self.dots.events.len() >= MOST_EVENTS {
            return Err(Halt::at_limit(Limit::Memory, span, "this was still making events"));
        }
        let fields: Box<[_]> = start.fields.iter().chain([&key.1]).cloned().collect();
        let complete = finished && fields.len() == types.len();
        // Evaluating the type may have made this very value.
        let known = self.dots.longer.get(&key).cloned();
        let dot = known.unwrap_or_else(|| self.new_dot(start.head, Some(start), fields, complete));
        self.dots.longer.insert(key, dot.clone());
        Ok(Some(dot))
    }

    /// Includes every value that the next field of an incomplete value can take.
    pub(in crate::eval) fn next_field(&mut self, open: &Dot<'a>, span: Span) -> Eval<Rc<List<'a>>> {
        let types = self.field_types(open)?;
        let Some(inner) = unfinished(open.fields.last()) else {
            let Some(set) = types.get(open.fields.len()) else { return mistyped(span, "waiting for a field") };
            return self.list(set, span);
        };
        let Value::Set(members) = &types[open.fields.len() - 1] else { return grow(|| self.next_field(inner, span)) };
        let next = |member: &Value<'a>| match member {
            Value::Dot(whole) => remainder(whole, inner)?.into_iter().next(),
            _ => None,
        };
        let next = Value::set(members.items.iter().filter_map(next).collect());
        self.list(&next, span)
    }

    /// At least as many as there are ways to complete a value. `None` if they are endless.
    pub(in crate::eval) fn completions_bound(&mut self, dot: &Dot<'a>, span: Span) -> Eval<Option<u128>> {
        let types = self.field_types(dot)?;
        let inner = match unfinished(dot.fields.last()) {
            Some(inner) => match grow(|| self.completions_bound(inner, span))? {
                None => self.size_bound(&types[dot.fields.len() - 1], span)?,
                known => known,
            },
            None => Some(1),
        };
        self.product_bound(inner, &types[dot.fields.len()..], span)
    }

    /// In the order of the completed values.
    pub(in crate::eval) fn extensions(&mut self, start: &Rc<Dot<'a>>, span: Span) -> Eval<Extensions<'a>> {
        if let Some(Some(known)) = self.dots.extensions.get(start.id as usize) {
            return Ok(known.clone());
        }
        let bound = self.completions_bound(start, span)?;
        self.room_for(bound, EXTENSION_BYTES, span, |this| {
            format!("the values that begin with `{}`", this.brief(&Value::Dot(start.clone())))
        })?;
        let mut found = Vec::new();
        self.extend(start, &mut Vec::new(), span, &mut found)?;
        let all = &mut self.dots.extensions;
        let at = start.id as usize;
        all.resize(all.len().max(at + 1), None);
        Ok(all[at].get_or_insert(found.into()).clone())
    }

    fn extend(
        &mut self,
        dot: &Rc<Dot<'a>>,
        added: &mut Vec<Value<'a>>,
        span: Span,
        found: &mut Vec<(Value<'a>, Rc<Dot<'a>>)>,
    ) -> Eval<()> {
        if dot.complete {
            found.push((Value::dotted(added.clone()), dot.clone()));
            return self.step(span);
        }
        for field in &self.next_field(dot, span)?.items {
            if let Some(longer) = self.try_dot(dot, field, span)? {
                added.push(field.clone());
                grow(|| self.extend(&longer, added, span, found))?;
                added.pop();
            }
        }
        Ok(())
    }
}
