//! Pictures: state machines and sequence charts, in one visual language, and the plot of a sweep.

mod canvas;
mod chart;
mod diagram;
// The page has no sweeps, and its download must be small.
#[cfg(feature = "cli")]
pub mod plot;

pub use chart::chart;
pub use diagram::Diagram;

use super::counterexample::is_tock;
use crate::check::Label;

/// The sorts of step that a picture tells apart, by dashes as well as by colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Ink {
    Event,
    Tick,
    Tock,
    Test,
    Tau,
}

impl Ink {
    const ALL: [Self; 5] = [Self::Event, Self::Tick, Self::Tock, Self::Test, Self::Tau];

    fn of(label: &Label) -> Self {
        match label {
            Label::Tau => Self::Tau,
            Label::Tick => Self::Tick,
            Label::Event(_) if is_tock(label) => Self::Tock,
            Label::Event(_) => Self::Event,
            Label::Ready(_) | Label::NotReady(_) | Label::Offer(_) | Label::NotOffer(_) => Self::Test,
        }
    }

    fn colour(self) -> &'static str {
        ["#1a1a1a", "#007a4d", "#0b62b8", "#c24e00", "#666666"][self as usize]
    }

    /// In SVG's words, and in DOT's.
    fn dashes(self) -> (&'static str, &'static str) {
        match self {
            Self::Event | Self::Tick => ("none", "solid"),
            Self::Tock => ("1.5 3.5", "dotted"),
            Self::Test => ("9 3 2 3", "dashed,bold"),
            Self::Tau => ("5 4", "dashed"),
        }
    }
}
