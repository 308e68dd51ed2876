//! Bounds on a set of events, by channel: from above, and from below.

use crate::analysis::BindingId;
use smallvec::SmallVec;
use std::rc::Rc;

/// A larger alphabet counts as `Any`, which keeps the analysis linear in the size of the script.
const MAX_CHANNELS: usize = 48;

/// The channels that some events may lie on. Those of all of a module's instances count as one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum May {
    #[default]
    None,
    /// Sorted, and not empty.
    These(Rc<[BindingId]>),
    Any,
}

/// The channels all of whose events are certainly in a set.
#[derive(Clone, Debug, Default)]
pub struct Must(May);

impl May {
    pub fn of(ids: impl IntoIterator<Item = BindingId>) -> Self {
        let mut ids: SmallVec<[_; 16]> = ids.into_iter().collect();
        ids.sort_unstable();
        ids.dedup();
        if ids.is_empty() { Self::None } else { Self::These(ids[..].into()) }
    }

    /// As `or`, but with no limit on their number.
    pub fn all<'m>(parts: impl IntoIterator<Item = &'m Self>) -> Self {
        let mut ids = Vec::new();
        for part in parts {
            match part {
                Self::None => {}
                Self::These(more) => ids.extend_from_slice(more),
                Self::Any => return Self::Any,
            }
        }
        Self::of(ids)
    }

    pub fn is_none(&self) -> bool {
        matches!(self, Self::None)
    }

    pub fn has(&self, id: BindingId) -> bool {
        match self {
            Self::None => false,
            Self::These(ids) => ids.binary_search(&id).is_ok(),
            Self::Any => true,
        }
    }

    #[inline]
    pub fn or(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::None, _) | (_, Self::Any) => other.clone(),
            (Self::These(ids), Self::These(more)) => Self::joining(ids, more),
            _ => self.clone(),
        }
    }

    fn joining(ids: &Rc<[BindingId]>, more: &Rc<[BindingId]>) -> Self {
        let has_all = |ids: &[BindingId], more: &[BindingId]| more.iter().all(|id| ids.binary_search(id).is_ok());
        if Rc::ptr_eq(ids, more) || has_all(ids, more) {
            return Self::These(ids.clone());
        }
        if has_all(more, ids) {
            return Self::These(more.clone());
        }
        match Self::of(ids.iter().chain(more.iter()).copied()) {
            Self::These(all) if all.len() > MAX_CHANNELS => Self::Any,
            all => all,
        }
    }

    pub fn and(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::None, _) | (_, Self::None) => Self::None,
            (Self::These(ids), _) if ids.iter().all(|&id| other.has(id)) => self.clone(),
            (Self::These(ids), _) => Self::of(ids.iter().copied().filter(|&id| other.has(id))),
            (Self::Any, _) => other.clone(),
        }
    }

    pub fn meets(&self, other: &Self) -> bool {
        match self {
            Self::None => false,
            Self::These(ids) => ids.iter().any(|&id| other.has(id)),
            Self::Any => !other.is_none(),
        }
    }

    /// The channels of these events once those of a set are taken out.
    pub fn without(&self, set: &Must) -> Self {
        self.apart_from(&set.0)
    }

    /// Those of these channels that are not among `others`. Of `Any`, no list is left.
    pub fn apart_from(&self, others: &Self) -> Self {
        match (self, others) {
            (_, Self::Any) => Self::None,
            (Self::These(ids), _) if self.meets(others) => Self::of(ids.iter().copied().filter(|&id| !others.has(id))),
            _ => self.clone(),
        }
    }

    /// Whether all these events are certainly in a set.
    pub fn is_within(&self, set: &Must) -> bool {
        self.without(set).is_none()
    }
}

impl Must {
    pub const EVERYTHING: Self = Self(May::Any);

    pub fn of(ids: impl IntoIterator<Item = BindingId>) -> Self {
        Self(May::of(ids))
    }

    pub fn or(&self, other: &Self) -> Self {
        if other.0.is_none() { self.clone() } else { Self(May::all([&self.0, &other.0])) }
    }
}
