//! The generated bindings of the world `aspect`.

#![allow(
    missing_docs,
    unsafe_code,
    clippy::undocumented_unsafe_blocks,
    reason = "generated code"
)]

wit_bindgen::generate!({
    path: "wit",
    world: "aspect",
    pub_export_macro: true,
    export_macro_name: "export",
    default_bindings_module: "::wasmweave_aspect::__private::bindings",
});

pub use self::exports::wasmweave::aspect::guest::Guest;
pub use self::wasmweave::aspect::{
    clock, context, files, logging, metrics, model, random, state, types,
};
