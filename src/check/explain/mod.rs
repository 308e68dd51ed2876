//! A path of packed states, explained in the script's own terms.
//!
//! `retrace` is the way in. `counterexample` puts the result together, from what the other files find out.

mod components;
mod counterexample;
mod explainer;
mod peers;
mod retrace;
mod shorten;
mod stopped_time;

pub use explainer::{Explainer, Refused};
