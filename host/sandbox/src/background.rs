//! Timers and blocking waits that work under any executor, or none.
//!
//! The caller's own runtime cannot serve: there may be none, and a sync call blocks its thread.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::{Arc, LazyLock};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use tokio::runtime::{Builder, Runtime};

static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| {
    Builder::new_multi_thread()
        .worker_threads(1)
        .thread_name("wasmweave-io")
        .enable_all()
        .build()
        .expect("the operating system refused a thread")
});

#[cfg(feature = "redis")]
pub fn spawn<F: Future<Output: Send> + Send + 'static>(
    task: F,
) -> tokio::task::JoinHandle<F::Output> {
    RUNTIME.spawn(task)
}

pub fn sleep(duration: Duration) -> tokio::time::Sleep {
    let _context = RUNTIME.enter();
    tokio::time::sleep(duration)
}

/// Runs `future`, or gives `None` once `limit` has passed.
pub async fn timeout<F: Future>(limit: Duration, future: F) -> Option<F::Output> {
    let (mut future, mut expiry) = (pin!(future), pin!(sleep(limit)));
    poll_fn(|cx| match future.as_mut().poll(cx) {
        Poll::Ready(output) => Poll::Ready(Some(output)),
        Poll::Pending => expiry.as_mut().poll(cx).map(|()| None),
    })
    .await
}

/// Makes `future` use the background runtime for whatever timers and tasks it starts.
pub async fn detached<F: Future>(future: F) -> F::Output {
    let mut future = pin!(future);
    poll_fn(|cx| {
        let _context = RUNTIME.enter();
        future.as_mut().poll(cx)
    })
    .await
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

thread_local! {
    static WAKER: Waker = Arc::new(Unpark(thread::current())).into();
}

/// Blocks on `future`. After each wait `go_on` is told how long it was, and may give up.
pub(crate) fn block_while<F: Future>(
    future: F,
    mut go_on: impl FnMut(Duration) -> bool,
) -> Option<F::Output> {
    // Inside a tokio task, a yield or a spent budget hands the waker to the scheduler that this
    // thread has just blocked. So the budget is lifted, and the wait is cut into slices.
    const SLICE: Duration = Duration::from_millis(5);
    let mut future = pin!(tokio::task::unconstrained(detached(future)));
    let waker = WAKER
        .try_with(Waker::clone)
        .unwrap_or_else(|_| Waker::noop().clone());
    loop {
        if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
            return Some(output);
        }
        let parked = Instant::now();
        thread::park_timeout(SLICE);
        // More than a slice or two is the machine being busy, not the future being slow.
        if !go_on(parked.elapsed().min(2 * SLICE)) {
            return None;
        }
    }
}

pub fn block_on<F: Future>(future: F) -> F::Output {
    block_while(future, |_| true).expect("the wait is never given up")
}
