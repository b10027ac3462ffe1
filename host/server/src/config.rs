//! The `[server]` table.

use std::num::NonZeroUsize;
use std::time::Duration;

use serde::Deserialize;
use wasmweave::config::{Section, Size, duration};

/// The address and the limits of the HTTP server.
#[derive(Clone, Debug, Deserialize, PartialEq)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(
    default,
    deny_unknown_fields,
    rename_all = "kebab-case",
    expecting = "a table"
)]
#[non_exhaustive]
pub struct ServerConfig {
    /// `HOST:PORT`; port 0 picks a free one.
    #[serde(deserialize_with = "address")]
    pub listen: String,
    /// The largest request body, such as `2MiB`.
    pub max_body: Size,
    /// The deepest nesting of a request's JSON.
    pub max_depth: NonZeroUsize,
    /// The most calls in progress.
    pub max_concurrent: NonZeroUsize,
    /// The longest that a request may take, such as `30s`.
    #[serde(deserialize_with = "duration")]
    #[cfg_attr(feature = "schema", schemars(with = "String"))]
    pub timeout: Duration,
}

impl Section for ServerConfig {
    const NAME: &str = "server";
}

impl Default for ServerConfig {
    fn default() -> Self {
        Self {
            listen: "127.0.0.1:8080".to_owned(),
            max_body: Size::mebibytes(2),
            max_depth: const { NonZeroUsize::new(64).unwrap() },
            max_concurrent: const { NonZeroUsize::new(1024).unwrap() },
            timeout: Duration::from_secs(30),
        }
    }
}

fn address<'de, D: serde::Deserializer<'de>>(input: D) -> Result<String, D::Error> {
    let text = String::deserialize(input)?;
    match text.trim().rsplit_once(':') {
        Some((host, port))
            if !host.is_empty() && !host.contains('/') && port.parse::<u16>().is_ok() =>
        {
            Ok(text.trim().to_owned())
        }
        _ => Err(serde::de::Error::custom(format!(
            "`{text}` is not an address; write it like \"127.0.0.1:8080\""
        ))),
    }
}
