//! How many owners the output needs, and which processes must be told theirs.

use super::choices::{Form, ShareKind, Signals};
use super::survey::Survey;
use crate::analysis::core::{NodeId, PlaceId, Process};
use crate::analysis::flow::Solution;
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Owners {
    /// Those of the widest choice. Every signal has a copy for each but the first.
    pub count: usize,
    pub widest: Option<NodeId>,
    /// The places that may run as an operand of an undecided choice, with owners other than the first.
    pub told: FxHashSet<PlaceId>,
}

impl Owners {
    pub fn new(survey: &Survey, forms: &[Option<Form>], signals: &Solution<Signals>) -> Self {
        let core = survey.core;
        let mut owners = Self { count: 1, ..Self::default() };
        let mut pending = Vec::new();
        for id in core.ids() {
            let count = match (&forms[id.0 as usize], core[id].process) {
                (Some(Form::Shares(shares)), Process::ChoiceOf(..)) if shares[0].kind != ShareKind::Phases => {
                    pending.extend((shares[0].kind == ShareKind::Open).then_some(shares[0].branches[0]));
                    signals[id].width
                }
                (Some(Form::Shares(shares)), _) => {
                    let shifted = shares.iter().filter(|share| share.kind == ShareKind::Open && share.first > 0);
                    pending.extend(shifted.map(|share| share.branches[0]));
                    shares.iter().map(|share| share.first + share.width).max().unwrap_or(0)
                }
                (Some(Form::Timer(Some(share))), _) => share.width + core[id].operands.len() - 1,
                _ => 0,
            };
            if count > owners.count {
                (owners.count, owners.widest) = (count, Some(id));
            }
        }
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if signals[id].width == 0 || !core[id].returns || !seen.insert(id) {
                continue;
            }
            match core[id].process {
                Process::Call(place) | Process::Passed(place) if owners.told.insert(place) => {
                    pending.extend(core.roots(place))
                }
                Process::Parallel(..) | Process::Wrapped(..) => {}
                _ => pending.extend(core[id].operands.iter().filter(|&&operand| survey.starts_with(id, operand))),
            }
        }
        owners
    }
}
