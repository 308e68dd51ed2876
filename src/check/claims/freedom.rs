//! The claims about one process that need no specification.

use crate::check::explain::labels::Words;
use crate::check::outcome::Ending;
use crate::check::search::product::{Cycles, IGNORED, Observer, Seen, Sight, is_stable};
use crate::lts::Label;
use crate::machine::Preserved;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

fn bits_for(largest: u64) -> u32 {
    u64::BITS - largest.leading_zeros()
}

/// The states that a claim counts as stuck.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stuck {
    Never,
    /// Those with no step.
    Deadlock,
    /// The same in a timed claim, where it is `tock` that one misses.
    Stall,
    /// The stable ones with neither this `tock` nor ✓.
    Timestop(Label),
}

/// What is forbidden of each state by itself, beside cycles. As in FDR, termination counts as deadlock.
pub struct Freedom {
    pub termination: bool,
    pub stuck: Stuck,
    pub cycles: Cycles,
}

impl Freedom {
    /// A process *can stall* if, before it terminates, it can diverge or reach a state with no step. No timed trace
    /// shows either, so a claim of liveness must forbid them itself.
    pub const FROM_STALLS: Self = Self { termination: false, stuck: Stuck::Stall, cycles: Cycles::Silent };
}

impl Observer for Freedom {
    fn tag_bits(&self) -> u32 {
        0
    }

    fn watch(&self, _: u64, labels: &[Label], sight: &mut Sight) -> Seen {
        if labels.contains(&Label::TICK) {
            sight.tags.extend(labels.iter().map(|&label| if label == Label::TICK { IGNORED } else { 0 }));
            return if self.termination { Seen::Wrong(Some(Label::TICK)) } else { Seen::Fine };
        }
        let is_stuck = match self.stuck {
            Stuck::Never => false,
            Stuck::Deadlock | Stuck::Stall => labels.is_empty(),
            Stuck::Timestop(tock) => is_stable(labels) && !labels.contains(&tock),
        };
        if is_stuck { Seen::Wrong(None) } else { Seen::Fine }
    }

    fn cycles(&self) -> Cycles {
        self.cycles
    }

    /// ✓ leads to a state with no transition, so a search that keeps those finds it too.
    fn needs(&self) -> Option<Preserved> {
        match (self.stuck, self.cycles) {
            (Stuck::Deadlock, Cycles::None) => Some(Preserved::Deadlocks),
            (Stuck::Deadlock | Stuck::Never, Cycles::Silent) => Some(Preserved::Behaviours),
            _ => None,
        }
    }

    fn ending(&self, _: u64, _: &[Label], step: Option<Label>, _: &Words) -> Ending {
        match step {
            Some(_) => Ending::Terminates,
            None if self.stuck == Stuck::Deadlock => Ending::Deadlock,
            None => Ending::Timestop,
        }
    }
}

/// It also forbids stalls. The tag is twice the whole units refused so far, plus 1 if this unit has seen one of the
/// events.
pub struct Responsive {
    pub units: u64,
    /// Sorted.
    pub events: Vec<Label>,
    pub tock: Label,
    pub may_terminate: bool,
}

impl Observer for Responsive {
    fn tag_bits(&self) -> u32 {
        bits_for(self.units) + 1
    }

    fn watch(&self, tag: u64, labels: &[Label], sight: &mut Sight) -> Seen {
        let is_wanted = |label: &Label| self.events.binary_search(label).is_ok();
        let after_tock = if tag % 2 == 1 || labels.iter().any(is_wanted) { 0 } else { tag + 2 };
        if self.units == 0 || labels.is_empty() {
            return Seen::Wrong(None);
        }
        for label in labels {
            sight.tags.push(match *label {
                Label::TICK if !self.may_terminate => return Seen::Wrong(Some(Label::TICK)),
                Label::TICK => IGNORED,
                tock if tock == self.tock && after_tock / 2 == self.units => return Seen::Wrong(Some(tock)),
                tock if tock == self.tock => after_tock,
                _ if is_wanted(label) => 1,
                _ => tag,
            });
        }
        Seen::Fine
    }

    fn cycles(&self) -> Cycles {
        Cycles::Silent
    }

