//! Arguments from JSON, and results to it.

use serde::{Serialize, Serializer};
use wasmweave::{Error, Value};

/// Reads a JSON object of named arguments. No text at all is no arguments.
pub fn arguments(json: &[u8], max_depth: usize) -> Result<Value, Error> {
    let bad = |message: String| Err(Error::new(Error::BAD_ARGUMENTS, message));
    let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json);
    if json.trim_ascii().is_empty() {
        return Ok(Value::Null);
    }
    if is_deeper_than(json, max_depth) {
        return bad(format!("the arguments nest deeper than {max_depth} levels"));
    }
    match serde_json::from_slice(json) {
        Ok(object @ Value::Map(_)) => Ok(object),
        Ok(other) => bad(format!(
            "the arguments must be a JSON object, not {}",
            other.kind()
        )),
        Err(error) => bad(format!("the arguments are not valid JSON: {error}")),
    }
}

fn is_deeper_than(json: &[u8], limit: usize) -> bool {
    let (mut depth, mut in_string, mut escaped) = (0_usize, false, false);
    json.iter().any(|byte| {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = in_string,
            b'"' => in_string = !in_string,
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth > limit
    })
}

/// A value as JSON. Bytes are a list of numbers. JSON has no infinity or NaN, so those are text.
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

impl std::fmt::Display for Json<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&serde_json::to_string(self).map_err(|_| std::fmt::Error)?)
    }
}
