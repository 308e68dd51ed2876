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
/// So does one with more calls than this, which may be a recursion.
const MAX_CALLS: usize = 256;

/// Sets of events. Every expression in it means the same at the top level.
#[derive(Clone)]
pub enum Family<'a> {
    /// This one set.
    Set(E<'a>),
    /// Each single event that starts so, or else that lies on these channels.
    Singles(Option<Start<'a>>, May),
    /// The members of this set of sets, which are no more than the events.
    Listed(E<'a>),
    /// The members of all of these.
    Either(Vec<Family<'a>>),
    /// Each union of one member of each of these.
    Unions(Vec<Family<'a>>),
    /// This set, less each member of the family.
    Less(E<'a>, Box<Family<'a>>),
}

impl<'a> Family<'a> {
    /// With n events it has at most `factor * n^degree` members.
    fn size(&self) -> (usize, usize) {
        match self {
            Self::Set(_) => (1, 0),
            Self::Singles(..) | Self::Listed(_) => (1, 1),
            Self::Less(_, family) => family.size(),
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
    /// Those whose arguments have been read.
    pub followed: Vec<BindingId>,
    calls_left: usize,
    /// Inside `{c.x | x <- values}`: `c`. A set of values then stands for the events of `c` that carry them.
    carrier: Option<E<'a>>,
}

impl<'r, 's, 'a> Finder<'r, 's, 'a> {
    pub fn new(b: &'r Builder<'a>, survey: &'r Survey<'s, 'a>, menus: &'r Menus<'a>) -> Self {
        Self { b, survey, menus, following: Vec::new(), followed: Vec::new(), calls_left: MAX_CALLS, carrier: None }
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

    /// What a call or a name can give.
    fn results(&mut self, set: E<'a>) -> Option<Vec<E<'a>>> {
        let results = self.menus.results(set).or_else(|| self.defined(set).filter(|_| self.may_order()))?;
        self.calls_left = self.calls_left.checked_sub(1)?;
        Some(results)
    }

    /// The right sides of the script's own definition of `set`.
    fn defined(&self, set: E<'a>) -> Option<Vec<E<'a>>> {
        let names = &self.survey.script.names;
        let Kind::Apply(function, _) = set.kind else { return Some(vec![names.written_value(set)?]) };
        let Meaning::Defined(Decl { kind: DeclKind::Function(clauses), .. }) = names.meaning(function)? else {
            return None;
        };
        Some(clauses.iter().map(|clause| clause.body).collect())
    }

    /// To number sets is to put them in order, which may cost an assertion its `:[symmetry reduce]`. So a script that
    /// has one scans the sets by which symmetric processes speak of each other, such as `diff(Id, {me})`.
    fn may_order(&self) -> bool {
        !self.b.is_symmetric
    }

    fn is_global(&self, expr: E<'a>) -> bool {
        is_global(self.survey.script, self.survey.events, expr)
    }

    fn set(&mut self, set: E<'a>) -> Option<Family<'a>> {
        if self.call(set, Builtin::Error).is_some() {
            return Some(Family::Either(Vec::new()));
        }
        match self.menus.global(self.b, self.survey, set) {
            Some(set) => Some(Family::Set(self.carrier.map_or(set, |channel| self.carrying(channel, set)))),
            None => crate::limits::stack::grow(|| self.varying(set)),
        }
    }

    fn varying(&mut self, set: E<'a>) -> Option<Family<'a>> {
        let events = self.survey.events;
        if let Some(&[left, right]) = self.call(set, Builtin::Union) {
            return Some(Family::Unions(vec![self.set(left)?, self.set(right)?]));
        }
        if let Some(&[whole, less]) = self.call(set, Builtin::Diff).filter(|_| self.may_order()) {
            // A family lists only events that are tested.
            let is_tested = self.carrier.is_some() || events.may(less).apart_from(&events.may(set)).is_none();
            let (Family::Set(whole), true) = (self.set(whole)?, is_tested) else { return None };
            return Some(Family::Less(whole, Box::new(self.set(less)?)));
        }
        match (set.kind, self.carrier) {
            (Kind::If(_, yes, no), _) => Some(Family::Either(vec![self.set(yes)?, self.set(no)?])),
            (Kind::Let(_, body), _) => self.set(body),
            (Kind::Listed(shape, items, []), None) => self.items(items, shape == Shape::Set),
            (Kind::Listed(Shape::Set, &[item], &[Stmt::Generator(variable, values)]), None) if self.may_order() => {
                self.carried(item, variable, values)
            }
            (Kind::Listed(Shape::Set, [_], []), Some(channel)) => {
                Some(self.or_empty(Family::Singles(None, events.may(channel))))
            }
            (Kind::Range(_, low, Some(high), []), Some(channel)) => self.intervals(channel, low, high),
            _ => match self.results(set) {
                Some(sets) => Some(Family::Either(sets.iter().map(|set| self.set(set)).collect::<Option<_>>()?)),
                // A reader of the output may give a definition any values.
                None if self.carrier.is_some() => None,
                None => self.arguments(set, Self::set),
            },
        }
    }

    /// The arguments of `set`, if it is a call of `builtin`. The set of a menu is generated, so its calls have no binding.
    fn call(&self, set: E<'a>, builtin: Builtin) -> Option<&'a [E<'a>]> {
        let Kind::Apply(function, arguments) = set.kind else { return None };
        let names = &self.survey.script.names;
        let is_generated = names.target(function).is_none() && function.name() == builtin.name();
        (is_generated || names.builtin(function) == Some(builtin)).then_some(arguments)
    }

    fn or_empty(&self, family: Family<'a>) -> Family<'a> {
        Family::Either(vec![family, Family::Set(self.b.set(&[]))])
    }

    /// `{c.x | x <- values}`, which is also what `c?x : values` offers.
    fn carried(&mut self, item: E<'a>, variable: E<'a>, values: E<'a>) -> Option<Family<'a>> {
        let (names, &[channel, field]) = (&self.survey.script.names, &item.operands(Binary::Dot)[..]) else {
            return None;
        };
        self.survey.events.whole_channel(channel)?;
        if !names.is_binder(variable) || field.name() != variable.name() {
            return None;
        }
        self.carrier = Some(channel);
        let family = self.set(values);
        self.carrier = None;
        family
    }

    /// The events of `channel` that carry one of `values`, which the channel need not have.
    fn carrying(&self, channel: E<'a>, values: E<'a>) -> E<'a> {
        let (b, value) = (self.b, self.b.variable("value"));
        let is_among = Stmt::Filter(b.builtin(Builtin::Member, &[value, values]));
        b.listed(Shape::Set, &[b.dot(channel, value)], &[Stmt::Generator(value, b.extensions(channel)), is_among])
    }

    /// `{low..high}`, with one end fixed. The other may as well be a value of `channel`, unless none lies between.
    fn intervals(&self, channel: E<'a>, low: E<'a>, high: E<'a>) -> Option<Family<'a>> {
        let (b, end) = (self.b, self.b.variable("end"));
        let (low, high) = match (self.is_global(low), self.is_global(high)) {
            (true, _) => (low, end),
            (false, true) => (end, high),
            (false, false) => return None,
        };
        let events = self.carrying(channel, b.node(Kind::Range(Shape::Set, low, Some(high), &[])));
        let each = b.listed(Shape::Set, &[events], &[Stmt::Generator(end, b.extensions(channel))]);
        Some(self.or_empty(Family::Listed(each)))
    }

    /// The events of `items`, which may be known to be complete.
    fn items(&mut self, items: &[E<'a>], are_events: bool) -> Option<Family<'a>> {
        let (fixed, varying): (Vec<_>, Vec<_>) = items.iter().partition(|item| self.is_global(item));
        let mut parts = Vec::new();
        if let Some(together) = self.indexed(&varying, are_events).filter(|_| varying.len() > 1 && self.may_order()) {
            parts.extend((!fixed.is_empty()).then(|| Family::Set(self.b.productions(&fixed))));
            parts.push(together);
        } else {
            for item in items {
                parts.push(self.item(item, are_events)?);
            }
        }
        Some(<[_; 1]>::try_from(parts).map_or_else(Family::Unions, |[only]| only))
    }

    fn item(&mut self, item: E<'a>, is_event: bool) -> Option<Family<'a>> {
        let (script, events) = (self.survey.script, self.survey.events);
        if self.is_global(item) {
            Some(Family::Set(self.b.productions(&[item])))
        } else if is_event || self.is_event(item) {
            Some(Family::Singles(Start::of(script, events, item), events.may(item)))
        } else if matches!(item.kind, Kind::Binary(Binary::Dot, ..)) {
            self.indexed(&[item], false)
        } else {
            self.arguments(item, |this, argument| this.item(argument, false))
        }
    }

    fn is_event(&self, item: E<'a>) -> bool {
        self.survey.script.is_event(item) || self.menus.is_event(item)
    }

    /// `{| c.i, d.i |}`, in which every channel has the same fields: a set for each value that they can all take.
    fn indexed(&self, items: &[E<'a>], are_events: bool) -> Option<Family<'a>> {
        let (b, script) = (self.b, self.survey.script);
        let written = items.first()?.operands(Binary::Dot).split_off(1);
        let fields =
            (1..=written.len()).map(|at| b.variable(&if at == 1 { "field".into() } else { format!("field{at}") }));
        let key = fields.rev().reduce(|rest, field| b.dot(field, rest))?;
        let (mut starts, mut stmts) = (Vec::new(), Vec::new());
        for item in items {
            let parts = item.operands(Binary::Dot);
            let is_same = |(own, first): (&E<'a>, &E<'a>)| {
                let target = script.names.target(own);
                script.is_field(own) && (own.id == first.id || target.is_some() && target == script.names.target(first))
            };
            let is_alike = parts.len() == written.len() + 1 && parts[1..].iter().zip(&written).all(is_same);
            let is_event = are_events || self.is_event(item);
            // Any other generated item is the start of a prefix that has inputs left.
            let is_known = is_event || script.is_partial(item) || item.id as usize >= script.node_count();
            if !is_alike || !is_known || !self.is_global(parts[0]) {
                return None;
            }
            stmts.push(if starts.is_empty() {
                let pattern = if is_event { key } else { b.dot(key, b.node(Kind::Wildcard)) };
                Stmt::Generator(pattern, b.extensions(parts[0]))
            } else {
                Stmt::Filter(b.builtin(Builtin::Member, &[key, b.field_values(parts[0], key, is_event)]))
            });
            starts.push(b.dot(parts[0], key));
        }
        Some(Family::Listed(b.listed(Shape::Set, &[b.productions(&starts)], &stmts)))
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
        self.followed.extend(self.following.pop());
        let parts: Vec<_> = parts.into_iter().collect::<Option<_>>()?;
        (!parts.is_empty()).then_some(Family::Either(parts))
    }
}
