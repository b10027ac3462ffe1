//! How a call ended.

use std::num::NonZeroU64;

use serde::de::DeserializeOwned;
use wasmweave_value::{Value, ValueError, from_value};

use crate::Error;
use crate::bindings::types;
use crate::wire::Payload;

/// How a call ended.
///
/// When around advice returns the outcome of its latest proceed as it got it, the caller receives
/// the method's own `Ok` or `Err`, with no conversion.
pub type Outcome = Result<Returned, Error>;

/// Tells one proceed of an instance from every other. An outcome carries it until it is changed.
pub(crate) type Origin = Option<NonZeroU64>;

/// The value that a call returned.
///
/// Make one with `into()` from a [`Value`], a scalar or text, and from other types through
/// [`to_value`](crate::to_value).
#[derive(Clone, Debug)]
pub struct Returned {
    pub(crate) payload: Payload,
    pub(crate) origin: Origin,
}

impl Returned {
    /// Decodes the value.
    ///
    /// # Panics
    ///
    /// In around advice that lacks `effects(read_result)`.
    #[track_caller]
    pub fn value(&self) -> Value {
        self.payload.value()
    }

    /// Decodes the value as a `T`.
    ///
    /// # Panics
    ///
    /// In around advice that lacks `effects(read_result)`.
    #[track_caller]
    pub fn get<T: DeserializeOwned>(&self) -> Result<T, ValueError> {
        from_value(&self.value())
    }
}

impl<T: Into<Value>> From<T> for Returned {
    fn from(value: T) -> Self {
        Self {
            payload: Payload::Own(value.into()),
            origin: None,
        }
    }
}

#[inline]
pub(crate) fn received(outcome: types::Outcome, is_read: bool, origin: Origin) -> Outcome {
    match outcome {
        types::Outcome::Returned(wire) => Ok(Returned {
            payload: Payload::received(wire, is_read),
            origin,
        }),
        types::Outcome::Failed(error) => Err(Error::received(error, is_read, origin)),
    }
}