    fn ending(&self, _: u64, _: &[Label], step: Option<Label>, _: &Words) -> Ending {
        match step {
            Some(Label::TICK) => Ending::Terminates,
            None if self.units > 0 => Ending::Timestop,
            _ => Ending::Unresponsive { units: self.units },
        }
    }
}

/// The tag is the length of the run so far.
pub struct Limited {
    pub count: u64,
    /// Sorted.
    pub events: Vec<Label>,
    pub tock: Label,
}

impl Observer for Limited {
    fn tag_bits(&self) -> u32 {
        bits_for(self.count)
    }

    fn watch(&self, run: u64, labels: &[Label], sight: &mut Sight) -> Seen {
        if self.count == 0 {
            return Seen::Wrong(None);
        }
        for &label in labels {
            sight.tags.push(match self.events.binary_search(&label) {
                Ok(_) if run + 1 == self.count => return Seen::Wrong(Some(label)),
                Ok(_) => run + 1,
                Err(_) if label == self.tock || !label.is_visible() => run,
                Err(_) => 0,
            });
        }
        Seen::Fine
    }

    fn cycles(&self) -> Cycles {
        Cycles::None
    }

    fn ending(&self, _: u64, _: &[Label], _: Option<Label>, _: &Words) -> Ending {
        Ending::Exceeds { count: self.count }
    }
}

/// No τ comes more than `units` tocks after the last event. The tag is the tocks since then, up to one more than that.
pub struct Stability {
    pub units: i64,
    pub tock: Label,
}

impl Stability {
    fn too_late(&self) -> u64 {
        self.units.clamp(-1, 1 << 61).wrapping_add(1) as u64
    }
}

impl Observer for Stability {
    fn tag_bits(&self) -> u32 {
        bits_for(self.too_late())
    }

    fn watch(&self, tocks: u64, labels: &[Label], sight: &mut Sight) -> Seen {
        if tocks == self.too_late() && !is_stable(labels) {
            return Seen::Wrong(labels.iter().copied().filter(|label| !label.is_visible()).min());
        }
        sight.tags.extend(labels.iter().map(|&label| match label {
            _ if label == self.tock => self.too_late().min(tocks + 1),
            _ if label.is_visible() => 0,
            _ => tocks,
        }));
        Seen::Fine
    }

    fn cycles(&self) -> Cycles {
        Cycles::Silent
    }

    fn ending(&self, _: u64, _: &[Label], _: Option<Label>, _: &Words) -> Ending {
        Ending::Unstable { units: self.units }
    }
}

/// `has trace`. The tag is how much of the trace has been done.
pub struct Follower {
    pub trace: Vec<Label>,
    /// Whether it is a fault to refuse the next event.
    pub refusals: bool,
    pub signal: bool,
    pub cycles: Cycles,
    /// No one state shows that a trace is impossible. So one search finds how far it goes, and a second stops there.
    pub furthest: AtomicU64,
    pub stop_at: Option<u64>,
}

impl Observer for Follower {
    fn tag_bits(&self) -> u32 {
        bits_for(self.trace.len() as u64)
    }

    fn watch(&self, done: u64, labels: &[Label], sight: &mut Sight) -> Seen {
        self.furthest.fetch_max(done, Relaxed);
        let wanted = self.trace.get(done as usize);
        let refuses =
            |wanted| self.signal && labels.contains(&Label::TICK) || is_stable(labels) && !labels.contains(wanted);
        if self.stop_at == Some(done) || self.refusals && wanted.is_some_and(refuses) {
            return Seen::Wrong(None);
        }
        sight.tags.extend(labels.iter().map(|label| match wanted {
            Some(wanted) if label == wanted => done + 1,
            Some(_) if !label.is_visible() => done,
            _ => IGNORED,
        }));
        Seen::Fine
    }

    fn cycles(&self) -> Cycles {
        self.cycles
    }

    fn needs(&self) -> Option<Preserved> {
        Some(Preserved::Behaviours)
    }

    fn ending(&self, done: u64, labels: &[Label], _: Option<Label>, words: &Words) -> Ending {
        let ends = self.refusals && self.signal && labels.contains(&Label::TICK);
        let accepts = words
            .all(labels.iter().copied().filter(|&label| if ends { label == Label::TICK } else { label.is_visible() }));
        Ending::Lacks { event: words.label(self.trace[done as usize]), accepts }
    }
}
