//! Labelled transition systems over numbered labels. Nothing here knows of a script or of the evaluator.

mod bisim;
mod bits;
pub mod chains;
mod components;
mod graph;
mod index;
mod label;
mod lazy;
mod normal;
mod numbering;
mod paths;
pub mod table;

pub use bisim::{Bisimulation, reduce, reduce_strongly, strong_blocks};
pub use bits::{BitList, MOST_BITS};
pub use components::strong_components;
pub use graph::Lts;
pub use index::{HashIndex, short_hash};
pub use label::{Event, Label, LabelKind};
pub use lazy::{Generator, LazyLts};
pub use normal::{Normal, NormalNode, Normalisation, is_subset};
pub use numbering::NumberedStates;
pub use paths::Lasso;
