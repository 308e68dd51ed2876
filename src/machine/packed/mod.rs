//! A network laid out for speed.
//!
//! Each rule is *led* by the leaf that enables it least often, and is filed under the states in which that leaf does.
//! So a state costs one look-up for each leading leaf, and one for each other leaf of a rule that has got that far.

mod chase;
mod component;
mod cycles;
mod generator;
mod layout;
mod network;
mod rule;
mod step;
mod successors;

pub use chase::Chase;
pub use component::{Component, Leaf, Use};
pub use layout::Field;
pub use network::Network;
pub use rule::{Candidate, Rule, labelled};
pub use successors::Successors;

use super::StateNames;
use crate::eval::{Event, Ranking};
use crate::limits::{Budget, Limit};
use crate::lts::Label;
use crate::source::Diagnostic;
use layout::Layout;
use std::ops::Range;
use successors::Entry;

/// The most cells for all columns together. Other uses are looked up in their leaf's graph.
const MOST_CELLS: usize = 1 << 25;
/// A cell is 0 if the leaf cannot move, this if it has several moves, and otherwise this + 1 + the bits to flip.
const SEVERAL: u32 = 1;
/// A group with more rules than this is filed by leading leaf.
const FEW_RULES: usize = 8;

/// A leaf that a rule needs, and where the column of its use starts.
#[derive(Clone, Copy)]
struct Part {
    field: Field,
    column: u32,
}

struct Packed {
    label: Label,
    leader: Field,
    /// The part that is enabled least often after the leader, or one that always is and changes nothing.
    second: Part,
    /// The others, in `Machine::parts`.
    parts: Range<u32>,
    /// Unless the parts are all that there is to it.
    rest: Option<Box<Rest>>,
    /// Whether the leader and the second part are.
    is_pair: bool,
}

#[derive(Default)]
struct Rest {
    /// The leaves and uses with no column, or with several moves from some state.
    searched: Vec<(u32, u32)>,
    /// The columns of the latter, which can rule a move out early.
    checked: Vec<Part>,
    pub premises: Vec<(u32, bool)>,
    resets: Vec<Field>,
    /// Each chase, with a leaf of it that the rule may change.
    chased: Vec<(u32, u32)>,
}

/// The rules that one leaf leads.
struct Lead {
    field: Field,
    /// For each of its states, and one more: where its entries start, and where its solos do.
    starts: Vec<[u32; 2]>,
    has_solos: bool,
}

/// The moves that need no other leaf and no premise. Each of the three has one item for each move.
#[derive(Default)]
struct Solos {
    /// The bits to flip, in their place in the word.
    flips: Vec<u64>,
    labels: Vec<Label>,
    rules: Vec<u32>,
}

/// Entries are copied this many at a time, wanted or not, since a branch on their number would be mispredicted.
const STRIDE: usize = 8;

impl Solos {
    fn lengthen(&mut self, length: usize, budget: &Budget) -> Result<(), Limit> {
        lengthen(&mut self.flips, length, 0, budget)?;
        lengthen(&mut self.labels, length, Label::TAU, budget)?;
        lengthen(&mut self.rules, length, 0, budget)
    }

    fn set(&mut self, place: usize, flip: u64, label: Label, rule: u32) {
        (self.flips[place], self.labels[place], self.rules[place]) = (flip, label, rule);
    }
}

/// It leaves room for the `STRIDE` items that end each list, so that they do not make it move.
fn lengthen<T: Clone>(items: &mut Vec<T>, length: usize, filler: T, budget: &Budget) -> Result<(), Limit> {
    let moved = if length + STRIDE > items.capacity() { items.len() } else { 0 };
    budget.claim((moved + length - items.len()) * size_of::<T>())?;
    items.reserve(length + STRIDE - items.len());
    items.resize(length, filler);
    Ok(())
}

enum Group {
    /// Rules with no leader.
    Few(Range<u32>),
    Led(Vec<Lead>),
}

pub struct Machine {
    pub components: Vec<Component>,
    pub rules: Vec<Rule>,
    /// The groups of rules that premises are about.
    pub premises: Vec<Vec<Rule>>,
    pub(super) chases: Vec<Chase>,
    /// Advice on how it was compiled.
    pub note: Option<Diagnostic>,
    /// Whether a compression that the script asks for was too large for the mode's effort.
    pub has_deferred: bool,
    /// The named process that a state of a leaf is.
    pub names: StateNames,
    /// Those of its priorities.
    pub rankings: Vec<Ranking>,
    layout: Layout,
    /// `rules` in the same order, and then the rules of the groups.
    packed: Vec<Packed>,
    parts: Vec<Part>,
    cells: Vec<u32>,
    entries: Vec<Entry>,
    solos: Solos,
    leads: Vec<Lead>,
    /// The most entries and solos that one state can have.
    busiest: usize,
    groups: Vec<Group>,
    /// For the transitions of one state, which are found where no budget is at hand.
    max_memory: Option<u64>,
}

/// How a leaf does one use.
struct Column {
    /// From and to.
    moves: Vec<(u32, u32)>,
    sources: usize,
    start: Option<u32>,
}

