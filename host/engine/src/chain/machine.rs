//! Walks a chain inwards to the target and outwards again.

use std::sync::Arc;
use std::task::{Context, Poll, Waker, ready};
use std::time::{Duration, Instant};

use smallvec::SmallVec;
use wasmweave_value::Value;

use super::run::Active;
use super::{
    AdviceKind, Effects, FailurePolicy, Fault, Frame, Input, Link, Outcome, Step, Task, Terms,
};
use crate::Error;
use crate::text::{clipped, printable};

/// Where the target's own result is kept, in its own type.
///
/// Advice gets copies, so a result that none replaces reaches the caller untouched.
pub(crate) trait Returned {
    fn is_error(&self) -> bool;

    /// The result as advice sees it. Without `read`, the value and the error's data are null.
    fn view(&self, read: bool) -> Outcome;

    /// Makes `value` the result, or says why it does not fit.
    fn replace(&mut self, value: Value) -> Result<(), String>;
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Next {
    /// Run the target, store its result and poll again.
    Target,
    Done,
}

pub(super) enum Phase {
    /// The link at `position` is next, or the target if there is none.
    Inward,
    /// Everything from `position` inwards has ended.
    Outward,
    /// The advice at `position` is waiting for a future of its own.
    Pending,
    /// The advice at `position` asked to sleep or to call a service.
    Waiting(Box<(Task<Result<Outcome, Fault>>, Instant)>),
    Done,
}

/// An advice that has started and not ended.
#[derive(Default)]
pub(super) struct Running {
    pub(super) position: usize,
    pub(super) frame: Frame,
    pub(super) proceeded: bool,
}

/// What one aspect has used in this call. Were it counted for each run of an advice, nested advice
/// that repeats would multiply its limits.
pub(super) struct Spent {
    aspect: Arc<str>,
    pub(super) steps: u32,
    pub(super) waited: Duration,
    ticks: u32,
}

/// A tick can fall into any call, and must not cost it an allocation.
type Ledger = SmallVec<[Spent; 2]>;

/// An argument that advice replaced, to be put back when the call returns to that advice.
pub(super) struct Rewrite {
    pub(super) position: usize,
    pub(super) index: usize,
    pub(super) previous: Value,
}

pub(super) struct Machine {
    pub(super) phase: Phase,
    pub(super) position: usize,
    pub(super) running: SmallVec<[Running; 5]>,
    /// As the link at `position` sees them. Null where no advice reads them.
    pub(super) args: SmallVec<[Value; 6]>,
    pub(super) rewrites: Vec<Rewrite>,
    /// Empty in the usual call, where each advice proceeds once and meets no tick.
    spent: Ledger,
    /// An error from advice, which stands in for the target's result.
    pub(super) raised: Option<Error>,
}

impl Machine {
    #[inline]
    pub(super) fn new() -> Self {
        Self {
            phase: Phase::Inward,
            position: 0,
            running: SmallVec::new(),
            args: SmallVec::new(),
            rewrites: Vec::new(),
            spent: Ledger::new(),
            raised: None,
        }
    }

