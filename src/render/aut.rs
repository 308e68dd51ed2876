//! A state machine in the Aldebaran format, which mCRL2 and CADP read.

use crate::check::{Graph, Label};
use std::fmt::Write;

/// What mCRL2 calls successful termination.
const TICK: &str = "Terminate";

/// `tau` is the label of a τ: mCRL2 expects `tau`, and CADP `i`.
pub(crate) fn aut(graph: &Graph, tau: &str) -> String {
    let labels: Vec<_> = graph.labels.iter().map(|label| spelt(label, tau)).collect();
    let mut text = format!("des (0,{},{})\n", graph.rows.iter().map(Vec::len).sum::<usize>(), graph.rows.len());
    for (from, row) in graph.rows.iter().enumerate() {
        for &(label, to) in row {
            writeln!(text, "({from},\"{}\",{to})", labels[label]).expect("a String takes every write");
        }
    }
    text
}

/// Different labels stay different, and no event reads as a τ or a ✓.
fn spelt(label: &Label, tau: &str) -> String {
    match label {
        Label::Tau => tau.to_owned(),
        Label::Tick => TICK.to_owned(),
        Label::Event(event) if ["tau", "i", TICK].contains(&event.as_str()) => format!("event({event})"),
        // mCRL2 drops the spaces in a label, so `ready a` would be the event `readya`.
        Label::Ready(event) => format!("ready({})", escaped(event)),
        Label::NotReady(event) => format!("notReady({})", escaped(event)),
        other => escaped(&other.to_string()),
    }
}

/// The format has no escapes, so these are written as in a URL. To mCRL2, `|` joins the parts of a multi-action.
fn escaped(event: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_graphic() && !b"\"%|\\".contains(&byte);
    let has_literal = event.contains(['"', '\'']);
    let bytes = event.bytes().filter(|&byte| byte != b' ' || has_literal);
    bytes.map(|byte| if is_plain(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") }).collect()
}
