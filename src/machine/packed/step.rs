//! The successors of a packed state.
//!
//! `N` is the number of words in a state, or 0 if that is not a constant. Whether a rule is enabled is as good as
//! random, so the loops count with arithmetic where they might branch.

use super::successors::Entry;
use super::tables::{Lead, Lookup, PackedGroup, PackedRule, Rest, SEVERAL, STRIDE, Walk};
use super::{Field, Machine, Part, Row, Successors};
use crate::limits::{abandon, left_after};
use std::ops::Range;

/// If the successors of one state have more words than this, memory is measured first.
const MANY_WORDS: usize = 1 << 17;

/// May copy more than `range`.
#[inline(always)]
fn copy_over<T: Copy>(from: &[T], range: Range<usize>, to: &mut [T]) {
    if range.end - range.start <= STRIDE {
        to[..STRIDE].copy_from_slice(&from[range.start..range.start + STRIDE]);
    } else {
        to[..range.len()].copy_from_slice(&from[range]);
    }
}

impl Lead {
    #[inline(always)]
    fn entries_and_solos<const N: usize>(&self, state: &[u64]) -> [Range<usize>; 2] {
        let ends = &self.starts[self.field.get::<N>(state) as usize..][..2];
        [ends[0][0] as usize..ends[1][0] as usize, ends[0][1] as usize..ends[1][1] as usize]
    }
}

impl Machine {
    /// One state's successors can fill the memory, if it is very wide or if many leaves each have a choice of moves.
    #[inline(always)]
    fn expect_room(&self, successors: usize, width: usize) {
        if successors.saturating_mul(width) > MANY_WORDS {
            self.measure_room(successors, width);
        }
    }

    #[cold]
    fn measure_room(&self, successors: usize, width: usize) {
        // Each has a state, a label, a rule and an entry. The buffers double, and the caller takes a copy.
        let bytes = (successors as u64).saturating_mul(3 * 8 * (width as u64 + 2));
        if let Some(Err(limit)) = self.max_memory.map(|most| left_after(bytes, most)) {
            abandon(limit);
        }
    }

    #[inline(always)]
    fn cell<const N: usize>(&self, part: &Lookup, state: &[u64]) -> u32 {
        self.tables.cells[part.column as usize + part.field.get::<N>(state) as usize]
    }

    #[inline(always)]
    fn others_of(&self, rule: &PackedRule) -> &[Lookup] {
        &self.tables.lookups[rule.others.start as usize..rule.others.end as usize]
    }

    /// Bits of `state` that belong to no leaf are copied.
    #[inline(always)]
    pub fn successors<const N: usize>(&self, state: &[u64], out: &mut Successors) {
        let state = if N == 0 { state } else { &state[..N] };
        let width = state.len();
        if N == 0 {
            self.expect_room(self.tables.busiest, width);
        }
        out.begin(self.tables.busiest + STRIDE, width);
        let mut count = 0;
        let mut led = 0;
        let states = &mut out.states[..];
        let labels = &mut out.labels[..];
        let rules = &mut out.rules[..];
        let candidates = &mut out.candidates[..];
        // Solos are transitions as they stand. Entries are candidates, whose other parts are still to be looked up.
        for lead in &self.tables.leads.filed {
            let [entries, solos] = lead.entries_and_solos::<N>(state);
            let entered = entries.end - entries.start;
            let alone = solos.end - solos.start;
            copy_over(&self.tables.entries, entries, &mut candidates[led..]);
            led += entered;
            if lead.has_solos {
                copy_over(&self.tables.solos.labels, solos.clone(), &mut labels[count..]);
                copy_over(&self.tables.solos.rules, solos.clone(), &mut rules[count..]);
                if N == 1 && alone <= STRIDE {
                    let flips = &self.tables.solos.flips[solos.start..solos.start + STRIDE];
                    let word = state[0];
                    let flips: [_; STRIDE] = std::array::from_fn(|at| word ^ flips[at]);
                    states[count..count + STRIDE].copy_from_slice(&flips);
                } else {
                    for (next, flip) in
                        states[count * width..].chunks_exact_mut(width).zip(&self.tables.solos.flips[solos])
                    {
                        next.copy_from_slice(state);
                        next[lead.field.word::<N>()] ^= flip;
                    }
                }
                count += alone;
            }
        }
        if !self.tables.leads.walked.is_empty() {
            led += self.add_walked(state, &mut candidates[led..]);
        }
        // A wide state is too dear to make for a rule that may not be enabled.
        if N == 0 {
            let mut kept = 0;
            for at in 0..led {
                let entry = candidates[at];
                candidates[kept] = entry;
                kept += usize::from(self.cell::<N>(&self.tables.rules[entry.0 as usize].second, state) != 0);
            }
            led = kept;
        }
        // A rule with no third part is made whether or not it is enabled, and then counted if it is.
        let mut left = 0;
        for at in 0..led {
            let (number, flip) = candidates[at];
            let rule = &self.tables.rules[number as usize];
            let next = &mut states[count * width..][..width];
            let cell = self.cell::<N>(&rule.second, state);
            next.copy_from_slice(state);
            rule.leader.flip::<N>(next, flip.into());
            rule.second.field.flip::<N>(next, cell.wrapping_sub(SEVERAL + 1).into());
            labels[count] = rule.label;
            rules[count] = number;
            candidates[left] = (number, flip);
            count += usize::from((cell != 0) & rule.is_pair);
            left += usize::from((cell != 0) & !rule.is_pair);
        }
        out.count = count;
        (0..left).for_each(|at| self.add_move::<N>(out.candidates[at], state, out));
    }

