//! Drives one call down one path.

use std::cell::Cell;
use std::fmt::Debug;
use std::future::poll_fn;
use std::panic::{self, AssertUnwindSafe};
use std::task::{Context, Poll, Waker};

use wasmweave::Host;

use crate::case::Caller;
use crate::trace::{self, note};

/// The event between getting a future and polling it.
pub(crate) const GOT_FUTURE: &str = "the caller has the future";
/// The event after the call has ended and its future is dropped.
pub(crate) const OVER: &str = "the call is over";

thread_local! {
    static BRANCHES: Cell<u32> = const { Cell::new(0) };
    static PAUSES: Cell<u32> = const { Cell::new(0) };
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Path {
    /// Bit `n` is the value of `branch(n)`.
    pub(crate) branches: u32,
    /// The future is dropped once it has reached so many pauses. At 0 it is never polled.
    pub(crate) cancel_at: Option<u32>,
}

pub(crate) struct Run<'a> {
    pub(crate) host: Option<&'a Host>,
    pub(crate) path: Path,
}

impl Run<'_> {
    pub(crate) fn trace(&self, caller: Caller) -> Vec<String> {
        BRANCHES.set(self.path.branches);
        PAUSES.set(0);
        match self.host {
            Some(host) => host.scope(|| caller(self)).unwrap(),
            None => caller(self),
        }
        trace::take()
    }

    pub(crate) fn host(&self) -> &Host {
        self.host.unwrap()
    }

    pub(crate) fn call<R: Debug>(&self, call: impl FnOnce() -> R) {
        if let Some(result) = catch(call) {
            note(format!("returned {result:?}"));
        }
        note(OVER);
    }

    pub(crate) fn poll(&self, future: impl Future<Output: Debug>) {
        note(GOT_FUTURE);
        let (mut future, mut cx) = (Box::pin(future), Context::from_waker(Waker::noop()));
        while self.path.cancel_at != Some(PAUSES.get()) {
            match catch(|| future.as_mut().poll(&mut cx)) {
                Some(Poll::Pending) => continue,
                Some(Poll::Ready(result)) => note(format!("returned {result:?}")),
                None => {}
            }
            break;
        }
        note("the caller drops the future");
        drop(future);
        note(OVER);
    }
}

fn catch<R>(work: impl FnOnce() -> R) -> Option<R> {
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    outcome
        .map_err(|payload| {
            note(format!(
                "panicked with {:?}",
                payload.downcast_ref::<&str>()
            ))
        })
        .ok()
}

pub(crate) fn branch(number: u32) -> bool {
    BRANCHES.get() >> number & 1 == 1
}

/// Is pending once.
pub(crate) async fn pause() {
    note("pause");
    PAUSES.set(PAUSES.get() + 1);
    let mut polls = [Poll::Pending].into_iter();
    poll_fn(|cx| {
        cx.waker().wake_by_ref();
        polls.next().unwrap_or(Poll::Ready(()))
    })
    .await;
}
