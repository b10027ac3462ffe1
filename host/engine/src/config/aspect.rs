//! The `[aspects.NAME]` tables.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use serde::Deserialize;
use toml::Spanned;

use super::units::{self, Size};
use super::{Table, Text};
use crate::aspect::InstanceModel;
use crate::chain::FailurePolicy;

#[derive(Clone, Default, Deserialize, PartialEq)]
#[serde(
    default,
    deny_unknown_fields,
    rename_all = "kebab-case",
    expecting = "a table"
)]
pub(crate) struct AspectConfig {
    pub(crate) enabled: Option<bool>,
    pub(crate) optional: bool,
    pub(crate) sha256: Option<Text>,
    pub(crate) order: Option<i32>,
    pub(crate) only: Option<Text>,
    pub(crate) on_failure: Option<FailurePolicy>,
    pub(crate) instances: Option<InstanceModel>,
    pub(crate) limits: Limits,
    pub(crate) grants: Grants,
    pub(crate) settings: BTreeMap<Text, toml::Value>,
    pub(crate) pointcuts: Table<Text>,
}

/// What one aspect may use. `docs/operations.md` says what each bounds.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(
    default,
    deny_unknown_fields,
    rename_all = "kebab-case",
    expecting = "a table"
)]
pub(crate) struct Limits {
    #[serde(deserialize_with = "units::duration")]
    pub(crate) time: Duration,
    #[serde(deserialize_with = "units::duration")]
    pub(crate) wait: Duration,
    pub(crate) steps: u32,
    pub(crate) memory: Size,
    pub(crate) tables: usize,
    pub(crate) state: Size,
    pub(crate) log: Size,
    pub(crate) value: Size,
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

#[derive(Clone, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub(crate) struct Grants {
    /// Directories, by the name that the guest knows them under.
    pub(crate) read: Table<Spanned<PathBuf>>,
    pub(crate) write: Table<Spanned<PathBuf>>,
    pub(crate) env: Vec<String>,
    /// `service` or `service.method`.
    pub(crate) calls: Vec<Text>,
    pub(crate) context: Option<Vec<String>>,
}
