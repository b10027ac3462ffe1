//! One call of a Rust method. The attributes expand to this loop:
//!
//! ```text
//! let mut call = Call::new(..);
//! site.begin(&mut call, ..);
//! if call.reads_args() { call.push_arg(&a, ..); }
//! while call.next() {
//!     let a = call.take_arg(0, &mut a, ..);
//!     call.enter(|| body);
//! }
//! call.finish()
//! ```
//!
//! The body stays in its own function, with its own lifetimes and generics, and is never boxed.

use std::future::poll_fn;
use std::marker::PhantomData;
use std::task::Poll;

use send_wrapper::SendWrapper;
use wasmweave_value::Value;

use super::codec::{self, Codec, Held, Returns};
use super::probe::{Reader, Writer};
use crate::Error;
use crate::chain::{Effects, Next, Returned, Run};
use crate::weaver::ChainRef;

/// Holds the target's result while advice runs on the way out.
///
/// An async method may return what is not `Send`, such as `Box<dyn Error>`, and still have a `Send`
/// future. Holding that across a wait would lose it this. So such a result is tied to its thread,
/// and the call blocks there, if advice waits at all, instead of yielding.
pub trait Keeper {
    type Kept;
    const TIED_TO_THREAD: bool;

    fn new(kept: Self::Kept) -> Self;
    fn get(&self) -> &Self::Kept;
    fn into_inner(self) -> Self::Kept;
}

impl<T> Keeper for (T,) {
    type Kept = T;
    const TIED_TO_THREAD: bool = false;

    fn new(kept: T) -> Self {
        (kept,)
    }

    fn get(&self) -> &T {
        &self.0
    }

    fn into_inner(self) -> T {
        self.0
    }
}

impl<T> Keeper for SendWrapper<T> {
    type Kept = T;
    const TIED_TO_THREAD: bool = true;

    fn new(kept: T) -> Self {
        Self::new(kept)
    }

    fn get(&self) -> &T {
        self
    }

    fn into_inner(self) -> T {
        self.take()
    }
}

pub struct Call<S: Returns, K> {
    advised: Option<(Run, Codec<S>)>,
    result: Option<K>,
}

impl<S: Returns, K: Keeper<Kept = S::Whole>> Call<S, K> {
    /// A call that runs its target once, unless it is given a chain.
    #[inline(always)]
    pub fn new(_: S, _: PhantomData<fn() -> K>) -> Self {
        Self {
            advised: None,
            result: None,
        }
    }

    #[inline(always)]
    pub(crate) fn advise(&mut self, chain: ChainRef, mut codec: Codec<S>) -> &mut Run {
        if chain.get().at.abilities.hides_result {
            (codec.reader, codec.data) = (None, None);
        }
        let (run, _) = self.advised.insert((Run::new(chain), codec));
        run.begin();
        run
    }

    #[inline(always)]
    pub fn reads_args(&self) -> bool {
        self.advised
            .as_ref()
            .is_some_and(|(run, _)| run.chain().effects.contains(Effects::READ_ARGS))
    }

    #[inline(always)]
    pub fn push_arg<T: ?Sized>(&mut self, arg: &T, reader: Reader<T>) {
        if let Some((run, _)) = &mut self.advised {
            let hidden = run.chain().at.abilities.params[run.args().len()].hidden;
            run.push_arg(codec::read(arg, reader.filter(|_| !hidden)));
        }
    }

