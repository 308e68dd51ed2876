//! The isomorphism between two minimal leaves, once it is known which action is which.
//!
//! Both are walked together from their first states. Where one action leads to several states, *colours* say which
//! goes with which. Colours are only a guess, and the walk compares every transition.

use super::group::mix;
use super::minimal::as_label;
use crate::limits::{Budget, Limit};
use crate::lts::{Lts, strong_blocks};
use crate::machine::packed::{ActionId, LeafGraph};

/// Colours look at most this many steps ahead. After that they are the blocks of bisimulation, which cost far more.
const ROUNDS: usize = 4;
const UNMATCHED: u32 = u32::MAX;

/// A leaf, with its actions as the second of the two knows them.
struct Side<'s> {
    lts: &'s LeafGraph,
    /// `None` if they stay as they are.
    names: Option<&'s [ActionId]>,
    /// By state.
    colours: Vec<u32>,
}

/// How a walk ended.
enum Walk {
    Matched(Vec<u32>),
    Different,
    /// Two targets of one action had the same colour.
    Ambiguous,
}

/// For each state of `from`, the state of `to` that has the same transitions, with each action replaced by its name.
pub fn isomorphism(
    from: &LeafGraph,
    names: &[ActionId],
    to: &LeafGraph,
    budget: &Budget,
) -> Result<Option<Vec<u32>>, Limit> {
    if from.states() != to.states() {
        return Ok(None);
    }
    budget.claim(16 * from.states())?;
    let side = |lts, names| Side { lts, names, colours: vec![0; from.states()] };
    let mut sides = [side(from, Some(names)), side(to, None)];
    for round in 0..=ROUNDS + 1 {
        match round {
            0 => {}
            1..=ROUNDS => sides.iter_mut().try_for_each(|side| side.look_further(budget))?,
            _ => colour_exactly(&mut sides, budget)?,
        }
        match walk(&sides, budget)? {
            Walk::Matched(images) => return Ok(Some(images)),
            Walk::Different => return Ok(None),
            Walk::Ambiguous => {}
        }
    }
    Ok(None)
}

impl Side<'_> {
    /// Each transition of a state, with the colour of its target before the target.
    fn row(&self, state: u32) -> impl Iterator<Item = (ActionId, u32, u32)> {
        let name = |action: ActionId| self.names.map_or(action, |names| names[action.index()]);
        self.lts.row(state).map(move |(action, next)| (name(action), self.colours[next as usize], next))
    }

    fn look_further(&mut self, budget: &Budget) -> Result<(), Limit> {
        let colour = |state| {
            budget.visit(state as usize, 0)?;
            Ok(self.row(state).map(|(action, colour, _)| mix(action.0, colour)).fold(0, u32::wrapping_add))
        };
        self.colours = (0..self.lts.states() as u32).map(colour).collect::<Result<_, Limit>>()?;
        Ok(())
    }
}

fn colour_exactly(sides: &mut [Side; 2], budget: &Budget) -> Result<(), Limit> {
    let count = sides[0].lts.states();
    let mut both = Lts::default();
    let mut row = Vec::new();
    for (side, start) in sides.iter().zip([0, count as u32]) {
        for state in 0..count as u32 {
            budget.visit_adding(state as usize, 0, &[&both])?;
            row.extend(side.row(state).map(|(action, _, next)| (as_label(action), start + next)));
            both.set_row(start + state, &mut row)?;
        }
    }
    for (side, blocks) in sides.iter_mut().zip(strong_blocks(&both, budget)?.chunks(count)) {
        side.colours.copy_from_slice(blocks);
    }
    Ok(())
}

fn walk(sides: &[Side; 2], budget: &Budget) -> Result<Walk, Limit> {
    let count = sides[0].lts.states();
    let mut images = vec![UNMATCHED; count];
    let mut is_image = vec![false; count];
    let mut reached = vec![0];
    let mut rows = [Vec::new(), Vec::new()];
    let mut done = 0;
    images[0] = 0;
    is_image[0] = true;
    while let Some(&state) = reached.get(done) {
        budget.visit(done, 0)?;
        done += 1;
        for ((row, side), state) in rows.iter_mut().zip(sides).zip([state, images[state as usize]]) {
            row.clear();
            row.extend(side.row(state));
            row.sort_unstable();
        }
        let [ours, theirs] = &rows;
        let look = |&(action, colour, _): &(ActionId, u32, u32)| (action, colour);
        if !ours.iter().map(look).eq(theirs.iter().map(look)) {
            return Ok(Walk::Different);
        }
        if ours.windows(2).any(|pair| look(&pair[0]) == look(&pair[1])) {
            return Ok(Walk::Ambiguous);
        }
        for (&(.., next), &(.., image)) in ours.iter().zip(theirs) {
            if images[next as usize] == UNMATCHED && !std::mem::replace(&mut is_image[image as usize], true) {
                images[next as usize] = image;
                reached.push(next);
            } else if images[next as usize] != image {
                return Ok(Walk::Different);
            }
        }
    }
    Ok(if reached.len() == count { Walk::Matched(images) } else { Walk::Different })
}
