//! Channels of which only some events are tested, as `c` is by `ready c.0`. Those are known by how they start.

use crate::analysis::core::{Process, Subject, Wrapper};
use crate::analysis::flow::{Events, May, Must};
use crate::analysis::{BindingId, Builtin, Meaning, Script};
use crate::syntax::*;
use std::collections::BTreeMap;

/// With more than this a channel counts as tested throughout, which keeps the analysis linear.
const MAX_STARTS: usize = 16;

/// The events that begin with a channel of the top level, and then some literals and constructors.
#[derive(Clone)]
pub struct Start<'a> {
    pub channel: BindingId,
    pub parts: Vec<E<'a>>,
    pub is_complete: bool,
}

/// For each such channel, the starts of all its tests.
#[derive(Default)]
pub struct Starts<'a>(pub BTreeMap<BindingId, Vec<Start<'a>>>);

#[derive(PartialEq)]
enum Literal {
    Int(i64),
    Bool(bool),
    Constructor(BindingId),
}

fn literal(script: &Script, part: E) -> Option<Literal> {
    let constructor = script.names.target(part).filter(|&id| {
        let binding = script.names.get(id);
        matches!(binding.meaning, Meaning::Constructor { .. }) && binding.module.is_none()
    });
    match part.kind {
        Kind::Int(n) => Some(Literal::Int(n)),
        Kind::Bool(b) => Some(Literal::Bool(b)),
        _ => constructor.map(Literal::Constructor),
    }
}

/// Sets whose union is `set`, with its names and its `union`s taken apart.
fn united<'a>(script: &Script<'a>, set: E<'a>) -> Vec<E<'a>> {
    let (mut parts, mut pending) = (Vec::new(), vec![set]);
    // A set may be defined in terms of itself.
    for _ in 0..MAX_STARTS {
        let Some(set) = pending.pop() else { break };
        match (set.kind, script.names.written_value(set)) {
            (Kind::Apply(function, sets), _) if script.names.builtin(function) == Some(Builtin::Union) => {
                pending.extend(sets);
            }
            (_, Some(body)) => pending.push(body),
            (_, None) => parts.push(set),
        }
    }
    [parts, pending].concat()
}

impl<'a> Start<'a> {
    /// Of an event or a partial one, if some field of it is a literal.
    pub fn of(script: &Script<'a>, events: Events<'_, 'a>, item: E<'a>) -> Option<Self> {
        let mut parts = item.operands(Binary::Dot);
        let channel = events.whole_channel(parts[0]).filter(|&id| script.names.get(id).module.is_none())?;
        let fixed = 1 + parts[1..].iter().take_while(|part| literal(script, part).is_some()).count();
        let is_complete = fixed == parts.len() && script.is_event(item);
        let is_known = is_complete || fixed < parts.len() || script.is_partial(item);
        parts.truncate(fixed);
        (fixed > 1 && is_known).then_some(Self { channel, parts, is_complete })
    }

    /// Whether the text shows that no event of `channels` is in both sets, as of `{c.1, d.1}` and `{c.2, d.2}`.
    pub fn are_disjoint(script: &Script<'a>, events: Events<'_, 'a>, sets: [E<'a>; 2], channels: &May) -> bool {
        let [Some(lefts), Some(rights)] = sets.map(|set| Self::all_of(script, events, set, channels)) else {
            return false;
        };
        let is_apart = |left: &Self, right: &Self| left.channel != right.channel || left.differs(script, &right.parts);
        lefts.iter().all(|left| rights.iter().all(|right| is_apart(left, right)))
    }

    /// How the events of `set` on `channels` start. `None` unless each has a literal.
    fn all_of(script: &Script<'a>, events: Events<'_, 'a>, set: E<'a>, channels: &May) -> Option<Vec<Self>> {
        let mut found = Vec::new();
        for part in united(script, set).into_iter().filter(|part| events.may(part).meets(channels)) {
            let Kind::Listed(_, items, _) = part.kind else { return None };
            for item in items.iter().filter(|item| events.may(item).meets(channels)) {
                found.push(Self::of(script, events, item)?);
            }
        }
        Some(found)
    }

    /// Whether an event of its channel that begins with `parts` surely starts in another way.
    fn differs(&self, script: &Script, parts: &[E]) -> bool {
        let theirs = parts[1..].iter().map_while(|part| literal(script, part));
        theirs.zip(&self.parts[1..]).any(|(theirs, ours)| Some(theirs) != literal(script, ours))
    }
}

