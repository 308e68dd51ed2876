//! Lays out a machine's rules in its [`Tables`].

use super::tables::{
    Lead, Leads, Lookup, PackedGroup, PackedRule, Rest, SEVERAL, STRIDE, Solos, Tables, Walk, lengthen,
};
use super::{ActionId, Chase, Component, ComponentId, Field, Leaf, LeafGraph, Part, Rule};
use crate::limits::{Budget, Limit};
use crate::lts::Label;
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// The most cells for all columns together. Other actions are looked up in their leaf's graph.
const MOST_CELLS: usize = 1 << 25;
/// A group with more rules than this is filed by leader.
const FEW_RULES: usize = 8;
/// Room for so many successors costs nothing.
const FEW_ENTRIES: usize = 1 << 10;
/// The two places in each of [`Lead::starts`].
const ENTRIES: usize = 0;
const SOLOS: usize = 1;

/// How a component does one action.
struct Column {
    /// From and to.
    moves: Vec<(u32, u32)>,
    /// How many states have such a move.
    sources: usize,
    /// Its first cell, once it has any.
    start: Option<u32>,
}

/// A packed rule, with what its leader does in it.
#[derive(Clone, Copy)]
struct Led {
    rule: u32,
    action: ActionId,
}

/// The tables so far.
struct Filing<'f> {
    components: &'f [Component],
    chases: &'f [Chase],
    /// By component: whether it is walked, and for each action of one that is not, its column.
    is_walked: Vec<bool>,
    columns: Vec<Vec<Column>>,
    tables: Tables,
    budget: &'f Budget,
}

/// The components must have their fields.
pub fn tables(
    components: &[Component],
    chases: &[Chase],
    rules: &[Rule],
    groups: &[Vec<Rule>],
    budget: &Budget,
) -> Result<Tables, Limit> {
    let bits = |component: &Component| component.leaf.lts.states().next_power_of_two().ilog2();
    let all_bits: u32 = components.iter().map(bits).sum();
    let is_walked = |component: &Component| component.leaf.seeds.is_some() && 2 * bits(component) >= all_bits;
    let columns = |component| if is_walked(component) { Ok(Vec::new()) } else { columns_of(&component.leaf, budget) };
    let columns = components.iter().map(columns).collect::<Result<_, _>>()?;
    let is_walked = components.iter().map(is_walked).collect();
    // Column 0 is of a part that is always enabled and changes nothing.
    let tables = Tables { cells: vec![SEVERAL + 1], ..Tables::default() };
    let mut filing = Filing { components, chases, is_walked, columns, tables, budget };
    filing.tables.leads = filing.add(rules, true)?;
    for group in groups {
        let first = filing.tables.rules.len() as u32;
        let has_leaders = group.len() > FEW_RULES;
        let leads = filing.add(group, has_leaders)?;
        let end = filing.tables.rules.len() as u32;
        filing.tables.groups.push(if has_leaders { PackedGroup::Led(leads) } else { PackedGroup::Few(first..end) });
    }
    Ok(filing.finish())
}

