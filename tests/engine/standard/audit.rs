use std::collections::BTreeSet;

use serde_json::{Value, json};
use wasmweave::{Context, Error};
use wasmweave_tests::{Logs, assert_contains, variant};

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

#[test]
fn a_caller_cannot_blank_the_line_by_sending_its_text_as_a_secret() {
    let bench = Bench::annotated(&["audit"], "Audited = {}", GRANT);
    let failed = bench
        .host
        .call_blocking("s", "a", ["fail Denied", "Denied"]);
    assert_eq!(failed.unwrap_err().kind(), "Denied");
    let line = &lines(&bench)[0];
    assert_eq!(
        (&line["arguments"], &line["error"]["kind"]),
        (
            &json!({ "key": "fail Denied", "secret": "***" }),
            &json!("Denied")
        )
    );
}

#[test]
fn a_bulk_call_with_many_secrets_is_audited() {
    let import = "[services.people]\nkind = 'mock'\n[services.people.methods.import]
        params = ['rows: Vec<Person>']
        annotations = { Audited = {}, Redact.fields = ['email'] }";
    let bench = Bench::new(&["audit"], &format!("{GRANT}\n{import}"));
    let row = |n| json!({ "name": format!("Person {n}"), "email": format!("{n}@example.com") });
    let args = json!({ "rows": (0..10_000).map(row).collect::<Vec<_>>() });
    let args = wasmweave::to_value(&args).unwrap();
    bench.host.call_blocking("people", "import", args).unwrap();
    assert_eq!(
        lines(&bench)[0]["arguments"]["rows"][9999],
        json!({ "name": "Person 9999", "email": "***" })
    );
}

#[test]
fn arguments_too_large_to_audit_stop_the_call_before_it_runs() {
    let config = format!("{GRANT}\nsettings.max_values = 1");
    let (logs, bench) = (
        Logs::capture(),
        Bench::annotated(&["audit"], "Audited = {}", &config),
    );
    assert_eq!(
        (bench.ask("a", "").as_str(), bench.runs()),
        (Error::ASPECT_FAILED, 0)
    );
    assert_contains!(logs, "hold 2 values, and `max_values` is 1");
    let line = &lines(&bench)[0];
    assert_eq!(
        (&line["arguments"], &line["error"]["kind"]),
        (&json!({}), &json!(Error::ASPECT_FAILED))
    );
}

#[test]
fn a_long_text_is_audited_whole_or_stops_the_call() {
    let bench = Bench::annotated(&["audit"], "Audited = {}", GRANT);
    let (plain, escaped) = ("a".repeat(1_500_000), "\u{1}".repeat(1_500_000));
    assert_eq!(
        [bench.ask("a", &plain), bench.ask("a", &escaped)],
        ["1", Error::ASPECT_FAILED]
    );
    let lines = lines(&bench);
    assert_eq!((bench.runs(), lines.len()), (1, 2));
    assert!(lines[0]["arguments"]["key"] == plain.as_str());
}
