//! Why a conversion failed, and where in the value.

use std::fmt::{self, Display};

use serde::de::{Expected, Unexpected};

/// Why a value could not be converted, encoded or decoded.
///
/// It reads like ``expected u8, found 300 at `lines[2].count` ``. Text of the wrong type is not
/// quoted, since it may be a secret.
#[derive(Clone, PartialEq, Eq)]
pub struct ValueError(Box<Details>);

#[derive(Clone, PartialEq, Eq)]
struct Details {
    message: String,
    path: String,
}

impl ValueError {
    #[cold]
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            message: message.into(),
            path: String::new(),
        }))
    }

    #[cold]
    pub(crate) fn expected(expected: &dyn Expected, found: &dyn Display) -> Self {
        Self::new(format!("expected {expected}, found {found}"))
    }

    #[cold]
    pub(crate) fn under_key(mut self, key: &str) -> Self {
        self.0.path = format!(".{}{}", key.escape_default(), self.0.path);
        self
    }

    #[cold]
    pub(crate) fn under_index(mut self, index: usize) -> Self {
        self.0.path = format!("[{index}]{}", self.0.path);
        self
    }
}

impl Display for ValueError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { message, path } = &*self.0;
        match path.strip_prefix('.').unwrap_or(path) {
            "" => f.write_str(message),
            path => write!(f, "{message} at `{path}`"),
        }
    }
}

impl fmt::Debug for ValueError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ValueError({self})")
    }
}

impl std::error::Error for ValueError {}

impl serde::ser::Error for ValueError {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(message.to_string())
    }
}

impl serde::de::Error for ValueError {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(message.to_string())
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::expected(expected, &kind(found))
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        match found {
            Unexpected::Signed(number) => Self::expected(expected, &number),
            Unexpected::Unsigned(number) => Self::expected(expected, &number),
            Unexpected::Str(_) => Self::expected(expected, &"other text"),
            _ => Self::expected(expected, &kind(found)),
        }
    }
}

/// In the words of [`Value::kind`](crate::Value::kind).
fn kind(found: Unexpected<'_>) -> &str {
    match found {
        Unexpected::Unit => "null",
        Unexpected::Bool(_) => "a boolean",
        Unexpected::Signed(_) | Unexpected::Unsigned(_) => "an integer",
        Unexpected::Float(_) => "a float",
        Unexpected::Char(_) | Unexpected::Str(_) => "text",
        Unexpected::Bytes(_) => "bytes",
        Unexpected::Seq => "a list",
        Unexpected::Map => "a map",
        Unexpected::Other(what) => what,
        _ => "another kind of value",
    }
}
