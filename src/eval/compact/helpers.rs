//! Threads that unfold calls before they are needed. Calls are mostly needed in the order in which they were made.
//!
//! The main thread never waits for a helper. It evaluates for itself whatever has not come back in time.

use super::batch::{Batch, Bodies};
use super::replica::Replica;
use crate::eval::Evaluator;
use crate::limits::{threads, unless_abandoned};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{Builder, Scope};

/// The main thread has about a third of the work, so it cannot keep more helpers busy.
const MOST_HELPERS: usize = 3;
/// The calls in a batch are this share of the size at which a leaf becomes compact, so that a test has batches too.
const BATCHES_IN_A_LEAF: usize = 1 << 9;
/// How often the main thread looks for batches, while it gets through one.
const LOOKS_IN_A_BATCH: usize = 4;
/// The batches that each has at a time, so that it has one to go on with.
const BATCHES_EACH: usize = 3;
/// How many batches ahead of the main thread a new one starts, at least and at most.
const LEAST_LEAD: usize = 8;
const MOST_LEAD: usize = 32;
/// Helpers are given up after this many new evaluators, and one more for each so many batches.
const FREE_SETBACKS: usize = 32;
const BATCHES_FOR_A_SETBACK: usize = 16;

/// The main thread's end of one helper.
struct Helper<'a> {
    batches: Sender<Batch<'a>>,
    done: Receiver<Batch<'a>>,
    /// How many it has.
    busy: usize,
}

/// The helpers of one evaluator. They end when this is dropped.
pub struct Helpers<'a> {
    all: Vec<Helper<'a>>,
    replica: Option<Arc<Replica<'a>>>,
    /// The calls in a batch.
    size: usize,
    /// The least number of calls by which a new batch is ahead.
    lead: usize,
    turns_left: usize,
    /// The first call that has not been sent.
    next: usize,
    sent: usize,
    setbacks: usize,
}

impl<'a> Helpers<'a> {
    /// As many as the budget allows, which may be none. Work that is counted in steps has none, so that it is repeatable.
    pub fn start<'s>(scope: &'s Scope<'s, '_>, evaluator: &Evaluator<'a>, compact_from: usize) -> Self
    where
        'a: 's,
    {
        let budget = &evaluator.budget;
        let count = if budget.is_fuelled() { 0 } else { (threads::most(budget) - 1).min(MOST_HELPERS) };
        let start = |_| {
            let (batches, inbox) = channel();
            let (outbox, done) = channel();
            Builder::new().spawn_scoped(scope, move || unless_abandoned(|| help(&inbox, &outbox))).ok()?;
            Some(Helper { batches, done, busy: 0 })
        };
        let size = compact_from / BATCHES_IN_A_LEAF;
        let all = (0..count).filter_map(start).collect();
        Self {
            all,
            replica: None,
            size: size.max(1),
            lead: LEAST_LEAD * size,
            turns_left: 0,
            next: 0,
            sent: 0,
            setbacks: 0,
        }
    }

    /// To be called for each state.
    #[inline]
    pub fn take_turn(&mut self, evaluator: &mut Evaluator<'a>) {
        evaluator.calls.unfolded.first_new = evaluator.calls.count();
        if self.turns_left == 0 {
            self.turns_left = self.size / LOOKS_IN_A_BATCH + 1;
            self.receive(evaluator);
            self.send(evaluator);
        }
        self.turns_left -= 1;
    }

    fn send(&mut self, evaluator: &mut Evaluator<'a>) {
        if self.setbacks > FREE_SETBACKS + self.sent / BATCHES_FOR_A_SETBACK {
            self.all.clear();
        }
        let latest = evaluator.calls.unfolded.latest;
        let end = evaluator.calls.count().min(latest + MOST_LEAD * self.size);
        // After a jump back, what was sent is too far ahead to be kept.
        if self.next > end + MOST_LEAD * self.size {
            self.next = 0;
            evaluator.calls.unfolded.batches.clear();
        }
        while let Some(at) = self.all.iter().position(|helper| helper.busy < BATCHES_EACH) {
            let first = self.next.max(latest + self.lead);
            if first + self.size > end {
                return;
            }
            let Some(replica) = self.replica(evaluator) else { return self.all.clear() };
            self.next = first + self.size;
            self.sent += 1;
            self.all[at].busy += 1;
            // One that has ended stays busy.
            let _ = self.all[at].batches.send(evaluator.batch(first..self.next, &replica));
        }
    }

    fn receive(&mut self, evaluator: &mut Evaluator<'a>) {
        let unfolded = &mut evaluator.calls.unfolded;
        for helper in &mut self.all {
            // Only a test has no lead, and it must not depend on whether a helper was in time.
            let next = || if self.lead == 0 { helper.done.recv().ok() } else { helper.done.try_recv().ok() };
            for batch in std::iter::from_fn(next).take(helper.busy) {
                helper.busy -= 1;
                self.setbacks += usize::from(!batch.is_done());
                unfolded.batches.push(batch);
            }
        }
        unfolded.batches.retain(|batch| batch.end() + self.size > unfolded.latest);
    }

    /// One that is up to date.
    fn replica(&mut self, evaluator: &Evaluator<'a>) -> Option<Arc<Replica<'a>>> {
        let is_current =
            |it: &Arc<Replica>| it.numbered == evaluator.numbered() && it.lets.len() == evaluator.lets.len();
        if !self.replica.as_ref().is_some_and(is_current) {
            self.setbacks += 1;
            self.replica = evaluator.replica().map(Arc::new);
        }
        self.replica.clone()
    }

    /// Drops what was unfolded and never needed.
    pub fn finish(self, evaluator: &mut Evaluator<'a>) {
        evaluator.calls.unfolded.batches.clear();
    }
}

/// The life of a helper.
fn help<'a>(inbox: &Receiver<Batch<'a>>, outbox: &Sender<Batch<'a>>) {
    let mut own: Option<(Arc<Replica<'a>>, Evaluator<'a>)> = None;
    let mut draft = Bodies::default();
    for mut batch in inbox {
        own.take_if(|(replica, _)| !Arc::ptr_eq(replica, &batch.replica));
        let (_, evaluator) = own.get_or_insert_with(|| (batch.replica.clone(), batch.replica.evaluator()));
        batch.unfold(evaluator, &mut draft);
        if !batch.is_done() {
            own = None;
        }
        if outbox.send(batch).is_err() {
            return;
        }
    }
}
