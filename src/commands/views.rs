//! What the library gives of `graph`, of `compare` and of the encodings.

use super::{Comparison, Diagnostics, Drawn, Input, Options, Request};
use crate::lower::Encoding;
use std::fmt;

/// The state machine of `process` as SVG. With `minimise`, strongly bisimilar states are merged.
pub fn draw(input: &Input, options: &Options, process: &str, minimise: bool) -> Result<String, Diagnostics> {
    match super::graph(input.clone(), options, Request { process, minimise, translated: false, aut: None })?.0 {
        Drawn::Diagram(diagram) => diagram.svg(),
        Drawn::Aut(text) => Ok(text),
        Drawn::Refused(advice) => Err(advice),
    }
}

/// What each encoding of a script costs. `Display` tells it as the command line does.
pub struct Costs(super::compare::Costs);

/// Decides a script's assertions directly and under every encoding that applies to it.
pub fn costs(input: &Input, options: &Options) -> Result<Costs, Diagnostics> {
    super::compare(input, options, &[], &mut |_| {}).map(Costs)
}

impl Costs {
    /// What `compare --format json` prints.
    pub fn json(&self) -> String {
        self.0.json()
    }

    /// The tables and the sentences of `Display`, for the page. It is no part of the library's interface.
    #[doc(hidden)]
    pub fn parts(&self) -> serde_json::Value {
        let mut parts = self.0.parts();
        parts["verdict"] = self.0.verdict().to_string().into();
        parts
    }
}

impl fmt::Display for Costs {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0.text())
    }
}

impl Encoding {
    /// Every one, with those of one feature together.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter()
    }

    /// What it encodes: `termination`, `readiness`, `time` or `everything`.
    pub fn encodes(self) -> String {
        format!("{:?}", self.feature()).to_lowercase()
    }
}
