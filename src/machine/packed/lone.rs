//! A machine that is one leaf, such as a sequential process or a compression.
//!
//! Its moves are read from the leaf's graph. To file them as a network's are would take three times the graph's memory.

use super::{Component, Network, Rule, STRIDE, Successors};
use crate::lts::Label;
use smallvec::SmallVec;

/// By use: the label and the number of each rule that moves by it. Renaming can give it several, an alphabet none.
pub struct Lone(Vec<SmallVec<[(Label, u32); 2]>>);

impl Lone {
    /// `None` unless each rule is just a use of the only leaf.
    pub fn of(network: &Network, rules: &[Rule]) -> Option<Self> {
        let ([only], [], []) = (&network.leaves[..], &network.groups[..], &network.chases[..]) else { return None };
        let mut by_use = vec![SmallVec::new(); only.leaf.uses.len()];
        for (number, rule) in (0..).zip(rules) {
            let (&[(_, at)], [], []) = (&rule.parts[..], &rule.premises[..], &rule.resets[..]) else { return None };
            by_use[at as usize].push((rule.label, number));
        }
        Some(Self(by_use))
    }

    #[inline(never)]
    pub fn successors<const N: usize>(&self, only: &Component, state: &[u64], out: &mut Successors) {
        let state = if N == 0 { state } else { &state[..N] };
        let from = only.field.get::<N>(state) as u32;
        out.begin(STRIDE, state.len());
        out.count = 0;
        for &(at, to) in only.leaf.lts.row(from) {
            for &(label, rule) in &self.0[at as usize] {
                only.field.flip::<N>(out.push(state, label, rule), (from ^ to).into());
            }
        }
    }
}
