//! What a leaf needs while it is explored compactly, by `machine/compact/`.

use super::Move;
use crate::eval::{PackedTerm, Packer, Referent, Term};
use crate::limits::Growing;
use crate::lts::HashIndex;
use rustc_hash::FxHashMap;
use std::rc::Rc;

const UNNUMBERED: u32 = u32::MAX;

/// The states of a compact leaf, some of which may yet prove to be the same.
pub struct CompactLeaf {
    pub packer: Packer,
    /// By state: a term that starts in it.
    pub seeds: Vec<PackedTerm>,
    pub numbers: SeedNumbers,
    /// The explored states that are not their own seeds, by the fingerprints of their terms.
    pub explored: HashIndex,
    /// Each state that has proved to be another, with that one.
    pub duplicates: Vec<(u32, u32)>,
    /// What a state cost before the leaf was compact. The real steps depend on what other threads have done.
    pub steps_for_a_state: u64,
}

/// The state of each seed.
#[derive(Default)]
pub struct SeedNumbers {
    of_terms: FxHashMap<Term, u32>,
    of_calls: Vec<u32>,
    of_nodes: Vec<u32>,
}

impl SeedNumbers {
    #[inline(always)]
    pub fn get(&self, seed: PackedTerm) -> Option<u32> {
        let number = match seed.referent() {
            Referent::Lasting(term) => self.of_terms.get(&term),
            Referent::Call(place) => self.of_calls.get(place),
            Referent::Node(place) => self.of_nodes.get(place),
        };
        number.copied().filter(|&number| number != UNNUMBERED)
    }

    /// The number of a seed, which is `next` if it has had none.
    #[inline(always)]
    pub fn get_or(&mut self, seed: PackedTerm, next: u32) -> u32 {
        let (numbers, place) = match seed.referent() {
            Referent::Lasting(term) => return *self.of_terms.entry(term).or_insert(next),
            Referent::Call(place) => (&mut self.of_calls, place),
            Referent::Node(place) => (&mut self.of_nodes, place),
        };
        if numbers.len() <= place {
            numbers.resize(place + 1, UNNUMBERED);
        }
        if numbers[place] == UNNUMBERED {
            numbers[place] = next;
        }
        numbers[place]
    }

    pub fn renumber(&mut self, new: &[u32]) {
        let all = self.of_terms.values_mut().chain(&mut self.of_calls).chain(&mut self.of_nodes);
        for number in all.filter(|number| **number != UNNUMBERED) {
            *number = new[*number as usize];
        }
    }
}

impl Growing for CompactLeaf {
    fn next_step(&self) -> usize {
        let SeedNumbers { of_calls, of_nodes, .. } = &self.numbers;
        let tables: [&dyn Growing; 6] =
            [&self.packer, &self.seeds, of_calls, of_nodes, &self.explored, &self.duplicates];
        tables.iter().map(|table| table.next_step()).sum()
    }
}

/// What the compiler has while terms are temporary.
#[derive(Default)]
pub struct Temporary {
    /// The workspace's own two tables, which are set aside so that they get no temporary term.
    pub started: Vec<Option<Term>>,
    pub moves: FxHashMap<Term, Rc<[Move]>>,
    /// The terms that have been started since the last were forgotten.
    pub recently_started: Vec<Term>,
    /// By state: the term of the first call that has started in it.
    pub calls: FxHashMap<Term, Term>,
    /// How many terms there were then, and the work that had been wasted and that had been of use.
    pub terms: usize,
    pub repeated_steps: u64,
    pub results: usize,
}