impl Filing<'_> {
    fn finish(self) -> Tables {
        let mut tables = self.tables;
        let moves = |ends: &[[u32; 2]]| ends[1][ENTRIES] - ends[0][ENTRIES] + ends[1][SOLOS] - ends[0][SOLOS];
        let most_moves = |lead: &Lead| lead.starts.windows(2).map(moves).max().unwrap_or(0) as usize;
        tables.busiest = tables.leads.filed.iter().map(most_moves).sum();
        for walk in &tables.leads.walked {
            tables.busiest += most_entries(walk, &self.components[walk.component.index()].leaf.lts);
        }
        // A stride may be copied from the last item of a list.
        tables.entries.extend([(0, 0); STRIDE]);
        let Solos { flips, labels, rules } = &mut tables.solos;
        flips.extend([0; STRIDE]);
        labels.extend([Label::TAU; STRIDE]);
        rules.extend([0; STRIDE]);
        tables
    }

    /// Packs the rules, and files each under its leader if they are to have any.
    fn add(&mut self, rules: &[Rule], has_leaders: bool) -> Result<Leads, Limit> {
        let mut by_leader: BTreeMap<ComponentId, Vec<Led>> = BTreeMap::new();
        for rule in rules {
            let tables = &self.tables;
            let number = tables.rules.len();
            self.budget.visit_adding(number, 0, &[&tables.rules, &tables.lookups, &tables.cells])?;
            let mut parts = rule.parts.clone();
            parts.sort_by(|&a, &b| self.share_enabled(a).total_cmp(&self.share_enabled(b)));
            let mut leader = Field::default();
            if has_leaders {
                let Part { component, action } = parts.remove(0);
                leader = self.components[component.index()].field;
                by_leader.entry(component).or_default().push(Led { rule: number as u32, action });
            }
            self.pack(rule, leader, &parts)?;
        }
        let mut leads = Leads::default();
        for (leader, led) in by_leader {
            if self.is_walked[leader] {
                leads.walked.push(self.walk(leader, &led));
            } else {
                leads.filed.push(self.file(leader, &led)?);
            }
        }
        Ok(leads)
    }

    fn walk(&self, component: ComponentId, led: &[Led]) -> Walk {
        let mut rules = vec![SmallVec::new(); self.components[component.index()].leaf.actions.len()];
        for &Led { rule, action } in led {
            rules[action].push(rule);
        }
        Walk { component, rules }
    }

    /// The share of its states in which a component can do its part. That of a walked one is less than any.
    fn share_enabled(&self, part: Part) -> f64 {
        if self.is_walked[part.component] {
            return -1.0;
        }
        let states = self.components[part.component.index()].leaf.lts.states();
        self.columns[part.component][part.action].sources as f64 / states as f64
    }

    /// Files the rules that a component leads, by a counting sort on its states.
    fn file(&mut self, leader: ComponentId, led: &[Led]) -> Result<Lead, Limit> {
        let Component { field, ref leaf, .. } = self.components[leader.index()];
        let columns = &self.columns[leader];
        let Tables { rules, entries, solos, .. } = &mut self.tables;
        let list_of = |rule: u32| {
            let rule = &rules[rule as usize];
            if rule.second.column == 0 && rule.rest.is_none() { SOLOS } else { ENTRIES }
        };

        self.budget.claim(2 * leaf.lts.states() * size_of::<[u32; 2]>())?;
        let mut starts = vec![[0; 2]; leaf.lts.states() + 1];
        let mut ends = [entries.len(), solos.rules.len()];
        for &Led { rule, action } in led {
            let list = list_of(rule);
            let moves = &columns[action].moves;
            ends[list] += moves.len();
            u32::try_from(ends[list]).map_err(|_| Limit::Memory)?;
            for (turn, &(from, _)) in moves.iter().enumerate() {
                self.budget.visit(turn, 0)?;
                starts[from as usize + 1][list] += 1;
            }
        }
        starts[0] = [entries.len() as u32, solos.rules.len() as u32];
        for state in 1..starts.len() {
            starts[state] = [ENTRIES, SOLOS].map(|list| starts[state - 1][list] + starts[state][list]);
        }

        lengthen(entries, ends[ENTRIES], (0, 0), self.budget)?;
        solos.lengthen(ends[SOLOS], self.budget)?;
        let mut next = starts.clone();
        for &Led { rule, action } in led {
            let list = list_of(rule);
            let label = rules[rule as usize].label;
            for (turn, &(from, to)) in columns[action].moves.iter().enumerate() {
                self.budget.visit(turn, 0)?;
                let place = next[from as usize][list] as usize;
                next[from as usize][list] += 1;
                if list == ENTRIES {
                    entries[place] = (rule, from ^ to);
                } else {
                    solos.set(place, u64::from(from ^ to) << field.shift, label, rule);
                }
            }
        }
        Ok(Lead { field, has_solos: (starts[0][SOLOS] as usize) < ends[SOLOS], starts })
    }

    /// `parts` are those of `rule` but its leader's, with the least often enabled first.
    fn pack(&mut self, rule: &Rule, leader: Field, parts: &[Part]) -> Result<(), Limit> {
        let first = self.tables.lookups.len() as u32;
        let mut rest = Rest { premises: rule.premises.to_vec(), ..Rest::default() };
        for &part in parts {
            if self.is_walked[part.component] {
                rest.searched.push(part);
                continue;
            }
            let states = self.components[part.component.index()].leaf.lts.states();
            let Column { ref moves, sources, .. } = self.columns[part.component][part.action];
            // A part that is always enabled and changes nothing need not be looked at.
            if sources == states && moves.iter().all(|(from, to)| from == to) {
                continue;
            }
            let is_deterministic = sources == moves.len();
            match self.lookup(part)? {
                Some(lookup) if is_deterministic => self.tables.lookups.push(lookup),
                lookup => {
                    rest.checked.extend(lookup);
                    rest.searched.push(part);
                }
            }
        }
        rest.resets = rule.reset_components().map(|component| self.components[component.index()].field).collect();
        for &chase in &rule.chases {
            let waking = rule.components().filter(|&component| self.chases[chase as usize].can_wake(component));
            rest.chased.extend(waking.map(|component| (chase, component)));
        }
        let is_plain =
            rest.chased.is_empty() && rest.searched.is_empty() && rest.premises.is_empty() && rest.resets.is_empty();
        let rest = (!is_plain).then(|| Box::new(rest));

        let lookups = &self.tables.lookups;
        let second = lookups.get(first as usize).copied().unwrap_or(Lookup { field: Field::default(), column: 0 });
        let end = lookups.len() as u32;
        let others = (first + 1).min(end)..end;
        let is_pair = others.is_empty() && is_plain;
        self.tables.rules.push(PackedRule { label: rule.label, leader, second, others, rest, is_pair });
        Ok(())
    }

    /// Gives the part's column its cells, if it has none yet. `None` if there is no room for them.
    fn lookup(&mut self, part: Part) -> Result<Option<Lookup>, Limit> {
        let Component { field, ref leaf, .. } = self.components[part.component.index()];
        let column = &mut self.columns[part.component][part.action];
        let cells = &mut self.tables.cells;
        let start = cells.len();
        let end = start + leaf.lts.states();
        if column.start.is_none() && end <= MOST_CELLS {
            let filled = if end > cells.capacity() { end } else { end - start };
            self.budget.claim(size_of::<u32>() * filled)?;
            cells.resize(end, 0);
            for &(from, to) in &column.moves {
                let cell = &mut cells[start + from as usize];
                *cell = if *cell == 0 { SEVERAL + 1 + (from ^ to) } else { SEVERAL };
            }
            column.start = Some(start as u32);
        }
        Ok(column.start.map(|column| Lookup { field, column }))
    }
}

