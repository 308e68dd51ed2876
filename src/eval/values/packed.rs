//! Values of one type, in a byte each: Booleans, small integers, and the first values of a datatype to be made.
//!
//! A value never gains, loses or changes its byte. So equal lists of values are packed alike, or not at all.

use super::value::{Dot, Value};
use rustc_hash::FxHasher;
use std::cell::RefCell;
use std::hash::Hasher;
use std::rc::{Rc, Weak};

const FALSE: u8 = 254;
const TRUE: u8 = 255;

/// The values of one datatype, or the events, by their bytes. `Dots` owns them.
#[derive(Default)]
pub struct Numbering<'a>(RefCell<Vec<Weak<Dot<'a>>>>);

#[derive(Clone, Default)]
pub struct Packed<'a> {
    /// A byte for each value, and then zeros.
    pub bytes: [u8; 32],
    /// `None` for Booleans and integers.
    numbering: Option<Rc<Numbering<'a>>>,
}

impl<'a> Numbering<'a> {
    /// Gives `dot` the next byte, if one is left.
    pub fn add(self: &Rc<Self>, dot: &Weak<Dot<'a>>) -> Option<(u8, Rc<Self>)> {
        let byte = u8::try_from(self.0.borrow().len()).ok()?;
        self.0.borrow_mut().push(dot.clone());
        Some((byte, self.clone()))
    }
}

impl<'a> Packed<'a> {
    /// `None` if there are too many, or one has no byte.
    pub fn of(values: &[Value<'a>]) -> Option<Self> {
        let mut packed = Self::default();
        if let Some(Value::Dot(dot)) = values.first() {
            packed.numbering = Some(dot.packed.as_ref()?.1.clone());
        }
        if values.len() > packed.bytes.len() {
            return None;
        }
        for (place, value) in values.iter().enumerate() {
            packed.bytes[place] = packed.byte_of(value)?;
        }
        Some(packed)
    }

    /// `None` if `value` cannot stand among these.
    #[inline(always)]
    pub fn byte_of(&self, value: &Value<'a>) -> Option<u8> {
        match (value, &self.numbering) {
            (&Value::Int(n), None) => u8::try_from(n).ok().filter(|&byte| byte < FALSE),
            (Value::False, None) => Some(FALSE),
            (Value::True, None) => Some(TRUE),
            (Value::Dot(dot), Some(ours)) => {
                dot.packed.as_ref().filter(|(_, its)| Rc::ptr_eq(its, ours)).map(|&(byte, _)| byte)
            }
            _ => None,
        }
    }

    #[inline(always)]
    pub fn digest(&self) -> u64 {
        let mut hasher = FxHasher::default();
        hasher.write(&self.bytes);
        hasher.finish()
    }

    #[inline(always)]
    pub fn at(&self, place: usize) -> Value<'a> {
        match (self.bytes[place], &self.numbering) {
            (byte, Some(numbering)) => {
                let dot = numbering.0.borrow()[usize::from(byte)].upgrade();
                Value::Dot(dot.expect("the evaluator keeps every dotted value"))
            }
            (FALSE, None) => Value::False,
            (TRUE, None) => Value::True,
            (byte, None) => Value::Int(byte.into()),
        }
    }
}

impl PartialEq for Packed<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.bytes == other.bytes && self.numbering.as_ref().map(Rc::as_ptr) == other.numbering.as_ref().map(Rc::as_ptr)
    }
}
