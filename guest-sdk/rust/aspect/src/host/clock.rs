//! The host's clocks. Those of `std::time` panic on `wasm32-unknown-unknown`.

use std::time::Duration;

use crate::bindings::clock;

/// The time since 1970-01-01 UTC. It can jump.
pub fn now() -> Duration {
    Duration::from_nanos(clock::now())
}

/// The time since some moment in the host's process. It never goes back.
pub fn monotonic() -> Duration {
    Duration::from_nanos(clock::monotonic())
}
