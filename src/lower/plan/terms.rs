//! Which definitions the interpreter needs as data.

use super::choices::{Fallback, Form};
use super::survey::Survey;
use crate::analysis::core::{NodeId, Operands, PlaceId, Process, Role, Wrapper};
use crate::syntax::*;
use rustc_hash::FxHashSet;

/// How much of a process is data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Depth {
    /// Up to the first event. After that it is an ordinary process.
    Shallow,
    /// All of it, under an operator that outlives events.
    Deep,
}

#[derive(Default)]
pub struct Terms {
    /// Each of these definitions gets a *builder* of its term beside it.
    pub builders: FxHashSet<(PlaceId, Depth)>,
    /// A term holds a process that was passed as a value, so every such value is a pair of a process and a builder.
    pub has_pairs: bool,
}

impl Fallback {
    pub fn depth(self) -> Depth {
        if self == Self::Observed { Depth::Deep } else { Depth::Shallow }
    }
}

impl Terms {
    pub fn new(survey: &Survey, forms: &[Option<Form>]) -> Self {
        let (core, mut terms) = (survey.core, Self::default());
        let root = |id: NodeId| match forms[id.0 as usize] {
            Some(Form::Interpreted(fallback)) => Some((id, fallback.depth(), true)),
            _ => None,
        };
        let mut pending: Vec<_> = core.ids().filter_map(root).collect();
        let mut seen = FxHashSet::default();
        while let Some((id, depth, is_root)) = pending.pop() {
            if !seen.insert((id, depth, is_root)) {
                continue;
            }
            match core[id].process {
                Process::Call(place) if terms.builders.insert((place, depth)) => {
                    pending.extend(core.roots(place).map(|body| (body, depth, false)));
                }
                Process::Passed(_) if !std::mem::replace(&mut terms.has_pairs, true) => {
                    let is_passed = |&place: &PlaceId| matches!(core[place].role, Role::Pool | Role::Parameter(..));
                    let bodies = core.place_ids().filter(is_passed).flat_map(|place| core.roots(place));
                    pending.extend(bodies.map(|body| (body, Depth::Deep, false)));
                }
                _ => {
                    let term = |&operand| Some((operand, operand_depth(survey, id, depth, is_root, operand)?, false));
                    pending.extend(core[id].operands.iter().filter_map(term));
                }
            }
        }
        terms
    }
}

/// The depth of an operand of the term `id`. `None` if it is all that will be left when its turn comes, so that it can
/// be an ordinary process.
pub fn operand_depth(survey: &Survey, id: NodeId, depth: Depth, is_root: bool, operand: NodeId) -> Option<Depth> {
    let node = &survey.core[id];
    let is_first = operand == node.operands[0];
    let unless_last = |is_last: bool| (depth == Depth::Deep || !is_last).then_some(depth);
    match node.process {
        Process::Prefix { .. } => unless_last(!survey.starts_with(id, operand)),
        Process::Throw(..) if !is_first => unless_last(!survey.starts_with(id, operand)),
        Process::Timer(timer) if !is_first => {
            let delta = survey.script.names.section(node.source).and_then(|section| section.delta);
            let is_delayed = timer.units.is_some() && delta.is_some_and(|delta| !matches!(delta.kind, Kind::Int(0)));
            unless_last(is_root && !is_delayed)
        }
        Process::Timer(timer) if !timer.outlives_events => Some(depth),
        Process::Sequence(Operands::Pair(..)) | Process::Delayed(..) | Process::Interrupt(_, None, _) if !is_first => {
            Some(depth)
        }
        Process::Let(..) | Process::If(..) | Process::Test(..) | Process::Internal(_) => Some(depth),
        Process::Choice | Process::ChoiceOf(..) | Process::Ranked { .. } => Some(depth),
        Process::Wrapped(_, Wrapper::Compression(_)) => Some(depth),
        _ => Some(Depth::Deep),
    }
}
