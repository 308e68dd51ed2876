//! How each sort of step looks, in every picture.

use crate::check::Label;
use crate::render::counterexample::is_tock;

/// The sorts of step that a picture tells apart, by dashes as well as by colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ink {
    Event,
    Tick,
    Tock,
    Test,
    Tau,
}

impl Ink {
    pub const ALL: [Self; 5] = [Self::Event, Self::Tick, Self::Tock, Self::Test, Self::Tau];

    pub fn of(label: &Label) -> Self {
        match label {
            Label::Tau => Self::Tau,
            Label::Tick => Self::Tick,
            Label::Event(_) if is_tock(label) => Self::Tock,
            Label::Event(_) => Self::Event,
            Label::Ready(_) | Label::NotReady(_) | Label::Offer(_) | Label::NotOffer(_) => Self::Test,
        }
    }

    pub fn colour(self) -> &'static str {
        match self {
            Self::Event => "#1a1a1a",
            Self::Tick => "#007a4d",
            Self::Tock => "#0b62b8",
            Self::Test => "#c24e00",
            Self::Tau => "#666666",
        }
    }

    /// Part of the ids of its arrowheads in an SVG.
    pub fn name(self) -> &'static str {
        match self {
            Self::Event => "Event",
            Self::Tick => "Tick",
            Self::Tock => "Tock",
            Self::Test => "Test",
            Self::Tau => "Tau",
        }
    }

    /// SVG's `stroke-dasharray`.
    pub fn dashes(self) -> &'static str {
        match self {
            Self::Event | Self::Tick => "none",
            Self::Tock => "1.5 3.5",
            Self::Test => "9 3 2 3",
            Self::Tau => "5 4",
        }
    }

    /// DOT's `style`.
    pub fn dot_style(self) -> &'static str {
        match self {
            Self::Event | Self::Tick => "solid",
            Self::Tock => "dotted",
            Self::Test => "dashed,bold",
            Self::Tau => "dashed",
        }
    }
}
