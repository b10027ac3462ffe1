//! The key-value store that each aspect has to itself.

mod memory;

use std::time::Duration;

pub(crate) use self::memory::MemoryState;

#[derive(Debug, PartialEq)]
pub(crate) enum StateError {
    Full,
    NotANumber,
}

/// The operations of the WIT's `state` interface, which says what they do. `room` is the most
/// bytes that the aspect may hold in all.
pub(crate) trait State: Send + Sync {
    fn get(&self, key: &str) -> Result<Option<Vec<u8>>, StateError>;

    fn set(
        &self,
        key: &str,
        entry: Vec<u8>,
        ttl: Option<Duration>,
        room: usize,
    ) -> Result<(), StateError>;

    fn delete(&self, key: &str) -> Result<(), StateError>;

    fn add(
        &self,
        key: &str,
        amount: i64,
        ttl: Option<Duration>,
        room: usize,
    ) -> Result<i64, StateError>;

    fn swap(
        &self,
        key: &str,
        expected: Option<&[u8]>,
        entry: Vec<u8>,
        ttl: Option<Duration>,
        room: usize,
    ) -> Result<bool, StateError>;
}
