//! Whole processes: as explicit graphs, and compared across scripts. `validate` is built on this.
//!
//! | File | Compares |
//! |---|---|
//! | `components` | the components in pairs, which is cheapest and can only prove two processes alike |
//! | `processes` | the two graphs, by bisimulation and then by refinement each way |
//! | `observed` | what a `:[readiness]` assertion sees of each |

mod bisimilar;
mod comparison;
mod components;
mod graph;
mod observed;
mod processes;

pub use comparison::{Comparison, Sameness, Side, SideHalt, Sides};
pub use observed::Observable;
