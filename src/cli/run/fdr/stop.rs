//! Stops a program together with all that it started, since `refines` often stands behind a wrapper script.
//!
//! A process group of its own would cut it off from the terminal, where `mpiexec` may ask for a password.

use std::process::Child;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use sysinfo::{Pid, Process, ProcessRefreshKind, ProcessStatus, ProcessesToUpdate, Signal, System};

/// How often a running program is looked at.
pub const POLL: Duration = Duration::from_millis(20);
/// How long `mpiexec` has to stop its other processes before it is killed.
const GRACE: Duration = Duration::from_secs(3);

/// Asks first, and kills what is left after a while, or at the next Ctrl-C.
pub fn stop(child: &mut Child, interrupted: &AtomicBool) {
    // With the flag still set, another Ctrl-C would end us before them.
    interrupted.store(false, Ordering::Relaxed);
    if !matches!(child.try_wait(), Ok(None)) {
        return;
    }
    let mut family = Family { system: System::new(), members: vec![Pid::from_u32(child.id())] };
    // Windows has no way to ask.
    let was_asked = family.running().into_iter().filter_map(|process| process.kill_with(Signal::Term)).count() > 0;
    let since = Instant::now();
    while was_asked && since.elapsed() < GRACE && !interrupted.load(Ordering::Relaxed) && !family.running().is_empty() {
        std::thread::sleep(POLL);
    }
    for process in family.running() {
        process.kill();
    }
    let _ = child.kill().and_then(|()| child.wait());
}

/// A process and its descendants. One stays a member when its parent ends.
struct Family {
    system: System,
    members: Vec<Pid>,
}

impl Family {
    fn running(&mut self) -> Vec<&Process> {
        let nothing_more = ProcessRefreshKind::nothing().without_tasks();
        self.system.refresh_processes_specifics(ProcessesToUpdate::All, true, nothing_more);
        let all = self.system.processes();
        // The id of one that has gone may be given to a stranger.
        self.members.retain(|member| all.contains_key(member));
        let mut next = 0;
        while let Some(&parent) = self.members.get(next) {
            for (id, process) in all {
                if process.parent() == Some(parent) && !self.members.contains(id) {
                    self.members.push(*id);
                }
            }
            next += 1;
        }
        self.members.iter().map(|id| &all[id]).filter(|process| process.status() != ProcessStatus::Zombie).collect()
    }
}
