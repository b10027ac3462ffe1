//! Runs components. This is the only module that names wasmtime.
//!
//! [`Code`] is a compiled component, a [`Sandbox`] is what its instances may use, and a [`Plugin`]
//! is the two together with live instances. Binding a plugin to a method gives an
//! [`Advice`](crate::chain::Advice).

mod bindings;
mod code;
mod compile_cache;
mod compiler;
mod convert;
mod imports;
mod instance;
mod plugin;
mod restarts;
mod review;
mod runtime;
mod sandbox;
mod site;
mod store;
mod wasi;

pub(crate) use self::code::{Code, digest};
pub use self::compiler::isolate_compiler;
pub(crate) use self::plugin::{Handler, Plugin};
pub(crate) use self::review::Finding;
pub(crate) use self::sandbox::{DirGrant, Lasting, Permissions, Sandbox};