impl Machine {
    pub(super) fn new(network: Network, rules: Vec<Rule>, budget: &Budget) -> Result<Self, Limit> {
        let (mut layout, mut components) = (Layout(vec![0]), network.leaves);
        for component in &mut components {
            component.field = layout.place(component.leaf.lts.states().next_power_of_two().ilog2());
        }
        let mut chases = network.chases;
        chases.iter_mut().for_each(|chase| chase.prepare(&components));
        let (packed, parts, entries, solos, leads, groups, busiest) = Default::default();
        let cells = vec![SEVERAL + 1];
        let mut machine = Self {
            components,
            rules: Vec::new(),
            premises: Vec::new(),
            chases,
            note: None,
            has_deferred: false,
            names: StateNames::default(),
            rankings: Vec::new(),
            layout,
            packed,
            parts,
            cells,
            entries,
            solos,
            leads,
            busiest,
            groups,
            max_memory: budget.limits.max_memory,
        };
        machine.file_all(&rules, &network.groups, budget)?;
        (machine.rules, machine.premises) = (rules, network.groups);
        Ok(machine)
    }

    fn file_all(&mut self, rules: &[Rule], groups: &[Vec<Rule>], budget: &Budget) -> Result<(), Limit> {
        let columns = self.components.iter().map(|component| columns_of(&component.leaf, budget));
        let mut columns = columns.collect::<Result<Vec<_>, _>>()?;
        self.leads = self.add(rules, true, &mut columns, budget)?;
        for group in groups {
            let (first, led) = (self.packed.len() as u32, group.len() > FEW_RULES);
            let leads = self.add(group, led, &mut columns, budget)?;
            self.groups.push(if led { Group::Led(leads) } else { Group::Few(first..self.packed.len() as u32) });
        }
        let longest = |lead: &Lead| {
            lead.starts.windows(2).map(|ends| (ends[1][0] - ends[0][0] + ends[1][1] - ends[0][1]) as usize).max()
        };
        self.busiest = self.leads.iter().filter_map(longest).sum();
        self.entries.extend([(0, 0); STRIDE]);
        let Solos { flips, labels, rules } = &mut self.solos;
        flips.extend([0; STRIDE]);
        labels.extend([Label::TAU; STRIDE]);
        rules.extend([0; STRIDE]);
        Ok(())
    }

    fn add(
        &mut self,
        rules: &[Rule],
        led: bool,
        columns: &mut [Vec<Column>],
        budget: &Budget,
    ) -> Result<Vec<Lead>, Limit> {
        let mut filed: std::collections::BTreeMap<u32, Vec<(u32, u32)>> = Default::default();
        for rule in rules {
            budget.visit_adding(self.packed.len(), 0, &[&self.packed, &self.parts, &self.cells])?;
            let states = |leaf: u32| self.components[leaf as usize].leaf.lts.states();
            let share =
                |&(leaf, at): &(u32, u32)| columns[leaf as usize][at as usize].sources as f64 / states(leaf) as f64;
            let mut parts = rule.parts.clone();
            parts.sort_by(|a, b| share(a).total_cmp(&share(b)));
            let mut leader = Field::default();
            if led {
                let (leaf, at) = parts.remove(0);
                leader = self.components[leaf as usize].field;
                filed.entry(leaf).or_default().push((self.packed.len() as u32, at));
            }
            self.pack(rule, leader, &parts, columns, budget)?;
        }
        filed.into_iter().map(|(leaf, led)| self.file(leaf, &led, &columns[leaf as usize], budget)).collect()
    }

    /// Files the rules that a leaf leads, each given with its use, by a counting sort on the leaf's states.
    fn file(&mut self, leaf: u32, led: &[(u32, u32)], columns: &[Column], budget: &Budget) -> Result<Lead, Limit> {
        let Component { field, ref leaf, .. } = self.components[leaf as usize];
        let is_solo =
            |rule: u32| matches!(self.packed[rule as usize], Packed { second: Part { column: 0, .. }, rest: None, .. });
        budget.claim(2 * leaf.lts.states() * size_of::<[u32; 2]>())?;
        let (mut starts, mut ends) =
            (vec![[0; 2]; leaf.lts.states() + 1], [self.entries.len(), self.solos.rules.len()]);
        for &(rule, at) in led {
            let (kind, moves) = (usize::from(is_solo(rule)), &columns[at as usize].moves);
            ends[kind] += moves.len();
            u32::try_from(ends[kind]).map_err(|_| Limit::Memory)?;
            for (turn, &(from, _)) in moves.iter().enumerate() {
                budget.visit(turn, 0)?;
                starts[from as usize + 1][kind] += 1;
            }
        }
        starts[0] = [self.entries.len() as u32, self.solos.rules.len() as u32];
        for state in 1..starts.len() {
            starts[state] = [0, 1].map(|kind| starts[state - 1][kind] + starts[state][kind]);
        }
        lengthen(&mut self.entries, ends[0], (0, 0), budget)?;
        self.solos.lengthen(ends[1], budget)?;
        let mut next = starts.clone();
        for &(rule, at) in led {
            let (kind, label) = (usize::from(is_solo(rule)), self.packed[rule as usize].label);
            for (turn, &(from, to)) in columns[at as usize].moves.iter().enumerate() {
                budget.visit(turn, 0)?;
                let place = next[from as usize][kind] as usize;
                next[from as usize][kind] += 1;
                if kind == 0 {
                    self.entries[place] = (rule, from ^ to);
                } else {
                    self.solos.set(place, u64::from(from ^ to) << field.shift, label, rule);
                }
            }
        }
        Ok(Lead { field, has_solos: (starts[0][1] as usize) < ends[1], starts })
    }

