//! `kind = "mock"`, which every host has: each method gives a fixed answer.

use std::collections::HashMap;
use std::sync::Arc;

use serde::Deserialize;
use wasmweave_core::diagnostic::{Diagnostic, LoadError};
use wasmweave_value::Value;

use super::{Args, Definition, MethodDefinition, NoKeys, ServiceKind, conform};
use crate::Error;
use crate::config::{Spanned, values};

pub(crate) struct Mock;

#[derive(Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub(crate) struct Answer {
    /// What a mock returns.
    #[cfg_attr(feature = "schema", schemars(with = "Option<serde_json::Value>"))]
    reply: Option<Spanned<toml::Value>>,
    /// What a mock fails with.
    error: Option<Failure>,
}

#[derive(Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "a table with `kind` and `message`")]
struct Failure {
    /// A short name.
    kind: String,
    /// For people.
    #[serde(default)]
    message: String,
    /// For programs.
    #[cfg_attr(feature = "schema", schemars(with = "Option<serde_json::Value>"))]
    data: Option<toml::Value>,
}

impl ServiceKind for Mock {
    const NAME: &str = "mock";
    type Keys = NoKeys;
    type MethodKeys = Answer;
    type Service = HashMap<String, Result<Value, Error>>;

    fn open(
        &self,
        definition: &Definition<'_, Self>,
        _: Option<Arc<Self::Service>>,
    ) -> Result<Arc<Self::Service>, LoadError> {
        let outcomes = definition
            .methods()
            .map(|method| Ok((method.method().name.clone(), outcome(&method)?)));
        LoadError::collect(outcomes).map(Arc::new)
    }

    async fn call(outcomes: Arc<Self::Service>, args: Args) -> Result<Value, Error> {
        outcomes[&args.method().name].clone()
    }
}

fn outcome(method: &MethodDefinition<'_, Mock>) -> Result<Result<Value, Error>, Diagnostic> {
    match method.keys().map(|keys| (&keys.reply, &keys.error)) {
        None | Some((None, None)) => Ok(Ok(Value::Null)),
        Some((Some(_), Some(_))) => Err(method.problem("set `reply` or `error`, not both")),
        Some((Some(reply), None)) => {
            conform(&method.method().returns, values::from_toml(reply.get_ref()))
                .map(Ok)
                .map_err(|why| {
                    method.problem_at(reply, format!("the reply does not fit `returns`: {why}"))
                })
        }
        Some((None, Some(error))) => {
            let data = error.data.as_ref().map_or(Value::Null, values::from_toml);
            Ok(Err(Error::new(&error.kind, &error.message).with_data(data)))
        }
    }
}
