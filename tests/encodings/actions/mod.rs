//! Action systems.

mod shape;
mod wlp;
