//! The one future that advice can wait for: it hands a step to the host and yields its outcome.

use std::cell::Cell;
use std::pin::Pin;
use std::task::{Context, Poll};

use crate::Outcome;
use crate::bindings::types::Step;

// Only one frame runs at a time, so these never hold another frame's step or outcome.
thread_local! {
    static STEP: Cell<Option<Step>> = const { Cell::new(None) };
    static OUTCOME: Cell<Option<Outcome>> = const { Cell::new(None) };
}

pub(crate) struct Suspend(Option<Step>);

impl Suspend {
    #[inline]
    pub(crate) fn new(step: Step) -> Self {
        Self(Some(step))
    }
}

impl Future for Suspend {
    type Output = Outcome;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Outcome> {
        let Some(step) = self.0.take() else {
            return OUTCOME.take().map_or(Poll::Pending, Poll::Ready);
        };
        if STEP.replace(Some(step)).is_some() {
            STEP.set(Some(Step::Crash(
                "advice can await only one thing at a time".into(),
            )));
        }
        Poll::Pending
    }
}

/// Hands the outcome of its step to the frame that runs next.
#[inline]
pub(super) fn deliver(outcome: Outcome) {
    OUTCOME.set(Some(outcome));
}

/// The step that the frame which just ran asked for. It leaves nothing for the next frame to find.
#[inline]
pub(super) fn collect() -> Option<Step> {
    OUTCOME.set(None);
    STEP.take()
}
