//! A supercombinator, and the transitions of its states. This is the inner loop of every search.
//!
//! | Files | Hold |
//! |---|---|
//! | `machine`, `component`, `graph`, `rule`, `ids`, `network` | what a machine is made of |
//! | `layout`, `tables`, `filing` | how its states and its rules are packed |
//! | `step`, `successors`, `chase` | the transitions of one state |
//! | `generator`, `cycles` | its whole graph, and the rules that may lie on a cycle |

mod chase;
mod component;
mod cycles;
mod filing;
mod generator;
mod graph;
mod ids;
mod layout;
mod machine;
mod network;
mod rule;
mod step;
mod successors;
mod tables;

pub use chase::Chase;
pub use component::{Action, Component, Leaf, Seeds};
pub use graph::{LeafGraph, Row};
pub use ids::{ActionId, ComponentId, ComponentRange, GroupId};
pub use layout::Field;
pub use machine::Machine;
pub use network::Network;
pub use rule::{Candidate, Part, Premise, Rule, labelled};
pub use successors::Successors;
