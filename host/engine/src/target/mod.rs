//! Rust methods as targets: the run-time half of `#[interface]` and `#[weave]`.
//!
//! The attributes expand to little. They probe each type for what it can do ([`probe`]), describe
//! the method once ([`shape`]), and wrap its body in a loop around a [`Call`](call::Call).

#![expect(missing_docs, reason = "only the attributes use what is public here")]

mod call;
mod catalog;
mod codec;
mod delivery;
mod kinds;
mod lifetimes;
mod names;
mod probe;
mod result;
mod shape;
mod woven;

pub(crate) use self::catalog::Catalog;
pub(crate) use self::names::service_type;
pub(crate) use self::probe::Writer;
pub(crate) use self::shape::describe_all;
pub use self::woven::require_host;

pub(crate) mod exports {
    pub use super::call::{Call, MakeCodec, Slot, keep, once};
    pub use super::codec::{Codec, Held, Returns};
    pub use super::delivery::{Anonymous, Either, Later, Now};
    pub use super::lifetimes::{Hidden, Lifetimes, LifetimesFallback, Shown};
    pub use super::probe::{Fallback, Probe};
    pub use super::result::Keeper;
    pub use super::shape::{
        InterfaceInfo, InterfaceShape, MethodShape, Opaque, ParamShape, ResultShape, annotations,
        has_state,
    };
    pub use super::woven::{NoInterface, Site, WASMWEAVE_SITES, WovenShape, infos};
    pub use crate::chain::InTarget;
    pub use crate::fidelity::{Layout, Likeness, Trace};
}
