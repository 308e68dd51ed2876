//! Lines from a pipe or a file. A signal does not end a read, so another thread waits for them.

use super::line::Line;
use crate::cli::reason::reason;
use crate::results::Diagnostics;
use crate::source::MAX_FILE_BYTES;
use std::io::{self, BufRead, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

/// How long Ctrl-C can go unnoticed.
const PAUSE: Duration = Duration::from_millis(50);

/// Standard input, where it is not a terminal.
pub struct Pipe {
    lines: Receiver<Result<String, Diagnostics>>,
    cancel: Arc<AtomicBool>,
}

impl Pipe {
    pub fn open(cancel: Arc<AtomicBool>) -> Result<Self, Diagnostics> {
        let (sender, lines) = sync_channel(0);
        let pass_on = move || std::iter::from_fn(|| read().transpose()).try_for_each(|line| sender.send(line));
        std::thread::Builder::new().spawn(pass_on).map_err(failure)?;
        Ok(Self { lines, cancel })
    }

    pub fn line(&self) -> Result<Line, Diagnostics> {
        while !self.cancel.load(Ordering::Relaxed) {
            match self.lines.recv_timeout(PAUSE) {
                Ok(line) => return line.map(Line::Text),
                Err(RecvTimeoutError::Disconnected) => return Ok(Line::End),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
        Ok(Line::Interrupt)
    }
}

/// `None` at the end of the input.
fn read() -> Result<Option<String>, Diagnostics> {
    let mut bytes = Vec::new();
    match io::stdin().lock().take(MAX_FILE_BYTES as u64).read_until(b'\n', &mut bytes).map_err(failure)? {
        0 => Ok(None),
        MAX_FILE_BYTES => {
            Err(Diagnostics::error(format!("a line is longer than the limit of {} MiB", MAX_FILE_BYTES >> 20)))
        }
        _ => Ok(Some(String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').trim_end().to_owned())),
    }
}

fn failure(error: io::Error) -> Diagnostics {
    Diagnostics::error(format!("cannot read standard input: {}", reason(&error)))
}
