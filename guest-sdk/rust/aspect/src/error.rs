//! The two ways to fail: the call fails ([`Error`]), or the aspect does ([`Fault`]).

use std::fmt::{self, Display};

use wasmweave_value::{Value, ValueError};

use crate::bindings::types;
use crate::outcome::Origin;
use crate::state::StateError;
use crate::wire::Payload;

/// Why a call failed: the method's error, or one with which advice rejects the call.
///
/// `?` also turns a [`Fault`], a [`ValueError`] or a [`StateError`] into an `Error`. Returning such
/// a one is a failure of the aspect, not a rejection.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: String,
    message: String,
    data: Payload,
    origin: Origin,
    is_fault: bool,
}

impl Error {
    /// An error without data. `kind` is a short name to branch on, such as `Forbidden`.
    pub fn new(kind: impl Into<String>, message: impl Into<String>) -> Self {
        let (kind, message, data) = (kind.into(), message.into(), Payload::Own(Value::Null));
        Self(Box::new(Details {
            kind,
            message,
            data,
            origin: None,
            is_fault: false,
        }))
    }

    /// The same error with other details.
    #[must_use]
    pub fn with_data(mut self, data: impl Into<Value>) -> Self {
        self.0.data = Payload::Own(data.into());
        self.0.origin = None;
        self
    }

    /// The short name to branch on.
    pub fn kind(&self) -> &str {
        &self.0.kind
    }

    /// The text for people.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Decodes the details, which are null if there are none.
    ///
    /// # Panics
    ///
    /// If the error is the method's and the advice lacks `effects(read_result)`.
    #[track_caller]
    pub fn data(&self) -> Value {
        self.0.data.value()
    }

    pub(crate) fn received(error: types::Error, is_read: bool, origin: Origin) -> Self {
        let types::Error {
            kind,
            message,
            data,
        } = error;
        let data = Payload::received(data, is_read);
        Self(Box::new(Details {
            kind,
            message,
            data,
            origin,
            is_fault: false,
        }))
    }

    pub(crate) fn origin(&self) -> Origin {
        self.0.origin
    }

    /// Gives the reason instead if the aspect has failed.
    pub(crate) fn into_wire(self) -> Result<types::Error, String> {
        let Details {
            kind,
            message,
            data,
            is_fault,
            ..
        } = *self.0;
        if is_fault {
            return Err(message);
        }
        Ok(types::Error {
            kind,
            message,
            data: data.into_wire()?,
        })
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.kind(), self.message())
    }
}

impl std::error::Error for Error {}

/// Why the aspect itself cannot do its work.
///
/// From advice, the host logs it and applies the failure policy; unlike a panic, it does not cost
/// the instance. From a `#[prepare]` function, it refuses the method.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault(pub(crate) String);

impl Fault {
    /// A fault with this reason.
    pub fn new(reason: impl Into<String>) -> Self {
        Self(reason.into())
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Fault {}

impl From<Fault> for Error {
    #[cold]
    fn from(fault: Fault) -> Self {
        let mut error = Self::new("Fault", fault.0);
        error.0.is_fault = true;
        error
    }
}

macro_rules! faults {
    ($($cause:ty),+) => {$(
        impl From<$cause> for Fault {
            fn from(cause: $cause) -> Self {
                Self(cause.to_string())
            }
        }

        impl From<$cause> for Error {
            fn from(cause: $cause) -> Self {
                Fault::from(cause).into()
            }
        }
    )+};
}

faults!(ValueError, StateError);
