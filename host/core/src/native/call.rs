//! What native advice is handed.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use serde::de::DeserializeOwned;
use wasmweave_value::Value;

use super::bound::MAILBOX;
use crate::Error;
use crate::chain::{Replacements, Step};
use crate::join_point::JoinPoint;

/// A call as before and after advice sees it.
#[derive(Debug)]
pub struct Call<'a> {
    pub(super) at: &'a JoinPoint,
    pub(super) args: Option<&'a [Value]>,
}

impl<'a> Call<'a> {
    /// The method that is called.
    pub fn join_point(&self) -> &'a JoinPoint {
        self.at
    }

    /// The arguments, in the order of the parameters.
    ///
    /// # Panics
    ///
    /// If the advisor's effects lack [`READ_ARGS`](crate::Effects::READ_ARGS).
    pub fn args(&self) -> &'a [Value] {
        self.args
            .expect("this advisor reads arguments, so its effects need `Effects::READ_ARGS`")
    }

    /// The argument `name` as a `T`. It panics as [`args`](Self::args) does.
    pub fn arg<T: DeserializeOwned>(&self, name: &str) -> Result<T, Error> {
        crate::declared::argument(self.at.method(), self.args(), name)
    }
}

/// A call as around advice sees it.
///
/// The advice is suspended as a whole while the call proceeds, so racing `proceed` against a timer
/// does not cut the call short.
#[derive(Debug)]
pub struct Invocation {
    pub(super) at: Arc<JoinPoint>,
    pub(super) args: Option<Vec<Value>>,
}

impl Invocation {
    /// The method that is called.
    pub fn join_point(&self) -> &JoinPoint {
        &self.at
    }

    /// As [`Call::args`].
    pub fn args(&self) -> &[Value] {
        self.as_call().args()
    }

    /// As [`Call::arg`].
    pub fn arg<T: DeserializeOwned>(&self, name: &str) -> Result<T, Error> {
        self.as_call().arg(name)
    }

    fn as_call(&self) -> Call<'_> {
        Call {
            at: &self.at,
            args: self.args.as_deref(),
        }
    }

    /// Runs everything further in. Doing so again needs [`REPEAT`](crate::Effects::REPEAT).
    pub fn proceed(&mut self) -> impl Future<Output = Outcome> + Send {
        ask(Step::Proceed, 1)
    }

    /// Proceeds with the arguments at these positions replaced. It needs
    /// [`REWRITE_ARGS`](crate::Effects::REWRITE_ARGS).
    pub fn proceed_with(
        &mut self,
        replacements: impl IntoIterator<Item = (usize, Value)>,
    ) -> impl Future<Output = Outcome> + Send {
        let replacements = Replacements(replacements.into_iter().collect());
        ask(Step::ProceedWith(Box::new(replacements)), 1)
    }

    /// Waits, under any executor or none.
    pub async fn sleep(&mut self, duration: Duration) {
        let nanos = duration.as_nanos().try_into().unwrap_or(u64::MAX);
        let _ = ask(Step::Sleep(nanos), 0).await;
    }
}

/// Hands `step` to the chain and waits for its answer.
fn ask(step: Step, proceeds: u32) -> impl Future<Output = Outcome> + Send {
    let mut step = Some(step);
    poll_fn(move |_| {
        assert!(
            MAILBOX.is_set(),
            "an `Invocation` works only in the future of its own advice"
        );
        MAILBOX.with(|mailbox| {
            if step.is_some() {
                mailbox.request.set(step.take());
                mailbox.proceeds.set(mailbox.proceeds.get() + proceeds);
            }
            let Some(result) = mailbox.answer.take() else {
                return Poll::Pending;
            };
            Poll::Ready(Outcome {
                result,
                of_proceed: Some(mailbox.proceeds.get()),
                read: mailbox.reads_result,
            })
        })
    })
}

/// How a call ended.
///
/// Returning what the latest `proceed` gave leaves the target's own result untouched. To end the
/// call another way, make one from a `Result<Value, Error>`.
#[derive(Debug)]
#[must_use]
pub struct Outcome {
    result: Result<Value, Error>,
    /// Which proceed gave it, counted from 1.
    of_proceed: Option<u32>,
    read: bool,
}

impl Outcome {
    pub(super) fn seen(result: Result<Value, Error>, read: bool) -> Self {
        Self {
            result,
            of_proceed: None,
            read,
        }
    }

    /// The error, if the call failed.
    pub fn error(&self) -> Option<&Error> {
        self.result.as_ref().err()
    }

    /// The returned value, if the call did not fail.
    ///
    /// # Panics
    ///
    /// If the advisor's effects lack [`READ_RESULT`](crate::Effects::READ_RESULT).
    pub fn value(&self) -> Option<&Value> {
        assert!(
            self.read,
            "this advisor reads the result, so its effects need `Effects::READ_RESULT`"
        );
        self.result.as_ref().ok()
    }

    pub(super) fn into_step(self) -> Step {
        if self.of_proceed == Some(MAILBOX.with(|mailbox| mailbox.proceeds.get())) {
            return Step::Finish;
        }
        // The outcome of an earlier proceed is sent as a replacement, which needs its value.
        if self.result.is_ok() {
            self.value();
        }
        Step::FinishWith(Box::new(self.result))
    }
}

impl From<Result<Value, Error>> for Outcome {
    fn from(result: Result<Value, Error>) -> Self {
        Self::seen(result, true)
    }
}
