//! Compares each variant's traces with the plain function's, and reports the differences.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use wasmweave::{Advisor, Effects, Host, Invocation};

use crate::case::{Caller, Case, Variant};
use crate::generated::{CASES, SEED};
use crate::run::{GOT_FUTURE, OVER, Path, Run};

/// What is in charge of the calls.
pub(crate) struct Setting {
    host: Option<Host>,
    /// How often the advice ran, if there is any.
    advised: Option<Arc<AtomicUsize>>,
}

impl Setting {
    pub(crate) fn no_host() -> Self {
        Self {
            host: None,
            advised: None,
        }
    }

    pub(crate) fn no_advice() -> Self {
        Self {
            host: Some(Host::builder().build().unwrap()),
            advised: None,
        }
    }

    pub(crate) fn proceeding(effects: Effects) -> Self {
        let advised = Arc::new(AtomicUsize::new(0));
        let counter = advised.clone();
        let advisor = Advisor::around(
            "proceed",
            "execution(* *(..))",
            move |mut call: Invocation| {
                counter.fetch_add(1, Ordering::Relaxed);
                async move { call.proceed().await }
            },
        );
        let host = Host::builder().advisor(advisor.effects(effects)).build();
        Self {
            host: Some(host.unwrap()),
            advised: Some(advised),
        }
    }

    pub(crate) fn compare_all(&self) {
        let (mut compared, mut differing) = (0, Vec::new());
        for (number, case) in CASES.iter().enumerate() {
            for &(variant, caller) in case.variants {
                if self.host.is_none()
                    && matches!(variant, Variant::Proxy | Variant::ProxyWithoutSelf)
                {
                    continue;
                }
                compared += 1;
                let difference = case
                    .paths()
                    .find_map(|path| self.difference(case, variant, caller, path));
                if let Some(difference) = difference {
                    println!("case {number}, {variant:?}\n{}{difference}\n", case.source);
                    differing.push(number);
                }
            }
        }
        assert!(compared > 0, "the batch is empty");
        assert!(
            differing.is_empty(),
            "with seed {SEED}, {} of {compared} variants differ from plain code, in cases {differing:?}",
            differing.len()
        );
    }

    fn difference(
        &self,
        case: &Case,
        variant: Variant,
        caller: Caller,
        path: Path,
    ) -> Option<String> {
        let mut plain = Run { host: None, path }.trace(case.plain);
        let mut actual = Run {
            host: self.host.as_ref(),
            path,
        }
        .trace(caller);
        let report = format!("on {path:?}\n   plain: {plain:?}\n  actual: {actual:?}");

        if let Some(advised) = &self.advised {
            let is_seen = matches!(variant, Variant::Woven | Variant::Proxy);
            let expected = usize::from(is_seen && path.cancel_at != Some(0));
            let runs = advised.swap(0, Ordering::Relaxed);
            if runs != expected {
                return Some(format!(
                    "{report}\nthe advice ran {runs} times, not {expected}"
                ));
            }
            if variant == Variant::Proxy && case.returns_future {
                allow_late_call(&mut plain, path);
                allow_late_call(&mut actual, path);
            }
        }
        (plain != actual).then_some(report)
    }
}

/// Under advice a proxy calls a target that gives a future at the first poll. So what the target
/// drops before it returns is dropped later, and with no poll the proxy drops the arguments itself.
fn allow_late_call(trace: &mut Vec<String>, path: Path) {
    trace.retain(|event| event != GOT_FUTURE);
    if path.cancel_at == Some(0) {
        let end = trace.iter().position(|event| event == OVER).unwrap();
        trace[..end].sort();
    }
}
