//! What a transition is labelled with.

/// An event, numbered from 1 in the order in which evaluation met it. The number 0 is ✓.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Event(pub u32);

/// A kind in the top bits, and an event. Events and ✓ sort first, then tests, and τs last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label(u32);

/// What a label says of its event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LabelKind {
    Event,
    Ready,
    NotReady,
    /// These two are observed by `:[readiness]`, and label no move.
    Offer,
    NotOffer,
}

const SHIFT: u32 = 28;
/// A τ keeps the label that it stands for, so that a counterexample can reveal it.
const HIDDEN: u32 = 1 << 31;

impl Label {
    pub const TICK: Label = Label(0);
    pub const TAU: Label = Label(u32::MAX);
    /// Marks a divergent state while a graph is being reduced.
    pub const DIVERGES: Label = Label(HIDDEN - 1);

    pub fn of(kind: LabelKind, event: Event) -> Self {
        Self((kind as u32) << SHIFT | event.0)
    }

    pub fn event(event: Event) -> Self {
        Self(event.0)
    }

    /// `None` for τ and ✓.
    pub fn parts(self) -> Option<(LabelKind, Event)> {
        let kinds = [LabelKind::Event, LabelKind::Ready, LabelKind::NotReady, LabelKind::Offer, LabelKind::NotOffer];
        let kind = *kinds.get((self.0 >> SHIFT) as usize)?;
        (self != Self::TICK).then_some((kind, Event(self.0 & ((1 << SHIFT) - 1))))
    }

    pub fn as_event(self) -> Option<Event> {
        (self.is_visible() && self != Self::TICK).then_some(Event(self.0))
    }

    /// The question of an open test.
    pub fn tested(self) -> Option<Event> {
        self.parts().filter(|(kind, _)| matches!(kind, LabelKind::Ready | LabelKind::NotReady)).map(|(_, event)| event)
    }

    pub fn is_ready(self) -> bool {
        matches!(self.parts(), Some((LabelKind::Ready, _)))
    }

    /// The same answer to another question.
    pub fn asking(self, question: Event) -> Self {
        Self(self.0 >> SHIFT << SHIFT | question.0)
    }

    /// An event or ✓.
    pub fn is_visible(self) -> bool {
        self.0 >> SHIFT == 0
    }

    pub fn is_tau(self) -> bool {
        self.0 >= HIDDEN
    }

    pub fn hidden(self) -> Self {
        Self(self.0 | HIDDEN)
    }

    /// What a τ stands for.
    pub fn revealed(self) -> Option<Self> {
        (self.is_tau() && self != Self::TAU).then_some(Self(self.0 & !HIDDEN))
    }

    /// Forgets what a τ stands for.
    pub fn plain(self) -> Self {
        if self.is_tau() { Self::TAU } else { self }
    }

    /// As the top of an assertion sees it: a test is a τ.
    pub fn outward(self) -> Self {
        if self.is_visible() { self } else { Self::TAU }
    }

    pub fn from_bits(bits: u32) -> Self {
        Self(bits)
    }

    pub fn bits(self) -> u32 {
        self.0
    }
}
