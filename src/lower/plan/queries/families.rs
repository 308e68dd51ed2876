//! The sets that one written test can be about. If they are few and the top level can list them, each gets a name.

use super::menus::Menus;
use crate::analysis::flow::May;
use crate::analysis::{BindingId, Builtin, Meaning};
use crate::lower::output::{Builder, is_global};
use crate::lower::plan::starts::Start;
use crate::lower::plan::survey::Survey;
use crate::syntax::*;

/// A family may have this many members for each event, and this many more.
const MAX_MEMBERS: usize = 8;
/// A set that is handed on through more parameters than this counts as unknown.
const MAX_DEPTH: usize = 8;
/// So does that of a menu with more calls than this, which may be a recursion.
const MAX_CALLS: usize = 256;

/// Sets of events. Every expression in it means the same at the top level.
#[derive(Clone)]
pub enum Family<'a> {
    /// This one set.
    Set(E<'a>),
    /// `{| it |}` alone.
    Productions(E<'a>),
    /// Each single event that starts so, or else that lies on these channels.
    Singles(Option<Start<'a>>, May),
    /// `{| start.x.y |}`, for all values of so many fields.
    Prefixes(E<'a>, usize),
    /// The members of all of these.
    Either(Vec<Family<'a>>),
    /// Each union of one member of each of these.
    Unions(Vec<Family<'a>>),
}

impl<'a> Family<'a> {
    /// With n events it has at most `factor * n^degree` members.
    fn size(&self) -> (usize, usize) {
        match self {
            Self::Set(_) | Self::Productions(_) => (1, 0),
            Self::Singles(..) | Self::Prefixes(..) => (1, 1),
            // Sets that are written out cost no more than their text.
            Self::Either(parts) if parts.len() > 2 && parts.iter().all(|part| part.size() == (1, 0)) => (1, 1),
            Self::Either(parts) => parts.iter().map(Self::size).fold((0, 0), |all, it| (all.0 + it.0, all.1.max(it.1))),
            Self::Unions(parts) => parts
                .iter()
                .map(Self::size)
                .fold((1, 0), |all, it| (all.0.saturating_mul(it.0).min(1 << 16), all.1 + it.1)),
        }
    }
}

/// Reads the set of one test.
pub struct Finder<'r, 's, 'a> {
    b: &'r Builder<'a>,
    pub survey: &'r Survey<'s, 'a>,
    menus: &'r Menus<'a>,
    /// The parameters whose arguments are being read.
    following: Vec<BindingId>,
    calls_left: usize,
}

impl<'r, 's, 'a> Finder<'r, 's, 'a> {
    pub fn new(b: &'r Builder<'a>, survey: &'r Survey<'s, 'a>, menus: &'r Menus<'a>) -> Self {
        Self { b, survey, menus, following: Vec::new(), calls_left: MAX_CALLS }
    }

    /// Every value that `set` may have, and perhaps others. `None` unless their number is linear in that of the events.
    pub fn family(&mut self, set: E<'a>) -> Option<Family<'a>> {
        let family = self.set(set)?;
        let (factor, degree) = family.size();
        (factor <= MAX_MEMBERS && degree <= 1).then_some(family)
    }

    pub fn has_one_at_most(&mut self, set: E<'a>) -> bool {
        crate::limits::stack::grow(|| match set.kind {
            Kind::Listed(Shape::Set, items, stmts) => {
                items.len() <= 1 && stmts.iter().all(|stmt| matches!(stmt, Stmt::Filter(_)))
            }
            Kind::If(_, yes, no) => self.has_one_at_most(yes) && self.has_one_at_most(no),
            Kind::Let(_, body) => self.has_one_at_most(body),
            _ => self.results(set).is_some_and(|sets| sets.into_iter().all(|set| self.has_one_at_most(set))),
        })
    }

    /// What a call in a menu can give.
    fn results(&mut self, set: E<'a>) -> Option<Vec<E<'a>>> {
        let results = self.menus.results(set)?;
        self.calls_left = self.calls_left.checked_sub(1)?;
        Some(results.collect())
    }

    fn is_global(&self, expr: E<'a>) -> bool {
        is_global(self.survey.script, self.survey.events, expr)
    }

    fn set(&mut self, set: E<'a>) -> Option<Family<'a>> {
        if let Some(set) = self.menus.global(self.b, self.survey, set) {
            return Some(Family::Set(set));
        }
        let parts = crate::limits::stack::grow(|| match set.kind {
            Kind::If(_, yes, no) => Some(vec![Family::Either(vec![self.set(yes)?, self.set(no)?])]),
            Kind::Listed(Shape::Set, events, []) => Some(events.iter().map(|event| self.event(event)).collect()),
            Kind::Listed(Shape::Productions, items, []) => items.iter().map(|item| self.productions(item)).collect(),
            Kind::Apply(function, &[left, right]) if self.is_union(function) => {
                Some(vec![self.set(left)?, self.set(right)?])
            }
            Kind::Let(_, body) => Some(vec![self.set(body)?]),
            _ => match self.results(set) {
                Some(sets) => Some(vec![Family::Either(sets.iter().map(|set| self.set(set)).collect::<Option<_>>()?)]),
                None => Some(vec![self.arguments(set, Self::set)?]),
            },
        })?;
        Some(<[_; 1]>::try_from(parts).map_or_else(Family::Unions, |[only]| only))
    }

    /// The set of a menu is generated, and so its `union` has no binding.
    fn is_union(&self, function: E<'a>) -> bool {
        match self.survey.script.names.meaning(function) {
            Some(meaning) => matches!(meaning, Meaning::Builtin(Builtin::Union)),
            None => function.name() == Builtin::Union.name(),
        }
    }

    fn event(&self, event: E<'a>) -> Family<'a> {
        let (script, events) = (self.survey.script, self.survey.events);
        match self.is_global(event) {
            true => Family::Productions(event),
            false => Family::Singles(Start::of(script, events, event), events.may(event)),
        }
    }

    fn productions(&mut self, item: E<'a>) -> Option<Family<'a>> {
        let script = self.survey.script;
        if script.is_event(item) || self.is_global(item) {
            return Some(self.event(item));
        }
        let parts = item.operands(Binary::Dot);
        if let [variable] = parts[..] {
            return self.arguments(variable, Self::productions);
        }
        // A generated item is the start of a prefix that has inputs left.
        let is_partial = script.is_partial(item) || item.id as usize >= script.node_count();
        let is_prefix = self.is_global(parts[0]) && parts[1..].iter().all(|part| script.is_field(part));
        (is_partial && is_prefix).then_some(Family::Prefixes(parts[0], parts.len() - 1))
    }

    /// The families of all the arguments of a parameter.
    fn arguments(&mut self, name: E<'a>, of: fn(&mut Self, E<'a>) -> Option<Family<'a>>) -> Option<Family<'a>> {
        let parameter = self.survey.script.names.target(name)?;
        // A recursion that hands it on adds nothing.
        if self.following.contains(&parameter) || self.following.len() == MAX_DEPTH {
            return None;
        }
        let arguments = self.survey.core.arguments.get(&parameter).filter(|all| all.len() <= 4 * MAX_MEMBERS)?;
        let names = &self.survey.script.names;
        self.following.push(parameter);
        let mut parts = Vec::new();
        for argument in arguments {
            if !names.target(argument).is_some_and(|other| self.following.contains(&other)) {
                parts.push(of(self, argument));
            }
        }
        self.following.pop();
        let parts: Vec<_> = parts.into_iter().collect::<Option<_>>()?;
        (!parts.is_empty()).then_some(Family::Either(parts))
    }
}
