//! Which channels the events of an expression lie on, without evaluating it.

use super::channels::{May, Must};
use crate::analysis::core::{Core, Question};
use crate::analysis::{BindingId, Builtin, Meaning, Names};
use crate::syntax::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;

/// A channel that is handed on through more calls than this could be any, which keeps the analysis linear.
const MAX_HANDINGS: usize = 24;

/// What has been worked out for each name.
#[derive(Debug, Default)]
pub struct Known {
    parameters: FxHashMap<BindingId, May>,
    /// The modules that have instances, or need them. Each has its own copy of their channels.
    copied: FxHashSet<BindingId>,
    may: RefCell<FxHashMap<BindingId, May>>,
    must: RefCell<FxHashMap<BindingId, Must>>,
}

impl Known {
    /// It knows nothing of parameters.
    pub fn new(names: &Names) -> Self {
        let module = |binding: &crate::analysis::Binding| match binding.meaning {
            Meaning::Defined(&Decl { kind: DeclKind::Instance(_, module, _), .. }) => names.target(module),
            Meaning::Defined(&Decl { kind: DeclKind::Module(module @ Module { parameters: [_, ..], .. }), .. }) => {
                names.target(module.name)
            }
            _ => None,
        };
        Self {
            copied: names.bindings.iter().filter_map(module).map(|id| names.original(id)).collect(),
            ..Self::default()
        }
    }

    /// Finds the channels that each parameter of a process or a module may lie on, from its arguments.
    pub fn following_arguments(names: &Names, core: &Core) -> Self {
        let mut known = Self::new(names);
        let mut open: Vec<_> = core.arguments.iter().collect();
        let mut found: FxHashMap<_, _> = open.iter().map(|&(&parameter, _)| (parameter, May::None)).collect();
        for _ in 0..MAX_HANDINGS {
            known.assume(found.clone());
            let events = Events { names, core, known: &known };
            let mut has_grown = false;
            open.retain(|&(&parameter, arguments)| {
                let channels = found.entry(parameter).or_default();
                let joined = channels.or(&events.may_any(arguments));
                has_grown |= std::mem::replace(channels, joined) != *channels;
                *channels != May::Any
            });
            if !has_grown {
                // Only a definition that nothing uses has a parameter on no channel, and a user may give it any event.
                found.retain(|_, channels| matches!(channels, May::These(_)));
                known.assume(found);
                return known;
            }
        }
        known.assume(FxHashMap::default());
        known
    }

    fn assume(&mut self, parameters: FxHashMap<BindingId, May>) {
        self.parameters = parameters;
        self.may.get_mut().clear();
    }

    pub fn follows_arguments(&self) -> bool {
        !self.parameters.is_empty()
    }
}

/// Answers questions about the events of one script.
#[derive(Clone, Copy)]
pub struct Events<'s, 'a> {
    pub names: &'s Names<'a>,
    pub core: &'s Core<'a>,
    pub known: &'s Known,
}

