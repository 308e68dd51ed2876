//! Depth-first search for the cycles that a claim forbids. It follows only the rules that could lie on one.

use super::kin::Kin;
use super::product::{Cycles, Hop};
use super::table::Slots;
use crate::limits::{Budget, Limit};
use crate::lts::{Label, Lts, StateSet};
use crate::machine::{Machine, Successors};

pub enum Least<'s> {
    Found(Option<&'s [u64]>),
    /// To be asked again. What is known of the states that lead to no cycle stays.
    Paused,
}

/// States here have no tags. All but those of a lasso are held as entries of one state each.
pub struct Divergence<'m> {
    machine: &'m Machine,
    cycles: Cycles,
    /// By rule. Empty if there can be no such cycle.
    cyclic: Vec<bool>,
    width: usize,
    kin: Kin,
    /// The states that lead to no cycle.
    ending: Slots,
    /// The search's path. After a cycle is found it stays, since all of it leads there.
    path: StateSet,
    /// The states yet to be tried, and for each state on the path how many words of them belong to those before it.
    pending: Vec<u64>,
    below: Vec<usize>,
    next: Successors,
    steps: Vec<u64>,
    visited: usize,
    /// The transitions of the states that were visited, and how many there may be before a pause.
    work: u64,
    most_work: u64,
}

impl<'m> Divergence<'m> {
    pub fn new(machine: &'m Machine, cycles: Cycles, budget: &Budget) -> Result<Self, Limit> {
        let wanted = |label: Label| match cycles {
            Cycles::None => false,
            Cycles::Taus => label.is_tau(),
            Cycles::Silent => !label.is_visible(),
            Cycles::Idle(tock) => !label.is_visible() || label == tock,
        };
        let cyclic =
            Some(machine.cyclic_rules(wanted, budget)?).filter(|rules| rules.contains(&true)).unwrap_or_default();
        let (width, (pending, below, next, steps)) = (machine.words(), Default::default());
        let kin = Kin::new(machine.spare(0));
        let (ending, path) = (Slots::new(width, kin, 0), StateSet::new(width));
        Ok(Self {
            machine,
            cycles,
            cyclic,
            width,
            kin,
            ending,
            path,
            pending,
            below,
            next,
            steps,
            visited: 0,
            work: 0,
            most_work: 0,
        })
    }

    pub fn rules(&self) -> &[bool] {
        &self.cyclic
    }

    pub fn work(&self) -> u64 {
        self.work
    }

    fn add_bare(&self, state: &[u64], states: &mut Vec<u64>) {
        states.extend(self.machine.strip(state));
    }

