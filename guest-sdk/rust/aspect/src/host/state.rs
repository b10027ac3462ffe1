//! A key-value store that only this aspect sees.
//!
//! All its instances share it, and it outlasts traps and reloads. Every function is atomic, and
//! fails with a [`StateError`]. A `ttl` of `None` means no expiry.

use std::fmt::{self, Display};
use std::time::Duration;

use crate::bindings::state;
use crate::duration::nanos;

/// Why the store refused.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StateError {
    /// The write would pass the aspect's limit on state size. Nothing was changed.
    Full,
    /// [`add`] met an entry that is no decimal integer, or the sum does not fit.
    NotANumber,
    /// The store cannot be reached, for this reason.
    Unavailable(String),
}

impl Display for StateError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Full => f.write_str("the aspect's state is full"),
            Self::NotANumber => f.write_str("a state entry is no integer, or the sum does not fit"),
            Self::Unavailable(why) => write!(f, "the state store is unavailable: {why}"),
        }
    }
}

impl std::error::Error for StateError {}

fn refusal(error: state::StateError) -> StateError {
    match error {
        state::StateError::Full => StateError::Full,
        state::StateError::NotANumber => StateError::NotANumber,
        state::StateError::Unavailable(why) => StateError::Unavailable(why),
    }
}

/// The entry under `key`.
pub fn get(key: &str) -> Result<Option<Vec<u8>>, StateError> {
    state::get(key).map_err(refusal)
}

/// Sets the entry under `key`.
pub fn set(key: &str, entry: &[u8], ttl: Option<Duration>) -> Result<(), StateError> {
    state::set(key, entry, ttl.map(nanos)).map_err(refusal)
}

/// Removes the entry under `key`, if there is one.
pub fn delete(key: &str) -> Result<(), StateError> {
    state::delete(key).map_err(refusal)
}

/// Adds to the entry, a decimal integer as text, and gives the sum. A missing entry counts as 0,
/// and only then does `ttl` apply.
pub fn add(key: &str, amount: i64, ttl: Option<Duration>) -> Result<i64, StateError> {
    state::add(key, amount, ttl.map(nanos)).map_err(refusal)
}

/// Sets the entry if it now is `expected` (`None`: missing), and tells whether it did.
pub fn compare_and_swap(
    key: &str,
    expected: Option<&[u8]>,
    entry: &[u8],
    ttl: Option<Duration>,
) -> Result<bool, StateError> {
    state::compare_and_swap(key, expected, entry, ttl.map(nanos)).map_err(refusal)
}