impl<'a> Starts<'a> {
    pub fn of(script: &Script<'a>, events: Events<'_, 'a>) -> Self {
        let mut starts = Self::default();
        if events.core.assertions.iter().any(|assertion| assertion.claim.sees_offers()) {
            return starts;
        }
        // The channels that count as tested throughout. A renaming can carry a test to any event of its channels.
        let mut whole = Vec::new();
        for node in &events.core.nodes {
            match node.process {
                Process::Wrapped(_, Wrapper::Rename(mapping)) | Process::Parallel(&Op::Link(mapping), _) => {
                    whole.extend(events.sides(mapping));
                }
                Process::Test(question, _) => {
                    let subjects = match question.subject {
                        Subject::Set(&Expr { kind: Kind::Listed(_, items, _), .. }) => items.to_vec(),
                        _ => events.core.subjects(question),
                    };
                    for item in subjects {
                        if !Start::of(script, events, item).is_some_and(|start| starts.add(script, start)) {
                            whole.push(events.may(item));
                        }
                    }
                }
                _ => {}
            }
        }
        let whole = May::all(&whole);
        starts.0.retain(|&channel, _| !whole.has(channel));
        starts
    }

    /// False if its channel has too many.
    fn add(&mut self, script: &Script, start: Start<'a>) -> bool {
        let known = self.0.entry(start.channel).or_default();
        let is_same = |other: &Start| other.parts.len() == start.parts.len() && !other.differs(script, &start.parts);
        if !known.iter().any(is_same) && known.len() < MAX_STARTS {
            known.push(start);
        }
        known.len() < MAX_STARTS
    }

    /// The channels all of whose tested events are certainly in `set`.
    pub fn covered_by(&self, script: &Script<'a>, events: Events<'_, 'a>, set: E<'a>) -> Must {
        if self.0.is_empty() {
            return events.must(set);
        }
        let listed = |part: E<'a>| if let Kind::Listed(_, items, []) = part.kind { items } else { &[] };
        let whole = |item: &E<'a>| {
            Start::of(script, events, item).filter(|it| it.parts.len() == item.operands(Binary::Dot).len())
        };
        let items: Vec<_> = united(script, set).into_iter().flat_map(listed).filter_map(whole).collect();
        let covers = |item: &Start, start: &Start| {
            item.channel == start.channel
                && item.parts.len() <= start.parts.len()
                && !start.differs(script, &item.parts)
        };
        let is_covered = |channel: &BindingId| {
            self.0
                .get(channel)
                .is_some_and(|starts| starts.iter().all(|start| items.iter().any(|item| covers(item, start))))
        };
        events.must(set).or(&Must::of(items.iter().map(|item| item.channel).filter(is_covered)))
    }

    /// False where only some events of the channel are tested, and those of `action` are plainly others.
    pub fn may_be_tested(&self, script: &Script, action: Action) -> bool {
        if self.0.is_empty() {
            return true;
        }
        let outputs =
            action.fields.iter().map_while(|field| if let Field::Output(value) = field { Some(*value) } else { None });
        let parts: Vec<_> =
            [action.head].into_iter().chain(outputs).flat_map(|part| part.operands(Binary::Dot)).collect();
        let starts = script.names.target(parts[0]).and_then(|channel| self.0.get(&channel));
        starts.is_none_or(|starts| starts.iter().any(|start| !start.differs(script, &parts)))
    }
}
