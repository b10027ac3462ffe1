//! The attributes that make Rust methods targets of wasmweave aspects.
