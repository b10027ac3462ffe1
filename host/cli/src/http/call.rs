//! `POST /call/SERVICE/METHOD`.

use std::sync::Arc;

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::rejection::PathRejection;
use axum::extract::{Path, Request, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use tracing::Instrument;
use wasmweave::__cli::Size;
use wasmweave::{Context, Error};

use super::App;
use super::problem::Problem;
use crate::json::{self, Json};
use crate::secrets::Secrets;

const REQUEST_ID: &str = "x-request-id";

pub(super) async fn handle(
    State(app): State<Arc<App>>,
    path: Result<Path<(String, String)>, PathRejection>,
    request: Request,
) -> Response {
    let id = request_id(request.headers());
    // At the level of errors, so that every line that is logged at all has the id.
    let span = tracing::error_span!("request", request_id = %id);
    let answer = async {
        let Path((service, method)) =
            path.map_err(|rejection| Error::new(Error::NO_SUCH_METHOD, rejection.body_text()))?;
        let permit = app.capacity.clone().try_acquire_owned().map_err(|_| {
            let detail = format!(
                "the limit of {} calls at once is reached",
                app.limits.max_concurrent
            );
            Problem::new(StatusCode::SERVICE_UNAVAILABLE, "Overloaded", detail)
        })?;
        let (id, timeout) = (id.clone(), app.limits.timeout);
        let limited = async move {
            let _permit = permit;
            tokio::time::timeout(timeout, call(&app, &service, &method, &id, request)).await
        };
        // In a task of its own the call outlives its connection. Otherwise a caller who hangs up
        // could commit a write and have it audited as cancelled.
        let ended = tokio::spawn(limited.in_current_span()).await;
        let in_time = ended.map_err(|_| Error::new("Panicked", "the call panicked"))?;
        in_time.unwrap_or_else(|_| {
            let detail = format!("the request took over {timeout:?}");
            Err(Problem::new(StatusCode::GATEWAY_TIMEOUT, "Timeout", detail))
        })
    };
    let answer = answer.instrument(span).await;
    ([(REQUEST_ID, id)], answer).into_response()
}

async fn call(
    app: &App,
    service: &str,
    method: &str,
    id: &str,
    request: Request,
) -> Result<Response, Problem> {
    // These two are all that a remote caller can put into the context.
    let mut context = Context::current().with(Context::REQUEST_ID, id);
    let mut credentials = request.headers().get_all(header::AUTHORIZATION).iter();
    let (credentials, None) = (credentials.next(), credentials.next()) else {
        // A proxy in front may have checked the other one.
        let problem = "the request has more than one `Authorization` header";
        return Err(Error::new(Error::BAD_ARGUMENTS, problem).into());
    };
    if let Some(credentials) = credentials.and_then(|value| value.to_str().ok()) {
        context = context.with(Context::AUTHORIZATION, credentials);
    }
    let body = read(request.into_body(), app.limits.max_body).await?;
    let args = json::arguments(&body, app.limits.max_depth.get())?;
    let secrets = Secrets::of(&app.host, service, method, &args);
    let outcome = context
        .scope_async(app.host.call(service, method, args))
        .await;
    let result = outcome.map_err(|error| Problem::from(error).without(secrets))?;
    Ok(axum::Json(Json(&result)).into_response())
}

async fn read(body: Body, limit: Size) -> Result<Bytes, Problem> {
    let too_large = || {
        Problem::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            "TooLarge",
            format!("the body is over {limit}"),
        )
    };
    if body.size_hint().lower() > limit.0 as u64 {
        return Err(too_large());
    }
    match Limited::new(body, limit.0).collect().await {
        Ok(whole) => Ok(whole.to_bytes()),
        Err(error) if error.is::<LengthLimitError>() => Err(too_large()),
        Err(error) => Err(Error::new(
            Error::BAD_ARGUMENTS,
            format!("cannot read the body: {error}"),
        )
        .into()),
    }
}

/// The caller's own id if it is safe in a log line and a header, or else a new one.
fn request_id(headers: &HeaderMap) -> String {
    let is_safe = |id: &&str| {
        (1..=128).contains(&id.len())
            && id
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || "-_.:".contains(c))
    };
    let given = headers
        .get(REQUEST_ID)
        .and_then(|id| id.to_str().ok())
        .filter(is_safe);
    given.map_or_else(
        || format!("{:016x}", getrandom::u64().unwrap_or_default()),
        str::to_owned,
    )
}
