//! The built-in values and functions, other than those that make processes.

use crate::analysis::Builtin;
use crate::eval::values::seqs;
use crate::eval::values::value::{Callee, Env, InstanceId, List, Map, SetForm, Value};
use crate::eval::{Eval, Evaluator, Term, fault, mistyped};
use crate::source::Span;
use crate::syntax::E;
use std::collections::BTreeMap;
use std::rc::Rc;

/// The members of a relation, or the entries of a map.
pub type Pairs<'a> = Vec<(Value<'a>, Value<'a>)>;

/// Whether it is a function that needs all of its arguments at once, and so needs no thunks.
pub fn is_strict(builtin: Builtin) -> bool {
    use Builtin as B;
    matches!(builtin, B::Union | B::Inter | B::Diff | B::Member | B::Card | B::Empty | B::UnionAll | B::ToSet)
        || matches!(builtin, B::Elem | B::Length | B::Null | B::Head | B::Tail)
}

impl<'a> Evaluator<'a> {
    pub(in crate::eval) fn builtin_value(&mut self, builtin: Builtin, name: E<'a>, env: Env<'a>) -> Eval<Value<'a>> {
        Ok(match builtin {
            Builtin::Bools => Value::set(vec![Value::False, Value::True]),
            Builtin::Chars => Value::set((0..=u8::MAX).map(Value::char).collect()),
            Builtin::Ints => Value::symbolic(SetForm::Ints, Vec::new()),
            Builtin::Procs => Value::symbolic(SetForm::Processes, Vec::new()),
            Builtin::Events => match self.dots.all_events.clone() {
                Some(known) => known,
                None => {
                    let mut channels = Vec::new();
                    self.channels(self.script.decls, InstanceId::SCRIPT, &mut channels)?;
                    let all = Value::symbolic(SetForm::Completions, channels.into_iter().map(Value::Dot).collect());
                    self.dots.all_events.insert(all).clone()
                }
            },
            Builtin::EmptyMap => Map::from_row(&[]),
            Builtin::Div => Value::process(Term::DIV),
            _ => Value::function(Callee::Builtin(builtin, name), env, Vec::new(), 0),
        })
    }

    pub(in crate::eval) fn builtin(
        &mut self,
        builtin: Builtin,
        name: E<'a>,
        arguments: &[Value<'a>],
        env: &Env<'a>,
        span: Span,
    ) -> Eval<Value<'a>> {
        use Builtin as B;
        // Only the value that goes into a map may stay unevaluated.
        let strict = if builtin == B::MapUpdate { 2 } else { usize::MAX };
        let mut forced = smallvec::SmallVec::<[_; 4]>::new();
        for (at, argument) in arguments.iter().enumerate() {
            forced.push(if at < strict { self.force(argument)? } else { argument.clone() });
        }
        let result = match (builtin, &forced[..]) {
            (_, [only]) if is_strict(builtin) => self.of_one(builtin, only, span)?,
            (_, [first, second]) if is_strict(builtin) => self.of_two(builtin, first, second, span)?,
            (B::InterAll, [sets]) => match self.list(sets, span)?.items.split_first() {
                Some((first, rest)) => rest.iter().try_fold(first.clone(), |a, b| self.inter(&a, b, span))?,
                None => Value::set(Vec::new()),
            },
            (B::Subsets, parts) => Value::symbolic(SetForm::Subsets, parts.to_vec()),
            (B::Sequences, parts) => Value::symbolic(SetForm::Sequences, parts.to_vec()),
            (B::Maps, parts) => Value::symbolic(SetForm::Maps, parts.to_vec()),
            (B::ToSeq, [set]) => match set {
                Value::Symbolic(range) if range.form == SetForm::Range => {
                    let end = |at| if let Some(&Value::Int(n)) = range.parts.get(at) { n } else { i64::MAX };
                    seqs::count(end(0), end(1), Value::seq(Vec::new()), span)
                }
                _ => {
                    let members = Value::Seq(self.list(set, span)?);
                    self.ordered(name, &members);
                    members
                }
            },
            (B::Concat, [seqs]) => self.flatten(seqs, span)?,
            (B::Error, [text]) => {
                let text = self.spine(text, span).and_then(|items| self.deep_all(&items, span))?;
                let bytes: Vec<_> = text.iter().filter_map(Value::byte).collect();
                return fault(span, format!("the script reports an error: {}", String::from_utf8_lossy(&bytes)));
            }
            (B::Show, [value]) => {
                let value = self.deep(value, span)?;
                self.ordered(name, &value);
                let text = self.text_of(&value, span)?;
                self.claim_memory(text.len() * size_of::<Value>(), span)?;
                Value::seq(text.bytes().map(Value::char).collect())
            }
            (B::Extensions, [Value::Dot(start)]) => {
                Value::set(self.extensions(start, span)?.iter().map(|(added, _)| added.clone()).collect())
            }
            (B::Productions, starts) => Value::symbolic(SetForm::Completions, starts.to_vec()),
            (B::MapFromList, [seq]) => {
                let pairs = self.spine(seq, span).and_then(|items| self.pairs(&items, span))?;
                self.map_of(pairs, span)?
            }
            (B::MapToList, [whole @ Value::Map(map)]) => {
                self.ordered(name, whole);
                Value::seq(map.pairs().map(|(key, value)| Value::pair(key, value)).collect())
            }
            (B::MapUpdateMultiple, [Value::Map(map), seq]) => {
                let updates = self.spine(seq, span).and_then(|items| self.pairs(&items, span))?;
                self.map_of(map.pairs().chain(updates.into_iter().rev()).collect(), span)?
            }
            (B::MapLookup, [Value::Map(map), key]) => {
                self.deep(key, span).and_then(|key| self.map_lookup(map, &key, span))?
            }
            (B::MapMember, [Value::Map(map), key]) => Value::bool(map.keys.contains(&self.deep(key, span)?)),
            (B::MapDelete, [Value::Map(map), key]) => map.without(&self.deep(key, span)?, &mut self.tuples),
            (B::MapUpdate, [Value::Map(map), key, value]) => {
                let key = self.deep(key, span)?;
                self.map_update(map, &key, value.clone())
            }
            (B::Transpose, [relation]) => Value::Set(self.transposed(relation, span)?),
            (B::RelationalImage, [relation, from]) => {
                self.list(relation, span).and_then(|pairs| self.image(&pairs, from, span))?
            }
            (B::RelationalInverseImage, [relation, to]) => {
                self.transposed(relation, span).and_then(|pairs| self.image(&pairs, to, span))?
            }
            (B::MTransClose, [relation, wanted]) => {
                let relation = self.list(relation, span)?;
                self.ordered(name, &Value::Set(relation.clone()));
                let pairs = self.pairs(&relation.items, span)?;
                Value::set(self.deep(wanted, span).and_then(|wanted| self.representatives(&pairs, &wanted, span))?)
            }
            _ => Value::process(self.builtin_process(builtin, name, &forced, env, span)?),
        };
        self.forced(result)
    }

    /// A strict function of one argument, which is in its outermost form.
    pub(in crate::eval) fn of_one(&mut self, builtin: Builtin, only: &Value<'a>, span: Span) -> Eval<Value<'a>> {
        use Builtin as B;
        Ok(match builtin {
            B::UnionAll => self.list(only, span).and_then(|sets| self.union(&sets.items, span))?,
            B::ToSet => Value::set(self.spine(only, span).and_then(|items| self.deep_all(&items, span))?),
            B::Card => Value::Int(self.card(only, span).map(|count| self.beyond_fdr.computed(count, span))?),
            B::Empty => Value::bool(!self.is_infinite(only, span)? && self.card(only, span)? == 0),
            B::Length => Value::Int(self.length(only, span)?),
            B::Null => Value::bool(seqs::Cursor::new(only.clone()).next(self, span)?.is_none()),
            B::Head | B::Tail => {
                let mut cursor = seqs::Cursor::new(only.clone());
                let Some(head) = cursor.next(self, span)? else {
                    return fault(span, format!("`{}` of an empty sequence", builtin.name()));
                };
                self.forced(if builtin == B::Head { head } else { cursor.rest() })?
            }
            _ => return mistyped(span, "a function of one argument"),
        })
    }

    /// The same, of two.
    pub(in crate::eval) fn of_two(
        &mut self,
        builtin: Builtin,
        a: &Value<'a>,
        b: &Value<'a>,
        span: Span,
    ) -> Eval<Value<'a>> {
        match builtin {
            Builtin::Union => self.union_of_two(a, b, span),
            Builtin::Inter => self.inter(a, b, span),
            Builtin::Diff => self.restrict(a, b, SetForm::Diff, span),
            Builtin::Member => self.deep(a, span).and_then(|value| self.member(&value, b, span)).map(Value::bool),
            Builtin::Elem => self.elem(a, b, span).map(Value::bool),
            _ => mistyped(span, "a function of two arguments"),
        }
    }

    pub(in crate::eval) fn pairs(&mut self, tuples: &[Value<'a>], span: Span) -> Eval<Pairs<'a>> {
        let pair = |tuple| match self.force(tuple)? {
            Value::Tuple(list) if list.items.len() == 2 => Ok((list.items[0].clone(), list.items[1].clone())),
            _ => mistyped(span, "given pairs"),
        };
        tuples.iter().map(pair).collect()
    }

    /// A set of pairs is sorted by their first parts, so it is its own index.
    fn image(&mut self, relation: &List<'a>, from: &Value<'a>, span: Span) -> Eval<Value<'a>> {
        let from = self.deep(from, span)?;
        let part = |pair: &Value<'a>, at: usize| {
            if let Value::Tuple(pair) = pair { pair.items.get(at).cloned() } else { None }
        };
        let start = relation.items.partition_point(|pair| part(pair, 0).is_some_and(|first| first < from));
        let pairs = relation.items[start..].iter().take_while(|pair| part(pair, 0).is_some_and(|first| first == from));
        Ok(Value::set(pairs.filter_map(|pair| part(pair, 1)).collect()))
    }

    /// The last few are remembered, since an inverse image is applied once and called many times.
    fn transposed(&mut self, relation: &Value<'a>, span: Span) -> Eval<Rc<List<'a>>> {
        const REMEMBERED: usize = 16;
        let relation = self.list(relation, span)?;
        if let Some((_, known)) = self.transposes.iter().find(|known| Rc::ptr_eq(&known.0, &relation)) {
            return Ok(known.clone());
        }
        let mut pairs: Vec<_> =
            self.pairs(&relation.items, span)?.into_iter().map(|(a, b)| Value::pair(b, a)).collect();
        pairs.sort();
        self.transposes.truncate(REMEMBERED);
        self.transposes.insert(0, (relation, List::new(pairs)));
        Ok(self.transposes[0].1.clone())
    }

    /// Pairs each member of `wanted` with the least one that the relation joins it to, unless that is itself.
    fn representatives(&mut self, pairs: &Pairs<'a>, wanted: &Value<'a>, span: Span) -> Eval<Vec<Value<'a>>> {
        let mut values: Vec<_> = pairs.iter().flat_map(|(a, b)| [a, b]).collect();
        values.sort();
        values.dedup();
        let mut classes = petgraph::unionfind::UnionFind::<usize>::new(values.len());
        for (a, b) in pairs {
            classes.union(values.partition_point(|v| *v < a), values.partition_point(|v| *v < b));
        }
        let mut least = BTreeMap::new();
        let mut found = Vec::new();
        for (at, &value) in values.iter().enumerate() {
            if self.member(value, wanted, span)? {
                let first = *least.entry(classes.find(at)).or_insert(at);
                if first != at {
                    found.push(Value::pair(values[first].clone(), value.clone()));
                }
            }
        }
        Ok(found)
    }
}
