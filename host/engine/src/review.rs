//! What an aspect tells [`Host::check`](crate::Host::check) about itself.
//!
//! A component does so by exporting the WIT interface `review`. For one that does not, a program
//! can say the same with a [`Review`].

use std::collections::BTreeMap;
use std::sync::Arc;

use wasmweave_value::Value;

#[doc(inline)]
pub use wasmweave_sandbox::{Finding, Grant, Need, Profile, Site};

/// Speaks for a component that does not export `review`, or that is not loaded.
///
/// ```
/// use wasmweave::review::{Profile, Review};
///
/// struct Trace;
///
/// impl Review for Trace {
///     fn describe(&self) -> Profile {
///         Profile {
///             annotations: vec!["Traced".to_owned()],
///             ..Profile::default()
///         }
///     }
/// }
///
/// let host = wasmweave::Host::builder().review("trace", Trace).build()?;
/// # Ok::<(), wasmweave::LoadError>(())
/// ```
pub trait Review: Send + Sync + 'static {
    /// What holds for the aspect whatever its settings. It is asked once.
    fn describe(&self) -> Profile;

    /// The grants that the aspect's settings call for.
    fn needs(&self, _settings: &Value) -> Vec<Need> {
        Vec::new()
    }

    /// What is wrong with the methods that the aspect advises. It is asked only if
    /// [`Profile::inspects`] is set.
    fn inspect(&self, _settings: &Value, _sites: &[Site<'_>]) -> Vec<Finding> {
        Vec::new()
    }

    /// The help for one of its annotations while the aspect is not loaded: where to get it.
    fn help_if_absent(&self) -> Option<String> {
        None
    }
}

/// A [`Review`] with what it said of itself.
pub(crate) struct StandIn {
    pub(crate) profile: Profile,
    pub(crate) review: Box<dyn Review>,
}

/// By the name of the aspect.
pub(crate) type StandIns = BTreeMap<String, Arc<StandIn>>;

impl StandIn {
    pub(crate) fn new(review: impl Review) -> Arc<Self> {
        Arc::new(Self {
            profile: review.describe(),
            review: Box::new(review),
        })
    }
}
