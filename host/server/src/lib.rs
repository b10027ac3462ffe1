//! Puts advised code behind HTTP, by the same rules as the `wasmweave` command.
//!
//! A handler that returns a [`Problem`] answers as the command does when advice rejects a call.
//! With the feature `tower`, `ContextLayer` tells advice who sent the request.

mod headers;
mod json;
#[cfg(feature = "tower")]
mod layer;
#[cfg(feature = "tower")]
mod principal;
mod problem;

#[cfg(feature = "tower")]
pub use self::layer::{ContextLayer, ContextService};
#[cfg(feature = "tower")]
pub use self::principal::Principal;
pub use self::problem::Problem;

/// What the `wasmweave` command needs beyond the public API. It changes with it, in any release.
#[doc(hidden)]
pub mod __cli {
    pub use crate::headers::{RequestId, context};
    pub use crate::json::{Json, arguments};
}
