//! The branches of a choice in one phase, and how they are put together.

use crate::lower::output::Builder;
use crate::syntax::*;

/// What some branches can do in the current phase.
#[derive(Default)]
pub struct Moves<'a> {
    pub moves: Vec<E<'a>>,
    /// When one of them has a test or a τ to do, if ever.
    pub is_busy: Option<E<'a>>,
    /// When one of them has a timed prefix that has yet to reach its bound, if ever.
    pub is_counting: Option<E<'a>>,
    /// The events that they have on offer with no τ, if they may have any.
    pub offers: Option<E<'a>>,
}

impl<'a> Moves<'a> {
    pub fn of(menu: E<'a>) -> Self {
        Self { moves: vec![menu], ..Self::default() }
    }

    pub fn busy(moves: E<'a>, is_busy: E<'a>) -> Self {
        Self { is_busy: Some(is_busy), ..Self::of(moves) }
    }

    pub fn or(mut self, b: &Builder<'a>, other: Self) -> Self {
        self.moves.extend(other.moves);
        let is_busy = self.is_busy.into_iter().chain(other.is_busy);
        let is_counting = self.is_counting.into_iter().chain(other.is_counting);
        let offers = self.offers.into_iter().chain(other.offers);
        Self {
            moves: self.moves,
            is_busy: is_busy.reduce(|left, right| b.binary(Binary::Or, left, right)),
            is_counting: is_counting.reduce(|left, right| b.binary(Binary::Or, left, right)),
            offers: offers.reduce(|left, right| b.union(left, right)),
        }
    }

    pub fn when(self, b: &Builder<'a>, condition: E<'a>) -> Self {
        Self {
            moves: if self.moves.is_empty() { Vec::new() } else { vec![b.guard(condition, b.choice(self.moves))] },
            is_busy: self.is_busy.map(|is_busy| b.all(&[condition, is_busy])),
            is_counting: self.is_counting.map(|is_counting| b.all(&[condition, is_counting])),
            offers: self.offers.map(|offers| b.union_over(offers, &[Stmt::Filter(condition)])),
        }
    }

    pub fn within(self, b: &Builder<'a>, decls: &[Decl<'a>]) -> Self {
        Self {
            moves: vec![b.within(decls, b.choice(self.moves))],
            is_busy: self.is_busy.map(|is_busy| b.within(decls, is_busy)),
            is_counting: self.is_counting.map(|is_counting| b.within(decls, is_counting)),
            offers: self.offers.map(|offers| b.within(decls, offers)),
        }
    }

    pub fn for_each(self, b: &Builder<'a>, stmts: &[Stmt<'a>]) -> Self {
        let is_any = |holds| b.not(b.is_empty(Shape::Set, &[stmts, &[Stmt::Filter(holds)]].concat()));
        Self {
            moves: vec![b.replicated(Op::External, stmts, b.choice(self.moves))],
            is_busy: self.is_busy.map(is_any),
            is_counting: self.is_counting.map(is_any),
            offers: self.offers.map(|offers| b.union_over(offers, stmts)),
        }
    }
}