    pub(super) fn poll(
        &mut self,
        call: &Active,
        returned: &mut dyn Returned,
        cx: &mut Context<'_>,
    ) -> Poll<Next> {
        let links = &call.chain().links[..];
        loop {
            let answer = match &mut self.phase {
                Phase::Inward => {
                    let Some(link) = links.get(self.position) else {
                        self.phase = Phase::Outward;
                        self.raised = None;
                        return Poll::Ready(Next::Target);
                    };
                    if !link.terms.kind.runs_on_the_way_in() || call.skips(self.position) {
                        self.position += 1;
                        continue;
                    }
                    self.start(link, None, cx)
                }
                Phase::Outward if self.position == 0 => {
                    self.phase = Phase::Done;
                    continue;
                }
                Phase::Outward => {
                    self.position -= 1;
                    let link = &links[self.position];
                    if self.is_running_here() {
                        self.restore_args();
                        let outcome = self.outcome(link, returned);
                        self.feed(link, Input::Resume(outcome), cx)
                    } else if !call.skips(self.position) && self.is_due(link, returned) {
                        let outcome = self.outcome(link, returned);
                        self.start(link, Some(outcome), cx)
                    } else {
                        continue;
                    }
                }
                Phase::Pending => self.feed(&links[self.position], Input::Poll, cx),
                Phase::Waiting(waiting) => {
                    let outcome = ready!(waiting.0.as_mut().poll(cx));
                    let waited = waiting.1.elapsed();
                    self.spent(&links[self.position].terms).waited += waited;
                    match outcome {
                        Ok(outcome) => self.feed(&links[self.position], Input::Resume(outcome), cx),
                        Err(fault) => Poll::Ready(Err(fault)),
                    }
                }
                Phase::Done => return Poll::Ready(Next::Done),
            };
            let Poll::Ready(answer) = answer else {
                self.phase = Phase::Pending;
                return Poll::Pending;
            };
            let link = &links[self.position];
            if let Err(fault) = answer.and_then(|step| self.take_step(call, link, step, returned)) {
                self.fail(call, link, &fault);
            }
        }
    }

    #[inline]
    pub(super) fn top(&mut self) -> &mut Running {
        self.running.last_mut().expect("an advice is running")
    }

    #[inline]
    fn is_running_here(&self) -> bool {
        self.running
            .last()
            .is_some_and(|running| running.position == self.position)
    }

    #[inline]
    fn start(
        &mut self,
        link: &Link,
        outcome: Option<Outcome>,
        cx: &mut Context<'_>,
    ) -> Poll<Result<Step, Fault>> {
        link.terms.runs.increment(1);
        self.running.push(Running {
            position: self.position,
            ..Running::default()
        });
        let args: &[Value] = if link.terms.effects.contains(Effects::READ_ARGS) {
            &self.args
        } else {
            &[]
        };
        step(
            link,
            &mut self.running,
            &mut self.spent,
            Input::Start(args, outcome),
            cx,
        )
    }

    #[inline]
    fn feed(
        &mut self,
        link: &Link,
        input: Input<'_>,
        cx: &mut Context<'_>,
    ) -> Poll<Result<Step, Fault>> {
        step(link, &mut self.running, &mut self.spent, input, cx)
    }

    pub(super) fn spent(&mut self, terms: &Terms) -> &mut Spent {
        Spent::of(&mut self.spent, terms)
    }

    /// Whether `link` runs on the way out of a call that ended as this one did.
    #[inline]
    fn is_due(&self, link: &Link, returned: &dyn Returned) -> bool {
        let failed = || self.raised.is_some() || returned.is_error();
        let kinds = &link.terms.throwing;
        let is_listed = |error: Error| kinds.iter().any(|kind| kind == error.kind());
        match link.terms.kind {
            AdviceKind::Around | AdviceKind::Before => false,
            AdviceKind::After => true,
            AdviceKind::AfterReturning => !failed(),
            AdviceKind::AfterThrowing if kinds.is_empty() => failed(),
            AdviceKind::AfterThrowing => {
                failed() && self.outcome(link, returned).is_err_and(is_listed)
            }
        }
    }

    #[inline]
    fn outcome(&self, link: &Link, returned: &dyn Returned) -> Outcome {
        let read = link.terms.effects.contains(Effects::READ_RESULT);
        match &self.raised {
            Some(error) if read => Err(error.clone()),
            Some(error) => Err(error.clone().with_data(Value::Null)),
            None => returned.view(read),
        }
    }

    /// Undoes what the advice at `position` replaced.
    #[inline]
    pub(super) fn restore_args(&mut self) {
        while let Some(rewrite) = self.rewrites.pop_if(|last| last.position >= self.position) {
            self.args[rewrite.index] = rewrite.previous;
        }
    }

    /// Ends the running advice without a trace: the call goes on the way that it was going.
    #[inline]
    pub(super) fn pass(&mut self, link: &Link) {
        let proceeded = self.running.pop().is_some_and(|ended| ended.proceeded);
        if link.terms.kind.runs_on_the_way_in() && !proceeded {
            self.position += 1;
            self.phase = Phase::Inward;
        } else {
            self.phase = Phase::Outward;
        }
    }

