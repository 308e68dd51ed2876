//! Cells that the tables of one script and those of a sweep share.

use crate::render::text::grouped;
use crate::results::Verdict;
use crate::results::costs::Route;

/// `inline (+2)` stands for two more encodings as well.
pub(super) fn shared_label(name: &str, more: usize) -> String {
    if more == 0 { name.to_owned() } else { format!("{name} (+{more})") }
}

impl Route {
    /// A total of a route that a limit has cut off is only a lower bound.
    pub(super) fn total(&self, count: u64) -> String {
        match self.worst() {
            Verdict::Error => Verdict::Error.to_string(),
            _ if self.is_decided() => grouped(count),
            _ => format!("over {}", grouped(count)),
        }
    }
}
