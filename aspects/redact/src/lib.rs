//! The standard aspect `redact`.

use masking::{MASK, Secrets, redacted_fields};
use serde::Deserialize;
use wasmweave_aspect::{Call, Error, Fault, JoinPoint, Outcome, Returned, Value, aspect};

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Redact {
    mask: String,
    fields: Vec<String>,
}

impl Default for Redact {
    fn default() -> Self {
        Self {
            mask: MASK.to_owned(),
            fields: Vec::new(),
        }
    }
}

/// Masks the named fields of results and errors.
#[aspect(order = -400, instances = "pooled", on_failure = "closed")]
impl Redact {
    #[around(
        "@annotation(Redact) || @within(Redact)",
        effects(read_result, rewrite_result)
    )]
    async fn hide(&self, call: Call, #[prepare(Self::fields)] fields: &[String]) -> Outcome {
        let outcome = call.proceed().await;
        if fields.is_empty() {
            return outcome;
        }
        let secrets = Secrets::new(fields, &self.mask);
        match outcome {
            Ok(returned) => hide_in_result(returned, secrets),
            Err(error) => Err(hide_in_error(error, secrets)),
        }
    }

    fn fields(&self, at: &JoinPoint) -> Result<Vec<String>, Fault> {
        redacted_fields(at, &self.fields)
    }
}

fn hide_in_result(returned: Returned, mut secrets: Secrets<'_>) -> Outcome {
    let mut value = returned.value();
    if let Value::Opaque(type_name) = value {
        let message = format!("the result is withheld: a `{type_name}` cannot be serialised");
        return Err(Fault::new(message).into());
    }
    secrets.hide_fields(&mut value);
    Ok(if secrets.has_hidden() {
        value.into()
    } else {
        returned
    })
}

fn hide_in_error(error: Error, mut secrets: Secrets<'_>) -> Error {
    let mut data = error.data();
    let is_opaque = matches!(data, Value::Opaque(_));
    if is_opaque {
        data = Value::Null;
    }
    secrets.hide_fields(&mut data);
    let message = secrets.scrub_message(error.message(), usize::MAX);
    if is_opaque || secrets.has_hidden() || message != error.message() {
        return Error::new(error.kind(), message).with_data(data);
    }
    error
}
