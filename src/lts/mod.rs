//! Labelled transition systems over numbered labels. Nothing here knows of a script or of the evaluator.

mod bisim;
mod graph;
mod label;
mod normal;
mod numbering;

pub use bisim::{Bisimulation, reduce, reduce_strongly};
pub use graph::Lts;
pub use label::{Event, Label, LabelKind};
pub use normal::{Normal, NormalNode, Normalisation, is_subset};
pub use numbering::{StateSet, hash};
