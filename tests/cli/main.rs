//! The program as its users meet it.

#[path = "../common/mod.rs"]
mod common;

mod commands;
mod files;
mod limits;
mod messages;
mod sweeps;

use common::{Ran, Scratch};

/// Its translation differs from it, and its verdict depends on the first line.
const SIGNAL: &str = "termination signal\nchannel a\nP = SKIP [] a -> STOP\nassert P [F= SKIP\n";

/// Runs `command`, with any further arguments, on `text` as `test.ecsp`.
fn run(text: &str, command: &str, rest: &[&str]) -> Ran {
    Scratch::with(&[("test.ecsp", text)]).run(&[&[command, "test.ecsp"], rest].concat())
}

#[track_caller]
fn assert_harmless(text: &str) {
    let is_active = |c: char| (c.is_control() && c != '\n') || c == '\u{202e}';
    assert!(!text.contains(is_active), "{text:?}");
}