    /// The least of `suspects` from which a cycle can be reached. They are `width` words each.
    pub fn least<'s>(
        &mut self,
        suspects: &'s [Vec<u64>],
        width: usize,
        most_work: u64,
        budget: &Budget,
    ) -> Result<Least<'s>, Limit> {
        self.most_work = most_work;
        match self.width {
            _ if suspects.is_empty() => Ok(Least::Found(None)),
            1 => self.least_at_width::<1>(suspects, width, budget),
            2 => self.least_at_width::<2>(suspects, width, budget),
            3 => self.least_at_width::<3>(suspects, width, budget),
            _ => self.least_at_width::<0>(suspects, width, budget),
        }
    }

    fn least_at_width<'s, const N: usize>(
        &mut self,
        suspects: &'s [Vec<u64>],
        width: usize,
        budget: &Budget,
    ) -> Result<Least<'s>, Limit> {
        let (mut least, mut bare, mut unknown) = (None, Vec::new(), Vec::new());
        for piece in suspects.iter().flat_map(|piece| piece.chunks(64 * width)) {
            bare.clear();
            piece.chunks(width).for_each(|suspect| self.add_bare(suspect, &mut bare));
            bare.chunks_mut(self.width).for_each(|state| state[0] = self.kin.enter(state[0]));
            self.ending.each_absent::<N>(&bare, |at| unknown.push(at));
            for at in unknown.drain(..) {
                let suspect = &piece[at * width..][..width];
                if least.is_none_or(|least| suspect < least) {
                    match self.finds_cycle::<N>(&bare[at * self.width..][..self.width], budget)? {
                        Some(true) => least = Some(suspect),
                        Some(false) => {}
                        None => return Ok(Least::Paused),
                    }
                }
            }
        }
        Ok(Least::Found(least))
    }

    /// The places in `self.next` of the transitions that may be on a cycle.
    fn cyclic_steps(&self) -> impl Iterator<Item = usize> {
        let labels = self.next.labels();
        let is_idle = || labels.iter().all(|&label| !label.is_visible() || self.cycles == Cycles::Idle(label));
        let is_cyclic =
            move |&at: &usize| self.cyclic[self.next.rules()[at] as usize] && (!labels[at].is_visible() || is_idle());
        (0..labels.len()).filter(is_cyclic)
    }

    /// `None` if it is time for a pause.
    fn finds_cycle<const N: usize>(&mut self, root: &[u64], budget: &Budget) -> Result<Option<bool>, Limit> {
        let (width, mut steps) = (if N == 0 { self.width } else { N }, std::mem::take(&mut self.steps));
        self.below.clear();
        self.pending.clear();
        self.pending.extend_from_slice(root);
        while !(self.pending.is_empty() && self.below.is_empty()) {
            if self.below.last() == Some(&self.pending.len()) {
                self.below.pop();
                self.ending.insert::<N>(self.path.get(self.path.count() as u32 - 1), budget, |_, _| {})?;
                self.path.pop();
                continue;
            }
            let (top, mut is_open) = (self.pending.len() - width, false);
            self.ending.each_absent::<N>(&self.pending[top..], |_| is_open = true);
            if !is_open {
                self.pending.truncate(top);
                continue;
            } else if !self.path.insert(&self.pending[top..]).1 {
                return Ok(Some(true));
            } else if self.work > self.most_work {
                // The states on the path are still open, and would be taken for ones that lead to a cycle.
                self.visited = self.visited.saturating_sub(self.path.count() - 1);
                self.path.clear();
                return Ok(None);
            }
            self.pending[top] = self.kin.members(self.pending[top]).sum();
            self.machine.successors::<N>(&self.pending[top..], &mut self.next);
            self.pending.truncate(top);
            self.below.push(top);
            steps.clear();
            self.cyclic_steps().for_each(|at| steps.extend_from_slice(self.next.state(at)));
            steps.iter_mut().step_by(width).for_each(|word| *word = self.kin.enter(*word));
            self.ending.each_absent::<N>(&steps, |at| self.pending.extend_from_slice(&steps[at * width..][..width]));
            self.visited += 1;
            self.work += self.next.labels().len() as u64;
            budget.admit(self.visited)?;
            budget.visit_adding(self.visited, self.path.count(), &[&self.path, &self.pending, &self.below])?;
        }
        self.steps = steps;
        Ok(Some(false))
    }

    /// Adds a short way from `root` to a cycle and round it, and gives the place of the cycle's first hop.
    pub fn add_lasso(&mut self, root: &[u64], hops: &mut Vec<Hop>, budget: &Budget) -> Result<usize, Limit> {
        let (mut states, mut bare) = (StateSet::new(self.width), Vec::new());
        self.add_bare(root, &mut bare);
        states.insert(&bare);
        // Breadth first, twice as far each time, until what has been seen holds a cycle.
        let (mut graph, mut row) = (Lts::default(), Vec::new());
        let (graph, component) = loop {
            let goal = 2 * graph.states() + 64;
            while graph.states() < goal.min(states.count()) {
                self.machine.successors::<0>(states.get(graph.states() as u32), &mut self.next);
                row.extend(self.cyclic_steps().map(|at| (at, states.insert(self.next.state(at)).0)));
                budget.visit_adding(graph.states(), 0, &[&graph, &states])?;
                graph.set_row(graph.states() as u32, &mut row)?;
            }
            budget.claim(graph.bytes())?;
            let mut seen = graph.clone();
            (graph.states()..states.count()).try_for_each(|state| seen.set_row(state as u32, &mut row))?;
            let component = seen.components(|_, _| true, budget)?;
            if graph.states() == states.count()
                || seen.all().any(|(from, _, to)| component[from as usize] == component[to as usize])
            {
                break (seen, component);
            }
        };
        let is_on_cycle =
            |state: u32| graph.row(state).iter().any(|edge| component[edge.1 as usize] == component[state as usize]);
        let mut path = graph.path(0, |_, _| true, is_on_cycle).unwrap_or_default();
        let (entry, first) = (path.last().map_or(0, |step| step.1), hops.len() + path.len());
        let closing = |state: u32| graph.row(state).iter().find(|edge| edge.1 == entry);
        path.extend(graph.path(entry, |_, _| true, |state| closing(state).is_some()).unwrap_or_default());
        path.extend(closing(path.last().map_or(0, |step| step.1)));
        let mut state = 0;
        for (at, next) in path {
            self.machine.successors::<0>(states.get(state), &mut self.next);
            hops.push(Hop::of(states.get(state), &self.next, at));
            state = next;
        }
        Ok(first)
    }
}
