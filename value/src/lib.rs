//! The values that cross between a wasmweave host and its aspects.
