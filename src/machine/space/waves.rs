//! Exploring a machine on all threads. The states get the numbers that one thread would give them.
//!
//! A wave is some pieces of the states that wait. The threads find each piece's distinct targets and look them up. Then
//! one thread numbers those that are new, piece by piece, and the threads turn the pieces into rows.

use super::source::Source;
use crate::limits::{Budget, Limit, threads};
use crate::lts::{Label, Lts, StateSet};
use crate::machine::Successors;
use std::ops::Range;

/// About how many transitions a piece has. Its targets should fit in a core's own cache.
pub const PIECE: usize = 1 << 16;
/// How many states are looked up together, so that their cache misses overlap.
const AHEAD: usize = 64;

/// It is aligned so that no two threads write to one line of the cache.
#[repr(align(128))]
pub struct Piece {
    successors: Successors,
    sources: Range<u32>,
    targets: StateSet,
    /// For each of `targets`, its number in the whole graph, once that is known.
    numbers: Vec<u32>,
    /// Those of `targets` that had no number before this wave, and their words.
    unknown: Vec<u32>,
    unknown_words: Vec<u64>,
    /// A row for each of `sources`. They lead first to `targets`, and at last to the whole graph's states.
    rows: Lts,
}

impl Piece {
    pub fn new(width: usize) -> Self {
        let (successors, numbers, unknown, unknown_words, rows) = Default::default();
        Self { successors, sources: 0..0, targets: StateSet::new(width), numbers, unknown, unknown_words, rows }
    }

    fn expand(&mut self, source: &Source, budget: &Budget) -> Result<(), Limit> {
        let (width, mut row) = (source.machine.words(), Vec::<(Label, u32)>::new());
        self.targets.clear();
        self.rows.clear();
        for state in self.sources.clone() {
            source.follow(state, &mut self.successors);
            for (target, &rule) in self.successors.states().chunks_exact(width).zip(self.successors.rules()) {
                row.push((source.labels[rule as usize], self.targets.insert(target).0));
            }
            budget.visit_adding(state as usize, source.states.count(), &[&self.rows, &self.targets])?;
            self.rows.push_unsorted(&mut row)?;
        }
        self.numbers.clear();
        self.unknown.clear();
        self.unknown_words.clear();
        for batch in self.targets.words().chunks(AHEAD * width) {
            source.states.approach(batch);
            for target in batch.chunks_exact(width) {
                let number = source.states.number(target);
                if number.is_none() {
                    self.unknown.push(self.numbers.len() as u32);
                    self.unknown_words.extend_from_slice(target);
                }
                self.numbers.push(number.unwrap_or(0));
            }
        }
        Ok(())
    }

    fn number(&mut self, states: &mut StateSet, width: usize, budget: &Budget) -> Result<(), Limit> {
        for (batch, places) in self.unknown_words.chunks(AHEAD * width).zip(self.unknown.chunks(AHEAD)) {
            states.approach(batch);
            for (target, &place) in batch.chunks_exact(width).zip(places) {
                self.numbers[place as usize] = states.insert(target).0;
            }
            budget.allow(&[states])?;
        }
        budget.visit(0, states.count())
    }
}

impl Source<'_> {
    /// Adds the rows of `length` states for each piece to `lts`, which has exactly those of the states before them.
    pub(super) fn wave(
        &mut self,
        lts: &mut Lts,
        pieces: &mut [Piece],
        length: u32,
        budget: &Budget,
    ) -> Result<(), Limit> {
        for (piece, start) in pieces.iter_mut().zip((lts.states() as u32..).step_by(length as usize)) {
            piece.sources = start..start + length;
        }
        threads::each(pieces.iter_mut(), |piece| piece.expand(self, budget))?;
        pieces.iter_mut().try_for_each(|piece| piece.number(&mut self.states, self.machine.words(), budget))?;
        threads::each(pieces.iter_mut(), |piece| {
            piece.rows.transitions_mut().iter_mut().for_each(|(_, next)| *next = piece.numbers[*next as usize]);
            piece.rows.sort_rows();
            Ok(())
        })?;
        pieces.iter().try_for_each(|piece| lts.append(&piece.rows, budget))
    }
}
