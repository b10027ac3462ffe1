//! The one JSON form of a value, for all that speaks JSON.

use serde::{Serialize, Serializer};
use wasmweave_value::Value;

/// Serialises a value as JSON can hold it. Bytes are a list of numbers, a float that is not finite
/// is `"NaN"`, `"Infinity"` or `"-Infinity"`, and what is opaque is null.
#[derive(Clone, Copy, Debug)]
pub struct Json<'a>(pub &'a Value);

impl Serialize for Json<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Float(number) if number.is_nan() => serializer.serialize_str("NaN"),
            Value::Float(f64::INFINITY) => serializer.serialize_str("Infinity"),
            Value::Float(f64::NEG_INFINITY) => serializer.serialize_str("-Infinity"),
            Value::List(items) => serializer.collect_seq(items.iter().map(Json)),
            Value::Map(map) => {
                serializer.collect_map(map.iter().map(|(key, item)| (key, Json(item))))
            }
            Value::Opaque(_) => serializer.serialize_unit(),
            other => other.serialize(serializer),
        }
    }
}
