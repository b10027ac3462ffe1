//! `GET /openapi.json`.

use serde_json::{Map, Value, json};
use wasmweave::pointcut::TypeRef;
use wasmweave::service::{integer_range, is_optional};
use wasmweave::{Host, JoinPoint};

pub(super) fn describe(host: &Host) -> Value {
    let paths = host.join_points().into_iter().map(|at| {
        (
            format!("/call/{}/{}", at.service(), at.method().name),
            json!({ "post": operation(&at) }),
        )
    });
    let text = json!({ "type": "string" });
    json!({
        "openapi": "3.1.0",
        "info": { "title": "wasmweave services", "version": env!("CARGO_PKG_VERSION") },
        "paths": paths.collect::<Map<_, _>>(),
        "components": {
            "securitySchemes": { "bearer": { "type": "http", "scheme": "bearer" } },
            "schemas": {
                "Problem": {
                    "type": "object",
                    "required": ["status", "kind", "detail"],
                    "properties": { "title": text, "status": { "type": "integer" }, "kind": text, "detail": text, "aspect": text, "data": {} },
                },
            },
        },
    })
}

fn operation(at: &JoinPoint) -> Value {
    let params = &at.method().params;
    let required: Vec<_> = params
        .iter()
        .filter(|param| !is_optional(&param.ty))
        .map(|param| &param.name)
        .collect();
    let arguments = json!({
        "type": "object",
        "properties": params.iter().map(|param| (param.name.clone(), schema(&param.ty))).collect::<Map<_, _>>(),
        "required": required,
        "additionalProperties": false,
    });
    json!({
        "operationId": at.to_string(),
        "tags": [at.service()],
        "security": Vec::from_iter(at.annotation("Secured").map(|_| json!({ "bearer": [] }))),
        "requestBody": { "required": !required.is_empty(), "content": { "application/json": { "schema": arguments } } },
        "responses": {
            "200": { "description": "The result", "content": { "application/json": { "schema": schema(&at.method().returns) } } },
            "default": {
                "description": "The call failed",
                "content": { "application/problem+json": { "schema": { "$ref": "#/components/schemas/Problem" } } },
            },
        },
    })
}

/// Of a type that is not built in only the name is known, so it admits any value.
fn schema(ty: &TypeRef) -> Value {
    let (name, args) = match ty {
        TypeRef::Named { name, args } => (name.as_str(), args.as_slice()),
        TypeRef::Slice(item) => ("Vec", std::slice::from_ref(&**item)),
        TypeRef::Reference { to, .. } => return schema(to),
        TypeRef::Tuple(items) => {
            let items: Vec<_> = items.iter().map(schema).collect();
            return json!({ "type": "array", "minItems": items.len(), "maxItems": items.len(), "prefixItems": items });
        }
        _ => return json!({}),
    };
    match (name, args, integer_range(name)) {
        (_, _, Some(range)) => {
            json!({ "type": "integer", "minimum": range.start(), "maximum": range.end() })
        }
        ("f32" | "f64", ..) => json!({ "type": "number" }),
        ("bool", ..) => json!({ "type": "boolean" }),
        ("String" | "str" | "char", ..) => json!({ "type": "string" }),
        ("Vec", [item], _) => json!({ "type": "array", "items": schema(item) }),
        ("Option", [inner], _) => json!({ "anyOf": [schema(inner), { "type": "null" }] }),
        _ => json!({ "title": ty.to_string() }),
    }
}
