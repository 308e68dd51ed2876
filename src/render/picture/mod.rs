//! Pictures: state machines and sequence charts, in one visual language, and the plot of a sweep.

mod canvas;
mod chart;
mod diagram;
mod ink;
// The page has no sweeps, and its download must be small.
#[cfg(feature = "cli")]
pub mod plot;

pub use chart::chart;
pub use diagram::Diagram;
