//! Sharing a pass over states or transitions between threads.

use super::{Budget, Limit};
use std::sync::Mutex;

/// A thread takes about as long to start as a pass over this many transitions.
const LEAST_SHARE: usize = 1 << 15;
const MOST: usize = 1024;

/// How many threads the caller allows.
pub fn most(budget: &Budget) -> usize {
    match budget.limits.threads {
        0 => std::thread::available_parallelism().map_or(1, usize::from),
        threads => threads.min(MOST),
    }
}

/// How many threads a pass over this many transitions is worth.
pub fn count(transitions: usize, budget: &Budget) -> usize {
    if transitions < 2 * LEAST_SHARE { 1 } else { most(budget).min(transitions / LEAST_SHARE) }
}

/// Does `work` on each item, with a thread for each. One that cannot be started leaves its item to the others.
pub fn each<T>(
    items: impl ExactSizeIterator<Item = T> + Send,
    work: impl Fn(T) -> Result<(), Limit> + Sync,
) -> Result<(), Limit> {
    let count = items.len();
    let items = Mutex::new(items);
    let take_turns = || std::iter::from_fn(|| items.lock().ok()?.next()).try_for_each(&work);
    std::thread::scope(|scope| {
        let start = |_| std::thread::Builder::new().spawn_scoped(scope, take_turns).ok();
        let others: Vec<_> = (1..count).filter_map(start).collect();
        let own = take_turns();
        let ends = others.into_iter().map(|it| it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        ends.fold(own, Result::and)
    })
}
