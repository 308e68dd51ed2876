//! Which channels the events of an expression can lie on, without evaluating it.

use crate::analysis::{BindingId, Builtin, Meaning, Names};
use crate::syntax::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cell::RefCell;
use std::rc::Rc;

/// A larger alphabet counts as `Any`, which keeps the analysis linear in the size of the script.
const MAX_CHANNELS: usize = 48;

/// The channels of all of a module's instances count as one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Channels {
    #[default]
    None,
    /// Sorted, and not empty.
    These(Rc<[BindingId]>),
    Any,
}

impl Channels {
    pub fn of(mut ids: Vec<BindingId>) -> Self {
        ids.sort_unstable();
        ids.dedup();
        if ids.is_empty() { Self::None } else { Self::These(ids.into()) }
    }

    /// As `or`, but with no limit on their number.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut ids = Vec::new();
        for part in parts {
            match part {
                Self::None => {}
                Self::These(more) => ids.extend_from_slice(&more),
                Self::Any => return part,
            }
        }
        Self::of(ids)
    }

    pub fn is_none(&self) -> bool {
        *self == Self::None
    }

    pub fn has(&self, id: BindingId) -> bool {
        match self {
            Self::None => false,
            Self::These(ids) => ids.binary_search(&id).is_ok(),
            Self::Any => true,
        }
    }

    #[inline]
    pub fn or(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::None, _) | (_, Self::Any) => other.clone(),
            (Self::These(ids), Self::These(more)) => Self::joining(ids, more),
            _ => self.clone(),
        }
    }

    fn joining(ids: &Rc<[BindingId]>, more: &Rc<[BindingId]>) -> Self {
        if Rc::ptr_eq(ids, more) || more.iter().all(|id| ids.binary_search(id).is_ok()) {
            return Self::These(ids.clone());
        }
        let mut all = SmallVec::<[_; 16]>::from_slice(ids);
        all.extend_from_slice(more);
        all.sort_unstable();
        all.dedup();
        match all.len() {
            count if count > MAX_CHANNELS => Self::Any,
            count if count == more.len() => Self::These(more.clone()),
            _ => Self::These(all[..].into()),
        }
    }

    pub fn and(&self, other: &Self) -> Self {
        match self {
            Self::None => Self::None,
            Self::These(ids) => Self::of(ids.iter().copied().filter(|&id| other.has(id)).collect()),
            Self::Any => other.clone(),
        }
    }

    pub fn meets(&self, other: &Self) -> bool {
        match self {
            Self::None => false,
            Self::These(ids) => ids.iter().any(|&id| other.has(id)),
            Self::Any => !other.is_none(),
        }
    }

    /// All of the difference, and perhaps more.
    pub fn without(&self, other: &Self) -> Self {
        match (self, other) {
            (_, Self::Any) => Self::None,
            (Self::These(ids), Self::These(_)) if self.meets(other) => {
                Self::of(ids.iter().copied().filter(|&id| !other.has(id)).collect())
            }
            _ => self.clone(),
        }
    }
}

pub struct Events<'s, 'a> {
    names: &'s Names<'a>,
    /// What each variable of a simple generator ranges over.
    sources: FxHashMap<BindingId, E<'a>>,
    parameters: FxHashMap<BindingId, Channels>,
    known: RefCell<FxHashMap<(BindingId, bool), Channels>>,
}

impl<'s, 'a> Events<'s, 'a> {
    pub fn new(names: &'s Names<'a>, sources: FxHashMap<BindingId, E<'a>>) -> Self {
        Self { names, sources, parameters: FxHashMap::default(), known: RefCell::default() }
    }

    /// From now on each of these variables lies on these channels.
    pub fn assume(&mut self, parameters: FxHashMap<BindingId, Channels>) {
        self.parameters = parameters;
        self.known.get_mut().clear();
    }

