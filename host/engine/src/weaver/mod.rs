//! Builds the advisor cache: matches every advisor against every method, sorts and binds.
//!
//! All of that happens at load. A call only looks its chain up by two indices.

mod candidate;
mod chain_ref;
mod generation;
mod model;
mod namesakes;
mod unreached;
mod weave;

pub(crate) use self::candidate::{Candidate, Selector, Source};
pub(crate) use self::chain_ref::ChainRef;
pub(crate) use self::generation::{Generation, Setup, WovenMethod, WovenService};
