//! What is behind a value that may be a proxy.

use super::ImplementedBy;
use crate::target::service_type;

/// Tells what `value` is, even through a trait object and any number of proxies.
///
/// ```
/// # #[wasmweave::interface] trait Orders { fn count(&self) -> i64; }
/// # struct Shop;
/// # impl Orders for Shop { fn count(&self) -> i64 { 0 } }
/// # let host = wasmweave::Host::builder().build()?;
/// let orders: Box<dyn Orders> = Box::new(host.proxy("orders", Orders, Shop)?);
/// let identity = wasmweave::proxy::identify(Orders, &*orders);
/// assert!(identity.is_proxy());
/// assert!(identity.ultimate_type().ends_with(".Shop"));
/// # Ok::<(), wasmweave::LoadError>(())
/// ```
pub fn identify<T: ?Sized, A>(interface: impl ImplementedBy<T, A>, value: &T) -> Identity {
    interface.identify(value)
}

/// The answer of [`identify`]. Types are spelt as pointcuts see them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identity {
    type_name: String,
    interfaces: Vec<String>,
    target: Option<Box<Identity>>,
}

impl Identity {
    #[doc(hidden)]
    pub fn plain(rust_type: &str) -> Self {
        Self {
            type_name: service_type(rust_type),
            interfaces: Vec::new(),
            target: None,
        }
    }

    #[doc(hidden)]
    pub fn proxy(interfaces: Vec<String>, target: Self) -> Self {
        Self {
            type_name: "wasmweave.Proxy".to_owned(),
            interfaces,
            target: Some(Box::new(target)),
        }
    }

    /// Whether it is a proxy.
    pub fn is_proxy(&self) -> bool {
        self.target.is_some()
    }

    /// Its own type.
    pub fn type_name(&self) -> &str {
        &self.type_name
    }

    /// The traits that were named when the proxy was made; none if it is no proxy.
    pub fn interfaces(&self) -> &[String] {
        &self.interfaces
    }

    /// What a proxy calls, which may be another proxy.
    pub fn target(&self) -> Option<&Self> {
        self.target.as_deref()
    }

    /// The type behind all proxies.
    pub fn ultimate_type(&self) -> &str {
        self.target().map_or(&self.type_name, Self::ultimate_type)
    }
}
