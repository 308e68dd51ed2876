//! What the evaluator keeps for nodes of the syntax tree.

use crate::eval::values::value::{InstanceId, Value};
use crate::syntax::E;
use rustc_hash::FxHashMap;

/// A map from nodes, which are numbered densely.
pub struct ByNode<T>(Vec<Option<T>>);

impl<T> Default for ByNode<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> ByNode<T> {
    #[inline(always)]
    pub fn get(&self, node: E) -> Option<&T> {
        self.0.get(node.id as usize)?.as_ref()
    }

    pub fn insert(&mut self, node: E, item: T) -> &T {
        let at = node.id as usize;
        self.0.resize_with(self.0.len().max(at + 1), || None);
        self.0[at].insert(item)
    }
}

/// The values of expressions that use no variable. Inside a module, each instance has its own.
#[derive(Default)]
pub struct Constants<'a> {
    /// With the first instance to ask.
    first: ByNode<(InstanceId, Value<'a>)>,
    /// By node, for the other instances.
    others: FxHashMap<(u32, InstanceId), Value<'a>>,
}

impl<'a> Constants<'a> {
    #[inline(always)]
    pub fn get(&self, node: E, instance: InstanceId) -> Option<&Value<'a>> {
        match self.first.get(node)? {
            (first, value) if *first == instance => Some(value),
            _ => self.others.get(&(node.id, instance)),
        }
    }

    /// Gives `value` back.
    pub fn insert(&mut self, node: E, instance: InstanceId, value: Value<'a>) -> Value<'a> {
        if self.first.get(node).is_none() {
            self.first.insert(node, (instance, value.clone()));
        } else {
            self.others.insert((node.id, instance), value.clone());
        }
        value
    }
}
