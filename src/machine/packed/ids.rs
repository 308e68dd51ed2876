//! The numbers by which a rule names the components, actions and groups of its machine.

use std::ops::{Index, IndexMut};

/// A number with a type of its own, which indexes any list.
macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        impl $name {
            pub fn at(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline(always)]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl<T> Index<$name> for Vec<T> {
            type Output = T;

            #[inline(always)]
            fn index(&self, id: $name) -> &T {
                &self[id.index()]
            }
        }

        impl<T> IndexMut<$name> for Vec<T> {
            #[inline(always)]
            fn index_mut(&mut self, id: $name) -> &mut T {
                &mut self[id.index()]
            }
        }
    };
}

id! {
    /// A place in a machine's components.
    ComponentId
}

id! {
    /// A place in one leaf's actions. It is what the leaf's transitions are labelled with.
    ActionId
}

id! {
    /// A place in a machine's groups, which are the sets of rules that premises ask about.
    GroupId
}

impl ComponentId {
    /// 0, 1, 2 and so on.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..).map(Self)
    }
}

/// Components with consecutive numbers, as those of one operand have.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ComponentRange {
    pub start: ComponentId,
    /// The first that is not in it.
    pub end: ComponentId,
}

impl ComponentRange {
    pub fn iter(self) -> impl ExactSizeIterator<Item = ComponentId> {
        (self.start.0..self.end.0).map(ComponentId)
    }

    pub fn contains(self, component: ComponentId) -> bool {
        self.start <= component && component < self.end
    }

    /// The place of a member, counted from the first.
    pub fn offset(self, member: ComponentId) -> usize {
        member.index() - self.start.index()
    }
}
