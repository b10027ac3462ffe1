//! Keeps secrets out of values and text, for the aspects that must agree on what is secret.

mod arguments;
mod secrets;

use serde::Deserialize;
use wasmweave_aspect::{Fault, JoinPoint};

pub use arguments::Masking;
pub use secrets::Secrets;

/// What stands in place of a secret, unless the settings say otherwise.
pub const MASK: &str = "***";

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Redact {
    fields: Vec<String>,
}

/// The fields that `Redact` names on the method and on its service, and `extra`.
fn redacted_fields(at: &JoinPoint, extra: &[String]) -> Result<Vec<String>, Fault> {
    let mut fields = extra.to_vec();
    for annotations in [at.method().annotations(), at.service_annotations()] {
        fields.extend(
            annotations
                .parse::<Redact>("Redact")?
                .unwrap_or_default()
                .fields,
        );
    }
    if fields.iter().any(String::is_empty) {
        return Err(Fault::new("`fields` has an empty name"));
    }
    Ok(fields)
}
