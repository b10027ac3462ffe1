//! Slows the restarts of an aspect that keeps trapping.
//!
//! Without this, each call would wait out the time limit of an aspect that always hangs.

use std::time::{Duration, Instant};

use wasmweave_core::chain::Fault;

use crate::guest::instance::Instance;

/// So many instances in a row can fail before any restart has to wait.
const FREE_RESTARTS: u32 = 5;
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);

/// An instance that did this much was sound. One bad input now and then then costs one restart,
/// and cannot keep a guard down.
const SOUND_FRAMES: u64 = 16;

#[derive(Default)]
pub(crate) struct Restarts {
    streak: u32,
    paused_until: Option<Instant>,
    pub(crate) last_fault: Option<String>,
}

impl Restarts {
    /// Notes that an instance was lost, or could not be made.
    pub(crate) fn record(&mut self, lost: Option<&Instance>, fault: &Fault) {
        let now = Instant::now();
        let was_sound = lost.is_some_and(|lost| lost.frames_ended >= SOUND_FRAMES);
        let was_long_ago = self
            .paused_until
            .is_some_and(|until| now > until + 6 * LONGEST_PAUSE);
        self.streak = if was_sound || was_long_ago {
            1
        } else {
            self.streak.saturating_add(1)
        };
        let pause = match self.streak.checked_sub(FREE_RESTARTS + 1) {
            Some(doublings) => (FIRST_PAUSE * (1 << doublings.min(16))).min(LONGEST_PAUSE),
            None => Duration::ZERO,
        };
        self.paused_until = Some(now + pause);
        self.last_fault = Some(fault.cause().to_owned());
    }

    /// Notes that an instance ended its life well.
    pub(crate) fn clear(&mut self) {
        self.streak = 0;
    }

    pub(crate) fn may_start(&self) -> Result<(), Fault> {
        match self
            .paused_until
            .and_then(|until| until.checked_duration_since(Instant::now()))
        {
            Some(left) if !left.is_zero() => Err(Fault::new(format!(
                "it failed {} times in a row and restarts in {} ms",
                self.streak,
                left.as_millis() + 1
            ))),
            _ => Ok(()),
        }
    }
}
