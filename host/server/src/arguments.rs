//! Arguments from JSON.

use wasmweave::{Error, Value};

/// Reads a JSON object of named arguments, as the body of a call is read. No text at all is no
/// arguments. An error is of the kind [`Error::BAD_ARGUMENTS`].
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