    fn pack(
        &mut self,
        rule: &Rule,
        leader: Field,
        parts: &[(u32, u32)],
        columns: &mut [Vec<Column>],
        budget: &Budget,
    ) -> Result<(), Limit> {
        let (first, mut rest) = (self.parts.len() as u32, Rest { premises: rule.premises.to_vec(), ..Rest::default() });
        for &(leaf, at) in parts {
            let (component, column) = (&self.components[leaf as usize], &mut columns[leaf as usize][at as usize]);
            let (states, field) = (component.leaf.lts.states(), component.field);
            if column.sources == states && column.moves.iter().all(|(from, to)| from == to) {
                continue;
            }
            if column.start.is_none() && self.cells.len() + states <= MOST_CELLS {
                let start = self.cells.len();
                budget.claim(4 * if start + states > self.cells.capacity() { start + states } else { states })?;
                self.cells.resize(start + states, 0);
                for &(from, to) in &column.moves {
                    let cell = &mut self.cells[start + from as usize];
                    *cell = if *cell == 0 { SEVERAL + 1 + (from ^ to) } else { SEVERAL };
                }
                column.start = Some(start as u32);
            }
            match column.start.map(|column| Part { field, column }) {
                Some(part) if column.sources == column.moves.len() => self.parts.push(part),
                part => {
                    rest.checked.extend(part);
                    rest.searched.push((leaf, at));
                }
            }
        }
        rest.resets = rule.resets.iter().cloned().flatten().map(|leaf| self.components[leaf as usize].field).collect();
        for &chase in &rule.chases {
            rest.chased.extend(
                rule.leaves().filter(|&leaf| self.chases[chase as usize].can_wake(leaf)).map(|leaf| (chase, leaf)),
            );
        }
        let is_plain =
            rest.chased.is_empty() && rest.searched.is_empty() && rest.premises.is_empty() && rest.resets.is_empty();
        let rest = (!is_plain).then(|| Box::new(rest));
        let second = self.parts.get(first as usize).copied().unwrap_or(Part { field: Field::default(), column: 0 });
        let parts = (first + 1).min(self.parts.len() as u32)..self.parts.len() as u32;
        self.packed.push(Packed {
            label: rule.label,
            leader,
            second,
            is_pair: parts.is_empty() && is_plain,
            parts,
            rest,
        });
        Ok(())
    }

    /// Every event that a rule is labelled with, in order.
    pub fn alphabet(&self) -> Vec<Event> {
        let mut events: Vec<_> = self.rules.iter().filter_map(|rule| rule.label.as_event()).collect();
        events.dedup();
        events
    }

    /// Whether a leaf is inside a `chase`, and so moves in steps that no counterexample shows.
    pub fn is_chased(&self, leaf: usize) -> bool {
        self.chases.iter().any(|chase| chase.leaves.contains(&(leaf as u32)))
    }

    /// How many words a state has.
    pub fn words(&self) -> usize {
        self.layout.0.len()
    }

    /// Room for `bits` more beside the leaves, and how many words a state then has.
    pub fn widened(&self, bits: u32) -> (Field, usize) {
        let mut layout = self.layout.clone();
        (layout.place(bits), layout.0.len())
    }

    /// How many bits of the first word are free, once a state has been widened by `bits`.
    pub fn spare(&self, bits: u32) -> u32 {
        let mut layout = self.layout.clone();
        layout.place(bits);
        u64::BITS - layout.0[0]
    }

    /// A widened state without the bits that were added.
    pub fn strip(&self, state: &[u64]) -> impl Iterator<Item = u64> {
        state.iter().zip(&self.layout.0).map(|(word, bits)| word & u64::MAX.unbounded_shr(64 - bits))
    }
}

fn columns_of(leaf: &Leaf, budget: &Budget) -> Result<Vec<Column>, Limit> {
    let mut counts = vec![0; leaf.uses.len()];
    for (_, at, _) in leaf.lts.all() {
        counts[at as usize] += 1;
    }
    budget.claim(leaf.lts.bytes())?;
    let column = |count: usize| Column { moves: Vec::with_capacity(count), sources: 0, start: None };
    let mut columns: Vec<_> = counts.into_iter().map(column).collect();
    for (turn, (from, at, to)) in leaf.lts.all().enumerate() {
        let column = &mut columns[at as usize];
        budget.visit(turn, 0)?;
        column.sources += usize::from(column.moves.last().is_none_or(|last| last.0 != from));
        column.moves.push((from, to));
    }
    Ok(columns)
}
