use std::sync::LazyLock;
use std::time::{Instant, SystemTime};

use crate::guest::bindings::clock::Host;
use crate::guest::store::Guest;

impl Host for Guest {
    fn now(&mut self) -> u64 {
        SystemTime::UNIX_EPOCH
            .elapsed()
            .unwrap_or_default()
            .as_nanos() as u64
    }

    fn monotonic(&mut self) -> u64 {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        START.elapsed().as_nanos() as u64
    }
}
