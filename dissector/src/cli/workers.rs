//! Spreads batches over threads. Each batch stays on one thread from start to end, and waits its
//! turn for the parts of the work that have to go in order.

use std::sync::mpsc::{TrySendError, sync_channel};
use std::sync::{Condvar, Mutex};

use anyhow::Result;

/// Lets batches at a `T` one by one, in the order of their numbers.
pub(super) struct Turnstile<T> {
    /// With the number whose turn it is.
    state: Mutex<(usize, T)>,
    moved: Condvar,
}

impl<T> Turnstile<T> {
    pub fn new(value: T) -> Self {
        Self { state: Mutex::new((0, value)), moved: Condvar::new() }
    }

    /// Every number has to pass, once.
    pub fn pass<R>(&self, number: usize, work: impl FnOnce(&mut T) -> R) -> R {
        let state = self
            .state
            .lock()
            .and_then(|state| self.moved.wait_while(state, |(turn, _)| *turn != number));
        let mut state = state.expect("a panic ends the process");
        let result = work(&mut state.1);
        state.0 += 1;
        drop(state);
        self.moved.notify_all();
        result
    }
}

/// A new thread begins by freeing one small allocation of its parent's. glibc would hand that out
/// again and again, and grow it in the parent's heap, under that heap's lock. Keeping it out of use
/// saves a tenth of the time.
fn on_own_heap(work: impl FnOnce()) {
    let _inherited = std::hint::black_box(Box::new(0u8));
    work();
}

/// Draws the items on this thread, and has `work` done for each with its number. This thread joins
/// in whenever the others fall behind, and they go on while it waits for input. After an error no
/// more items are drawn.
pub(super) fn spread<T: Send>(
    items: impl Iterator<Item = T>,
    threads: usize,
    work: impl Fn(usize, T) -> Result<()> + Sync,
) -> Result<()> {
    if threads == 1 {
        return items.enumerate().try_for_each(|(number, item)| work(number, item));
    }
    let (sender, queue) = sync_channel(2 * threads);
    let (queue, failure) = (Mutex::new(queue), Mutex::new(Ok(())));
    let run = |(number, item)| {
        // The batches behind this one would wait for it for ever.
        let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(number, item)));
        if let (Err(error), Ok(mut first)) =
            (result.unwrap_or_else(|_| std::process::exit(101)), failure.lock())
            && first.is_ok()
        {
            *first = Err(error);
        }
    };
    let help = || std::iter::from_fn(|| queue.lock().ok()?.recv().ok()).for_each(run);
    std::thread::scope(|scope| {
        (1..threads).for_each(|_| _ = scope.spawn(|| on_own_heap(help)));
        for mut item in items.enumerate() {
            while let Err(TrySendError::Full(back)) = sender.try_send(item) {
                item = back;
                let oldest = queue.try_lock().ok().and_then(|queue| queue.try_recv().ok());
                oldest.map_or_else(std::thread::yield_now, run);
            }
            if !failure.lock().is_ok_and(|first| first.is_ok()) {
                break;
            }
        }
        drop(sender);
        help();
    });
    failure.into_inner().expect("a panic ends the process")
}
