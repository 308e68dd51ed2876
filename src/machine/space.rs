//! A machine's graph, explored as far as it is asked for.

use super::{Label, Lts, Machine, Successors};
use crate::eval::{Budget, Limit};
use hashbrown::HashTable;

/// The hash of a state's first word and its others.
#[inline(always)]
pub fn hash(first: u64, others: &[u64]) -> u64 {
    let mix = |hash: u64, word: &u64| {
        let product = u128::from(hash ^ word ^ 0x2d35_8dcc_aa6c_78a5) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    others.iter().fold(mix(0, &first), mix).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

/// For a table that picks a bucket by the low bits, which are the weakest of `hash`.
fn low_hash(state: &[u64]) -> u64 {
    hash(state[0], &state[1..]).rotate_left(32)
}

/// Packed states, numbered in the order in which they were added.
pub struct StateSet {
    width: usize,
    words: Vec<u64>,
    numbers: HashTable<u32>,
}

impl StateSet {
    pub fn new(width: usize) -> Self {
        Self { width, words: Vec::new(), numbers: HashTable::new() }
    }

    pub fn count(&self) -> usize {
        self.numbers.len()
    }

    pub fn get(&self, number: u32) -> &[u64] {
        &self.words[number as usize * self.width..][..self.width]
    }

    /// Takes out the state that was added last.
    pub fn pop(&mut self) {
        let last = self.count() as u32 - 1;
        if let Ok(entry) = self.numbers.find_entry(low_hash(self.get(last)), |&number| number == last) {
            entry.remove();
        }
        self.words.truncate(last as usize * self.width);
    }

    /// The state's number, and whether it is new.
    pub fn insert(&mut self, state: &[u64]) -> (u32, bool) {
        let (count, words, width) = (self.numbers.len() as u32, &self.words, self.width);
        let get = |&number: &u32| &words[number as usize * width..][..width];
        let same = |number: &u32| get(number).iter().zip(state).all(|(a, b)| a == b);
        let number = *self.numbers.entry(low_hash(state), same, |number| low_hash(get(number))).or_insert(count).get();
        if number == count {
            self.words.extend_from_slice(state);
        }
        (number, number == count)
    }
}

pub struct Space<'m> {
    pub lts: Lts,
    source: Option<Source<'m>>,
    /// The states before this one have all been visited.
    swept: usize,
    /// For each state: not yet judged, being judged, or whether it can diverge.
    divergence: Vec<Divergence>,
}

struct Source<'m> {
    machine: &'m Machine,
    /// By rule.
    labels: Vec<Label>,
    states: StateSet,
    successors: Successors,
    row: Vec<(Label, u32)>,
    explored: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Divergence {
    Unknown,
    /// Also while the state is on the search's path, since to meet it again is to close a cycle.
    Possible,
    Impossible,
}

impl<'m> Space<'m> {
    pub fn of_graph(lts: Lts) -> Self {
        Self { lts, source: None, swept: 0, divergence: Vec::new() }
    }

    pub fn new(machine: &'m Machine, relabel: impl FnMut(Label) -> Label) -> Self {
        let labels = machine.rules.iter().map(|rule| rule.label).map(relabel).collect();
        let mut states = StateSet::new(machine.words());
        states.insert(&vec![0; machine.words()]);
        let source =
            Source { machine, labels, states, successors: Successors::default(), row: Vec::new(), explored: 0 };
        Self { source: Some(source), ..Self::of_graph(Lts::default()) }
    }

    pub fn into_graph(self) -> Lts {
        self.lts
    }

    /// How many states are known.
    pub fn count(&self) -> usize {
        self.source.as_ref().map_or(self.lts.states(), |source| source.states.count())
    }

    pub fn packed(&self, state: u32) -> Option<&[u64]> {
        self.source.as_ref().map(|source| source.states.get(state))
    }

    /// Makes sure that `lts` has the state's row.
    #[inline]
    pub fn visit(&mut self, state: u32, budget: &Budget) -> Result<(), Limit> {
        let Some(source) = self.source.as_mut().filter(|_| !self.lts.has_row(state)) else { return Ok(()) };
        let (machine, from) = (source.machine, source.states.get(state));
        if from.len() == 1 {
            machine.successors::<1>(from, &mut source.successors);
        } else {
            machine.successors::<0>(from, &mut source.successors);
        }
        for (next, &rule) in source.successors.states().chunks(machine.words()).zip(source.successors.rules()) {
            source.row.push((source.labels[rule as usize], source.states.insert(next).0));
        }
        source.explored += 1;
        budget.visit(source.explored, source.states.count())?;
        self.lts.set_row(state, &mut source.row)
    }

    /// Explores until there are more than `most` states, and says whether that was all of them.
    pub fn explore(&mut self, most: usize, budget: &Budget) -> Result<bool, Limit> {
        while self.swept < self.count() && self.count() <= most {
            self.visit(self.swept as u32, budget)?;
            self.swept += 1;
        }
        Ok(self.swept == self.count())
    }

    /// Whether τs can go on for ever. Every state that they reach must have been visited.
    pub fn diverges(&mut self, from: u32) -> bool {
        self.divergence.resize(self.count(), Divergence::Unknown);
        let (mut path, mut next) = (Vec::new(), from);
        loop {
            match self.divergence[next as usize] {
                Divergence::Possible => return true,
                Divergence::Impossible => {}
                Divergence::Unknown => {
                    self.divergence[next as usize] = Divergence::Possible;
                    path.push((next, self.lts.taus(next).iter()));
                }
            }
            next = loop {
                let Some((state, taus)) = path.last_mut() else { return false };
                if let Some(tau) = taus.next() {
                    break tau.1;
                }
                self.divergence[*state as usize] = Divergence::Impossible;
                path.pop();
            };
        }
    }
}
