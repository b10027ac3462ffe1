//! Native advisors that several tests use.

use std::sync::{Arc, Mutex};

use wasmweave::{Advisor, Effects, Host, Invocation, Value};

/// A list of events that advice and targets can share.
#[derive(Clone, Default)]
pub(crate) struct Journal(Arc<Mutex<Vec<String>>>);

impl Journal {
    pub(crate) fn note(&self, event: impl Into<String>) {
        self.0.lock().unwrap().push(event.into());
    }

    pub(crate) fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap())
    }

    /// Notes `method(args) -> outcome` after each call.
    pub(crate) fn recorder(&self, pointcut: &str) -> Advisor {
        let journal = self.clone();
        Advisor::after("recorder", pointcut, move |call, outcome| {
            let args: Vec<_> = call.args().iter().map(show).collect();
            let outcome = outcome
                .value()
                .map_or_else(|| outcome.error().unwrap().to_string(), show);
            journal.note(format!(
                "{}({}) -> {outcome}",
                call.join_point().method().name,
                args.join(", ")
            ));
            Ok(())
        })
    }

    /// Notes `name service.method` before each call.
    pub(crate) fn marker(&self, name: &'static str, pointcut: &str) -> Advisor {
        let journal = self.clone();
        Advisor::before(name, pointcut, move |call| {
            journal.note(format!("{name} {}", call.join_point()));
            Ok(())
        })
    }
}

fn show(value: &Value) -> String {
    match value {
        Value::Opaque(_) => "opaque".to_owned(),
        Value::Bytes(bytes) => format!("bytes{bytes:?}"),
        other => other.to_string(),
    }
}

pub(crate) fn host(advisors: impl IntoIterator<Item = Advisor>) -> Host {
    advisors
        .into_iter()
        .fold(Host::builder(), |builder, advisor| builder.advisor(advisor))
        .build()
        .unwrap()
}

/// Proceeds twice, with a wait between.
pub(crate) fn twice(pointcut: &str) -> Advisor {
    let advice = |mut call: Invocation| async move {
        let _ = call.proceed().await;
        call.sleep(std::time::Duration::from_millis(1)).await;
        call.proceed().await
    };
    Advisor::around("twice", pointcut, advice)
        .effects(Effects::REPEAT)
        .order(-1)
}

/// Proceeds with these as the first arguments.
pub(crate) fn replacing(pointcut: &str, args: Vec<Value>) -> Advisor {
    let advice = move |mut call: Invocation| {
        let args = args.clone();
        async move { call.proceed_with(args.into_iter().enumerate()).await }
    };
    Advisor::around("replacing", pointcut, advice).effects(Effects::REWRITE_ARGS)
}

/// Returns `value` without proceeding.
pub(crate) fn returning(pointcut: &str, value: Value) -> Advisor {
    Advisor::around("returning", pointcut, move |_| {
        std::future::ready(Ok(value.clone()).into())
    })
    .effects(Effects::SKIP)
}

pub(crate) fn rejecting(pointcut: &str) -> Advisor {
    Advisor::before("guard", pointcut, |_| {
        Err(wasmweave::Error::new("Forbidden", "no"))
    })
    .effects(Effects::REJECT)
}

pub(crate) fn assert_send<T: Send>(value: T) -> T {
    value
}
