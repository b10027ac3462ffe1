//! Where a proxy gets its target from.

use std::fmt;
use std::num::NonZeroUsize;
use std::ops::Deref;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use arc_swap::ArcSwap;
use mea::semaphore::{Semaphore, SemaphorePermit};

/// Supplies the target of each call.
///
/// The target is taken as late as possible, when all advice has proceeded. It is released as soon
/// as the method ends, whether by returning, panicking or being cancelled.
pub struct TargetSource<T: ?Sized>(Kind<T>);

type Factory<T> = Box<dyn Fn() -> Arc<T> + Send + Sync>;

enum Kind<T: ?Sized> {
    Singleton(Arc<T>),
    Lazy(OnceLock<Arc<T>>, Factory<T>),
    Prototype(Factory<T>),
    Pooled(Pool<T>),
    Swappable(Swapper<T>),
}

struct Pool<T: ?Sized> {
    idle: Mutex<Vec<Arc<T>>>,
    room: Semaphore,
    make: Factory<T>,
}

fn factory<T>(make: impl Fn() -> T + Send + Sync + 'static) -> Factory<T> {
    Box::new(move || Arc::new(make()))
}

impl<T> TargetSource<T> {
    /// One target for all calls.
    pub fn singleton(target: T) -> Self {
        Self::shared(Arc::new(target))
    }

    /// One target for all calls, made when the first call reaches it.
    pub fn lazy(make: impl Fn() -> T + Send + Sync + 'static) -> Self {
        Self(Kind::Lazy(OnceLock::new(), factory(make)))
    }

    /// A new target for each call.
    pub fn prototype(make: impl Fn() -> T + Send + Sync + 'static) -> Self {
        Self(Kind::Prototype(factory(make)))
    }

    /// Up to `size` targets, made on demand, each serving one call at a time. A call waits for a
    /// free one, so a target that calls its own proxy needs a second.
    pub fn pooled(size: NonZeroUsize, make: impl Fn() -> T + Send + Sync + 'static) -> Self {
        let room = Semaphore::new(size.get().min(usize::MAX >> 3));
        Self(Kind::Pooled(Pool {
            idle: Mutex::default(),
            room,
            make: factory(make),
        }))
    }
}

impl<T: ?Sized> TargetSource<T> {
    /// A singleton that is in an `Arc` already, such as an `Arc<dyn Trait>`.
    pub fn shared(target: Arc<T>) -> Self {
        Self(Kind::Singleton(target))
    }

    /// A target that can be replaced while the proxy is in use, and the means to do so.
    pub fn swappable(first: Arc<T>) -> (Self, Swapper<T>) {
        let swapper = Swapper(Arc::new(ArcSwap::from_pointee(first)));
        (Self(Kind::Swappable(swapper.clone())), swapper)
    }

    #[inline]
    pub(super) fn as_singleton(&self) -> Option<&Arc<T>> {
        match &self.0 {
            Kind::Singleton(target) => Some(target),
            _ => None,
        }
    }

    #[doc(hidden)]
    pub fn as_exclusive(&mut self) -> Option<&mut T> {
        match &mut self.0 {
            Kind::Singleton(target) => Arc::get_mut(target),
            _ => None,
        }
    }

    /// The target, if it lives as long as the source and so can be borrowed from.
    #[inline]
    pub(super) fn lasting(&self) -> Option<&Arc<T>> {
        match &self.0 {
            Kind::Singleton(target) => Some(target),
            Kind::Lazy(target, make) => Some(target.get_or_init(make)),
            _ => None,
        }
    }

    #[doc(hidden)]
    pub fn is_lasting(&self) -> bool {
        matches!(self.0, Kind::Singleton(_) | Kind::Lazy(..))
    }

    /// The target that is there now, without making one.
    #[doc(hidden)]
    pub fn peek(&self) -> Option<Arc<T>> {
        match &self.0 {
            Kind::Singleton(target) => Some(target.clone()),
            Kind::Swappable(swapper) => Some(swapper.current()),
            _ => None,
        }
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        let singletons = self.as_singleton().zip(other.as_singleton());
        std::ptr::eq(self, other) || singletons.is_some_and(|(one, other)| Arc::ptr_eq(one, other))
    }

    #[inline]
    pub(super) fn lease(&self) -> Lease<'_, T> {
        match self.as_singleton() {
            Some(target) => Lease(Leased::Lasting(target)),
            None => self
                .lease_now()
                .unwrap_or_else(|pool| pollster::block_on(pool.lease())),
        }
    }

    pub(super) async fn lease_async(&self) -> Lease<'_, T> {
        let pool = match self.lease_now() {
            Ok(lease) => return lease,
            Err(pool) => pool,
        };
        pool.lease().await
    }

    /// The target, or else the pool to wait for.
    fn lease_now(&self) -> Result<Lease<'_, T>, &Pool<T>> {
        Ok(Lease(match &self.0 {
            Kind::Singleton(target) => Leased::Lasting(target),
            Kind::Lazy(target, make) => Leased::Lasting(target.get_or_init(make)),
            Kind::Prototype(make) => Leased::Owned(make()),
            Kind::Swappable(swapper) => Leased::Owned(swapper.current()),
            Kind::Pooled(pool) => {
                return pool
                    .room
                    .try_acquire(1)
                    .map(|permit| pool.take(permit))
                    .ok_or(pool);
            }
        }))
    }
}

impl<T: ?Sized> Pool<T> {
    async fn lease(&self) -> Lease<'_, T> {
        self.take(self.room.acquire(1).await)
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Arc<T>>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take<'a>(&'a self, permit: SemaphorePermit<'a>) -> Lease<'a, T> {
        let idle = self.idle().pop();
        Lease(Leased::Pooled {
            target: idle.unwrap_or_else(&self.make),
            pool: self,
            _permit: permit,
        })
    }
}

impl<T: ?Sized> fmt::Debug for TargetSource<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TargetSource").finish_non_exhaustive()
    }
}

/// Replaces the target of a [`TargetSource::swappable`].
pub struct Swapper<T: ?Sized>(Arc<ArcSwap<Arc<T>>>);

impl<T: ?Sized> Swapper<T> {
    /// Sends later calls to `next`, and gives the old target. Calls under way finish on that.
    pub fn swap(&self, next: Arc<T>) -> Arc<T> {
        Arc::clone(&self.0.swap(Arc::new(next)))
    }

    fn current(&self) -> Arc<T> {
        Arc::clone(&self.0.load())
    }
}

impl<T: ?Sized> Clone for Swapper<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: ?Sized> fmt::Debug for Swapper<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Swapper").finish_non_exhaustive()
    }
}

/// A target for the length of one run of a method.
#[doc(hidden)]
pub struct Lease<'a, T: ?Sized>(Leased<'a, T>);

enum Leased<'a, T: ?Sized> {
    Lasting(&'a Arc<T>),
    Owned(Arc<T>),
    Pooled {
        target: Arc<T>,
        pool: &'a Pool<T>,
        _permit: SemaphorePermit<'a>,
    },
}

impl<T: ?Sized> Deref for Lease<'_, T> {
    type Target = Arc<T>;

    #[inline]
    fn deref(&self) -> &Arc<T> {
        match &self.0 {
            Leased::Lasting(target) => target,
            Leased::Owned(target) | Leased::Pooled { target, .. } => target,
        }
    }
}

impl<T: ?Sized> Drop for Lease<'_, T> {
    #[inline]
    fn drop(&mut self) {
        if let Leased::Pooled { target, pool, .. } = &self.0 {
            pool.idle().push(target.clone());
        }
    }
}
