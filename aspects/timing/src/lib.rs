//! The standard aspect `timing`.

use serde::Deserialize;
use wasmweave_aspect::metrics::{self, Labels};
use wasmweave_aspect::{Call, Fault, HumanDuration, JoinPoint, Outcome, aspect, clock, log};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Timing {
    slow: Option<HumanDuration>,
}

/// The labels of a method's two series. No value of a call is ever among them.
struct Series {
    ok: Labels,
    error: Labels,
}

/// Records how long every call takes.
#[aspect(order = -900, instances = "pooled", review(may_idle))]
impl Timing {
    #[around("execution(* *(..))")]
    async fn time(&self, call: Call, #[prepare(Self::series)] series: &Series) -> Outcome {
        let start = clock::monotonic();
        let outcome = call.proceed().await;
        let elapsed = clock::monotonic().saturating_sub(start);
        metrics::observe(
            "duration_seconds",
            if outcome.is_ok() {
                &series.ok
            } else {
                &series.error
            },
            elapsed.as_secs_f64(),
        );
        if self.slow.is_some_and(|slow| elapsed >= *slow) {
            log::warn(format!("{call} was slow: {elapsed:.1?}"));
        }
        outcome
    }

    fn series(&self, at: &JoinPoint) -> Result<Series, Fault> {
        let labels = |outcome| {
            Labels::default()
                .with("service", at.service())
                .with("method", at.method().name())
                .with("outcome", outcome)
        };
        Ok(Series {
            ok: labels("ok"),
            error: labels("error"),
        })
    }
}
