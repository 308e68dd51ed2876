//! The events that signals are about, and whether they are about single events or sets.

use super::starts::{Starts, starts};
use super::{Facts, Meeting};
use crate::analysis::facts::Channels;
use crate::analysis::{BindingId, Builtin, Meaning};
use crate::lower::process::{Process, Wrapper};
use crate::syntax::*;
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Tested<'a> {
    /// Of the events that a test or a `:[readiness]` assertion may ask about.
    pub channels: Channels,
    /// Those among them of which only some events are tested.
    pub starts: Starts<'a>,
    /// Whether a signal is about a set of events. A renaming needs that too: two events may become one.
    pub by_sets: bool,
    /// Of the events that an operator may take out of a set in question, one by one.
    pub split: Channels,
    /// Each renaming or link that signals pass through.
    pub mappings: Vec<E<'a>>,
    pub is_observed: bool,
}

impl<'a> Facts<'_, 'a> {
    pub(super) fn find_starts(&mut self) {
        if self.places.tests.is_empty() || self.places.assertions.iter().any(|assertion| assertion.claim.sees_offers())
        {
            return;
        }
        // A renaming can carry a test to any event of its channels.
        let mut whole = Vec::new();
        self.each_operator(&mut |_, process| {
            if let Process::Wrapped(_, Wrapper::Rename(mapping)) | Process::Parallel(&Op::Link(mapping), _) = process {
                whole.extend(<[_; 2]>::from(self.events.sides(mapping)));
            }
        });
        self.tested.starts = starts(self.script, &self.events, &self.places.tests, whole);
    }

    pub(super) fn find_tested(&mut self) {
        let is_observed = self.places.assertions.iter().any(|assertion| assertion.claim.sees_offers());
        if self.places.tests.is_empty() && !is_observed {
            return;
        }
        let mut tied: Vec<_> = is_observed.then_some(Channels::Any).into_iter().collect();
        self.each_operator(&mut |expr, process| match process {
            Process::Wrapped(inner, Wrapper::Rename(mapping)) => {
                let (olds, news) = self.events.sides(mapping);
                let (inner, outer) = (self.of(inner), self.of(expr));
                if inner.does.tests.meets(&olds) || outer.context.asked.meets(&news) {
                    tied.extend([olds.and(&inner.does.tests.or(&inner.context.asked)), news.and(&outer.does.tests)]);
                    tied.push(news.and(&outer.context.asked));
                }
            }
            Process::Parallel(op @ Op::Link(_), operands) if self.meeting(expr, op, operands) == Meeting::General => {
                tied.extend(<[_; 2]>::from(self.events.peers(op)));
            }
            _ => {}
        });
        let asked = self.places.tests.iter().map(|&test| self.asked_by(test));
        let channels = Channels::all(asked.chain(tied));
        let starts = std::mem::take(&mut self.tested.starts);
        let mut tested = Tested { channels, starts, is_observed, ..Tested::default() };
        tested.by_sets =
            self.places.tests.iter().any(|&test| self.is_set_test(test)) || self.mixes_sets(&tested.channels);
        self.each_operator(&mut |expr, process| self.note_sets(expr, process, &mut tested));
        self.tested = tested;
    }

    /// Whether several of `channels` carry sets. FDR's evaluator cannot make a channel over such events, since it would
    /// compare those fields, but it can make one over sets of them.
    fn mixes_sets(&self, channels: &Channels) -> bool {
        let names = &self.script.names;
        let carries_sets = |fields: E<'a>| {
            let (mut pending, mut seen) = (vec![fields], FxHashSet::default());
            while let Some(part) = pending.pop() {
                match (part.kind, names.meaning(part)) {
                    (_, Some(Meaning::Builtin(Builtin::Subsets))) => return true,
                    (Kind::Listed(_, [Expr { kind: Kind::Listed(..) | Kind::Range(..), .. }, ..], _), _) => {
                        return true;
                    }
                    (_, Some(Meaning::Defined(decl))) if seen.insert(decl.span) => {
                        decl.each_expr(&mut |it| pending.push(it))
                    }
                    _ => part.each_child(&mut |it| pending.push(it)),
                }
            }
            false
        };
        let carriers = (0..).map(BindingId).zip(&names.bindings).filter(|(id, binding)| {
            matches!(binding.meaning, Meaning::Channel { fields: Some(fields) } if channels.has(*id) && carries_sets(fields))
        });
        carriers.count() > 1
    }

    fn note_sets(&self, expr: E<'a>, process: Process<'a>, tested: &mut Tested<'a>) {
        let announces = self.is_asked(expr);
        let mut split = |channels: Channels| tested.split = Channels::all([tested.split.clone(), channels]);
        match process {
            Process::Parallel(op, operands) if self.meeting(expr, op, operands) == Meeting::General => {
                let (of_left, of_right) = self.events.peers(op);
                let in_question =
                    operands.sides().map(|side| self.of(side).does.tests.or(&self.of(side).context.asked));
                let is_confined = matches!(op, Op::Alphabet(_) | Op::Alphabets(..));
                let bounds = if is_confined { Channels::Any } else { of_left.or(&of_right) };
                split(in_question[0].or(&in_question[1]).and(&bounds));
                if let Op::Link(_) = op {
                    split(bounds);
                    tested.by_sets = true;
                    tested.mappings.push(expr);
                }
            }
            Process::Wrapped(_, Wrapper::Hide(events)) if announces => {
                split(self.events.may(events).and(&tested.channels))
            }
            Process::Wrapped(_, Wrapper::Project(events)) if announces => {
                split(tested.channels.without(&self.events.must(events)));
            }
            Process::Wrapped(inner, Wrapper::Rename(mapping)) => {
                let (olds, news) = self.events.sides(mapping);
                let moves_offers = announces && olds.or(&news).meets(&tested.channels);
                tested.by_sets |= moves_offers;
                if moves_offers || self.of(inner).does.tests.meets(&olds) {
                    tested.mappings.push(expr);
                }
            }
            _ => {}
        }
    }

    /// Whether a peer may ask about an event of `prefix`, and so see the τ before it.
    pub fn is_prefix_asked(&self, prefix: E<'a>, action: Action<'a>) -> bool {
        self.of(prefix).context.asked.meets(&self.events.may(action.head)) && self.starts_as_tested(action)
    }

    /// Whether every event that `action` may offer is among the tested.
    pub fn is_all_tested(&self, action: Action<'a>) -> bool {
        let channels = self.events.may(action.head);
        channels.without(&self.tested.channels).is_none()
            && !self.tested.starts.keys().any(|&channel| channels.has(channel))
    }

    /// False for `tock`, and where only some events of the channel are tested and these are plainly others.
    pub(super) fn starts_as_tested(&self, action: Action<'a>) -> bool {
        let is_tock = self.script.names.target(action.head).is_some_and(|id| Some(id) == self.script.names.tock);
        if is_tock || self.tested.starts.is_empty() {
            return !is_tock;
        }
        let outputs =
            action.fields.iter().map_while(|field| if let Field::Output(value) = field { Some(*value) } else { None });
        let parts: Vec<_> =
            [action.head].into_iter().chain(outputs).flat_map(|part| part.operands(Binary::Dot)).collect();
        let starts = self.events.whole_channel(parts[0]).and_then(|channel| self.tested.starts.get(&channel));
        starts.is_none_or(|starts| starts.iter().any(|start| !start.differs(self.script, &parts)))
    }
}
