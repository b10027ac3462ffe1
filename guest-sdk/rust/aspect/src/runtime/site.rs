//! One advice bound to one method: how it starts, and how its return value becomes a step.

use super::frame;
use super::support::leak;
use crate::bindings::model::Effects;
use crate::bindings::types::{self, Step};
use crate::outcome::{self, Origin};
use crate::wire::Wire;
use crate::{Args, Error, JoinPoint, Outcome, Returned};

/// All that an advice's parameters are taken from.
pub struct Input {
    pub at: &'static JoinPoint,
    pub args: Args,
    /// Only for advice that `leave` starts.
    pub(super) outcome: Option<Outcome>,
}

/// What any advice comes to. `Ok(None)` changes nothing.
pub type Ending = Result<Option<Returned>, Error>;

/// The code of a site, with what it prepared.
#[derive(Clone, Copy)]
pub struct Runner(&'static dyn Fn(u32, Vec<Wire>, Option<types::Outcome>) -> Step);

impl Runner {
    pub fn plain(
        at: &'static JoinPoint,
        effects: Effects,
        advice: impl Fn(&Input) -> Ending + 'static,
    ) -> Self {
        let reads_result = effects.contains(Effects::READ_RESULT);
        Self(leak(move |_, args, outcome| {
            finish(advice(&input(at, reads_result, args, outcome)), None)
        }))
    }

    pub fn suspending<F: Future<Output = Ending> + 'static>(
        at: &'static JoinPoint,
        effects: Effects,
        advice: impl Fn(Input) -> F + 'static,
    ) -> Self {
        let reads_result = effects.contains(Effects::READ_RESULT);
        Self(leak(move |frame, args, outcome| {
            let future = Box::pin(advice(input(at, reads_result, args, outcome)));
            frame::start(frame, future, reads_result)
        }))
    }

    #[inline]
    pub(super) fn start(
        self,
        frame: u32,
        args: Vec<Wire>,
        outcome: Option<types::Outcome>,
    ) -> Step {
        self.0(frame, args, outcome)
    }
}

#[inline]
fn input(
    at: &'static JoinPoint,
    reads_result: bool,
    args: Vec<Wire>,
    outcome: Option<types::Outcome>,
) -> Input {
    let outcome = outcome.map(|outcome| outcome::received(outcome, reads_result, None));
    Input {
        at,
        args: Args::new(at.method(), args),
        outcome,
    }
}

/// The last step of a frame whose latest proceed was `latest`.
#[inline]
pub(super) fn finish(ending: Ending, latest: Origin) -> Step {
    match ending {
        Ok(None) => Step::Finish,
        Ok(Some(returned)) if latest.is_some() && returned.origin == latest => Step::Finish,
        Err(error) if latest.is_some() && error.origin() == latest => Step::Finish,
        Ok(Some(returned)) => finish_with(Ok(returned)),
        Err(error) => finish_with(Err(error)),
    }
}

fn finish_with(outcome: Outcome) -> Step {
    let outcome = match outcome {
        Ok(returned) => returned.payload.into_wire().map(types::Outcome::Returned),
        Err(error) => error.into_wire().map(types::Outcome::Failed),
    };
    outcome.map_or_else(Step::Crash, Step::FinishWith)
}
