//! Free-form values in the config: settings, annotation values and replies.

use wasmweave_value::Value;

/// Dates become text, as guests have no such type.
pub(crate) fn from_toml(value: &toml::Value) -> Value {
    match value {
        toml::Value::String(text) => Value::Text(text.clone()),
        toml::Value::Integer(number) => Value::Int(*number),
        toml::Value::Float(number) => Value::Float(*number),
        toml::Value::Boolean(flag) => Value::Bool(*flag),
        toml::Value::Datetime(date) => Value::Text(date.to_string()),
        toml::Value::Array(items) => Value::List(items.iter().map(from_toml).collect()),
        toml::Value::Table(table) => from_table(table),
    }
}

pub(crate) fn from_table(table: &toml::Table) -> Value {
    Value::Map(
        table
            .iter()
            .map(|(key, value)| (key.clone(), from_toml(value)))
            .collect(),
    )
}

/// Replaces each `${NAME}` in the texts of `value` with that environment variable.
pub(super) fn expand(value: &mut Value) -> Result<(), String> {
    match value {
        Value::Text(text) => *text = expand_text(text)?,
        Value::List(items) => items.iter_mut().try_for_each(expand)?,
        Value::Map(map) => map.iter_mut().try_for_each(|(_, value)| expand(value))?,
        _ => {}
    }
    Ok(())
}

/// As [`expand`]. `$${` stands for a literal `${`.
pub(crate) fn expand_text(mut text: &str) -> Result<String, String> {
    let mut expanded = String::new();
    while let Some((before, after)) = text.split_once("${") {
        expanded.push_str(before);
        if before.ends_with('$') {
            expanded.push('{');
            text = after;
            continue;
        }
        let (name, rest) = after
            .split_once('}')
            .ok_or("`${` has no closing `}`; write `$${` for the characters themselves")?;
        let found = std::env::var(name).map_err(|error| match error {
            std::env::VarError::NotPresent => {
                format!("the environment variable `{name}` is not set")
            }
            std::env::VarError::NotUnicode(_) => {
                format!("the environment variable `{name}` is not UTF-8")
            }
        })?;
        expanded.push_str(&found);
        text = rest;
    }
    Ok(expanded + text)
}

/// `text` with the value of each environment variable that `settings` read put back as `${NAME}`.
pub(crate) fn unexpand<'a>(text: &str, settings: impl Iterator<Item = &'a toml::Value>) -> String {
    let written: String = settings.map(toml::Value::to_string).collect();
    let names = written
        .split("${")
        .skip(1)
        .filter_map(|rest| Some(rest.split_once('}')?.0));
    names.fold(text.to_owned(), |text, name| match std::env::var(name) {
        Ok(value) if !value.is_empty() => text.replace(&value, &format!("${{{name}}}")),
        _ => text,
    })
}
