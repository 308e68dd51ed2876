//! Sets, listed and symbolic.

use super::dots::remainder;
use super::value::{List, Map, SetForm, Symbolic, Value};
use crate::eval::{Eval, Evaluator, Halt, fault, mistyped};
use crate::limits::Limit;
use crate::limits::stack::grow;
use crate::source::{Diagnostic, Span};
use std::rc::Rc;

/// A symbolic set up to this size is listed when it is joined to another or becomes part of a key.
const LISTABLE: u128 = 1 << 22;
/// A smaller set is listed without asking the budget.
const SMALL: u128 = 1 << 16;
/// No larger set is listed, whatever the limit on memory.
const LARGEST: u128 = 1 << 27;

/// The least and the greatest member of a range.
fn ends(range: &Symbolic) -> (i64, Option<i64>) {
    let end = |at| if let Some(&Value::Int(n)) = range.parts.get(at) { Some(n) } else { None };
    (end(0).unwrap_or(i64::MIN), end(1))
}

/// The union of two listed sets. Most often one is far smaller, so its members are sought in the other.
fn merged<'a>(a: &[Value<'a>], b: &[Value<'a>]) -> Vec<Value<'a>> {
    let (few, mut many) = if a.len() < b.len() { (a, b) } else { (b, a) };
    let mut all = Vec::with_capacity(a.len() + b.len());
    for member in few {
        let found = many.binary_search(member);
        let (Ok(at) | Err(at)) = found;
        all.extend_from_slice(&many[..at]);
        if found.is_err() {
            all.push(member.clone());
        }
        many = &many[at..];
    }
    all.extend_from_slice(many);
    all
}

impl<'a> Evaluator<'a> {
    /// At least the size of a set. `None` if it is infinite, or may be.
    pub(in crate::eval) fn size_bound(&mut self, set: &Value<'a>, span: Span) -> Eval<Option<u128>> {
        let set = match set {
            Value::Set(list) => return Ok(Some(list.items.len() as u128)),
            Value::Symbolic(set) => set,
            _ => return mistyped(span, "a set"),
        };
        if let Some(known) = set.size_bound.get() {
            return Ok(known);
        }
        // A datatype that meets itself on the way is recursive.
        set.size_bound.set(Some(None));
        let bound = self.deeper(span, |this| this.fresh_bound(set, span));
        set.size_bound.set(bound.as_ref().ok().copied());
        bound
    }

    fn fresh_bound(&mut self, set: &Symbolic<'a>, span: Span) -> Eval<Option<u128>> {
        let power = |base: u128, exponent: u128| base.saturating_pow(exponent.min(200) as u32);
        let parts = &set.parts[..];
        Ok(match set.form {
            SetForm::Ints | SetForm::Processes => None,
            SetForm::Range => {
                let (low, high) = ends(set);
                high.map(|high| (i128::from(high) - i128::from(low) + 1).max(0) as u128)
            }
            SetForm::Sequences => (self.size_bound(&parts[0], span)? == Some(0)).then_some(1),
            SetForm::Subsets => self.size_bound(&parts[0], span)?.map(|members| power(2, members)),
            SetForm::Maps => {
                let sizes = self.size_bound(&parts[0], span)?.zip(self.size_bound(&parts[1], span)?);
                sizes.map(|(keys, values)| power(values.saturating_add(1), keys))
            }
            SetForm::Tuples | SetForm::Dotted => self.product_bound(Some(1), parts, span)?,
            SetForm::Variant => {
                let Value::Dot(head) = &parts[0] else { return mistyped(span, "a constructor") };
                let given = self.product_bound(Some(1), &parts[1..], span)?;
                let types = self.field_types(head)?;
                self.product_bound(given, types.get(parts.len() - 1..).unwrap_or(&[]), span)?
            }
            SetForm::Completions | SetForm::Union => {
                let mut sum = Some(0u128);
                for part in parts {
                    let size = match part {
                        Value::Dot(dot) => self.completions_bound(dot, span)?,
                        set => self.size_bound(set, span)?,
                    };
                    sum = sum.zip(size).map(|(sum, size)| sum.saturating_add(size));
                }
                sum
            }
            SetForm::Inter | SetForm::Diff => self.size_bound(&parts[0], span)?,
        })
    }

    pub(in crate::eval) fn product_bound(
        &mut self,
        mut size: Option<u128>,
        sets: &[Value<'a>],
        span: Span,
    ) -> Eval<Option<u128>> {
        for set in sets {
            size = match (size, self.size_bound(set, span)?) {
                (Some(0), _) | (_, Some(0)) => Some(0),
                (size, factor) => size.zip(factor).map(|(size, factor)| size.saturating_mul(factor)),
            };
        }
        Ok(size)
    }

    pub(in crate::eval) fn is_listable(&mut self, set: &Value<'a>, span: Span) -> Eval<bool> {
        Ok(matches!(set, Value::Set(_)) || self.size_bound(set, span)?.is_some_and(|size| size <= LISTABLE))
    }

    /// Whether it is sure to be.
    pub(in crate::eval) fn is_infinite(&mut self, set: &Value<'a>, span: Span) -> Eval<bool> {
        fn has_no_filter(set: &Value) -> bool {
            let Value::Symbolic(set) = set else { return true };
            !matches!(set.form, SetForm::Inter | SetForm::Diff) && grow(|| set.parts.iter().all(has_no_filter))
        }
        Ok(self.size_bound(set, span)?.is_none() && has_no_filter(set))
    }

    /// Fails unless `count` things of about `bytes` each can be listed.
    pub(in crate::eval) fn room_for(
        &self,
        count: Option<u128>,
        bytes: u64,
        span: Span,
        what: impl Fn(&Self) -> String,
    ) -> Eval<()> {
        let Some(count) = count else { return fault(span, format!("{} cannot be listed: they never end", what(self))) };
        if count < SMALL || (count <= LARGEST && self.budget.reserve(count as u64 * bytes).is_ok()) {
            return Ok(());
        }
        let count = if count < u128::from(u64::MAX) { count.to_string() } else { "more than 10^19".to_owned() };
        let diagnostic = Diagnostic::error(span, format!("{} do not fit in memory: there are {count}", what(self)));
        Err(Box::new(Halt::new(Some(Limit::Memory), diagnostic)))
    }

    /// The members, in order.
    pub(in crate::eval) fn list(&mut self, value: &Value<'a>, span: Span) -> Eval<Rc<List<'a>>> {
        let value = self.force(value)?;
        let set = match &value {
            Value::Set(list) => return Ok(list.clone()),
            Value::Symbolic(set) => set,
            _ => return mistyped(span, "a set"),
        };
        if let Some(known) = set.listed.get() {
            return Ok(known.clone());
        }
        let bound = self.size_bound(&value, span)?;
        // About what each member takes.
        let bytes = if set.form == SetForm::Range { 24 } else { 100 };
        self.room_for(bound, bytes, span, |this| format!("the members of `{}`", this.brief(&value)))?;
        let mut members =
            if bound == Some(0) { Vec::new() } else { self.deeper(span, |this| this.enumerate(set, span))? };
        members.sort();
        members.dedup();
        Ok(set.listed.get_or_init(|| List::new(members)).clone())
    }

    fn enumerate(&mut self, set: &Symbolic<'a>, span: Span) -> Eval<Vec<Value<'a>>> {
        let parts = &set.parts[..];
        let mut members = Vec::new();
        match set.form {
            SetForm::Ints | SetForm::Processes => {}
            SetForm::Range => {
                let (low, high) = ends(set);
                members.extend((low..=high.unwrap_or(i64::MIN)).map(Value::Int));
            }
            SetForm::Sequences => members.push(Value::seq(Vec::new())),
            SetForm::Subsets => {
                let choices = self.list(&parts[0], span)?.items.iter().map(|m| vec![vec![], vec![m.clone()]]).collect();
                members.extend(self.combine(choices, span)?.into_iter().map(|row| Value::Set(List::new(row))));
            }
            SetForm::Maps => {
                let keys = self.list(&parts[0], span)?;
                let values = self.list(&parts[1], span)?;
                let entries = |key: &Value<'a>| {
                    values.items.iter().map(|value| vec![key.clone(), value.clone()]).chain([vec![]]).collect()
                };
                let rows = self.combine(keys.items.iter().map(entries).collect(), span)?;
                members.extend(rows.into_iter().map(|row| Map::from_row(&row)));
            }
            SetForm::Tuples => {
                members.extend(self.product(parts, span)?.into_iter().map(|row| Value::Tuple(List::new(row))))
            }
            SetForm::Dotted => members.extend(self.product(parts, span)?.into_iter().map(Value::dotted)),
            SetForm::Variant => {
                for row in self.product(&parts[1..], span)? {
                    let start = row.iter().try_fold(parts[0].clone(), |start, field| self.dot(start, field, span))?;
                    self.add_completions(&start, span, &mut members)?;
                }
            }
            SetForm::Completions => {
                parts.iter().try_for_each(|start| self.add_completions(start, span, &mut members))?
            }
            SetForm::Union => {
                for part in parts {
                    members.extend_from_slice(&self.list(part, span)?.items);
                }
            }
            SetForm::Inter | SetForm::Diff => members = self.filter(&parts[0], &parts[1], set.form, span)?,
        }
        Ok(members)
    }

    fn add_completions(&mut self, start: &Value<'a>, span: Span, members: &mut Vec<Value<'a>>) -> Eval<()> {
        match start {
            Value::Dot(dot) if dot.complete => members.push(start.clone()),
            Value::Dot(dot) => {
                members.extend(self.extensions(dot, span)?.iter().map(|(_, whole)| Value::Dot(whole.clone())))
            }
            _ => return mistyped(span, "a channel or a constructor"),
        }
        Ok(())
    }

    fn product(&mut self, sets: &[Value<'a>], span: Span) -> Eval<Vec<Vec<Value<'a>>>> {
        let mut choices = Vec::new();
        for set in sets {
            choices.push(self.list(set, span)?.items.iter().map(|member| vec![member.clone()]).collect());
        }
        self.combine(choices, span)
    }

    /// Every row made of one piece from each choice.
    fn combine(&mut self, choices: Vec<Vec<Vec<Value<'a>>>>, span: Span) -> Eval<Vec<Vec<Value<'a>>>> {
        let mut rows = vec![Vec::new()];
        for pieces in choices {
            for row in std::mem::take(&mut rows) {
                for piece in &pieces {
                    self.step(span)?;
                    rows.push([&row[..], piece].concat());
                }
            }
        }
        Ok(rows)
    }

    /// `value` is deep.
    pub(in crate::eval) fn member(&mut self, value: &Value<'a>, set: &Value<'a>, span: Span) -> Eval<bool> {
        match set {
            Value::Set(list) => Ok(list.contains(value)),
            Value::Symbolic(set) => self.deeper(span, |this| this.symbolic_member(value, set, span)),
            _ => mistyped(span, "a set"),
        }
    }

    fn symbolic_member(&mut self, value: &Value<'a>, set: &Symbolic<'a>, span: Span) -> Eval<bool> {
        let parts = &set.parts[..];
        Ok(match (set.form, value) {
            (SetForm::Ints | SetForm::Processes, _) => true,
            (SetForm::Range, &Value::Int(n)) => {
                let (low, high) = ends(set);
                low <= n && high.is_none_or(|high| n <= high)
            }
            _ if set.listed.get().is_some() => set.listed.get().is_some_and(|list| list.contains(value)),
            (SetForm::Sequences, Value::Seq(list)) => self.all_members(&list.items, parts, span)?,
            (SetForm::Maps, Value::Map(map)) => {
                self.all_members(&map.keys.items, &parts[..1], span)?
                    && self.all_members(&map.values.items, &parts[1..], span)?
            }
            (SetForm::Tuples, Value::Tuple(list)) | (SetForm::Dotted, Value::Dots(list)) => {
                list.items.len() == parts.len() && self.all_members(&list.items, parts, span)?
            }
            (SetForm::Subsets, _) => self.subset(value, &parts[0], span)?,
            (SetForm::Completions, Value::Dot(dot)) => {
                dot.complete
                    && parts.iter().any(|start| matches!(start, Value::Dot(start) if remainder(dot, start).is_some()))
            }
            (SetForm::Variant, Value::Dot(dot)) => {
                let given = dot.fields.get(..parts.len() - 1).unwrap_or(&[]);
                matches!(&parts[0], Value::Dot(head) if head.head == dot.head)
                    && dot.complete
                    && self.all_members(given, &parts[1..], span)?
            }
            (SetForm::Union, _) => {
                for part in parts {
                    if self.member(value, part, span)? {
                        return Ok(true);
                    }
                }
                false
            }
            (SetForm::Inter | SetForm::Diff, _) => {
                self.member(value, &parts[0], span)?
                    && self.member(value, &parts[1], span)? == (set.form == SetForm::Inter)
            }
            _ => false,
        })
    }

    /// The sets are used in turn, over and over.
    fn all_members(&mut self, values: &[Value<'a>], sets: &[Value<'a>], span: Span) -> Eval<bool> {
        for (value, set) in values.iter().zip(sets.iter().cycle()) {
            if !self.member(value, set, span)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(in crate::eval) fn subset(&mut self, small: &Value<'a>, large: &Value<'a>, span: Span) -> Eval<bool> {
        if let (Value::Set(a), Value::Set(b)) = (small, large) {
            return Ok(a.items.len() <= b.items.len() && a.items.iter().all(|member| b.contains(member)));
        }
        if let (Value::Symbolic(a), Value::Symbolic(b)) = (small, large) {
            match (a.form, b.form) {
                _ if small == large => return Ok(true),
                (_, SetForm::Ints | SetForm::Processes) => return Ok(true),
                (SetForm::Ints | SetForm::Range, SetForm::Range) => {
                    let (low, high) = ends(a);
                    let (least, most) = ends(b);
                    let high = high.unwrap_or(i64::MAX);
                    let most = most.unwrap_or(i64::MAX);
                    return Ok(high < low || (least <= low && high <= most));
                }
                (SetForm::Sequences, SetForm::Sequences) | (SetForm::Subsets, SetForm::Subsets) => {
                    return self.deeper(span, |this| this.subset(&a.parts[0], &b.parts[0], span));
                }
                _ => {}
            }
        }
        if self.is_infinite(small, span)? && self.size_bound(large, span)?.is_some() {
            return Ok(false);
        }
        let members = self.list(small, span)?;
        self.all_members(&members.items, std::slice::from_ref(large), span)
    }

    pub(in crate::eval) fn card(&mut self, set: &Value<'a>, span: Span) -> Eval<i64> {
        fn is_exact(set: &Value) -> bool {
            let Value::Symbolic(set) = set else { return true };
            matches!(set.form, SetForm::Range | SetForm::Subsets | SetForm::Maps | SetForm::Tuples | SetForm::Dotted)
                && grow(|| set.parts.iter().all(is_exact))
        }
        match self.size_bound(set, span)? {
            Some(size) if is_exact(set) && size <= i64::MAX as u128 => Ok(size as i64),
            _ => Ok(self.list(set, span)?.items.len() as i64),
        }
    }

    pub(in crate::eval) fn union(&mut self, sets: &[Value<'a>], span: Span) -> Eval<Value<'a>> {
        if let [only] = sets {
            return Ok(only.clone());
        }
        let mut members = Vec::new();
        for set in sets {
            if !self.is_listable(set, span)? {
                return Ok(Value::symbolic(SetForm::Union, sets.to_vec()));
            }
            members.extend_from_slice(&self.list(set, span)?.items);
        }
        Ok(Value::set(members))
    }

    pub(in crate::eval) fn union_of_two(&mut self, a: &Value<'a>, b: &Value<'a>, span: Span) -> Eval<Value<'a>> {
        match (a, b) {
            (Value::Set(a), Value::Set(b)) => Ok(Value::Set(List::new(merged(&a.items, &b.items)))),
            _ => self.union(&[a.clone(), b.clone()], span),
        }
    }

    pub(in crate::eval) fn inter(&mut self, a: &Value<'a>, b: &Value<'a>, span: Span) -> Eval<Value<'a>> {
        let size = |bound: Option<u128>| bound.unwrap_or(u128::MAX);
        let swap = size(self.size_bound(b, span)?) < size(self.size_bound(a, span)?);
        if swap { self.restrict(b, a, SetForm::Inter, span) } else { self.restrict(a, b, SetForm::Inter, span) }
    }

    /// `form` is `Inter` or `Diff`.
    pub(in crate::eval) fn restrict(
        &mut self,
        a: &Value<'a>,
        b: &Value<'a>,
        form: SetForm,
        span: Span,
    ) -> Eval<Value<'a>> {
        if !self.is_listable(a, span)? {
            return Ok(Value::symbolic(form, vec![a.clone(), b.clone()]));
        }
        Ok(Value::Set(List::new(self.filter(a, b, form, span)?)))
    }

    /// The members of `set` that are in `by` for `Inter`, and that are not for `Diff`.
    fn filter(&mut self, set: &Value<'a>, by: &Value<'a>, form: SetForm, span: Span) -> Eval<Vec<Value<'a>>> {
        let inside = form == SetForm::Inter;
        let mut kept = Vec::new();
        for member in &self.list(set, span)?.items {
            if self.member(member, by, span)? == inside {
                kept.push(member.clone());
            }
        }
        Ok(kept)
    }
}
