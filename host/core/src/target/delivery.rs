//! How a function that is not `async` hands over its outcome: at once, or through a future.
//!
//! The body runs when the function is called, as it would without advice. If it gives a future, the
//! call moves into a wrapper of that, and advice sees the outcome when the caller does.

use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use pin_project_lite::pin_project;

use super::call::Call;
use super::codec::Returns;
use super::probe::Probe;
use super::result::Keeper;

/// What the function returns is its outcome.
pub struct Now<T>(pub(super) PhantomData<fn() -> T>);

impl<T> Now<T> {
    pub const NEW: Self = Self(PhantomData);

    pub fn is_deferred(&self) -> bool {
        false
    }

    #[inline(always)]
    pub fn output(&self) -> Probe<T> {
        Probe::NEW
    }

    /// Nothing waits while it holds the result, so any keeper will do.
    #[inline(always)]
    pub fn keeper<K>(&self, _: PhantomData<K>) -> PhantomData<fn() -> (T,)> {
        PhantomData
    }

    /// Takes what the body returned, and tells whether it must run again.
    #[inline(always)]
    pub fn accept<S: Returns<Whole = T>>(&mut self, call: &mut Call<S, (T,)>, returned: T) -> bool {
        call.store(returned);
        call.next()
    }

    #[inline(always)]
    pub fn deliver<S: Returns<Whole = T>>(self, call: &mut Call<S, (T,)>) -> T {
        call.finish()
    }
}

/// The function returns the future `F` of a `T`. `W` tells what may stand in its place.
pub struct Later<F, T, W>(Option<F>, PhantomData<fn() -> (T, W)>);

/// The signature says `impl Future`.
pub struct Anonymous;

/// The signature says `Pin<Box<dyn Future>>`, in any words.
pub struct Boxed;

impl<F, T, W> Later<F, T, W> {
    pub const NEW: Self = Self(None, PhantomData);

    pub fn is_deferred(&self) -> bool {
        true
    }

    #[inline(always)]
    pub fn output(&self) -> Probe<T> {
        Probe::NEW
    }

    #[inline(always)]
    pub fn keeper<K>(&self, keeper: PhantomData<K>) -> PhantomData<K> {
        keeper
    }

    #[inline(always)]
    pub fn accept<S: Returns, K>(&mut self, _: &mut Call<S, K>, returned: F) -> bool
    where
        F: Future<Output = T>,
    {
        self.0 = Some(returned);
        false
    }

    fn follow<S: Returns, K: Keeper<Kept = S::Whole>>(
        self,
        call: &mut Call<S, K>,
    ) -> Followed<F, S, K> {
        Followed {
            target: self.0,
            call: call.detach(),
        }
    }
}

impl<F, T> Later<F, T, Anonymous> {
    pub fn deliver<S: Returns, K: Keeper<Kept = S::Whole>>(
        self,
        call: &mut Call<S, K>,
    ) -> Followed<F, S, K> {
        self.follow(call)
    }
}

macro_rules! boxed_futures {
    ($(($($auto:ident)*))+) => {$(
        impl<'a, T> Probe<Pin<Box<dyn Future<Output = T> $(+ $auto)* + 'a>>> {
            #[inline(always)]
            pub fn delivery(self) -> Later<Pin<Box<dyn Future<Output = T> $(+ $auto)* + 'a>>, T, Boxed> {
                Later::NEW
            }
        }

        impl<'a, T: 'a> Later<Pin<Box<dyn Future<Output = T> $(+ $auto)* + 'a>>, T, Boxed> {
            pub fn deliver<S, K>(mut self, call: &mut Call<S, K>) -> Pin<Box<dyn Future<Output = T> $(+ $auto)* + 'a>>
            where
                S: Returns<Whole = T> + Send + 'a,
                K: Keeper<Kept = T> + Send + 'a,
            {
                match self.0.take_if(|_| call.run().is_none()) {
                    Some(unadvised) => unadvised,
                    None => Box::pin(self.follow(call)),
                }
            }
        }
    )+};
}

boxed_futures! { () (Send) (Sync) (Send Sync) }

pin_project! {
    /// A future with the rest of its call. The target is dropped first.
    pub struct Followed<F, S: Returns, K> {
        #[pin]
        target: Option<F>,
        call: Call<S, K>,
    }
}

impl<F, S, K> Future for Followed<F, S, K>
where
    F: Future<Output = S::Whole>,
    S: Returns,
    K: Keeper<Kept = S::Whole>,
{
    type Output = S::Whole;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<S::Whole> {
        let mut this = self.project();
        if let Some(target) = this.target.as_mut().as_pin_mut() {
            ready!(this.call.poll_target(target, cx));
            this.target.set(None);
        }
        let is_due = ready!(this.call.poll_next(cx));
        assert!(!is_due, "advice that repeats is refused for such a method");
        Poll::Ready(this.call.finish())
    }
}

pin_project! {
    /// The future of a proxy's method: the target's own if there is no advice.
    #[project = Projection]
    pub enum Either<A, B> {
        Direct { #[pin] future: A },
        Advised { #[pin] future: B },
    }
}

impl<A: Future, B: Future<Output = A::Output>> Future for Either<A, B> {
    type Output = A::Output;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<A::Output> {
        match self.project() {
            Projection::Direct { future } => future.poll(cx),
            Projection::Advised { future } => future.poll(cx),
        }
    }
}
