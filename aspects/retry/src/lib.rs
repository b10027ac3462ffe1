//! The standard aspect `retry`.

mod policy;
#[cfg(test)]
mod tests;

use serde::Deserialize;
use wasmweave_aspect::{Call, Fault, JoinPoint, Outcome, aspect, log, random, sleep};

use crate::policy::{Options, Policy};

/// The settings are defaults for the annotation's values.
#[derive(Deserialize)]
#[serde(try_from = "Options")]
struct Retry(Options);

impl TryFrom<Options> for Retry {
    type Error = Fault;

    fn try_from(defaults: Options) -> Result<Self, Fault> {
        Policy::new(&Options::default(), &defaults)?;
        Ok(Self(defaults))
    }
}

/// Runs a failed call again, with a growing pause.
#[aspect(order = -100, instances = "pooled", review(annotations = ["Retry"], may_idle))]
impl Retry {
    #[around("@annotation(Retry)", effects(repeat))]
    async fn retry(&self, call: Call, #[prepare(Self::policy)] policy: &Policy) -> Outcome {
        for attempt in 1..policy.attempts {
            match call.proceed().await {
                Err(error) if policy.retries(error.kind()) => {
                    log::debug(format!(
                        "{call}: attempt {attempt} failed with {}",
                        error.kind()
                    ));
                }
                outcome => return outcome,
            }
            sleep(policy.pause(attempt, random::fraction())).await;
        }
        call.proceed().await
    }

    fn policy(&self, at: &JoinPoint) -> Result<Policy, Fault> {
        Policy::new(&at.annotation("Retry")?.unwrap_or_default(), &self.0)
    }
}
