//! The JSON Schema of the config, from the types that read it.

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use serde_json::{Value, json};

use crate::config::{File, Section};
use crate::service::{Mock, ServiceKind};

/// The JSON Schema of a config, for editors. Descriptions are the doc comments of the fields.
///
/// Give it the sections and kinds that the host's builder is given.
#[derive(Clone, Debug)]
#[must_use]
pub struct ConfigSchema(Value);

impl Default for ConfigSchema {
    /// The engine's own tables, and the kind `mock`.
    fn default() -> Self {
        let mut schema = of::<File>();
        schema["$schema"] = json!("http://json-schema.org/draft-07/schema#");
        Self(schema).kind::<Mock>()
    }
}

impl ConfigSchema {
    /// Adds a top-level table.
    pub fn section<T: Section + JsonSchema>(mut self) -> Self {
        self.0["properties"][T::NAME] = of::<T>();
        self
    }

    /// Adds a kind of service, with its keys.
    pub fn kind<K: ServiceKind<Keys: JsonSchema, MethodKeys: JsonSchema>>(mut self) -> Self {
        let service = each(&mut self.0, "services");
        match &mut service["properties"]["kind"]["enum"] {
            Value::Array(kinds) => kinds.push(json!(K::NAME)),
            none => *none = json!([K::NAME]),
        }
        add_keys::<K::Keys>(service);
        for owner in ["services", "interfaces"] {
            add_keys::<K::MethodKeys>(each(each(&mut self.0, owner), "methods"));
        }
        self
    }

    /// The schema, in draft 7.
    pub fn into_json(self) -> Value {
        self.0
    }
}

/// The schema of each entry of the table `key`.
fn each<'a>(table: &'a mut Value, key: &str) -> &'a mut Value {
    &mut table["properties"][key]["additionalProperties"]
}

fn add_keys<T: JsonSchema>(table: &mut Value) {
    let Value::Object(keys) = of::<T>()["properties"].take() else {
        return;
    };
    for (key, added) in keys {
        let known = &mut table["properties"][key];
        *known = match known.take() {
            Value::Null => added,
            of_another_kind => json!({ "anyOf": [of_another_kind, added] }),
        };
    }
}

fn of<T: JsonSchema>() -> Value {
    let settings = SchemaSettings::draft07()
        .with(|settings| {
            settings.inline_subschemas = true;
            settings.meta_schema = None;
        })
        .with_transform(RecursiveTransform(for_toml));
    let mut schema = settings.into_generator().into_root_schema_for::<T>();
    schema.remove("title");
    schema.to_value()
}

/// TOML has no null, and a Rust default, such as that of a `Duration`, is not what one writes.
fn for_toml(schema: &mut schemars::Schema) {
    schema.remove("default");
    if let Some(Value::Array(types)) = schema.get_mut("type") {
        types.retain(|name| name != "null");
        if let [only] = &mut types[..] {
            let only = only.take();
            schema.insert("type".to_owned(), only);
        }
    }
    // Those of numbers are Rust's names, which editors do not know.
    schema.remove("format");
    if let Some(Value::Array(choices)) = schema.get_mut("anyOf") {
        choices.retain(|choice| choice["type"] != "null");
    }
}
