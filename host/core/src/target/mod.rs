//! Rust methods as targets: the run-time half of `#[interface]` and `#[weave]`.
//!
//! The attributes expand to little. They probe each type for what it can do (`probe`), describe
//! the method once (`shape`), and wrap its body in a loop around a [`Call`].

mod call;
mod codec;
mod delivery;
mod kinds;
mod lifetimes;
mod probe;
mod result;
mod shape;
mod woven;

pub use self::call::{Call, MakeCodec, Never, Slot, keep, once};
pub use self::codec::{Codec, Held, Returns};
pub use self::delivery::{Anonymous, Either, Later, Now};
pub use self::lifetimes::{Hidden, Lifetimes, LifetimesFallback, Shown};
pub(crate) use self::probe::Writer;
pub use self::probe::{Fallback, Probe};
pub use self::result::Keeper;
pub use self::shape::{
    InterfaceInfo, InterfaceShape, MethodShape, Opaque, ParamShape, ResultShape, annotations,
    describe_all, has_state, service_type,
};
pub use self::woven::{Site, WASMWEAVE_SITES, WovenShape};
pub use crate::fidelity::{Layout, Likeness, Trace};
