//! Advice written in Rust, in the host's own process.

mod bound;
mod call;

use std::fmt;
use std::sync::Arc;

use wasmweave_value::Value;

use self::bound::Bound;
pub use self::call::{Call, Invocation, Outcome};
use crate::Error;
use crate::chain::{Advice, AdviceKind, Effects, Step, Task};
use crate::join_point::JoinPoint;

/// A Rust function as advice, with its pointcut. It runs on the same chain as Wasm advice.
///
/// It is trusted: it has no limits, and its panic is the call's panic.
///
/// ```
/// use wasmweave::{Advisor, Context, Effects, Error, Invocation};
///
/// let guard = Advisor::before("guard", "@annotation(Secured)", |_| {
///     let principal = Context::current().get(Context::PRINCIPAL);
///     principal.map(drop).ok_or_else(|| Error::new("Forbidden", "who are you?"))
/// })
/// .effects(Effects::REJECT);
///
/// let timer = Advisor::around("timer", "bean(orders)", |mut call: Invocation| async move {
///     let started = std::time::Instant::now();
///     let outcome = call.proceed().await;
///     println!("{} took {:?}", call.join_point(), started.elapsed());
///     outcome
/// })
/// .order(-10);
/// # wasmweave::Host::builder().advisor(guard).advisor(timer).build()?;
/// # Ok::<(), wasmweave::LoadError>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Advisor {
    name: Arc<str>,
    pointcut: String,
    kind: AdviceKind,
    effects: Effects,
    order: i32,
    code: Code,
}

#[derive(Clone)]
enum Code {
    Around(Arc<dyn Fn(Invocation) -> Task<Step> + Send + Sync>),
    Plain(Arc<PlainAdvice>),
}

type PlainAdvice = dyn Fn(&Call<'_>, Option<&Outcome>) -> Result<(), Error> + Send + Sync;

impl Advisor {
    fn new(name: &str, pointcut: &str, kind: AdviceKind, code: Code) -> Self {
        Self {
            name: name.into(),
            pointcut: pointcut.to_owned(),
            kind,
            effects: Effects::READS,
            order: 0,
            code,
        }
    }

    fn plain(
        name: &str,
        pointcut: &str,
        kind: AdviceKind,
        advice: impl Fn(&Call<'_>, Option<&Outcome>) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Self {
        Self::new(name, pointcut, kind, Code::Plain(Arc::new(advice)))
    }

    /// Advice that runs before the call. An `Err` rejects it, and needs [`Effects::REJECT`].
    pub fn before(
        name: &str,
        pointcut: &str,
        advice: impl Fn(&Call<'_>) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Self {
        Self::plain(name, pointcut, AdviceKind::Before, move |call, _| {
            advice(call)
        })
    }

    /// Advice that runs after the call however it ended: a panic is an error of kind `Panicked`,
    /// and a dropped future one of kind `Cancelled`.
    pub fn after(
        name: &str,
        pointcut: &str,
        advice: impl Fn(&Call<'_>, &Outcome) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Self {
        Self::plain(name, pointcut, AdviceKind::After, move |call, outcome| {
            outcome.map_or(Ok(()), |outcome| advice(call, outcome))
        })
    }

    /// Advice that runs after a call that returned.
    pub fn after_returning(
        name: &str,
        pointcut: &str,
        advice: impl Fn(&Call<'_>, &Value) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Self {
        Self::plain(
            name,
            pointcut,
            AdviceKind::AfterReturning,
            move |call, outcome| {
                outcome
                    .and_then(Outcome::value)
                    .map_or(Ok(()), |value| advice(call, value))
            },
        )
    }

    /// Advice that runs after a call that failed.
    pub fn after_throwing(
        name: &str,
        pointcut: &str,
        advice: impl Fn(&Call<'_>, &Error) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Self {
        Self::plain(
            name,
            pointcut,
            AdviceKind::AfterThrowing,
            move |call, outcome| {
                outcome
                    .and_then(Outcome::error)
                    .map_or(Ok(()), |error| advice(call, error))
            },
        )
    }

    /// Advice that decides whether, how and how often the call goes on.
    ///
    /// It serves sync methods too, whose thread then waits for whatever it awaits.
    pub fn around<F>(
        name: &str,
        pointcut: &str,
        advice: impl Fn(Invocation) -> F + Send + Sync + 'static,
    ) -> Self
    where
        F: Future<Output = Outcome> + Send + 'static,
    {
        let start = move |invocation| -> Task<Step> {
            let running = advice(invocation);
            Box::pin(async move { running.await.into_step() })
        };
        Self::new(
            name,
            pointcut,
            AdviceKind::Around,
            Code::Around(Arc::new(start)),
        )
    }

    /// Sets all that it reads and may do. The default is to read the arguments and the result.
    pub fn effects(self, effects: Effects) -> Self {
        // Such advice is handed the value or the error, so it reads that whatever it says.
        let is_handed = matches!(
            self.kind,
            AdviceKind::AfterReturning | AdviceKind::AfterThrowing
        );
        Self {
            effects: if is_handed {
                effects | Effects::READ_RESULT
            } else {
                effects
            },
            ..self
        }
    }

    /// Sets its order among all advice, Wasm or native. Lower is further out; the default is 0.
    pub fn order(self, order: i32) -> Self {
        Self { order, ..self }
    }

    /// The name that errors, `explain` and [`Proxy::remove_advisor`](crate::Proxy::remove_advisor)
    /// know it by.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its pointcut, kind, effects and order.
    #[doc(hidden)]
    pub fn declaration(&self) -> (&str, AdviceKind, Effects, i32) {
        (&self.pointcut, self.kind, self.effects, self.order)
    }

    #[doc(hidden)]
    pub fn bind(&self, at: &Arc<JoinPoint>) -> Arc<dyn Advice> {
        Arc::new(Bound {
            code: self.code.clone(),
            at: at.clone(),
            effects: self.effects,
        })
    }
}

impl fmt::Debug for Advisor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Advisor({} {} at {})",
            self.name, self.kind, self.pointcut
        )
    }
}
