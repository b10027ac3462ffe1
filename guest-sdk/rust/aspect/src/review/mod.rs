//! Lets the host's `check` warn of a set-up in which an aspect does less than its user expects.
//!
//! ```
//! use wasmweave_aspect::review::{Finding, Site};
//! use wasmweave_aspect::{Args, aspect};
//!
//! struct Trace;
//!
//! #[aspect(review(annotations = ["Traced"], inspect = Self::inspect))]
//! impl Trace {
//!     #[before("@annotation(Traced)")]
//!     fn trace(&self, args: &Args) {}
//!
//!     fn inspect(&self, sites: &[Site]) -> Vec<Finding> {
//!         let bare = sites.iter().filter(|site| site.at().method().params().is_empty());
//!         bare.map(|site| site.finding(format!("{} has no argument to trace", site.at())))
//!             .collect()
//!     }
//! }
//! ```
//!
//! The host asks an instance that serves no calls. To refuse a method rather than warn of it, use
//! a `#[prepare]` function.

mod finding;
mod need;
mod site;
mod suggest;

pub use self::finding::Finding;
pub use self::need::{Grant, Need};
pub use self::site::{Field, Holds, Outline, Site};
pub use self::suggest::suggest;
