//! The states of a compact leaf, one at a time.

use crate::eval::{Eval, Helpers, Node, PackedTerm, Packer, Referent, Term};
use crate::limits::stack::grow;
use crate::limits::{Growing, Limit};
use crate::machine::context::{CompactLeaf, Compiler, Move, PartialLeaf};
use crate::machine::packed::ActionId;

/// A call that only makes another is followed this far. Unguarded recursion would go on for ever.
const MOST_FORWARDS: usize = 8;
/// Each state is made again from its seed, at a cost that grows with its depth. Lasting terms share their operands, so
/// they are far quicker where recursion nests, as in `P = a -> P ; Q`. One state in so many is measured.
const MOST_DEPTH: usize = 64;
const MEASURED: u32 = 61;

impl Compiler<'_, '_> {
    /// Explores each state that `next` names, until the leaf is whole. False if it must be explored in the plain way.
    pub fn explore_compactly(
        &mut self,
        leaf: &mut PartialLeaf,
        mut next: impl FnMut(&Self, &PartialLeaf) -> Option<u32>,
    ) -> Eval<bool> {
        let mut result = Ok(true);
        std::thread::scope(|scope| {
            let mut helpers = Helpers::start(scope, self.evaluator, self.mode.compact_from);
            while matches!(result, Ok(true))
                && !leaf.is_whole()
                && let Some(number) = next(self, leaf)
                && let Some(mut compact) = leaf.compact.take()
            {
                helpers.take_turn(self.evaluator);
                result = self.explore_seed(leaf, &mut compact, number);
                leaf.compact = Some(compact);
            }
            helpers.finish(self.evaluator);
        });
        if let Some(compact) = &mut leaf.compact {
            self.end_temporary(compact);
        }
        if !result? {
            return Ok(false);
        }
        let merged = leaf.merge_duplicates(&self.evaluator.budget);
        merged.map(|()| true).map_err(|limit| self.growing(limit, leaf.name, leaf.count()))
    }

    /// Gives a state its row. False if the leaf cannot be compact.
    fn explore_seed(&mut self, leaf: &mut PartialLeaf, compact: &mut CompactLeaf, number: u32) -> Eval<bool> {
        self.renew_temporary(compact, leaf.lts.transitions());
        let steps = self.evaluator.steps();
        let mut moves = std::mem::take(&mut leaf.moves);
        let state = match self.new_moves(leaf, compact, number, &mut moves) {
            Ok(state) => state,
            Err(halt) if halt.limit.is_none() => return Ok(false),
            Err(halt) => return Err(self.halted_in_state(halt, leaf, compact.seeds.len(), steps)),
        };
        if number.is_multiple_of(MEASURED) && self.is_deep(state) {
            return Ok(false);
        }
        let mut row = std::mem::take(&mut leaf.row);
        self.number_targets(leaf, compact, (state, number), &mut moves, &mut row);
        // A state counts against the limit once it is known to be no duplicate.
        let distinct = (leaf.explored + 1 - compact.duplicates.len()).max(leaf.numbers.len());
        let tables: [&dyn Growing; 2] = [&leaf.lts, compact];
        let counted = self.evaluator.budget.visit_adding(leaf.explored, distinct, &tables);
        let has_room = compact.packer.has_room(self.evaluator) && compact.seeds.len() < i32::MAX as usize;
        leaf.steps += compact.steps_for_a_state;
        let added =
            counted.and_then(|()| if has_room { leaf.lts.set_row(number, &mut row) } else { Err(Limit::Memory) });
        added.map_err(|limit| self.growing(limit, leaf.name, distinct))?;
        leaf.explored += 1;
        leaf.moves = moves;
        leaf.row = row;
        Ok(true)
    }

    fn is_deep(&self, state: Term) -> bool {
        let mut level = vec![state];
        for _ in 0..MOST_DEPTH {
            level = level.iter().flat_map(|&term| self.evaluator.terms.node(term).running()).collect();
            level.sort_unstable();
            level.dedup();
        }
        !level.is_empty()
    }

    /// Starts the seed of a state, and gives the term. Unless it is a duplicate, its moves are added to `moves`.
    fn new_moves(
        &mut self,
        leaf: &PartialLeaf,
        compact: &mut CompactLeaf,
        number: u32,
        moves: &mut Vec<Move>,
    ) -> Eval<Term> {
        let seed = compact.packer.unpack(compact.seeds[number as usize], self.evaluator);
        // Many calls may lead to one, as `Put(s, x) = Queue(s ^ <x>)` does. That one need not be unfolded for each.
        let forwarded = self.forwarded(seed)?;
        if forwarded != seed {
            let packed = compact.packer.pack(forwarded, &mut self.evaluator.terms);
            let other = compact.numbers.get_or(packed, number);
            if leaf.lts.has_row(other) {
                compact.duplicates.push((number, other));
                return Ok(seed);
            }
        }
        let state = self.start(forwarded)?;
        match self.original(leaf, compact, number, state, state == seed)? {
            original if original == number => self.put_moves(state, moves)?,
            original => add_duplicate(compact, number, original),
        }
        Ok(state)
    }

