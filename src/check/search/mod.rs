//! The search.

pub mod archive;
pub mod breadth_first;
pub mod divergence;
pub mod kin;
pub mod pending;
pub mod product;
pub mod table;
