//! An author's test cases: a config, followed by `[[cases]]`.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Context as _, anyhow, ensure};
use serde::Deserialize;
use tracing::field::Field;
use tracing_subscriber::layer::{self, Layer};
use tracing_subscriber::prelude::*;
use wasmweave::config::read_text;
use wasmweave::report::printable;
use wasmweave::{Advisor, Context, Effects, Error, Host, Value};

use crate::json::Json;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Cases {
    cases: Vec<Case>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Case {
    name: Option<String>,
    call: String,
    #[serde(default)]
    args: Value,
    #[serde(default)]
    context: BTreeMap<String, String>,
    result: Option<Value>,
    /// For a result with a null in it, which TOML cannot write.
    result_json: Option<String>,
    error: Option<ExpectedError>,
    target_calls: Option<usize>,
    /// Parts of the aspect's log lines, in order.
    #[serde(default)]
    logs: Vec<String>,
    #[serde(default)]
    aspect_fails: bool,
}

#[derive(Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a table such as { kind = \"Forbidden\" }"
)]
struct ExpectedError {
    kind: String,
    message: Option<String>,
}

/// The config in a file of cases, and the cases.
pub(crate) fn read(path: &Path) -> anyhow::Result<(String, Vec<Case>)> {
    let text =
        read_text(path).map_err(|cause| anyhow!("cannot read `{}`: {cause}", path.display()))?;
    let config: String = text
        .split_inclusive('\n')
        .take_while(|line| !line.replace([' ', '\t'], "").starts_with("[[cases]]"))
        .collect();
    ensure!(
        config.len() < text.len(),
        "`{}` has no `[[cases]]`",
        path.display()
    );
    // Blank lines keep the numbers in a message right.
    let cases = "\n".repeat(config.lines().count()) + &text[config.len()..];
    let Cases { cases } = toml::from_str(&cases)
        .with_context(|| format!("the cases in `{}`, which must come last", path.display()))?;
    Ok((config, cases))
}

/// What happens during a case.
#[derive(Clone, Default)]
pub(crate) struct Witness(Arc<Mutex<Seen>>);

#[derive(Default)]
struct Seen {
    targets: Vec<String>,
    guest_lines: Vec<String>,
    failures: Vec<String>,
}

impl Witness {
    fn seen(&self) -> MutexGuard<'_, Seen> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Stands innermost, so it runs just when the target does.
    pub(crate) fn advisor(&self) -> Advisor {
        let witness = self.clone();
        let note = Advisor::before("target-calls", "execution(* *(..))", move |call| {
            witness.seen().targets.push(call.join_point().to_string());
            Ok(())
        });
        note.effects(Effects::NONE).order(i32::MAX)
    }
}

impl<S: tracing::Subscriber> Layer<S> for Witness {
    fn on_event(&self, event: &tracing::Event<'_>, _: layer::Context<'_, S>) {
        let mut line = String::new();
        event.record(
            &mut |field: &Field, value: &dyn fmt::Debug| match field.name() {
                "message" => line.insert_str(0, &format!("{value:?}")),
                "detail" => line += &format!(": {value:?}"),
                _ => {}
            },
        );
        match event.metadata().target() {
            "wasmweave::guest" => self.seen().guest_lines.push(line),
            "wasmweave" if event.fields().any(|field| field.name() == "policy") => {
                self.seen().failures.push(line)
            }
            _ => {}
        }
    }
}

impl Case {
    pub(crate) fn name(&self) -> &str {
        self.name.as_deref().unwrap_or(&self.call)
    }

    /// Makes the call, and gives each way in which it was not as expected.
    pub(crate) fn run(&self, host: &Host, witness: &Witness) -> anyhow::Result<Vec<String>> {
        let (service, method) = crate::split_method(&self.call)?;
        let context = self
            .context
            .iter()
            .fold(Context::current(), |context, (key, value)| {
                context.with(key, value)
            });
        let call = || context.scope(|| host.call_blocking(service, method, &self.args));
        let outcome = tracing::subscriber::with_default(
            tracing_subscriber::registry().with(witness.clone()),
            call,
        );
        let seen = std::mem::take(&mut *witness.seen());

        let mut misses = Vec::from_iter(self.check_outcome(&outcome)?);
        let runs = seen
            .targets
            .iter()
            .filter(|target| **target == self.call)
            .count();
        if let Some(expected) = self.target_calls.filter(|expected| *expected != runs) {
            misses.push(format!(
                "expected {expected} target calls, but there were {runs}"
            ));
        }
        let mut lines = seen.guest_lines.iter();
        if let Some(part) = self
            .logs
            .iter()
            .find(|part| !lines.any(|line| line.contains(*part)))
        {
            misses.push(format!("expected a log line with {part:?}"));
        }
        // Under the open policy, nothing else would show that the aspect broke.
        match self.aspect_fails
            || self
                .error
                .as_ref()
                .is_some_and(|error| error.kind == Error::ASPECT_FAILED)
        {
            true if seen.failures.is_empty() => {
                misses.push("expected the aspect to fail".to_owned())
            }
            true => {}
            false => misses.extend(seen.failures),
        }
        if !misses.is_empty() {
            misses.extend(seen.guest_lines.iter().map(|line| format!("log: {line}")));
        }
        Ok(misses)
    }

    fn check_outcome(&self, outcome: &Result<Value, Error>) -> anyhow::Result<Option<String>> {
        let expectations = [
            self.result.is_some(),
            self.result_json.is_some(),
            self.error.is_some(),
        ];
        ensure!(
            expectations.iter().filter(|given| **given).count() <= 1,
            "give only one of `result`, `result-json` and `error`"
        );
        let from_json = self
            .result_json
            .as_deref()
            .map(serde_json::from_str)
            .transpose()
            .context("`result-json`")?;
        let expected = match (
            self.result.as_ref().or(from_json.as_ref()),
            &self.error,
            outcome,
        ) {
            (None, None, Ok(_)) => return Ok(None),
            (Some(wanted), _, Ok(found)) if is_same(wanted, found) => return Ok(None),
            (_, Some(wanted), Err(found))
                if wanted.kind == found.kind()
                    && wanted
                        .message
                        .as_ref()
                        .is_none_or(|part| found.message().contains(part)) =>
            {
                return Ok(None);
            }
            (_, Some(ExpectedError { kind, message }), _) => {
                format!("the error {kind}: {}", message.as_deref().unwrap_or(".."))
            }
            (Some(wanted), ..) => format!("the result {}", Json(wanted)),
            (None, ..) => "a result".to_owned(),
        };
        let found = outcome.as_ref().map_or_else(
            |error| format!("the error {error}"),
            |value| format!("the result {}", Json(value)),
        );
        Ok(Some(format!(
            "expected {expected}, but got {}",
            printable(&found)
        )))
    }
}

/// Compares as JSON, where bytes and NaN have a form that a case can write.
fn is_same(one: &Value, other: &Value) -> bool {
    serde_json::json!(Json(one)) == serde_json::json!(Json(other))
}
