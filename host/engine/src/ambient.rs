//! What a call hands down to the calls that it leads to.
//!
//! It travels in a thread-local that is set only while the call's code runs or its future is
//! polled, so it follows a call across `.await` under any executor.

use std::any::Any;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::time::Instant;

use crate::chain::FlowId;
use crate::host::Host;

#[derive(Clone, Default)]
pub(crate) struct Inherited {
    pub(crate) attributes: BTreeMap<String, String>,
    /// The `cflow` pointcuts that enclosing calls matched.
    pub(crate) flows: Vec<FlowId>,
    /// The aspects whose own calls led here, outermost first. They do not advise this call.
    pub(crate) callers: Vec<Arc<str>>,
    /// When the outermost of those stops waiting.
    pub(crate) deadline: Option<Instant>,
    /// The innermost proxy that exposes itself.
    pub(crate) proxy: Option<Arc<dyn Any + Send + Sync>>,
    /// The host that advises woven code in place of the installed one.
    pub(crate) host: Option<Host>,
}

/// One call's view of what it inherited. Changes are copied on write, so they never travel
/// outwards, and a call that inherits nothing allocates nothing.
#[derive(Clone, Default)]
pub(crate) struct Ambient(RefCell<Option<Arc<Inherited>>>);

scoped_tls::scoped_thread_local!(static CURRENT: Ambient);

impl From<Option<Arc<Inherited>>> for Ambient {
    fn from(inherited: Option<Arc<Inherited>>) -> Self {
        Self(RefCell::new(inherited))
    }
}

impl Ambient {
    pub(crate) fn into_inherited(self) -> Option<Arc<Inherited>> {
        self.0.into_inner()
    }

    /// What a call that starts now inherits.
    #[inline]
    pub(crate) fn inherit() -> Self {
        Self::with_current(Self::clone).unwrap_or_default()
    }

    #[inline]
    pub(crate) fn with_current<R>(read: impl FnOnce(&Self) -> R) -> Option<R> {
        CURRENT.is_set().then(|| CURRENT.with(read))
    }

    /// Reads from the running call, if there is one and it inherited anything.
    #[inline]
    pub(crate) fn find<R>(read: impl FnOnce(&Inherited) -> Option<R>) -> Option<R> {
        Self::with_current(|ambient| ambient.read(read))??
    }

    #[inline]
    pub(crate) fn read<R>(&self, read: impl FnOnce(&Inherited) -> R) -> Option<R> {
        self.0.borrow().as_deref().map(read)
    }

    pub(crate) fn change<R>(&self, change: impl FnOnce(&mut Inherited) -> R) -> R {
        change(Arc::make_mut(self.0.borrow_mut().get_or_insert_default()))
    }

    #[inline]
    pub(crate) fn enter<R>(&self, run: impl FnOnce() -> R) -> R {
        CURRENT.set(self, run)
    }

    pub(crate) async fn around<F: Future>(self, future: F) -> F::Output {
        let mut future = pin!(future);
        poll_fn(move |cx| self.enter(|| future.as_mut().poll(cx))).await
    }
}
