//! Lists and sets, cut to a length that a person reads. JSON has every item.

use crate::render::text::printable;
use std::fmt::Display;

/// How many items of a set or a sequence are shown.
const ITEMS: usize = 12;

/// The first and last few of many.
pub fn ends(mut items: Vec<String>, limit: usize) -> Vec<String> {
    if items.len() > limit + 1 {
        let gap = limit / 3..items.len() - limit * 2 / 3;
        let mark = format!("… {} more …", gap.len());
        items.splice(gap, [mark]);
    }
    items
}

pub fn strings(items: impl IntoIterator<Item = impl Display>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
}

pub fn listed(items: impl IntoIterator<Item = impl Display>) -> String {
    printable(&ends(strings(items), ITEMS).join(", "))
}

pub fn set(items: impl IntoIterator<Item = impl Display>) -> String {
    format!("{{{}}}", listed(items))
}
