//! From a term to a machine.
//!
//! | Files | Compile |
//! |---|---|
//! | `process` | a whole process |
//! | `operator`, `network`, `parallel`, `priority`, `ready_any` | the static operators, to rules |
//! | `leaf`, `slots`, `on_demand` | every other operator, to an explicit graph |
//! | `transform`, `graphs`, `chase`, `minimise` | compressions, and the other functions of a whole graph |

mod chase;
mod graphs;
mod leaf;
mod minimise;
mod network;
mod on_demand;
mod operator;
mod parallel;
mod priority;
mod process;
mod ready_any;
mod slots;
mod transform;

pub use process::{compile, compile_knowing};
