//! The wasmweave command: runs and checks a host from a TOML file.

fn main() {}
