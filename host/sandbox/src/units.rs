//! Durations and sizes, as people write them.

use std::fmt;
use std::time::Duration;

use serde::de::{self, Deserialize, Deserializer};
use wasmweave_value::Value;

/// Longer than any real limit, and short enough to add to an `Instant`.
const LONGEST: Duration = Duration::from_secs(365 * 24 * 60 * 60);

/// Reads a duration such as `"100ms"`, for `#[serde(deserialize_with = "..")]`.
pub fn duration<'de, D: Deserializer<'de>>(input: D) -> Result<Duration, D::Error> {
    let Value::Text(text) = Value::deserialize(input)? else {
        return Err(de::Error::custom(
            "a duration is text with a unit, such as \"100ms\"",
        ));
    };
    match wasmweave_value::parse_duration(&text).map_err(de::Error::custom)? {
        Duration::ZERO => Err(de::Error::custom("the duration must be more than zero")),
        parsed if parsed > LONGEST => Err(de::Error::custom("the duration is over a year")),
        parsed => Ok(parsed),
    }
}

/// A number of bytes: an integer, or text such as `"64MiB"`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "schema",
    derive(schemars::JsonSchema),
    schemars(extend("type" = ["string", "integer"]))
)]
pub struct Size(pub usize);

impl Size {
    /// That many MiB.
    pub const fn mebibytes(count: usize) -> Self {
        Self(count << 20)
    }

    /// `MB` counts as `MiB`, as it does wherever memory is meant.
    fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let shift = match unit.to_lowercase().as_str() {
            "" | "b" | "bytes" => 0,
            "k" | "kb" | "ki" | "kib" => 10,
            "m" | "mb" | "mi" | "mib" => 20,
            "g" | "gb" | "gi" | "gib" => 30,
            _ => {
                return Err(format!(
                    "`{text}` has an unknown unit; use B, KiB, MiB or GiB"
                ));
            }
        };
        let bytes = number
            .trim()
            .parse::<f64>()
            .map(|number| number * f64::from(1 << shift));
        match bytes {
            Ok(bytes) if (1.0..=(1u64 << 40) as f64).contains(&bytes) => Ok(Self(bytes as usize)),
            Ok(_) => Err(format!("`{text}` is not between 1 B and 1024 GiB")),
            Err(_) => Err(format!(
                "`{text}` is not a size; write it like \"64MiB\" or \"1.5GiB\""
            )),
        }
    }
}

impl<'de> Deserialize<'de> for Size {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        match Value::deserialize(input)? {
            Value::Text(text) => Self::parse(&text),
            Value::Int(bytes) => Self::parse(&bytes.to_string()),
            other => Err(format!(
                "expected a size such as \"64MiB\", found {}",
                other.kind()
            )),
        }
        .map_err(de::Error::custom)
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.trailing_zeros() {
            20.. => write!(f, "{}MiB", self.0 >> 20),
            10.. => write!(f, "{}KiB", self.0 >> 10),
            _ => write!(f, "{} bytes", self.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Size;

    #[test]
    fn sizes_read_as_people_write_them() {
        for text in [
            "64MiB",
            "64MB",
            "64 mb",
            " 64M ",
            "65536KiB",
            "67108864",
            "0.0625GiB",
        ] {
            assert_eq!(Size::parse(text), Ok(Size(64 << 20)), "{text}");
        }
    }

    #[test]
    fn unclear_sizes_are_refused() {
        for text in ["1,5MB", "MB", "-1MB", "0", "64 Mbit", "inf", ""] {
            assert!(Size::parse(text).is_err(), "{text}");
        }
    }
}
