//! The standard aspect `chaos`.

use std::cell::RefCell;
use std::time::Duration;

use fastrand::Rng;
use serde::Deserialize;
use wasmweave_aspect::{Error, HumanDuration, JoinPoint, aspect, sleep};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Chaos {
    seed: u64,
    error_rate: Rate,
    kind: Option<String>,
    delay_rate: Rate,
    delay: Option<HumanDuration>,
    #[serde(skip)]
    dice: RefCell<Option<Rng>>,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(try_from = "f64")]
struct Rate(f64);

impl TryFrom<f64> for Rate {
    type Error = &'static str;

    fn try_from(rate: f64) -> Result<Self, Self::Error> {
        if (0.0..=1.0).contains(&rate) {
            Ok(Self(rate))
        } else {
            Err("expected a rate between 0 and 1")
        }
    }
}

/// Delays and fails a share of the calls, the same ones for the same seed.
#[aspect(order = 900, instances = "singleton", review(may_idle, not_guards = ["chaos"]))]
impl Chaos {
    #[before]
    async fn chaos(&self, at: &JoinPoint) -> Result<(), Error> {
        // Both are thrown before any wait, so the outcome depends only on the order of the calls.
        let [delays, fails] = [self.delay_rate, self.error_rate].map(|rate| self.throw() < rate.0);
        if delays {
            sleep(
                self.delay
                    .map_or(Duration::from_millis(100), |delay| delay.0),
            )
            .await;
        }
        if fails {
            return Err(Error::new(
                self.kind.as_deref().unwrap_or("Chaos"),
                format!("chaos struck {at}"),
            ));
        }
        Ok(())
    }

    fn throw(&self) -> f64 {
        self.dice
            .borrow_mut()
            .get_or_insert_with(|| Rng::with_seed(self.seed))
            .f64()
    }
}
