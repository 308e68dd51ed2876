//! The encodings, and what a translation is asked for.

/// Something that FDR lacks, and that has more than one encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    Termination,
    Readiness,
    Time,
    Everything,
}

/// A way of writing an extension in plain CSPM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// Termination: a fresh event announces each ✓.
    Sig,
    /// Termination: `; SKIP` on each operand of a parallel and of an assertion.
    Sequence,
    /// Termination: `; SKIP` only where ✓ can compete with an event. The default.
    Selective,
    /// Readiness: a process for each branch of a choice, restarted after each event.
    Restart,
    /// Readiness: one process steps through the phases of a choice. The default.
    Inline,
    /// Time: plain tock-CSP. The default.
    Tock,
    /// Time: FDR's Timed sections are kept.
    Section,
    /// Everything: the explored state machine of each asserted process.
    Table,
    /// Time: tock-CSP less the τs that nothing can see under maximal progress.
    Progress,
}

impl Encoding {
    pub(crate) const ALL: [Self; 9] = [
        Self::Sig,
        Self::Sequence,
        Self::Selective,
        Self::Restart,
        Self::Inline,
        Self::Tock,
        Self::Section,
        Self::Progress,
        Self::Table,
    ];

    /// As `--encoding` spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sig => "sig",
            Self::Sequence => "sequence",
            Self::Selective => "selective",
            Self::Restart => "restart",
            Self::Inline => "inline",
            Self::Tock => "tock",
            Self::Section => "section",
            Self::Progress => "progress",
            Self::Table => "table",
        }
    }

    pub(crate) fn feature(self) -> Feature {
        match self {
            Self::Sig | Self::Sequence | Self::Selective => Feature::Termination,
            Self::Restart | Self::Inline => Feature::Readiness,
            Self::Tock | Self::Section | Self::Progress => Feature::Time,
            Self::Table => Feature::Everything,
        }
    }

    /// Whether its feature gets it when none is chosen.
    pub fn is_default(self) -> bool {
        matches!(self, Self::Selective | Self::Inline | Self::Tock)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// At most one for each feature. A feature with none gets its default.
    pub encodings: Vec<Encoding>,
    pub erase_time: bool,
    /// Ends the output with one more assertion, `P :[deadlock free [F]]`, for each of `Claim::processes` of each
    /// source assertion. `P` translates that process as it stands at the top of an assertion: tests are τ, ✓ is
    /// under the script's semantics, and nothing that the claim itself adds is applied. Only under
    /// `progress` does it keep the claim's priority.
    pub expose_processes: bool,
}

impl Options {
    /// Whether `encoding` was asked for by name.
    pub fn has(&self, encoding: Encoding) -> bool {
        self.named(encoding.feature()) == Some(encoding)
    }

    /// The encoding of `feature` that was asked for by name, if one was.
    pub(super) fn named(&self, feature: Feature) -> Option<Encoding> {
        self.encodings.iter().copied().find(|encoding| encoding.feature() == feature)
    }

    /// What is chosen for each feature, or its default.
    pub(super) fn choices(&self) -> (TerminationEncoding, ReadinessEncoding, TimeEncoding) {
        let mut choices = (TerminationEncoding::Selective, ReadinessEncoding::Inline, TimeEncoding::Tock);
        for encoding in self.encodings.iter().rev() {
            match encoding {
                Encoding::Sig => choices.0 = TerminationEncoding::Sig,
                Encoding::Sequence => choices.0 = TerminationEncoding::Sequence,
                Encoding::Selective => choices.0 = TerminationEncoding::Selective,
                Encoding::Restart => choices.1 = ReadinessEncoding::Restart,
                Encoding::Inline => choices.1 = ReadinessEncoding::Inline,
                Encoding::Tock => choices.2 = TimeEncoding::Tock,
                Encoding::Section => choices.2 = TimeEncoding::Section,
                Encoding::Progress => choices.2 = TimeEncoding::Progress,
                Encoding::Table => {}
            }
        }
        choices
    }

    pub(super) fn name_of(&self, feature: Feature) -> Option<&'static str> {
        let default = Encoding::ALL.into_iter().find(|encoding| encoding.is_default() && encoding.feature() == feature);
        self.named(feature).or(default).map(Encoding::name)
    }
}

/// The encodings of ✓-as-Signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TerminationEncoding {
    Sig,
    Sequence,
    Selective,
}

/// The encodings of a choice whose branches test, or take a τ that a peer can see.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReadinessEncoding {
    Restart,
    Inline,
}

/// The encodings of Timed sections.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeEncoding {
    Tock,
    Section,
    Progress,
}
