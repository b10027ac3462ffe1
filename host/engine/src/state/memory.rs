//! State in the host's memory.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{MappedMutexGuard, Mutex, MutexGuard};

use super::{State, StateError};

/// About what an entry takes beside its key and bytes.
const ENTRY_OVERHEAD: usize = 128;

#[derive(Default)]
pub(crate) struct MemoryState(Mutex<Entries>);

#[derive(Default)]
struct Entries {
    by_key: HashMap<Arc<str>, Entry>,
    by_expiry: BTreeSet<(Instant, Arc<str>)>,
    size: usize,
}

struct Entry {
    bytes: Vec<u8>,
    expires: Option<Instant>,
}

fn size_of(key: &str, bytes: &[u8]) -> usize {
    key.len() + bytes.len() + ENTRY_OVERHEAD
}

fn expiry(ttl: Option<Duration>) -> Option<Instant> {
    Instant::now().checked_add(ttl?)
}

impl MemoryState {
    /// The entries, without those that have expired.
    fn live(&self) -> MappedMutexGuard<'_, Entries> {
        MutexGuard::map(self.0.lock(), |entries| {
            while let Some((expires, key)) = entries.by_expiry.first()
                && *expires <= Instant::now()
            {
                entries.remove(&key.clone());
            }
            entries
        })
    }
}

impl Entries {
    fn remove(&mut self, key: &str) {
        if let Some((key, entry)) = self.by_key.remove_entry(key) {
            self.size -= size_of(&key, &entry.bytes);
            if let Some(expires) = entry.expires {
                self.by_expiry.remove(&(expires, key));
            }
        }
    }

    fn put(&mut self, key: &str, entry: Entry, room: usize) -> Result<(), StateError> {
        let freed = self
            .by_key
            .get(key)
            .map_or(0, |old| size_of(key, &old.bytes));
        let size = self.size - freed + size_of(key, &entry.bytes);
        if size > room.max(self.size) {
            return Err(StateError::Full);
        }
        self.remove(key);
        let key: Arc<str> = key.into();
        self.by_expiry
            .extend(entry.expires.map(|expires| (expires, key.clone())));
        self.by_key.insert(key, entry);
        self.size = size;
        Ok(())
    }
}

impl State for MemoryState {
    fn get(&self, key: &str) -> Result<Option<Vec<u8>>, StateError> {
        Ok(self.live().by_key.get(key).map(|entry| entry.bytes.clone()))
    }

    fn set(
        &self,
        key: &str,
        bytes: Vec<u8>,
        ttl: Option<Duration>,
        room: usize,
    ) -> Result<(), StateError> {
        self.live().put(
            key,
            Entry {
                bytes,
                expires: expiry(ttl),
            },
            room,
        )
    }

    fn delete(&self, key: &str) -> Result<(), StateError> {
        self.live().remove(key);
        Ok(())
    }

    fn add(
        &self,
        key: &str,
        amount: i64,
        ttl: Option<Duration>,
        room: usize,
    ) -> Result<i64, StateError> {
        let mut entries = self.live();
        let (count, expires) = match entries.by_key.get(key) {
            Some(entry) => (
                str::from_utf8(&entry.bytes)
                    .ok()
                    .and_then(|text| text.parse().ok()),
                entry.expires,
            ),
            None => (Some(0_i64), expiry(ttl)),
        };
        let sum = count
            .and_then(|count| count.checked_add(amount))
            .ok_or(StateError::NotANumber)?;
        entries.put(
            key,
            Entry {
                bytes: sum.to_string().into_bytes(),
                expires,
            },
            room,
        )?;
        Ok(sum)
    }

    fn swap(
        &self,
        key: &str,
        expected: Option<&[u8]>,
        bytes: Vec<u8>,
        ttl: Option<Duration>,
        room: usize,
    ) -> Result<bool, StateError> {
        let mut entries = self.live();
        if entries.by_key.get(key).map(|entry| &entry.bytes[..]) != expected {
            return Ok(false);
        }
        entries
            .put(
                key,
                Entry {
                    bytes,
                    expires: expiry(ttl),
                },
                room,
            )
            .map(|()| true)
    }
}
