//! The `[aspects.NAME]` tables.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Deserialize;
use toml::Spanned;
use wasmweave_sandbox::{InstanceModel, Limits};

use super::{Table, Text};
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
