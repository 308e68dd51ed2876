//! Puts off the signals that would end us, while there is a program to stop and a folder to remove.

use signal_hook::{flag, low_level};
use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// When this is dropped, a signal that came meanwhile has its usual effect.
#[derive(Default)]
pub struct Deferred {
    /// The number of the signal, or 0.
    received: Arc<AtomicUsize>,
    /// A handler cannot be taken away, so it is told to do what the system would.
    is_over: Arc<AtomicBool>,
}

impl Deferred {
    pub fn start() -> Self {
        let deferred = Self::default();
        for signal in fatal_signals() {
            // A signal that can have no handler ends us at once.
            let _ = flag::register_conditional_default(signal, deferred.is_over.clone());
            let _ = flag::register_usize(signal, deferred.received.clone(), signal as usize);
        }
        deferred
    }

    pub fn has_come(&self) -> bool {
        self.received.load(Ordering::SeqCst) != 0
    }
}

impl Drop for Deferred {
    fn drop(&mut self) {
        self.is_over.store(true, Ordering::SeqCst);
        if self.has_come() {
            let _ = low_level::emulate_default_handler(self.received.load(Ordering::SeqCst) as c_int);
        }
    }
}

/// One that is ignored, as under `nohup`, stays so. Only Linux tells which are, so elsewhere SIGHUP is left alone.
#[cfg(unix)]
fn fatal_signals() -> Vec<c_int> {
    use signal_hook::consts::{SIGHUP, SIGQUIT, SIGTERM};
    let bit = |signal: c_int| 1_u64 << (signal - 1);
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored = mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(bit(SIGHUP));
    [SIGTERM, SIGHUP, SIGQUIT].into_iter().filter(|&signal| ignored & bit(signal) == 0).collect()
}

#[cfg(not(unix))]
fn fatal_signals() -> Vec<c_int> {
    Vec::new()
}
