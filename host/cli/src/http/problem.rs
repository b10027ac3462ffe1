//! Failures as `application/problem+json` (RFC 9457).

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde_json::json;
use wasmweave::{Error, Value};

use crate::json::Json;
use crate::secrets::Secrets;

pub(super) struct Problem {
    status: StatusCode,
    error: Error,
    secrets: Secrets,
}

impl Problem {
    pub(super) fn new(status: StatusCode, kind: &str, detail: impl Into<String>) -> Self {
        Self {
            status,
            error: Error::new(kind, detail),
            secrets: Secrets::default(),
        }
    }

    pub(super) fn without(self, secrets: Secrets) -> Self {
        Self { secrets, ..self }
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            Error::BAD_ARGUMENTS => StatusCode::BAD_REQUEST,
            "Unauthenticated" => StatusCode::UNAUTHORIZED,
            "Forbidden" => StatusCode::FORBIDDEN,
            Error::NO_SUCH_METHOD => StatusCode::NOT_FOUND,
            "RateLimited" => StatusCode::TOO_MANY_REQUESTS,
            "Busy" | "CircuitOpen" => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        };
        Self {
            status,
            error,
            secrets: Secrets::default(),
        }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let Self {
            status,
            error,
            secrets,
        } = self;
        let (detail, data) = secrets.scrub(&error);
        let mut body = json!({
            "title": status.canonical_reason(),
            "status": status.as_u16(),
            "kind": error.kind(),
            "detail": detail,
        });
        if let Some(aspect) = error.aspect() {
            body["aspect"] = json!(aspect);
        }
        if !data.is_null() {
            body["data"] = json!(Json(&data));
        }
        let mut response = (
            status,
            [(header::CONTENT_TYPE, "application/problem+json")],
            body.to_string(),
        )
            .into_response();
        if let Some(seconds) = error.data().get("retry_after").and_then(Value::as_u64) {
            response
                .headers_mut()
                .insert(header::RETRY_AFTER, seconds.into());
        }
        if status == StatusCode::UNAUTHORIZED {
            response
                .headers_mut()
                .insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}
