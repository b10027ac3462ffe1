//! The `[types]`, `[interfaces]` and `[services]` tables.

use std::fmt;
use std::path::PathBuf;

use serde::Deserialize;
use serde::de::{self, value::MapAccessDeserializer};
use toml::Spanned;

use super::{Table, Text};

pub(super) type AnnotationTable = Table<toml::Table>;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub(crate) struct TypeConfig {
    pub(super) implements: Vec<Text>,
    pub(super) annotations: AnnotationTable,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub(crate) struct InterfaceConfig {
    pub(super) extends: Vec<Text>,
    pub(super) annotations: AnnotationTable,
    pub(crate) methods: Table<MethodConfig>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    Sql,
    Mock,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub(crate) struct ServiceConfig {
    /// With none, the table annotates a service that the embedding program registers.
    pub(crate) kind: Option<Kind>,
    #[serde(rename = "type")]
    pub(super) type_name: Option<Text>,
    pub(super) implements: Vec<Text>,
    pub(super) annotations: AnnotationTable,
    pub(crate) advise: Option<bool>,
    pub(crate) database: Option<Spanned<PathBuf>>,
    pub(crate) init: Option<Spanned<PathBuf>>,
    pub(crate) methods: Table<MethodConfig>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub(crate) struct MethodConfig {
    pub(super) params: Option<Vec<Spanned<ParamConfig>>>,
    pub(super) returns: Option<Text>,
    pub(super) throws: Option<Spanned<Throws>>,
    pub(super) annotations: AnnotationTable,
    #[serde(rename = "async")]
    pub(super) is_async: bool,
    pub(super) public: Option<bool>,
    pub(crate) sql: Option<Text>,
    pub(crate) reply: Option<Spanned<toml::Value>>,
    pub(crate) error: Option<Spanned<ErrorConfig>>,
}

impl MethodConfig {
    pub(super) fn has_signature(&self) -> bool {
        self.params.is_some() || self.returns.is_some() || self.throws.is_some()
    }
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "`throws` must be a type or a list of types")]
pub(super) enum Throws {
    One(String),
    Many(Vec<String>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with `kind` and `message`")]
pub(crate) struct ErrorConfig {
    pub(crate) kind: String,
    #[serde(default)]
    pub(crate) message: String,
    pub(crate) data: Option<toml::Value>,
}

/// `"id: i64"`, or a table where the parameter has annotations.
#[derive(Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
pub(super) struct ParamConfig {
    pub(super) name: String,
    #[serde(rename = "type")]
    pub(super) type_name: String,
    #[serde(default)]
    pub(super) annotations: AnnotationTable,
}

impl<'de> Deserialize<'de> for ParamConfig {
    fn deserialize<D: de::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(ParamVisitor)
    }
}

struct ParamVisitor;

impl<'de> de::Visitor<'de> for ParamVisitor {
    type Value = ParamConfig;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a parameter such as \"id: i64\", or a table with `name` and `type`")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<ParamConfig, E> {
        let (name, type_name) = text
            .split_once(':')
            .filter(|(_, type_name)| !type_name.starts_with(':'))
            .ok_or_else(|| E::invalid_value(de::Unexpected::Str(text), &self))?;
        Ok(ParamConfig {
            name: name.trim().to_owned(),
            type_name: type_name.trim().to_owned(),
            annotations: Table::new(),
        })
    }

    fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<ParamConfig, A::Error> {
        ParamConfig::deserialize(MapAccessDeserializer::new(map))
    }
}