/// At least as many as a walk finds in any one state. It reads every transition only if a guess would be large.
fn most_entries(walk: &Walk, graph: &LeafGraph) -> usize {
    let rows = || (0..graph.states() as u32).map(|state| graph.row(state));
    let longest = rows().map(|row| row.len()).max().unwrap_or(0);
    let guess = longest.saturating_mul(walk.rules.iter().map(SmallVec::len).max().unwrap_or(0));
    if guess <= FEW_ENTRIES {
        return guess;
    }
    rows().map(|row| row.map(|(action, _)| walk.rules[action].len()).sum()).max().unwrap_or(0)
}

/// By action.
fn columns_of(leaf: &Leaf, budget: &Budget) -> Result<Vec<Column>, Limit> {
    let mut counts = vec![0; leaf.actions.len()];
    for (_, action, _) in leaf.lts.all() {
        counts[action] += 1;
    }
    budget.claim(leaf.lts.transitions().saturating_mul(size_of::<(u32, u32)>()))?;
    let column = |count: usize| Column { moves: Vec::with_capacity(count), sources: 0, start: None };
    let mut columns: Vec<_> = counts.into_iter().map(column).collect();
    for (turn, (from, action, to)) in leaf.lts.all().enumerate() {
        let column = &mut columns[action];
        budget.visit(turn, 0)?;
        column.sources += usize::from(column.moves.last().is_none_or(|last| last.0 != from));
        column.moves.push((from, to));
    }
    Ok(columns)
}
