//! Accepts connections, and winds them down.

use std::pin::pin;
use std::time::Duration;

use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use hyper_util::service::TowerToHyperService;
use tokio::net::TcpListener;

use super::Front;

impl Front {
    /// Serves HTTP/1.1 until `stop`, then gives the calls in progress one `timeout` to finish.
    pub async fn serve(self, listener: TcpListener, stop: impl Future<Output = ()>) {
        let (timeout, places) = (self.config.timeout, super::places(&self.config));
        let capacity = self.capacity.clone();
        let service = TowerToHyperService::new(self.router());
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
                        connections
                            .watch(http.serve_connection(TokioIo::new(stream), service.clone())),
                    );
                }
                Err(error) => {
                    tracing::warn!(target: "wasmweave::http", %error, "cannot accept a connection");
                    tokio::time::sleep(Duration::from_millis(100)).await;
                }
            }
        }
        drop(listener);
        tracing::info!(target: "wasmweave::http", "stopping");
        let drained = async {
            connections.shutdown().await;
            // A call whose caller has hung up may still be running.
            capacity.acquire_many(places as u32).await
        };
        if tokio::time::timeout(timeout, drained).await.is_err() {
            tracing::warn!(target: "wasmweave::http", "some requests did not finish within {timeout:?}");
        }
    }
}
