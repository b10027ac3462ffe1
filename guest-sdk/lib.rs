//! The SDKs and templates that the `wasmweave` command writes into a project.
//!
//! A package holds only files below its own folder, so this crate brings them to the command.

/// Each file's name and content: `sdk/LANGUAGE/…`, `templates/LANGUAGE/…` and `cases.toml`.
pub static FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/files.rs"));
