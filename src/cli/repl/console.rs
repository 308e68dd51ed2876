//! What the prompt and the probe inside it share: messages, progress and Ctrl-C.

use crate::cli::terminal::{self, Messages, Monitor};
use crate::results::{Diagnostics, Verdict};
use std::sync::atomic::Ordering;

/// The terminal, as an interactive command uses it.
pub struct Console {
    pub messages: Messages,
    pub monitor: Monitor,
}

impl Console {
    /// Says why a line failed, and gives its outcome.
    pub fn refuse(&self, errors: &Diagnostics) -> Verdict {
        self.monitor.clear();
        if self.is_interrupted() {
            terminal::eprint("Interrupted.\n");
            return Verdict::Undecided;
        }
        self.messages.say(errors);
        Verdict::Error
    }

    /// Whether Ctrl-C was pressed. Later work starts afresh.
    pub fn take_interrupt(&self) -> bool {
        self.monitor.watch.cancel.swap(false, Ordering::Relaxed)
    }

    pub fn is_interrupted(&self) -> bool {
        self.monitor.watch.cancel.load(Ordering::Relaxed)
    }
}