    /// What a variable of a simple generator ranges over.
    pub fn source(&self, variable: BindingId) -> Option<E<'a>> {
        self.sources.get(&variable).copied()
    }

    /// Every channel that an event, a partial event or a collection of them may lie on.
    pub fn may(&self, expr: E<'a>) -> Channels {
        let any_of = |parts: &[E<'a>]| parts.iter().fold(Channels::None, |all, part| all.or(&self.may(part)));
        match expr.kind {
            Kind::Binary(Binary::Dot, head, _) => self.may(head),
            Kind::Listed(_, items, _) => any_of(items),
            Kind::If(_, yes, no) => any_of(&[yes, no]),
            Kind::Let(_, body) => self.may(body),
            Kind::Apply(function, arguments) => match (self.names.builtin(function), arguments) {
                (
                    Some(Builtin::Union | Builtin::UnionAll | Builtin::Productions | Builtin::ToSet | Builtin::ToSeq),
                    _,
                ) => any_of(arguments),
                (Some(Builtin::Inter), [left, right]) => self.may(left).and(&self.may(right)),
                (Some(Builtin::Diff), [left, right]) => self.may(left).without(&self.must(right)),
                _ => self.may(function),
            },
            _ => self.remembered(expr, true, |id, meaning| match meaning {
                Meaning::Channel { .. } => Channels::of(vec![id]),
                Meaning::Variable => match self.source(id) {
                    Some(source) => self.may(source),
                    None => self.parameters.get(&id).cloned().unwrap_or(Channels::Any),
                },
                Meaning::Defined(&Decl { kind: DeclKind::Value(Expr { kind: Kind::Name(_), .. }, body), .. }) => {
                    self.may(body)
                }
                Meaning::Defined(&Decl { kind: DeclKind::Function(clauses), .. }) => {
                    any_of(&clauses.iter().map(|clause| clause.body).collect::<Vec<_>>())
                }
                _ => Channels::Any,
            }),
        }
    }

    /// As `may`, of the event that a top-level name stands for.
    pub fn named(&self, id: BindingId) -> Channels {
        match self.names.get(id).meaning {
            Meaning::Channel { .. } => Channels::of(vec![id]),
            Meaning::Defined(&Decl { kind: DeclKind::Value(Expr { kind: Kind::Name(_), .. }, body), .. }) => {
                self.may(body)
            }
            _ => Channels::Any,
        }
    }

    /// Channels all of whose events are certainly in a set.
    pub fn must(&self, set: E<'a>) -> Channels {
        // `Any` would claim too much here, so a union that is too large claims nothing.
        let both = |a: Channels, b: Channels| match a.or(&b) {
            Channels::Any if a != Channels::Any && b != Channels::Any => a,
            all => all,
        };
        match set.kind {
            Kind::Listed(_, items, []) => {
                Channels::of(items.iter().filter_map(|item| self.whole_channel(item)).collect())
            }
            Kind::Apply(function, &[left, right]) if self.names.builtin(function) == Some(Builtin::Union) => {
                both(self.must(left), self.must(right))
            }
            _ => self.remembered(set, false, |_, meaning| match meaning {
                Meaning::Builtin(Builtin::Events) => Channels::Any,
                Meaning::Defined(&Decl { kind: DeclKind::Value(Expr { kind: Kind::Name(_), .. }, body), .. }) => {
                    self.must(body)
                }
                _ => Channels::None,
            }),
        }
    }

    /// The channel that `name` names, unless it is one of a module's, of which there may be copies.
    pub fn whole_channel(&self, name: E<'a>) -> Option<BindingId> {
        let id = self.names.target(name)?;
        let binding = self.names.get(id);
        (matches!(binding.meaning, Meaning::Channel { .. }) && binding.module.is_none()).then_some(id)
    }

    fn remembered(&self, name: E<'a>, may: bool, work: impl FnOnce(BindingId, Meaning<'a>) -> Channels) -> Channels {
        let unknown = if may { Channels::Any } else { Channels::None };
        let Some(id) = self.names.target(name).map(|id| self.names.original(id)) else { return unknown };
        if let Some(known) = self.known.borrow().get(&(id, may)) {
            return known.clone();
        }
        // This stands while the definition is read, and answers for it if it is recursive.
        self.known.borrow_mut().insert((id, may), unknown.clone());
        let found = if crate::stack::remaining() < 1 << 20 { unknown } else { work(id, self.names.get(id).meaning) };
        self.known.borrow_mut().insert((id, may), found.clone());
        found
    }

    /// The channels on which the left operand of a parallel may have a peer, and those for the right.
    pub fn peers(&self, op: &Op<'a>) -> (Channels, Channels) {
        match *op {
            Op::Sharing(events) | Op::Alphabet(events) => (self.may(events), self.may(events)),
            Op::Alphabets(left, right) => (self.may(right), self.may(left)),
            Op::Link(mapping) => self.sides(mapping),
            _ => Default::default(),
        }
    }

    /// The channels on the left of some pairs, and those on the right.
    pub fn sides(&self, mapping: EventPairs<'a>) -> (Channels, Channels) {
        mapping.pairs.iter().fold(Default::default(), |(lefts, rights): (Channels, Channels), &(left, right)| {
            (lefts.or(&self.may(left)), rights.or(&self.may(right)))
        })
    }
}
