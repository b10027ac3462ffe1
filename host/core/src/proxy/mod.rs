//! Proxies, which put advice in front of any implementation of an
//! [`interface`](macro@crate::interface) trait.

mod assembly;
pub(crate) mod calls;
mod identity;
mod interfaces;
mod source;

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

#[doc(hidden)]
pub use self::assembly::{Backlink, Options, ProxiedService, ProxyHost};
#[doc(hidden)]
pub use self::calls::Invoker;
pub use self::identity::{Identity, identify};
pub use self::interfaces::{ImplementedBy, InterfaceSet, Interfaces};
pub use self::source::{Swapper, TargetSource};
use crate::chain::Ambient;
use crate::{Advisor, Diagnostic, Error, LoadError};

/// A `T` behind its advice. It implements each [`interface`](macro@crate::interface) trait of `T`.
///
/// Clones share the target. The service ends, and its name is free again, when the last clone is
/// dropped. `Debug`, `Display`, `Eq` and `Hash` are the target's, and are not advised.
///
/// What is asked of the proxy itself is an associated function, as on `Arc`, so that it cannot
/// hide a method of the trait.
///
/// # Panics
///
/// A method panics if its trait was not named when the proxy was made, because it would otherwise
/// run without its advice. A `&mut self` method panics while the proxy has a clone.
pub struct Proxy<T: ?Sized>(Arc<Inner<T>>);

struct Inner<T: ?Sized> {
    service: Arc<ProxiedService>,
    source: TargetSource<T>,
}

impl<T: ?Sized + Send + Sync + 'static> Proxy<T> {
    /// The proxy that the running call came through, also across `.await`. Calling it, and not
    /// `self`, gets a target's calls to itself advised.
    ///
    /// It fails unless the innermost proxy with `expose` is a `Proxy<T>`.
    pub fn current() -> Result<Self, Error> {
        let wanted = std::any::type_name::<T>();
        let refuse = |why: &str| {
            Error::new(
                "NoCurrentProxy",
                format!("there is no current proxy of `{wanted}`: {why}"),
            )
        };
        let exposed = Ambient::find(|inherited| inherited.proxy.clone());
        let exposed = exposed
            .ok_or_else(|| refuse("no call came through one that was built with `expose()`"))?;
        exposed
            .downcast()
            .map(Self)
            .map_err(|_| refuse("the innermost exposed proxy has another target"))
    }
}

impl<T: ?Sized> Proxy<T> {
    /// The target, if it is a singleton and the proxy is not opaque. Calls on it are not advised.
    pub fn target(this: &Self) -> Option<&Arc<T>> {
        this.0
            .source
            .as_singleton()
            .filter(|_| !this.0.service.options.opaque)
    }

    /// The names of the aspects and native advisors that advise any of its methods, outermost
    /// first. An opaque proxy does not tell.
    pub fn advisors(this: &Self) -> Option<Vec<String>> {
        (!this.0.service.options.opaque).then(|| this.0.service.advisors())
    }

    /// Adds a native advisor to this proxy alone. Calls under way do not get it.
    pub fn add_advisor(this: &Self, advisor: Advisor) -> Result<(), LoadError> {
        this.0.service.change_advisors(|advisors| {
            advisors.push(advisor);
            Ok(())
        })
    }

    /// Removes the advisors of this name that were given to this proxy alone.
    pub fn remove_advisor(this: &Self, name: &str) -> Result<(), LoadError> {
        this.0.service.change_advisors(|advisors| {
            let removed = advisors
                .extract_if(.., |advisor| advisor.name() == name)
                .count();
            if removed > 0 {
                Ok(())
            } else {
                Err(format!("it has no advisor `{name}` of its own"))
            }
        })
    }

    /// Whether two proxies have the same target source, traits and advisors.
    pub fn equivalent(this: &Self, other: &Self) -> bool {
        let (one, two) = (&this.0.service, &other.0.service);
        this.0.source.is_same(&other.0.source)
            && one.identity.interfaces() == two.identity.interfaces()
            && one.advisors() == two.advisors()
    }
}

impl ProxiedService {
    fn advisors(&self) -> Vec<String> {
        self.host.advisors(self.position)
    }

    fn change_advisors(
        &self,
        change: impl FnOnce(&mut Vec<Advisor>) -> Result<(), String>,
    ) -> Result<(), LoadError> {
        let allowed = |advisors: &mut Vec<Advisor>| {
            let changed = match self.options {
                Options { opaque: true, .. } => Err("it is opaque".to_owned()),
                Options { frozen: true, .. } => Err("it is frozen".to_owned()),
                _ => change(advisors),
            };
            changed.map_err(|why| {
                Diagnostic::error(format!("cannot change the proxy `{}`: {why}", self.name))
            })
        };
        self.host.change_advisors(self.position, Box::new(allowed))
    }
}

impl<T: ?Sized> Clone for Proxy<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for Proxy<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Printing must not make a target, nor wait for one.
        match self.0.source.as_singleton() {
            Some(target) => target.fmt(f),
            None => f.debug_tuple("Proxy").field(&self.0.service.name).finish(),
        }
    }
}

impl<T: ?Sized + fmt::Display> fmt::Display for Proxy<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.source.lease().fmt(f)
    }
}

/// Without a singleton there is no one target to ask, and a proxy equals only its clones.
impl<T: ?Sized + PartialEq> PartialEq for Proxy<T> {
    fn eq(&self, other: &Self) -> bool {
        match (self.0.source.as_singleton(), other.0.source.as_singleton()) {
            (Some(one), Some(other)) => **one == **other,
            _ => Arc::ptr_eq(&self.0, &other.0),
        }
    }
}

impl<T: ?Sized + Eq> Eq for Proxy<T> {}

impl<T: ?Sized + Hash> Hash for Proxy<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self.0.source.as_singleton() {
            Some(target) => target.hash(state),
            None => Arc::as_ptr(&self.0).hash(state),
        }
    }
}