    /// Runs advice, and tells whether the target is due.
    #[inline(always)]
    #[expect(
        clippy::should_implement_trait,
        reason = "it lends the call to the loop's body"
    )]
    pub fn next(&mut self) -> bool {
        let Some((run, codec)) = &mut self.advised else {
            return self.result.is_none();
        };
        run.next(&mut Slot {
            result: &mut self.result,
            codec,
        }) == Next::Target
    }

    #[inline(always)]
    pub fn next_async(&mut self) -> impl Future<Output = bool> {
        poll_fn(|cx| {
            let Some((run, codec)) = &mut self.advised else {
                return Poll::Ready(self.result.is_none());
            };
            let mut slot = Slot {
                result: &mut self.result,
                codec,
            };
            let next = match run.poll(&mut slot, cx) {
                Poll::Ready(next) => next,
                Poll::Pending if K::TIED_TO_THREAD && slot.result.is_some() => run.next(&mut slot),
                Poll::Pending => return Poll::Pending,
            };
            if next == Next::Target {
                self.result = None;
            }
            Poll::Ready(next == Next::Target)
        })
    }

    /// An owned argument for this run of the target: its replacement, a clone if the target may
    /// run again, or else the argument itself.
    #[inline(always)]
    pub fn take_arg<T>(
        &self,
        index: usize,
        arg: &mut Option<T>,
        writer: Writer<T>,
        cloner: Option<fn(&T) -> T>,
    ) -> T {
        const GONE: &str = "advice that repeats is refused at load where an argument moves";
        if let Some((run, _)) = &self.advised {
            if let Some(replacement) = self.replacement(index, writer) {
                return replacement;
            }
            if let Some(clone) = cloner.filter(|_| run.may_repeat()) {
                return clone(arg.as_ref().expect(GONE));
            }
        }
        arg.take().expect(GONE)
    }

    /// What a borrowed argument points to instead, if advice replaced it.
    #[inline(always)]
    pub fn lend_arg<T: ?Sized>(&self, index: usize, lender: Writer<Held<T>>) -> Option<Held<T>> {
        self.replacement(index, lender)
    }

    #[inline(always)]
    fn replacement<T>(&self, index: usize, writer: Writer<T>) -> Option<T> {
        let value = self.advised.as_ref()?.0.replacement(index)?;
        Some(writer?(value).expect("the chain has checked the replacement"))
    }

    #[inline(always)]
    pub fn enter(&mut self, target: impl FnOnce() -> S::Whole) {
        self.result = Some(K::new(match &mut self.advised {
            Some((run, _)) => run.in_target(target),
            None => target(),
        }));
    }

    #[inline(always)]
    pub async fn enter_async(&mut self, target: impl Future<Output = S::Whole>) {
        let mut target = std::pin::pin!(target);
        poll_fn(move |cx| {
            let polled = match &mut self.advised {
                Some((run, _)) => run.in_target(|| target.as_mut().poll(cx)),
                None => target.as_mut().poll(cx),
            };
            polled.map(|whole| self.result = Some(K::new(whole)))
        })
        .await;
    }

    /// The method's result. An error from advice that it cannot carry is a panic with that
    /// [`Error`] as its payload, as it must not be swallowed.
    #[inline(always)]
    pub fn finish(&mut self) -> S::Whole {
        if let Some((run, codec)) = &mut self.advised
            && let Some(error) = run.take_raised()
        {
            return match codec.raiser {
                Some(raise) => S::join(Err(raise(error))),
                None => std::panic::panic_any(error),
            };
        }
        self.result
            .take()
            .expect("a call ends with a result or an error")
            .into_inner()
    }
}

/// Makes an async block capture a `&mut` as one. As a `&`, it would be `Send` only if `Sync`.
#[inline(always)]
pub fn keep<T: ?Sized>(_: &mut T) {}

struct Slot<'a, S: Returns, K> {
    result: &'a mut Option<K>,
    codec: &'a Codec<S>,
}

impl<S: Returns, K: Keeper<Kept = S::Whole>> Returned for Slot<'_, S, K> {
    fn is_error(&self) -> bool {
        self.result
            .as_ref()
            .is_some_and(|kept| S::split(kept.get()).is_err())
    }

    fn view(&self, read: bool) -> Result<Value, Error> {
        self.result
            .as_ref()
            .map_or(Ok(Value::Null), |kept| self.codec.view(kept.get(), read))
    }

    fn replace(&mut self, value: Value) -> Result<(), String> {
        let write = self.codec.writer.ok_or("the type is opaque")?;
        *self.result = Some(K::new(S::join(Ok(write(&value)?))));
        Ok(())
    }
}
