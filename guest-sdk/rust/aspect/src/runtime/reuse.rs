//! Keeps the box of a site's latest future for its next, which saves a run most of its cost.

use std::any::Any;
use std::cell::Cell;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use super::site::Ending;

/// An empty box for a future of this type.
pub(super) struct Spare<F>(Cell<Option<Pin<Box<Option<F>>>>>);

impl<F: Future<Output = Ending> + 'static> Spare<F> {
    pub(super) fn new() -> Self {
        Self(Cell::new(None))
    }

    #[inline]
    pub(super) fn fill(&'static self, future: F) -> Advice {
        let mut boxed = self.0.take().unwrap_or_else(|| Box::pin(None));
        boxed.set(Some(future));
        Advice { boxed, spare: self }
    }
}

/// A run of `async` advice.
pub(super) struct Advice {
    boxed: Pin<Box<dyn Filled>>,
    spare: &'static dyn Any,
}

impl Advice {
    #[inline]
    pub(super) fn poll(&mut self) -> Poll<Ending> {
        self.boxed.as_mut().poll()
    }

    /// Drops the future, and hands its box back.
    #[inline]
    pub(super) fn end(self) {
        self.boxed.return_to(self.spare);
    }
}

trait Filled {
    fn poll(self: Pin<&mut Self>) -> Poll<Ending>;
    fn return_to(self: Pin<Box<Self>>, spare: &dyn Any);
}

impl<F: Future<Output = Ending> + 'static> Filled for Option<F> {
    fn poll(self: Pin<&mut Self>) -> Poll<Ending> {
        let future = self.as_pin_mut().expect("a box in use is filled");
        future.poll(&mut Context::from_waker(Waker::noop()))
    }

    fn return_to(mut self: Pin<Box<Self>>, spare: &dyn Any) {
        self.set(None);
        if let Some(spare) = spare.downcast_ref::<Spare<F>>() {
            spare.0.set(Some(self));
        }
    }
}
