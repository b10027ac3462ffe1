//! `retry`, `circuit-breaker` and `chaos`.

use std::task::{Context, Waker};
use std::time::{Duration, Instant};

use wasmweave_tests::eventually;

use super::Bench;

#[test]
fn retry_runs_as_often_as_told_for_the_kinds_that_it_should() {
    for (values, key, runs) in [
        ("attempts = 4", "fine", 1),
        ("attempts = 4", "fail Flaky", 4),
        ("attempts = 4", "fail Forbidden", 1),
        ("attempts = 4", "fail AspectFailed", 1),
        ("on = ['Busy']", "fail Busy", 3),
        ("on = ['Busy']", "fail Flaky", 1),
    ] {
        let bench = Bench::annotated(
            &["retry"],
            &format!("Retry = {{ backoff = '1ms', {values} }}"),
            "",
        );
        assert_eq!(bench.call("a", key).is_ok(), key == "fine");
        assert_eq!(bench.runs(), runs, "{values}, {key}");
    }
}

#[test]
fn retry_backs_off_and_holds_no_thread_meanwhile() {
    let (bench, started) = (
        Bench::annotated(&["retry"], "Retry.backoff = '20ms'", ""),
        Instant::now(),
    );
    assert_eq!(bench.ask("a", "fail Flaky"), "Flaky");
    assert!(started.elapsed() >= Duration::from_millis(20 + 40));

    let bench = Bench::annotated(&["retry"], "Retry.backoff = '20s'", "");
    let mut call = Box::pin(bench.host.call("s", "a", ["fail Flaky"]));
    assert!(
        call.as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
            .is_pending()
    );
    assert_eq!(bench.runs(), 1);
}

#[test]
fn a_circuit_opens_on_the_failure_rate_of_its_window() {
    let bench = Bench::annotated(
        &["circuit-breaker"],
        "CircuitBreaker = { window = 4, failure_rate = 0.75, open_for = '1h' }",
        "",
    );
    // Three failures, but never within four calls; and a caller's own mistakes are none.
    for key in [
        "fail Down",
        "fail Down",
        "",
        "fail Forbidden",
        "fail Down",
        "",
        "fail Down",
        "fail Down",
    ] {
        assert_ne!(bench.ask("a", key), "CircuitOpen");
    }
    let refusal = bench.call("a", "").unwrap_err();
    assert_eq!(
        (refusal.kind(), bench.runs(), bench.ask("b", "").as_str()),
        ("CircuitOpen", 8, "9")
    );
    assert!(refusal.data().get("retry_after").unwrap().as_u64().unwrap() > 3000);
}

#[tokio::test]
async fn a_half_open_circuit_admits_one_trial_which_decides() {
    let bench = Bench::annotated(
        &["circuit-breaker"],
        "CircuitBreaker = { window = 2, open_for = '100ms' }",
        "",
    );
    let fail_twice = || {
        assert_eq!(
            [bench.ask("a", "fail Down"), bench.ask("a", "fail Down")],
            ["Down", "Down"]
        )
    };
    fail_twice();
    eventually("a trial is admitted", || {
        bench.ask("a", "fail Down") == "Down"
    });
    tokio::time::sleep(Duration::from_millis(110)).await;

    let (trial, other) =
        tokio::join!(biased; bench.host.call("s", "a", ["slow"]), async { bench.ask("a", "") });
    assert_eq!((trial.is_ok(), other.as_str()), (true, "CircuitOpen"));
    fail_twice();
}

#[test]
fn chaos_strikes_at_its_rate_and_the_same_for_a_seed() {
    let strikes = |settings: &str| {
        let bench = Bench::new(
            &["chaos"],
            &format!("[aspects.chaos]\npointcuts.chaos = 'bean(s)'\nsettings = {{ {settings} }}"),
        );
        (0..400)
            .filter(|_| bench.ask("a", "") == "Chaos")
            .collect::<Vec<_>>()
    };
    let first = strikes("seed = 1, error_rate = 0.25");
    assert!((70..130).contains(&first.len()), "{}", first.len());
    assert_eq!(first, strikes("seed = 1, error_rate = 0.25"));
    assert_ne!(first, strikes("seed = 2, error_rate = 0.25"));

    let settings = "[aspects.chaos]\nsettings = { delay_rate = 1, delay = '30ms', error_rate = 1, kind = 'Busy' }\n";
    assert_eq!(Bench::new(&["chaos"], settings).ask("a", ""), "1");
    let (bench, started) = (
        Bench::new(
            &["chaos"],
            &format!("{settings}pointcuts.chaos = 'bean(s)'"),
        ),
        Instant::now(),
    );
    assert_eq!(bench.ask("a", ""), "Busy");
    assert!(started.elapsed() >= Duration::from_millis(30));
}
