use std::collections::BTreeSet;

use serde_json::{Value, json};
use wasmweave::{Context, Error};
use wasmweave_tests::variant;

use super::Bench;

const GRANT: &str = "[aspects.audit]\ngrants.write.audit = 'trail'";

pub(super) fn lines(bench: &Bench) -> Vec<Value> {
    bench
        .project
        .read("trail/audit.jsonl")
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn each_call_is_one_line_even_if_refused_or_cancelled() {
    let tokens = "[aspects.authorize]\nsettings.tokens = [{ token = 't', principal = 'ops' }]";
    let bench = Bench::annotated(
        &["audit", "authorize"],
        "Audited = {}\nSecured = {}",
        &format!("{GRANT}\n{tokens}"),
    );
    let signed_in = || {
        Context::current()
            .with("authorization", "Bearer t")
            .with("request-id", "r1")
    };
    signed_in()
        .scope(|| {
            bench
                .host
                .call_blocking("s", "a", ["two\nlines \"ü\"", "pin"])
        })
        .unwrap();
    assert_eq!(
        [bench.ask("a", "x"), bench.ask("b", "x")],
        ["Unauthenticated", "2"]
    );
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .build()
        .unwrap();
    let abandoned = signed_in().scope_async(bench.host.call("s", "a", ["slow"]));
    runtime.block_on(async {
        tokio::select! { biased; _ = abandoned => panic!("it did not wait"), () = async {} => {} }
    });

    let mut lines = lines(&bench);
    let time = lines[0]
        .as_object_mut()
        .unwrap()
        .shift_remove("time")
        .unwrap();
    assert_eq!(
        time.as_str()
            .unwrap()
            .replace(|c: char| c.is_ascii_digit(), "0"),
        "0000-00-00T00:00:00.000Z"
    );
    let arguments = json!({ "key": "two\nlines \"ü\"", "secret": "***" });
    assert_eq!(
        lines[0],
        json!({ "request_id": "r1", "principal": "ops", "method": "s.a", "arguments": arguments, "outcome": "ok" })
    );
    let others: Vec<_> = lines[1..]
        .iter()
        .map(|line| json!([line["principal"], line["outcome"], line["error"]["kind"]]))
        .collect();
    assert_eq!(
        others,
        [
            json!([null, "error", "Unauthenticated"]),
            json!(["ops", "error", "Cancelled"])
        ]
    );
}

#[test]
fn no_line_is_lost_or_torn_across_threads_and_reloads() {
    let bench = Bench::annotated(&["audit"], "Audited = {}", GRANT);
    std::thread::scope(|threads| {
        let bench = &bench;
        let call = move |thread| {
            (0..50).for_each(|n| {
                drop(
                    bench
                        .call("a", &format!("{thread} {n} {}", "x".repeat(5000)))
                        .unwrap(),
                )
            })
        };
        let callers: Vec<_> = (0..8)
            .map(|thread| threads.spawn(move || call(thread)))
            .collect();
        for round in (0..)
            .take_while(|round| *round < 2 || !callers.iter().all(|caller| caller.is_finished()))
        {
            bench
                .project
                .write("aspects/audit.wasm", variant("audit", round % 2));
            bench.host.reload().unwrap();
        }
    });
    let lines = lines(&bench);
    assert_eq!(
        (
            lines.len(),
            lines
                .iter()
                .map(|line| line["arguments"]["key"].as_str())
                .collect::<BTreeSet<_>>()
                .len()
        ),
        (400, 400)
    );
}

#[test]
fn a_call_that_cannot_be_audited_fails_before_it_runs() {
    let bench = Bench::annotated(&["audit"], "Audited = {}", GRANT);
    let file = bench.project.path("trail/audit.jsonl");
    assert_eq!(bench.ask("a", ""), "1");
    std::fs::remove_file(&file).unwrap();
    std::fs::create_dir(&file).unwrap();
    assert_eq!(
        (bench.ask("a", "").as_str(), bench.runs()),
        (Error::ASPECT_FAILED, 1)
    );

    // As after log rotation.
    std::fs::remove_dir(&file).unwrap();
    assert_eq!((bench.ask("a", "").as_str(), lines(&bench).len()), ("2", 1));
}
