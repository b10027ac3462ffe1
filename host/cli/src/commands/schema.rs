//! The JSON Schema of the config. A test holds its keys to those that the config reader takes.

use serde_json::{Map, Value, json};

use crate::{Status, print};

pub(crate) fn schema() -> anyhow::Result<Status> {
    let mut config = table(
        "The config of a wasmweave host",
        [
            ("server", server()),
            ("plugins", plugins()),
            (
                "state",
                table(
                    "Where aspects keep their state; by default in memory",
                    [
                        (
                            "url",
                            text(
                                "A Redis or Valkey server, such as redis://localhost:6379; ${NAME} reads the environment",
                            ),
                        ),
                        (
                            "prefix",
                            text(
                                "What its keys start with; hosts with the same prefix share their state",
                            ),
                        ),
                    ],
                ),
            ),
            (
                "context",
                table(
                    "The attributes of calls",
                    [(
                        "sensitive",
                        texts("Attributes that aspects see only with a grant"),
                    )],
                ),
            ),
            (
                "pointcuts",
                named("Named pointcuts, used as name()", text("A pointcut")),
            ),
            (
                "aspects",
                named("Aspects, by the names of their files", aspect()),
            ),
            (
                "types",
                named(
                    "Data types, for pointcuts",
                    table(
                        "A type",
                        [("implements", texts("Its interfaces")), annotations()],
                    ),
                ),
            ),
            (
                "interfaces",
                named(
                    "Interfaces, by their full names",
                    table(
                        "An interface",
                        [("extends", texts("Its parents")), annotations(), methods()],
                    ),
                ),
            ),
            ("services", named("Services, by name", service())),
        ],
    );
    config["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    print(serde_json::to_string_pretty(&config)?)?;
    Ok(Status::Success)
}

fn server() -> Value {
    table(
        "The HTTP server of `wasmweave run`",
        [
            ("listen", text("HOST:PORT; port 0 picks a free one")),
            ("max-body", size("The largest request body")),
            (
                "max-depth",
                of("integer", "The deepest nesting of a request's JSON"),
            ),
            (
                "max-concurrent",
                of("integer", "The most calls in progress"),
            ),
            (
                "timeout",
                text("The longest that a request may take, such as 30s"),
            ),
        ],
    )
}

fn plugins() -> Value {
    table(
        "Where aspects come from",
        [
            ("dir", text("Each NAME.wasm in it is the aspect NAME")),
            (
                "watch",
                of("boolean", "Reload when the config or the directory changes"),
            ),
            (
                "poll",
                text("Look for changes at this interval, such as 2s"),
            ),
            (
                "cache",
                of(
                    ["string", "boolean"],
                    "Where compiled code is kept, or false",
                ),
            ),
            (
                "trust",
                one_of(
                    "How much say aspects have",
                    &["native", "config", "declared"],
                ),
            ),
        ],
    )
}

fn aspect() -> Value {
    let limits = table(
        "What it may use",
        [
            (
                "time",
                text("The guest's own work in one call, such as 100ms"),
            ),
            (
                "wait",
                text("Its sleeps and service calls in one call, together"),
            ),
            (
                "steps",
                of(
                    "integer",
                    "Its sleeps, service calls and repeated proceeds in one call",
                ),
            ),
            ("memory", size("The memory of one instance")),
            (
                "tables",
                of("integer", "The table elements of one instance"),
            ),
            ("state", size("Its state")),
            ("log", size("Its log volume each second")),
            ("value", size("One value into or out of the guest")),
            ("compile-time", text("The time that compiling it takes")),
            ("compile-memory", size("The memory that compiling it takes")),
        ],
    );
    let grants = table(
        "What it may reach",
        [
            (
                "read",
                named(
                    "Directories to read, by the guest's names for them",
                    text("A directory"),
                ),
            ),
            (
                "write",
                named("Directories to read and write", text("A directory")),
            ),
            ("env", texts("Environment variables")),
            (
                "calls",
                texts("Services, or service.method, that it may call"),
            ),
            (
                "context",
                texts("Sensitive attributes that it may read and set"),
            ),
        ],
    );
    table(
        "An aspect",
        [
            ("enabled", of("boolean", "false leaves it unloaded")),
            (
                "optional",
                of("boolean", "Start without it if it is missing or broken"),
            ),
            ("sha256", text("Load only the file with this digest")),
            ("order", of("integer", "Lower is further out")),
            ("only", text("A pointcut that narrows all of its own")),
            (
                "on-failure",
                one_of(
                    "What becomes of a call when its advice breaks",
                    &["closed", "open"],
                ),
            ),
            (
                "instances",
                one_of(
                    "How many instances it has",
                    &["singleton", "pooled", "per-target", "per-call"],
                ),
            ),
            ("limits", limits),
            ("grants", grants),
            (
                "settings",
                of(
                    "object",
                    "Handed to the aspect; ${NAME} reads the environment",
                ),
            ),
            (
                "pointcuts",
                named(
                    "Replaces the pointcuts of its advice, by name",
                    text("A pointcut"),
                ),
            ),
        ],
    )
}

fn service() -> Value {
    table(
        "A service",
        [
            (
                "kind",
                one_of(
                    "With none, the table annotates a service of the embedding program",
                    &["sql", "mock"],
                ),
            ),
            (
                "type",
                text("Its type for pointcuts, such as shop.Customers"),
            ),
            ("implements", texts("Interfaces, whose methods it then has")),
            annotations(),
            (
                "advise",
                of("boolean", "false keeps all aspects away from it"),
            ),
            ("database", text("The SQLite file")),
            (
                "init",
                text("A script that makes the database if it does not exist"),
            ),
            methods(),
        ],
    )
}

fn methods() -> (&'static str, Value) {
    let param = table(
        "A parameter with annotations",
        [
            ("name", text("Its name")),
            ("type", text("Its type")),
            annotations(),
        ],
    );
    let error = table(
        "What a mock fails with",
        [
            ("kind", text("A short name")),
            ("message", text("For people")),
            ("data", json!({})),
        ],
    );
    let method = table(
        "A method",
        [
            (
                "params",
                json!({ "type": "array", "items": { "anyOf": [text("name: Type"), param] } }),
            ),
            ("returns", text("A type, such as Option<shop.Customer>")),
            ("throws", of(["string", "array"], "Its error types")),
            annotations(),
            ("async", of("boolean", "How it looks to pointcuts")),
            ("public", of("boolean", "How it looks to pointcuts")),
            ("sql", text("Its statement, with parameters such as :id")),
            ("reply", json!({ "description": "What a mock returns" })),
            ("error", error),
        ],
    );
    ("methods", named("Methods, by name", method))
}

fn annotations() -> (&'static str, Value) {
    (
        "annotations",
        named(
            "Annotations, by name",
            of("object", "The annotation's values"),
        ),
    )
}

fn table<const N: usize>(description: &str, keys: [(&str, Value); N]) -> Value {
    let properties: Map<_, _> = keys
        .into_iter()
        .map(|(key, schema)| (key.to_owned(), schema))
        .collect();
    json!({ "description": description, "type": "object", "properties": properties, "additionalProperties": false })
}

fn named(description: &str, each: Value) -> Value {
    json!({ "description": description, "type": "object", "additionalProperties": each })
}

fn of(types: impl serde::Serialize, description: &str) -> Value {
    json!({ "description": description, "type": types })
}

fn text(description: &str) -> Value {
    of("string", description)
}

fn texts(description: &str) -> Value {
    json!({ "description": description, "type": "array", "items": { "type": "string" } })
}

fn size(description: &str) -> Value {
    of(
        ["string", "integer"],
        &format!("{description}, such as 64MiB"),
    )
}

fn one_of(description: &str, values: &[&str]) -> Value {
    json!({ "description": description, "enum": values })
}
