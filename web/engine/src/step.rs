//! A walk through a process. To reach its start may take a whole check, so the worker stays there for the next steps.

use crate::host::{can_suspend, hear, tell};
use serde::Deserialize;
use serde_json::{Value, json};
use tocspm::{Diagnostics, Input, Options, Probe};

/// From `start`, first back and then forwards.
#[derive(Deserialize)]
pub struct Walk {
    start: Start,
    undone: usize,
    moves: Vec<usize>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Start {
    Process(String),
    /// The end of the counterexample to the assertion with this index.
    Counterexample(usize),
}

/// Where the browser lets it wait, it tells of each position in turn and never returns. Elsewhere it gives the first.
pub fn step(input: &Input, options: &Options, walk: &Walk) -> Result<Value, Diagnostics> {
    let follow = |probe: &mut Probe| follow(probe, walk);
    match &walk.start {
        Start::Process(process) => tocspm::probe(input, options, process, follow)?,
        Start::Counterexample(index) => {
            tocspm::probe_counterexample(input, options, *index, follow)?.unwrap_or(Ok(Value::Null))
        }
    }
}

fn follow(probe: &mut Probe, walk: &Walk) -> Result<Value, Diagnostics> {
    for _ in 0..walk.undone {
        probe.back();
    }
    for &index in &walk.moves {
        probe.step(index)?;
    }
    if !can_suspend() {
        return Ok(json!(probe.position()));
    }
    tell(json!({ "position": probe.position() }));
    loop {
        // A negative number is a step back.
        let moved = match usize::try_from(hear()) {
            Ok(index) => probe.step(index),
            Err(_) => Ok(probe.back()),
        };
        match moved {
            Ok(_) => tell(json!({ "position": probe.position() })),
            Err(errors) => tell(json!({ "misstep": errors.to_string() })),
        }
    }
}
