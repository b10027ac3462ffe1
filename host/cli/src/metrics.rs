//! The recorder behind `GET /metrics`.

use metrics::{describe_counter, describe_histogram};
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusHandle};

/// In seconds. The guests' histograms get them too.
const BUCKETS: [f64; 14] = [
    0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1.0, 2.5, 10.0, 30.0,
];

/// Comes before the host is built, whose counters are tied to the recorder that is there then.
pub(crate) fn install() -> anyhow::Result<PrometheusHandle> {
    let handle = PrometheusBuilder::new()
        .set_buckets(&BUCKETS)?
        .install_recorder()?;
    describe_counter!(
        "wasmweave_calls_total",
        "Calls by name, which all HTTP calls are."
    );
    describe_counter!(
        "wasmweave_call_errors_total",
        "Calls by name that failed or were cancelled."
    );
    describe_histogram!(
        "wasmweave_call_duration_seconds",
        "How long calls by name took, with their advice."
    );
    describe_counter!(
        "wasmweave_aspect_calls_total",
        "Runs of an aspect's advice."
    );
    describe_counter!(
        "wasmweave_aspect_failures_total",
        "Runs in which the advice itself broke."
    );
    describe_counter!(
        "wasmweave_aspect_restarts_total",
        "Instances that an aspect lost."
    );
    describe_counter!(
        "wasmweave_reloads_total",
        "Reloads; one is failed if anything was not taken over."
    );
    for outcome in ["ok", "failed"] {
        metrics::counter!("wasmweave_reloads_total", "outcome" => outcome).increment(0);
    }
    Ok(handle)
}

/// Samples pile up until they are sorted into buckets, which must not wait for a scraper.
pub(crate) async fn keep_tidy(handle: PrometheusHandle) {
    loop {
        tokio::time::sleep(std::time::Duration::from_secs(5)).await;
        handle.run_upkeep();
    }
}
