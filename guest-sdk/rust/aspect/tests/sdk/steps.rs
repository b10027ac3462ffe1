use std::cell::Cell;
use std::time::Duration;

use wasmweave_aspect::__private::Exports;
use wasmweave_aspect::{Call, Error, Outcome, Returned, aspect, invoke, sleep};

use crate::types::{Replacement, Request};
use crate::{Guest, SITE, Step, Wire, args, assert_crash, assert_step, bind, failed, returned};

struct Steps;

thread_local! {
    static KEPT: Cell<Option<Returned>> = const { Cell::new(None) };
    static DROPS: Cell<u32> = const { Cell::new(0) };
}

struct CountsDrop;

impl Drop for CountsDrop {
    fn drop(&mut self) {
        DROPS.set(DROPS.get() + 1);
    }
}

#[aspect]
impl Steps {
    #[around]
    async fn pass(&self, call: Call) -> Outcome {
        let _guard = CountsDrop;
        let returned = call.proceed().await?;
        sleep(Duration::from_micros(1)).await;
        Ok(returned)
    }

    #[around(effects(read_result, rewrite_result, repeat))]
    async fn earlier(&self, call: Call) -> Outcome {
        let first = call.proceed().await;
        call.proceed().await?;
        first
    }

    #[around(effects(repeat, rewrite_result))]
    async fn earlier_unread(&self, call: Call) -> Outcome {
        self.earlier(call).await
    }

    #[around(effects(read_result, rewrite_result))]
    async fn previous(&self, call: Call) -> Outcome {
        let returned = call.proceed().await?;
        Ok(KEPT.replace(Some(returned.clone())).unwrap_or(returned))
    }

    #[around(effects(reject))]
    async fn detail(&self, call: Call) -> Outcome {
        call.proceed().await.map_err(|error| error.with_data(()))
    }

    #[around(effects(rewrite_result))]
    async fn peek(&self, call: Call) -> Outcome {
        Ok(call.proceed().await?.value().into())
    }

    #[around(effects(read_result, rewrite_args, rewrite_result))]
    async fn add(&self, call: Call, #[arg] id: i64, #[arg] note: String) -> Outcome {
        let returned = call.proceed_with([(note.as_str(), id + 1)]).await?;
        Ok((returned.get::<i64>()? + id).into())
    }

    #[before]
    async fn ask(&self) -> Result<(), Error> {
        let answer: i64 = invoke("acl", "check", &(1, 2)).await?.get()?;
        Err(Error::new(answer.to_string(), "no"))
    }

    #[before]
    async fn stall(&self) {
        std::future::pending().await
    }
}

type G = Exports<Steps>;

/// Runs the advice, answering each step but the last with the next outcome.
fn last_step(advice: &str, outcomes: &[crate::types::Outcome]) -> Step {
    bind::<G>(advice, &[]).expect("a site");
    outcomes
        .iter()
        .fold(G::enter(SITE, 0, args()), |step, outcome| {
            assert!(
                matches!(step, Step::Proceed | Step::Sleep(1000)),
                "{step:?}"
            );
            G::resume(0, outcome.clone())
        })
}

#[test]
fn the_latest_outcome_untouched_is_a_plain_finish() {
    assert_step(last_step("pass", &[returned(1), returned(0)]), Step::Finish);
    assert_step(last_step("pass", &[failed("A")]), Step::Finish);
}

#[test]
fn any_other_outcome_is_sent() {
    assert_step(
        last_step("earlier", &[returned(1), returned(2)]),
        Step::FinishWith(returned(1)),
    );
    assert_step(
        last_step("earlier", &[failed("A"), returned(2)]),
        Step::FinishWith(failed("A")),
    );
    assert_step(
        last_step("detail", &[failed("A")]),
        Step::FinishWith(failed("A")),
    );
    assert_step(last_step("previous", &[returned(1)]), Step::Finish);
    assert_step(
        last_step("previous", &[returned(2)]),
        Step::FinishWith(returned(1)),
    );
}

#[test]
fn sending_an_unread_result_names_the_fix() {
    assert_crash(
        last_step("earlier_unread", &[returned(1), returned(2)]),
        "effects(read_result)",
    );
}

#[test]
#[should_panic(expected = "add `effects(read_result)`")]
fn reading_an_unread_result_names_the_fix() {
    last_step("peek", &[returned(1)]);
}

#[test]
fn frames_resume_in_any_order() {
    bind::<G>("add", &[]).unwrap();
    for (frame, id) in [(4, 10), (0, 20)] {
        let step = G::enter(SITE, frame, vec![Wire::Signed(id), Wire::Text("id".into())]);
        let replacement = Replacement {
            index: 0,
            value: Wire::Signed(id + 1),
        };
        assert_step(step, Step::ProceedWith(vec![replacement]));
    }
    assert_step(G::resume(4, returned(1)), Step::FinishWith(returned(11)));
    assert_step(G::resume(0, returned(2)), Step::FinishWith(returned(22)));
    assert_crash(G::enter(SITE, 0, args()), "no parameter `rush`");
}

#[test]
fn cancel_drops_the_advice() {
    assert_step(last_step("pass", &[]), Step::Proceed);
    let before = DROPS.get();
    G::cancel(0);
    assert_eq!(DROPS.get(), before + 1);
    assert_crash(G::resume(0, returned(1)), "not suspended");
}

#[test]
fn the_outcome_of_an_invoke_can_always_be_read() {
    let args = Wire::Structured(vec![0x82, 1, 2]);
    let request = Request {
        service: "acl".into(),
        method: "check".into(),
        args,
    };
    assert_step(last_step("ask", &[]), Step::Invoke(request));
    assert_step(G::resume(0, returned(5)), Step::FinishWith(failed("5")));
}

#[test]
fn a_foreign_future_is_a_crash() {
    assert_crash(last_step("stall", &[]), "can await only");
}
