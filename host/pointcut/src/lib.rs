//! The service model and pointcut language of wasmweave.
