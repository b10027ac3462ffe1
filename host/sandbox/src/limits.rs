//! The limits on one aspect.

use std::time::Duration;

use serde::Deserialize;

use crate::units::{self, Size};

/// What one aspect may use. `docs/operations.md` says what each bounds.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(
    default,
    deny_unknown_fields,
    rename_all = "kebab-case",
    expecting = "a table"
)]
pub struct Limits {
    #[serde(deserialize_with = "units::duration")]
    pub time: Duration,
    #[serde(deserialize_with = "units::duration")]
    pub wait: Duration,
    pub steps: u32,
    pub(crate) memory: Size,
    pub tables: usize,
    pub state: Size,
    pub log: Size,
    pub value: Size,
    #[serde(deserialize_with = "units::duration")]
    pub(crate) compile_time: Duration,
    pub(crate) compile_memory: Size,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            time: Duration::from_secs(1),
            wait: Duration::from_secs(60),
            steps: 100,
            memory: Size::mebibytes(128),
            tables: 100_000,
            state: Size::mebibytes(64),
            log: Size::mebibytes(4),
            value: Size::mebibytes(8),
            compile_time: Duration::from_secs(300),
            compile_memory: Size::mebibytes(2048),
        }
    }
}
