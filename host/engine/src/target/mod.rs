//! Rust methods as targets: the run-time half of `#[interface]` and `#[weave]`.
//!
//! The attributes expand to little. They probe each type for what it can do ([`probe`]), describe
//! the method once ([`shape`]), and wrap its body in a loop around a [`Call`](call::Call).

#![expect(missing_docs, reason = "only the attributes use what is public here")]

mod call;
mod codec;
mod probe;
mod shape;
mod woven;

pub(crate) use self::probe::Writer;
pub(crate) use self::shape::describe_all;
pub(crate) use self::woven::{Catalog, service_type};

pub(crate) mod exports {
    pub use super::call::{Call, Keeper, keep};
    pub use super::codec::{Codec, Held, Returns};
    pub use super::probe::{Fallback, Probe};
    pub use super::shape::{InterfaceInfo, InterfaceShape, MethodShape, Opaque, annotations};
    pub use super::woven::{NoInterface, Site, WASMWEAVE_SITES, WovenShape, infos};
}