impl<'a> Events<'_, 'a> {
    /// Every channel that an event, a partial event or a collection of them may lie on.
    pub fn may(&self, expr: E<'a>) -> May {
        match expr.kind {
            Kind::Binary(Binary::Dot, head, _) => self.may(head),
            Kind::Listed(_, items, _) => self.may_any(items),
            Kind::If(_, yes, no) => self.may_any(&[yes, no]),
            Kind::Let(_, body) => self.may(body),
            Kind::Apply(function, arguments) => match (self.names.builtin(function), arguments) {
                (
                    Some(Builtin::Union | Builtin::UnionAll | Builtin::Productions | Builtin::ToSet | Builtin::ToSeq),
                    _,
                ) => self.may_any(arguments),
                (Some(Builtin::Inter), [left, right]) => self.may(left).and(&self.may(right)),
                (Some(Builtin::Diff), [left, right]) => self.may(left).without(&self.must(right)),
                _ => self.may(function),
            },
            _ => self.names.target(expr).map_or(May::Any, |id| self.named(id)),
        }
    }

    pub fn may_any(&self, parts: &[E<'a>]) -> May {
        parts.iter().fold(May::None, |all, part| all.or(&self.may(part)))
    }

    /// As `may`, of a name.
    pub fn named(&self, id: BindingId) -> May {
        let id = self.names.original(id);
        remembered(&self.known.may, id, May::Any, || match self.names.get(id).meaning {
            Meaning::Channel { .. } => May::of([id]),
            Meaning::Variable => match self.core.generators.get(&id) {
                Some(source) => self.may(source),
                None => self.known.parameters.get(&id).cloned().unwrap_or(May::Any),
            },
            Meaning::Defined(&Decl { kind: DeclKind::Value(Expr { kind: Kind::Name(_), .. }, body), .. }) => {
                self.may(body)
            }
            Meaning::Defined(&Decl { kind: DeclKind::Function(clauses), .. }) => {
                clauses.iter().fold(May::None, |all, clause| all.or(&self.may(clause.body)))
            }
            _ => May::Any,
        })
    }

    pub fn must(&self, set: E<'a>) -> Must {
        match set.kind {
            Kind::Listed(_, items, []) => Must::of(items.iter().filter_map(|item| self.whole_channel(item))),
            Kind::Listed(_, items, &[Stmt::Generator(variable, values)]) => {
                Must::of(items.iter().filter_map(|item| self.spelled_channel(item, variable, values)))
            }
            Kind::Apply(function, &[left, right]) if self.names.builtin(function) == Some(Builtin::Union) => {
                self.must(left).or(&self.must(right))
            }
            _ => {
                let Some(id) = self.names.target(set).map(|id| self.names.original(id)) else { return Must::default() };
                remembered(&self.known.must, id, Must::default(), || match self.names.get(id).meaning {
                    Meaning::Builtin(Builtin::Events) => Must::EVERYTHING,
                    Meaning::Defined(&Decl {
                        kind: DeclKind::Value(Expr { kind: Kind::Name(_), .. }, body), ..
                    }) => self.must(body),
                    _ => Must::default(),
                })
            }
        }
    }

    /// The channel that `name` names, unless there may be copies of it.
    pub fn whole_channel(&self, name: E<'a>) -> Option<BindingId> {
        let id = self.names.target(name)?;
        (matches!(self.names.get(id).meaning, Meaning::Channel { .. }) && !self.is_copied(id)).then_some(id)
    }

    /// The channel `c` of `{c.x | x <- T}`, if it is declared `channel c : T`.
    fn spelled_channel(&self, item: E<'a>, variable: E<'a>, values: E<'a>) -> Option<BindingId> {
        let Kind::Binary(Binary::Dot, head, field) = item.kind else { return None };
        let channel = self.whole_channel(head)?;
        let bound = self.names.target(variable).filter(|_| !self.names.is_constant(variable))?;
        (self.names.target(field) == Some(bound) && self.is_same_set(self.fields(channel)?, values)).then_some(channel)
    }

    fn fields(&self, channel: BindingId) -> Option<E<'a>> {
        if let Meaning::Channel { fields } = self.names.get(channel).meaning { fields } else { None }
    }

    /// Whether two expressions for a type are plainly the same.
    fn is_same_set(&self, left: E<'a>, right: E<'a>) -> bool {
        match (left.kind, right.kind) {
            _ if left.id == right.id => true,
            (Kind::Int(left), Kind::Int(right)) => left == right,
            (Kind::Name(_), Kind::Name(_)) => {
                self.names.target(left).is_some_and(|id| self.names.target(right) == Some(id))
            }
            (Kind::Range(_, low, Some(high), []), Kind::Range(_, from, Some(to), [])) => {
                self.is_same_set(low, from) && self.is_same_set(high, to)
            }
            _ => false,
        }
    }

    /// Whether each of two channels is whole, and has the events of the other.
    fn are_alike(&self, left: E<'a>, right: E<'a>) -> bool {
        let (Some(left), Some(right)) = (self.whole_channel(left), self.whole_channel(right)) else { return false };
        match (self.fields(left), self.fields(right)) {
            (Some(left), Some(right)) => self.is_same_set(left, right),
            (left, right) => left.is_none() && right.is_none(),
        }
    }

    /// Whether a name is declared in a module that has instances.
    pub fn is_copied(&self, id: BindingId) -> bool {
        let mut modules = std::iter::successors(self.names.get(id).module, |&inner| self.names.get(inner).module);
        modules.any(|module| self.known.copied.contains(&module))
    }

    /// The channels that a test may be about.
    pub fn asked(&self, question: Question<'a>) -> May {
        self.may_any(&self.core.subjects(question))
    }

    /// The channels on which the left operand of a parallel may have a peer, and those for the right.
    pub fn peers(&self, op: &Op<'a>) -> [May; 2] {
        match *op {
            Op::Sharing(events) | Op::Alphabet(events) => [self.may(events), self.may(events)],
            Op::Alphabets(left, right) => [self.may(right), self.may(left)],
            Op::Link(mapping) => self.sides(mapping),
            _ => Default::default(),
        }
    }

    /// As `peers`, for certain. An operand of a replicated parallel may be alone.
    pub fn sure_peers(&self, op: &Op<'a>) -> [Must; 2] {
        match *op {
            Op::Sharing(events) => [self.must(events), self.must(events)],
            Op::Alphabets(left, right) => [self.must(right), self.must(left)],
            Op::Link(mapping) => self.whole_sides(mapping),
            _ => Default::default(),
        }
    }

    /// The channels on the left of some pairs, and those on the right.
    pub fn sides(&self, mapping: EventPairs<'a>) -> [May; 2] {
        mapping.pairs.iter().fold(Default::default(), |[lefts, rights]: [May; 2], &(left, right)| {
            [lefts.or(&self.may(left)), rights.or(&self.may(right))]
        })
    }

    /// As `sides`, for certain.
    pub fn whole_sides(&self, mapping: EventPairs<'a>) -> [Must; 2] {
        let pairs = || mapping.pairs.iter().filter(|_| mapping.stmts.is_empty());
        // A right side is completed only with the fields of the left, which may be fewer than its own.
        let same = pairs().filter(|(left, right)| self.are_alike(left, right));
        [pairs().map(|pair| pair.0).collect::<Vec<_>>(), same.map(|pair| pair.1).collect()]
            .map(|side| Must::of(side.into_iter().filter_map(|event| self.whole_channel(event))))
    }

    /// What a renaming makes of events on `channels`.
    pub fn image(&self, mapping: EventPairs<'a>, channels: &May) -> May {
        let [gone, _] = self.whole_sides(mapping);
        let moved = mapping.pairs.iter().filter(|(old, _)| self.may(old).meets(channels));
        moved.fold(channels.without(&gone), |all, (_, new)| all.or(&self.may(new)))
    }

    /// The channels of the events that a renaming may turn into events on `channels`.
    pub fn preimage(&self, mapping: EventPairs<'a>, channels: &May) -> May {
        let [gone, _] = self.whole_sides(mapping);
        let moved = mapping.pairs.iter().filter(|(_, new)| self.may(new).meets(channels));
        moved.fold(channels.without(&gone), |all, (old, _)| all.or(&self.may(old)))
    }
}

/// `unknown` stands while a definition is read, and answers for it if it is recursive.
fn remembered<T: Clone>(
    known: &RefCell<FxHashMap<BindingId, T>>,
    id: BindingId,
    unknown: T,
    work: impl FnOnce() -> T,
) -> T {
    if let Some(known) = known.borrow().get(&id) {
        return known.clone();
    }
    known.borrow_mut().insert(id, unknown.clone());
    let found = if crate::limits::stack::remaining() < 1 << 20 { unknown } else { work() };
    known.borrow_mut().insert(id, found.clone());
    found
}
