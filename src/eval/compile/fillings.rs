//! The ways to fill the inputs of a prefix such as `c?x?y`. They are the same in every state, so they are listed once.

use crate::eval::runtime::code::Frame;
use crate::eval::values::order::is_same;
use crate::eval::values::value::Value;
use crate::eval::{Eval, Evaluator};
use std::cell::OnceCell;

/// A longer list is not kept.
const MOST_VALUES: usize = 1 << 14;

/// Called with an event so far, when the frame has the variables that its fields have bound.
pub type Each<'e, 'a> = &'e mut dyn FnMut(&mut Evaluator<'a>, &mut Frame<'a>, Value<'a>) -> Eval<()>;

/// For inputs that have no set to choose from, and whose patterns match anything.
pub struct Fillings<'a> {
    /// Those of their variables.
    slots: Box<[usize]>,
    /// For the first channel that they were used with. `None` if there were too many.
    first: OnceCell<Option<Listed<'a>>>,
}

/// The fillings after one value, such as `c` or `c.1`.
struct Listed<'a> {
    start: Value<'a>,
    /// For each in turn: the value of each variable, and then the event so far.
    values: Vec<Value<'a>>,
}

impl<'a> Fillings<'a> {
    pub fn new(slots: Box<[usize]>) -> Self {
        Self { slots, first: OnceCell::new() }
    }

    /// Whether none have been listed yet.
    pub fn is_new(&self) -> bool {
        self.first.get().is_none()
    }

    /// Those after `start`, in the order in which they were listed, if they have been.
    #[inline(always)]
    pub fn after(&self, start: &Value<'a>) -> Option<impl Iterator<Item = &[Value<'a>]> + use<'_, 'a>> {
        let listed = self.first.get()?.as_ref().filter(|listed| is_same(&listed.start, start))?;
        Some(listed.values.chunks_exact(self.slots.len() + 1))
    }

    /// Gives the variables their values, and returns the event so far.
    #[inline(always)]
    pub fn bind<'f>(&self, filling: &'f [Value<'a>], frame: &mut Frame<'a>) -> &'f Value<'a> {
        for (&slot, value) in self.slots.iter().zip(filling) {
            frame.set(slot, value.copy());
        }
        &filling[self.slots.len()]
    }

    /// Lists them by watching `fill` call `each`, so that events get the numbers that they would have had anyway.
    pub fn list(&self, start: Value<'a>, each: Each<'_, 'a>, fill: impl FnOnce(Each<'_, 'a>) -> Eval<()>) -> Eval<()> {
        let mut listed = Some(Listed { start, values: Vec::new() });
        fill(&mut |ev, frame, event| {
            listed.take_if(|listed| listed.values.len() > MOST_VALUES);
            if let Some(Listed { values, .. }) = &mut listed {
                values.extend(self.slots.iter().map(|&slot| frame.slots[slot].clone()));
                values.push(event.clone());
            }
            each(ev, frame, event)
        })?;
        self.first.get_or_init(|| listed);
        Ok(())
    }
}