    /// The first state to have been found with this term, which is `number` if there is no other.
    ///
    /// A state that is its own seed is not filed under its fingerprint, since it can be found by its seed.
    fn original(
        &mut self,
        leaf: &PartialLeaf,
        compact: &mut CompactLeaf,
        number: u32,
        state: Term,
        is_own_seed: bool,
    ) -> Eval<u32> {
        if let Some(plain) = self.plain_number(leaf, compact, state) {
            return Ok(plain);
        }
        let fingerprint = compact.packer.fingerprint(state, &self.evaluator.terms);
        for other in compact.explored.candidates(fingerprint) {
            let seed = compact.packer.unpack(compact.seeds[other as usize], self.evaluator);
            if self.start(seed)? == state {
                return Ok(other);
            }
        }
        if is_own_seed {
            return Ok(number);
        }
        let by_seed = compact.packer.find(state, &self.evaluator.terms).and_then(|seed| compact.numbers.get(seed));
        if let Some(other) = by_seed.filter(|&other| leaf.lts.has_row(other)) {
            return Ok(other);
        }
        compact.explored.insert(fingerprint, number);
        Ok(number)
    }

    /// Turns the moves of a state into its row.
    ///
    /// New states and actions are numbered in the order of the moves, as in a plain leaf. Most moves have neither, and
    /// need not be sorted.
    fn number_targets(
        &mut self,
        leaf: &mut PartialLeaf,
        compact: &mut CompactLeaf,
        (state, number): (Term, u32),
        moves: &mut Vec<Move>,
        row: &mut Vec<(ActionId, u32)>,
    ) {
        moves.retain(|m| {
            let target = if m.target == state { Some(number) } else { self.known_number(leaf, compact, m.target) };
            let edge = target.and_then(|target| Some((leaf.known_action(m.label)?, target)));
            row.extend(edge);
            edge.is_none()
        });
        moves.sort_unstable_by_key(Move::rank);
        // A call's term would have been made last, as it started.
        let is_call = |term| matches!(self.evaluator.terms.node(term), Node::Call(_));
        for same in moves.chunk_by_mut(|a, b| a.label == b.label).filter(|same| same.len() > 1) {
            same.sort_by_key(|m| is_call(m.target));
        }
        for m in moves.drain(..) {
            let target = if m.target == state { number } else { self.number_seed(leaf, compact, m.target) };
            row.push((leaf.plain_action(m.label), target));
        }
    }

    /// What `number_seed` would give, if `target` is a call that has a number.
    #[inline(always)]
    fn known_number(&self, leaf: &PartialLeaf, compact: &CompactLeaf, target: Term) -> Option<u32> {
        let Node::Call(id) = *self.evaluator.terms.node(target) else { return None };
        self.plain_number(leaf, compact, target).or_else(|| compact.numbers.get(PackedTerm::call(id)))
    }

    /// The number of the state that `target` starts in, as far as its seed shows.
    #[inline]
    fn number_seed(&mut self, leaf: &PartialLeaf, compact: &mut CompactLeaf, mut target: Term) -> u32 {
        if let Some(plain) = self.plain_number(leaf, compact, target) {
            return plain;
        } else if !matches!(self.evaluator.terms.node(target), Node::Call(_)) {
            target = self.unstarted(target, &compact.packer);
        }
        let seed = compact.packer.pack(target, &mut self.evaluator.terms);
        let next = compact.seeds.len() as u32;
        let number = compact.numbers.get_or(seed, next);
        if number == next {
            compact.seeds.push(seed);
        }
        number
    }

    /// The number of the state that `term` is or starts in, if that was known before the leaf was compact.
    #[inline(always)]
    fn plain_number(&self, leaf: &PartialLeaf, compact: &CompactLeaf, term: Term) -> Option<u32> {
        if !compact.packer.is_older(term) {
            return None;
        }
        let started = self.work.temporary.as_ref().and_then(|temporary| *temporary.started.get(term.index())?);
        leaf.numbers.get(&started.unwrap_or(term)).copied()
    }

    /// A smaller term that starts in the same state: each running part is replaced by a call that started in it.
    fn unstarted(&mut self, term: Term, packer: &Packer) -> Term {
        if packer.is_older(term) {
            return term;
        } else if let Some(&call) = self.work.temporary.as_ref().and_then(|temporary| temporary.calls.get(&term)) {
            return call;
        }
        let mut operands = self.evaluator.terms.node(term).running_list();
        for operand in &mut operands {
            *operand = grow(|| self.unstarted(*operand, packer));
        }
        self.with_running(term, &operands)
    }

    /// The same term, but each running call whose body is another call is replaced by that one.
    fn forwarded(&mut self, mut term: Term) -> Eval<Term> {
        if !matches!(self.evaluator.terms.node(term), Node::Call(_)) {
            let mut operands = self.evaluator.terms.node(term).running_list();
            for operand in &mut operands {
                *operand = self.deeper(|this| this.forwarded(*operand))?;
            }
            return Ok(self.with_running(term, &operands));
        }
        for _ in 0..MOST_FORWARDS {
            let Node::Call(id) = *self.evaluator.terms.node(term) else { break };
            if self.evaluator.is_forgotten(id) {
                break;
            }
            let body = self.evaluator.unfold(id)?;
            if !matches!(self.evaluator.terms.node(body), Node::Call(_)) {
                break;
            }
            term = body;
        }
        Ok(term)
    }
}

fn add_duplicate(compact: &mut CompactLeaf, number: u32, original: u32) {
    compact.duplicates.push((number, original));
    // A counterexample names a state by the first call that starts in it.
    let is_call = |state: u32| matches!(compact.seeds[state as usize].referent(), Referent::Call(_));
    if is_call(number) && !is_call(original) {
        compact.seeds[original as usize] = compact.seeds[number as usize];
    }
}
