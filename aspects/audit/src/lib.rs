//! The standard aspect `audit`.

use std::time::UNIX_EPOCH;

use masking::{MASK, Masking, Secrets};
use serde::{Deserialize, Serialize};
use wasmweave_aspect::{Args, Error, Fault, JoinPoint, Map, Value, aspect, clock, context, files};

/// The name of the directory that the config must grant.
const GRANT: &str = "audit";

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Audit {
    file: String,
    fields: Vec<String>,
}

impl Default for Audit {
    fn default() -> Self {
        Self {
            file: "audit.jsonl".to_owned(),
            fields: Vec::new(),
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Audited {}

/// People keep these for years: a key can be added, but none may change its meaning.
#[derive(Serialize)]
struct Line<'a> {
    time: String,
    request_id: Option<String>,
    principal: Option<String>,
    method: String,
    arguments: Map,
    outcome: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<Failure>,
}

#[derive(Serialize)]
struct Failure {
    kind: String,
    message: String,
}

/// Appends one JSON line for each call to a file.
#[aspect(order = -700, instances = "pooled", on_failure = "closed", pointcuts(audited = "@annotation(Audited) || @within(Audited)"))]
impl Audit {
    /// Keeps the method from running where its line is sure to be lost. It reads the arguments so
    /// that any that are too large to audit stop the call here.
    #[before("audited()")]
    fn ready(&self, _: &Args) -> Result<(), Fault> {
        self.append(b"")
    }

    #[after("audited()")]
    fn record(
        &self,
        at: &JoinPoint,
        args: &Args,
        error: Option<&Error>,
        #[prepare(Self::plan)] masking: &Masking,
    ) -> Result<(), Fault> {
        let (args, secrets) = masking.hide_args(args, MASK);
        let line = Line {
            time: humantime::format_rfc3339_millis(UNIX_EPOCH + clock::now()).to_string(),
            request_id: context::get("request-id"),
            principal: context::principal(),
            method: at.to_string(),
            arguments: args
                .into_iter()
                .map(|(param, value)| (param.name().to_owned(), scrubbed(value, &secrets)))
                .collect(),
            outcome: if error.is_some() { "error" } else { "ok" },
            error: error.map(|error| Failure {
                kind: secrets.scrub(&error.kind(), usize::MAX),
                message: secrets.scrub_message(error.message(), usize::MAX),
            }),
        };
        let mut line = serde_json::to_vec(&line).map_err(|error| Fault::new(error.to_string()))?;
        line.push(b'\n');
        self.append(&line)
    }

    fn append(&self, data: &[u8]) -> Result<(), Fault> {
        files::append(GRANT, &self.file, data)
    }

    fn plan(&self, at: &JoinPoint) -> Result<Masking, Fault> {
        at.annotation::<Audited>("Audited")?;
        self.append(b"")?;
        Masking::new(at, &self.fields)
    }
}

/// Masks the secrets that other arguments repeat, and spells the floats that JSON would lose.
fn scrubbed(value: Value, secrets: &Secrets<'_>) -> Value {
    match value {
        Value::Text(text) => secrets.scrub(&text, usize::MAX).into(),
        Value::Float(number) if !number.is_finite() => number.to_string().into(),
        Value::List(items) => Value::List(
            items
                .into_iter()
                .map(|item| scrubbed(item, secrets))
                .collect(),
        ),
        Value::Map(map) => Value::Map(
            map.into_iter()
                .map(|(key, item)| (key, scrubbed(item, secrets)))
                .collect(),
        ),
        other => other,
    }
}
