//! The forms that every comparison has.

use super::table::Table;
use crate::results::Swept;

/// What `compare` found, with or without `--semantics`.
pub(crate) trait Tabular: Sized {
    fn text(&self) -> String;
    fn json(&self) -> String;
    /// For CSV.
    fn records(&self) -> Table;
    /// What stands for the records at a point of a sweep where the script has an error.
    fn error_record() -> Table;
    /// The text that ends a sweep.
    fn overview(sweep: &Swept<Self>) -> String;
}