    /// Ends the running advice and turns the call outwards, with `raised` or the stored result.
    pub(super) fn turn_back(&mut self, raised: Option<Error>) {
        self.running.pop();
        self.raised = raised;
        self.phase = Phase::Outward;
    }

    #[cold]
    fn fail(&mut self, call: &Active, link: &Link, fault: &Fault) {
        link.advice.cancel(&mut self.top().frame);
        self.restore_args();
        let error = report(call, link, fault);
        match link.terms.on_failure {
            FailurePolicy::Closed => self.turn_back(Some(error)),
            FailurePolicy::Open => self.pass(link),
        }
    }

    /// The caller is gone or the stack is unwinding: frees every frame and runs `after` advice.
    #[cold]
    pub(super) fn abandon(&mut self, call: &Active, why: &Error) {
        self.phase = Phase::Done;
        let links = &call.chain().links;
        let reached = self.position;
        for (position, link) in links.iter().enumerate().take(reached + 1).rev() {
            self.position = position;
            self.restore_args();
            if !self.is_running_here() {
                if link.terms.kind != AdviceKind::After
                    || position == reached
                    || call.skips(position)
                {
                    continue;
                }
                let cx = &mut Context::from_waker(Waker::noop());
                match self.start(link, Some(Err(why.clone())), cx) {
                    Poll::Ready(Ok(Step::Finish)) => {}
                    Poll::Ready(Err(fault)) => drop(report(call, link, &fault)),
                    Poll::Ready(Ok(Step::FinishWith(outcome))) => {
                        let fault = Fault::new("it rejected a call that was already abandoned");
                        let detail = outcome.err().map(|error| error.to_string());
                        report(call, link, &fault.with_detail(detail.unwrap_or_default()));
                    }
                    _ => drop(report(
                        call,
                        link,
                        &Fault::new("it cannot wait in an abandoned call"),
                    )),
                }
            }
            link.advice.cancel(&mut self.top().frame);
            self.running.pop();
        }
    }
}

impl Spent {
    fn of<'a>(all: &'a mut Ledger, terms: &Terms) -> &'a mut Self {
        let position = all
            .iter()
            .position(|spent| spent.aspect == terms.aspect)
            .unwrap_or_else(|| {
                all.push(Self {
                    aspect: terms.aspect.clone(),
                    steps: 0,
                    waited: Duration::ZERO,
                    ticks: 0,
                });
                all.len() - 1
            });
        &mut all[position]
    }
}

/// Runs the innermost frame up to its next step, on its aspect's account of time.
#[inline]
fn step(
    link: &Link,
    running: &mut [Running],
    spent: &mut Ledger,
    input: Input<'_>,
    cx: &mut Context<'_>,
) -> Poll<Result<Step, Fault>> {
    let frame = &mut running.last_mut().expect("an advice is running").frame;
    let before = spent
        .iter()
        .find(|spent| spent.aspect == link.terms.aspect)
        .map_or(0, |spent| spent.ticks);
    frame.ticket.ticks_spent = before;
    let step = link.advice.step(frame, input, cx);
    if frame.ticket.ticks_spent != before {
        Spent::of(spent, &link.terms).ticks = frame.ticket.ticks_spent;
    }
    step
}

/// Logs and counts a failure, and words it for the caller.
fn report(call: &Active, link: &Link, fault: &Fault) -> Error {
    let terms = &link.terms;
    terms.failures.increment(1);
    let message = format!(
        "aspect `{}` failed in `{}` on {}: {}",
        terms.aspect,
        terms.name,
        call.chain().at,
        fault.cause()
    );
    let message = printable(&clipped(&message, 2000)).into_owned();
    let detail = fault
        .detail()
        .map(|detail| printable(&clipped(detail, 8000)).into_owned());
    let (policy, detail) = (
        terms.on_failure,
        detail.as_ref().map(tracing::field::display),
    );
    tracing::error!(target: "wasmweave", %policy, detail, "{message}");
    Error::new(Error::ASPECT_FAILED, message).raised_by(&terms.aspect)
}
