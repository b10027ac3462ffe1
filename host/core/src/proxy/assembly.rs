//! What a host puts a proxy together from.

#![expect(missing_docs, reason = "only the engine uses what is public here")]

use std::sync::{Arc, OnceLock, Weak};

use super::{Identity, Inner, Proxy, TargetSource};
use crate::chain::{Dispatcher, Hint};
use crate::target::InterfaceInfo;
use crate::{Advisor, Diagnostic, LoadError};

/// What a proxy asks of its host, about the service at a position.
pub trait ProxyHost: Dispatcher {
    /// The names of all that advise it, outermost first.
    fn advisors(&self, service: usize) -> Vec<String>;

    /// Weaves it anew, with its own advisors changed.
    fn change_advisors(&self, service: usize, change: Change<'_>) -> Result<(), LoadError>;
}

type Change<'a> = Box<dyn FnOnce(&mut Vec<Advisor>) -> Result<(), Diagnostic> + 'a>;

/// The part of a proxy that does not depend on the target's type.
pub struct ProxiedService {
    pub host: Arc<dyn ProxyHost>,
    pub name: String,
    pub position: usize,
    /// Each trait, and the position of its first method among the service's.
    pub offsets: Vec<(&'static InterfaceInfo, usize)>,
    pub hints: Arc<[Hint]>,
    pub options: Options,
    pub identity: Identity,
    /// The host sees by this when the service has ended.
    pub alive: Arc<()>,
}

#[derive(Clone, Copy, Default)]
pub struct Options {
    pub expose: bool,
    pub frozen: bool,
    pub opaque: bool,
}

impl ProxiedService {
    pub fn into_proxy<T: ?Sized>(self, source: TargetSource<T>) -> Proxy<T> {
        let service = Arc::new(self);
        Proxy(Arc::new(Inner { service, source }))
    }
}

/// The host's way back to a proxy, which must not keep it alive.
pub struct Backlink<T: ?Sized>(OnceLock<Weak<Inner<T>>>);

impl<T: ?Sized> Backlink<T> {
    pub fn set(&self, proxy: &Proxy<T>) {
        self.0.get_or_init(|| Arc::downgrade(&proxy.0));
    }

    pub fn get(&self) -> Option<Proxy<T>> {
        self.0.get()?.upgrade().map(Proxy)
    }
}

impl<T: ?Sized> Default for Backlink<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}
