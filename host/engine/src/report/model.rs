//! Writes the service model as a config.

use toml::{Table, Value as Toml};
use wasmweave_pointcut::{Annotations, Method, Param, TypeRef};
use wasmweave_value::Value;

use crate::Host;

impl Host {
    /// All services as `mock` services in a config file's format, with their types and interfaces.
    ///
    /// With it, the `wasmweave` command and aspect authors can try pointcuts and aspects without
    /// the program. It leaves out what aspects introduce.
    pub fn model_toml(&self) -> String {
        let generation = self.generation();
        let types = generation.types.data_types().map(|data| {
            (
                &data.name,
                table([
                    ("implements", list(&data.implements)),
                    ("annotations", annotations(&data.annotations)),
                ]),
            )
        });
        let is_written = |name: &String| {
            generation.setup.config.types.interface(name).is_some()
                || generation
                    .sorted_services()
                    .any(|service| service.resolved.interfaces().contains(name))
        };
        let interfaces = generation
            .types
            .interfaces()
            .filter(|interface| is_written(&interface.name))
            .map(|interface| {
                let (extends, own) = (
                    list(&interface.extends),
                    annotations(&interface.annotations),
                );
                (
                    &interface.name,
                    table([
                        ("extends", extends),
                        ("annotations", own),
                        ("methods", methods(&interface.methods)),
                    ]),
                )
            });
        let services = generation.sorted_services().map(|woven| {
            let service = woven.resolved.service();
            let described = table([
                ("kind", Some("mock".into())),
                ("type", Some(service.type_name.as_str().into())),
                ("implements", list(&service.implements)),
                ("advise", (!woven.advised).then(|| false.into())),
                ("annotations", annotations(&service.annotations)),
                ("methods", methods(&service.methods)),
            ]);
            (&service.name, described)
        });
        table([
            ("types", named(types)),
            ("interfaces", named(interfaces)),
            ("services", named(services)),
        ])
        .to_string()
    }
}

/// The entries that have a value.
fn table<const N: usize>(entries: [(&str, Option<Toml>); N]) -> Table {
    entries
        .into_iter()
        .filter_map(|(key, value)| Some((key.to_owned(), value?)))
        .collect()
}

fn named<'a>(entries: impl Iterator<Item = (&'a String, impl Into<Toml>)>) -> Option<Toml> {
    let table: Table = entries
        .map(|(name, value)| (name.clone(), value.into()))
        .collect();
    (!table.is_empty()).then(|| table.into())
}

fn list(items: &[impl ToString]) -> Option<Toml> {
    (!items.is_empty()).then(|| {
        items
            .iter()
            .map(ToString::to_string)
            .collect::<Vec<_>>()
            .into()
    })
}

fn methods(methods: &[Method]) -> Option<Toml> {
    named(methods.iter().map(|method| {
        let params: Vec<Toml> = method.params.iter().map(param).collect();
        let described = table([
            ("params", (!params.is_empty()).then(|| params.into())),
            (
                "returns",
                (method.returns != TypeRef::Void).then(|| method.returns.to_string().into()),
            ),
            ("throws", list(&method.throws)),
            ("async", method.is_async.then(|| true.into())),
            ("public", (!method.is_public).then(|| false.into())),
            ("annotations", annotations(&method.annotations)),
        ]);
        (&method.name, described)
    }))
}

fn param(param: &Param) -> Toml {
    match annotations(&param.annotations) {
        None => format!("{}: {}", param.name, param.ty).into(),
        own => table([
            ("name", Some(param.name.as_str().into())),
            ("type", Some(param.ty.to_string().into())),
            ("annotations", own),
        ])
        .into(),
    }
}

fn annotations(annotations: &Annotations) -> Option<Toml> {
    named(
        annotations
            .iter()
            .map(|(name, values)| (name, value(values).unwrap_or_else(|| Table::new().into()))),
    )
}

/// TOML has no null, so that is left out.
fn value(given: &Value) -> Option<Toml> {
    match given {
        Value::Map(map) => Some(Toml::Table(
            map.iter()
                .filter_map(|(key, item)| Some((key.to_owned(), value(item)?)))
                .collect(),
        )),
        Value::List(items) => Some(Toml::Array(items.iter().filter_map(value).collect())),
        scalar => Toml::try_from(scalar).ok(),
    }
}
