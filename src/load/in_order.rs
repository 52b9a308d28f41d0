//! Works on items on all cores, and hands over the results in their order.

use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

/// How far the work may run ahead of the first unfinished item. This bounds memory.
const MAX_AHEAD: usize = 32;

/// Calls `work` on each item in parallel, and `consume` on each result in the items' order.
/// It stops at the first error of `consume`. Neither function may itself use rayon.
pub fn map<T: Sync, R: Send, E: Send>(
    items: &[T],
    work: impl Fn(&T) -> R + Sync,
    consume: impl FnMut(&T, R) -> Result<(), E> + Send,
) -> Result<(), E> {
    let queue = Queue { started: 0, consumed: 0, finished: BTreeMap::new(), consume, error: None };
    let (queue, progress) = (Mutex::new(queue), Condvar::new());
    let worker = |_| {
        let mut guard = lock(&queue);
        while guard.error.is_none() && guard.started < items.len() {
            if guard.started >= guard.consumed + MAX_AHEAD {
                guard = progress.wait(guard).unwrap_or_else(PoisonError::into_inner);
                continue;
            }
            let index = guard.started;
            guard.started += 1;
            drop(guard);
            let result = panic::catch_unwind(AssertUnwindSafe(|| work(&items[index])));
            guard = lock(&queue);
            let result = result.unwrap_or_else(|cause| {
                // The other threads would wait for this result for ever.
                guard.started = items.len();
                progress.notify_all();
                panic::resume_unwind(cause)
            });
            guard.finished.insert(index, result);
            guard.consume_what_is_ready(items);
            progress.notify_all();
        }
    };
    (0..rayon::current_num_threads().min(items.len())).into_par_iter().for_each(worker);
    lock(&queue).error.take().map_or(Ok(()), Err)
}

struct Queue<R, C, E> {
    started: usize,
    consumed: usize,
    /// The results that wait for an earlier one, by their index.
    finished: BTreeMap<usize, R>,
    consume: C,
    error: Option<E>,
}

impl<R, C, E> Queue<R, C, E> {
    fn consume_what_is_ready<T>(&mut self, items: &[T])
    where
        C: FnMut(&T, R) -> Result<(), E>,
    {
        while self.error.is_none()
            && let Some(result) = self.finished.remove(&self.consumed)
        {
            self.error = (self.consume)(&items[self.consumed], result).err();
            self.consumed += 1;
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn results_arrive_in_order_until_one_is_refused() {
        let (items, mut seen) = ((0..500).collect::<Vec<_>>(), Vec::new());
        let work = |item: &u64| {
            std::thread::sleep(Duration::from_millis(if item.is_multiple_of(100) {
                20
            } else {
                0
            }));
            item * 2
        };
        let outcome = map(&items, work, |item, result| {
            seen.push(result);
            if *item == 400 { Err("refused") } else { Ok(()) }
        });
        assert_eq!(outcome, Err("refused"));
        assert_eq!(seen, (0..=800).step_by(2).collect::<Vec<_>>());
    }
}
