//! A counterexample as text, as JSON and as the library's data.

mod data;
mod json;
mod lists;
mod moments;
mod readiness;
mod text;
mod trace;
mod violation;

pub use data::data;
pub use json::to_json;
pub use lists::ends;
pub use moments::{Moment, moments};
pub use text::{line, prospect, text};
pub use trace::is_tock;
pub use violation::violation_and_values;
