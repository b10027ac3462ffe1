//! The standard aspect `log`.

use std::num::NonZeroUsize;
use std::time::Duration;

use masking::{MASK, Secrets, redacted_fields};
use serde::Deserialize;
use wasmweave_aspect::{Args, Call, Fault, JoinPoint, Outcome, Value, aspect, clock, log};

const DEFAULT_MAX_LENGTH: usize = 200;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Log {
    max_length: Option<NonZeroUsize>,
    fields: Vec<String>,
}

/// What to keep out of one method's lines.
struct Plan {
    fields: Vec<String>,
    /// By the parameter's position.
    is_secret: Vec<bool>,
    max_length: usize,
}

/// Logs every call with its arguments, outcome and duration.
#[aspect(order = -800, instances = "pooled")]
impl Log {
    #[around("execution(* *(..))", effects(read_result))]
    async fn log(&self, call: Call, args: &Args, #[prepare(Self::plan)] plan: &Plan) -> Outcome {
        let mut line = Line {
            call,
            args,
            plan,
            start: clock::monotonic(),
            is_written: false,
        };
        let outcome = call.proceed().await;
        line.write(Some(&outcome));
        outcome
    }

    fn plan(&self, at: &JoinPoint) -> Result<Plan, Fault> {
        let fields = redacted_fields(at, &self.fields)?;
        let secrets = Secrets::new(&fields, MASK);
        let params = at.method().params().iter();
        let is_secret = params
            .map(|param| param.annotations().has("Sensitive") || secrets.is_field(param.name()))
            .collect();
        let max_length = self
            .max_length
            .map_or(DEFAULT_MAX_LENGTH, NonZeroUsize::get);
        Ok(Plan {
            fields,
            is_secret,
            max_length,
        })
    }
}

/// The line of a running call. If the call is abandoned, dropping the line writes it.
struct Line<'a> {
    call: Call,
    args: &'a Args,
    plan: &'a Plan,
    start: Duration,
    is_written: bool,
}

impl Line<'_> {
    fn write(&mut self, outcome: Option<&Outcome>) {
        self.is_written = true;
        let elapsed = clock::monotonic().saturating_sub(self.start);
        let limit = self.plan.max_length;

        // Every secret has to be known before any text is made, as one value may repeat another.
        let mut secrets = Secrets::new(&self.plan.fields, MASK);
        let mut args: Vec<_> = self.args.iter().collect();
        for ((_, value), &is_secret) in args.iter_mut().zip(&self.plan.is_secret) {
            if is_secret {
                secrets.hide(value)
            } else {
                secrets.hide_fields(value)
            }
        }
        let mut result = match outcome {
            Some(Ok(returned)) => returned.value(),
            Some(Err(error)) => error.data(),
            None => Value::Null,
        };
        secrets.hide_fields(&mut result);

        let show = |value: &Value| secrets.scrub(value, limit);
        let args: Vec<_> = args
            .iter()
            .map(|(param, value)| format!("{}={}", param.name(), show(value)))
            .collect();
        let call = format!("{}({})", self.call, args.join(", "));
        match outcome {
            Some(Ok(_)) => log::info(format!(
                "{call} returned {} in {elapsed:.1?}",
                show(&result)
            )),
            Some(Err(error)) => {
                let kind = secrets.scrub(&error.kind(), limit);
                let message = secrets.scrub_message(error.message(), limit);
                let data = if result.is_null() {
                    String::new()
                } else {
                    format!(" {}", show(&result))
                };
                log::warn(format!(
                    "{call} failed with {kind}: {message}{data} in {elapsed:.1?}"
                ));
            }
            None => log::warn(format!(
                "{call} panicked or was cancelled after {elapsed:.1?}"
            )),
        }
    }
}

impl Drop for Line<'_> {
    fn drop(&mut self) {
        if !self.is_written {
            self.write(None);
        }
    }
}
