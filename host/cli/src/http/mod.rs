//! The HTTP server.

mod call;
pub(crate) mod metrics;
mod openapi;

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::routing::{get, post};
use axum::{Json, Router};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use hyper_util::service::TowerToHyperService;
use metrics_exporter_prometheus::PrometheusHandle;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use wasmweave::__cli::Server;
use wasmweave::Host;
use wasmweave_server::Problem;

const PROMETHEUS_TEXT: &str = "text/plain; version=0.0.4; charset=utf-8";

struct App {
    host: Host,
    limits: Server,
    metrics: PrometheusHandle,
    /// One permit for each call that may be in progress.
    capacity: Arc<Semaphore>,
}

/// Serves until `stop`, then lets the requests in progress finish.
pub(crate) async fn serve(
    host: Host,
    limits: Server,
    metrics: PrometheusHandle,
    listener: TcpListener,
    stop: impl Future<Output = ()>,
) {
    tokio::spawn(metrics::keep_tidy(metrics.clone()));
    let timeout = limits.timeout;
    let places = limits.max_concurrent.get().min(u32::MAX as usize >> 3);
    let capacity = Arc::new(Semaphore::new(places));
    let service = TowerToHyperService::new(router(App {
        host,
        limits,
        metrics,
        capacity: capacity.clone(),
    }));
    // `axum::serve` has no way to bound how long a client may take over its headers.
    let mut http = hyper::server::conn::http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(timeout);

    let (connections, mut stop) = (GracefulShutdown::new(), pin!(stop));
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            () = &mut stop => break,
        };
        match accepted {
            Ok((stream, _)) => {
                // Without it the connection only gets slower.
                let _ = stream.set_nodelay(true);
                tokio::spawn(
                    connections.watch(http.serve_connection(TokioIo::new(stream), service.clone())),
                );
            }
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
        }
    }
    drop(listener);
    tracing::info!("stopping");
    let drained = async {
        connections.shutdown().await;
        // A call whose caller has hung up may still be running.
        capacity.acquire_many(places as u32).await
    };
    if tokio::time::timeout(timeout, drained).await.is_err() {
        tracing::warn!("some requests did not finish within {timeout:?}");
    }
}

fn router(app: App) -> Router {
    Router::new()
        .route("/call/{service}/{method}", post(call::handle))
        .route("/healthz", get(async || "ok\n"))
        .route(
            "/metrics",
            get(async |app: State<Arc<App>>| {
                (
                    [(header::CONTENT_TYPE, PROMETHEUS_TEXT)],
                    app.metrics.render(),
                )
            }),
        )
        .route(
            "/status",
            get(async |app: State<Arc<App>>| Json(app.host.status())),
        )
        .route(
            "/openapi.json",
            get(async |app: State<Arc<App>>| Json(openapi::describe(&app.host))),
        )
        .fallback(async || {
            Problem::new(
                StatusCode::NOT_FOUND,
                "NoSuchRoute",
                "calls go to POST /call/SERVICE/METHOD",
            )
        })
        .method_not_allowed_fallback(async || {
            Problem::new(
                StatusCode::METHOD_NOT_ALLOWED,
                "MethodNotAllowed",
                "use POST for calls, and GET for all else",
            )
        })
        .with_state(Arc::new(app))
}