    /// The rules whose leader, which is walked, can do its part in `state`.
    #[inline(always)]
    fn walk(&self, walk: &Walk, state: &[u64]) -> impl Iterator<Item = Entry> {
        let component = &self.components[walk.component];
        let from = component.state_in(state);
        let row = component.leaf.lts.row(from);
        row.flat_map(move |(action, to)| walk.rules[action].iter().map(move |&rule| (rule, from ^ to)))
    }

    /// Puts the entries of every walk at the start of `candidates`, in the order that filed ones have, and counts them.
    #[inline(never)]
    fn add_walked(&self, state: &[u64], candidates: &mut [Entry]) -> usize {
        let mut count = 0;
        for walk in &self.tables.leads.walked {
            self.walk(walk, state).for_each(|entry| {
                candidates[count] = entry;
                count += 1;
            });
        }
        candidates[..count].sort_by_key(|&(rule, _)| rule);
        count
    }

    /// Given that the rule's leader and its second part are enabled.
    #[inline(never)]
    fn add_move<const N: usize>(&self, (number, flip): Entry, state: &[u64], out: &mut Successors) {
        let rule = &self.tables.rules[number as usize];
        let state = if N == 0 { state } else { &state[..N] };
        if self.is_enabled::<N>(rule, state, out) {
            let next = out.push(state, rule.label, number);
            rule.leader.flip::<N>(next, flip.into());
            self.step::<N>(&rule.second, state, next);
            self.others_of(rule).iter().for_each(|part| self.step::<N>(part, state, next));
            rule.rest.iter().for_each(|rest| self.finish(rest, state, out));
        }
    }

    #[inline(always)]
    fn step<const N: usize>(&self, part: &Lookup, state: &[u64], next: &mut [u64]) {
        part.field.flip::<N>(next, (self.cell::<N>(part, state) - SEVERAL - 1).into());
    }

    /// Given that its leader and its second part are.
    #[inline(always)]
    fn is_enabled<const N: usize>(&self, rule: &PackedRule, state: &[u64], out: &mut Successors) -> bool {
        self.others_of(rule).iter().all(|part| self.cell::<N>(part, state) != 0)
            && rule.rest.as_ref().is_none_or(|rest| self.allows(rest, state, out))
    }

    fn searched(&self, part: Part, state: &[u64]) -> (Field, Row<'_>) {
        let component = &self.components[part.component];
        (component.field, component.moves(part.action, state))
    }

    fn allows(&self, rest: &Rest, state: &[u64], out: &mut Successors) -> bool {
        rest.checked.iter().all(|part| self.cell::<0>(part, state) != 0)
            && (rest.checked.len() == rest.searched.len() || rest.searched.iter().all(|&part| self.can_do(part, state)))
            && rest.premises.iter().all(|it| self.any_enabled(it.group().index(), state, out) == it.needs_enabled())
    }

    /// Many premises ask about one group, so the answer is kept for the rest of the state.
    fn any_enabled(&self, group: usize, state: &[u64], out: &mut Successors) -> bool {
        out.tried.resize(self.tables.groups.len(), 0);
        if out.tried[group] & !1 != out.turn {
            let mut enabled = |number: u32| {
                let rule = &self.tables.rules[number as usize];
                self.cell::<0>(&rule.second, state) != 0 && self.is_enabled::<0>(rule, state, out)
            };
            let found = match &self.tables.groups[group] {
                PackedGroup::Few(rules) => rules.clone().any(enabled),
                PackedGroup::Led(leads) => {
                    let mut filed = leads.filed.iter().map(|lead| lead.entries_and_solos::<0>(state));
                    filed.any(|[entries, solos]| {
                        !solos.is_empty() || self.tables.entries[entries].iter().any(|rule| enabled(rule.0))
                    }) || leads.walked.iter().any(|walk| self.walk(walk, state).any(|rule| enabled(rule.0)))
                }
            };
            out.tried[group] = out.turn | u64::from(found);
        }
        out.tried[group] & 1 == 1
    }

    /// Turns the last transition into all that its rule leads to.
    fn finish(&self, rest: &Rest, state: &[u64], out: &mut Successors) {
        let first = out.count - 1;
        let width = state.len();
        for &part in &rest.searched {
            let (field, moves) = self.searched(part, state);
            let size = out.count - first;
            self.expect_room(size.saturating_mul(moves.len()), width);
            (first..first + size * (moves.len() - 1)).for_each(|at| out.repeat(at));
            for (copy, (_, to)) in out.states[first * width..].chunks_mut(size * width).zip(moves) {
                copy.chunks_mut(width).for_each(|next| field.flip::<0>(next, field.get::<0>(state) ^ u64::from(to)));
            }
        }
        for next in out.states[first * width..out.count * width].chunks_mut(width) {
            rest.resets.iter().for_each(|field| field.flip::<0>(next, field.get::<0>(next)));
            for &(chase, component) in &rest.chased {
                let field = self.components[component].field;
                if field.get::<0>(next) != field.get::<0>(state) {
                    self.chases[chase as usize].run(&self.components, component, next);
                }
            }
        }
    }
}
