//! An aspect engine that runs sandboxed Wasm advice around method calls.
