//! `call`, `check` and `add`.

use wasmweave_tests::{Project, assert_contains, component};

use crate::process::run;

const ECHO: &str = r#"
[services.echo]
kind = "mock"
methods.hello = { params = ["name: String"], returns = "String", reply = "hi" }
methods.fail.error = { kind = "Boom", message = "two\nlines" }
"#;

#[test]
fn call_prints_the_result_and_logs_apart_from_it() {
    let ended = run(
        &Project::new(&["log"], ECHO),
        &["call", "echo.hello", r#"{"name": "you"}"#],
    );
    assert_contains!(ended.stderr, r#"echo.hello(name="you") returned "hi""#);
    assert_eq!(ended.ok(), "\"hi\"\n");
}

#[test]
fn a_failed_call_exits_with_1() {
    assert_eq!(
        run(&Project::new(&[], ECHO), &["call", "echo.fail"]).failed(1),
        "error: Boom: two\\nlines\n"
    );
}

#[test]
fn bad_usage_exits_with_2_and_runs_nothing() {
    let project = Project::new(&["log"], ECHO);
    for (args, cause) in [
        (&["call", "echo.helo"][..], "did you mean `hello`?"),
        (&["call", "echo"], "SERVICE.METHOD"),
        (
            &["call", "echo.hello", r#"{"name": 1}"#],
            "argument `name`: expected `String`, found an integer",
        ),
        (&["call", "echo.hello", "{name: 1}"], "not valid JSON"),
        (&["call", "echo.hello", "[]"], "must be a JSON object"),
        (
            &["-c", "other.toml", "check"],
            "cannot read the config `other.toml`",
        ),
        (&["add", "lgo"], "did you mean `log`?"),
    ] {
        let said = run(&project, args).failed(2);
        assert_contains!(said, cause);
        assert!(!said.contains("returned"), "{said}");
    }
}

#[test]
fn check_reports_every_problem() {
    let project = Project::new(
        &["cache"],
        &format!("{ECHO}methods.slow.annotations.Cacheable.ttl = 'soon'\n[aspects.gone]"),
    );
    project.write("aspects/junk.wasm", "junk");
    assert_contains!(
        run(&project, &["check"]).failed(2),
        "echo.slow",
        "aspect `gone` has no file",
        "aspects/junk.wasm"
    );
}

#[test]
fn add_writes_into_the_configs_directory_and_keeps_what_is_there() {
    let project = Project::new(&[], "[plugins]\ndir = 'my plugins'");
    run(&project, &["add", "log", "retry"]).ok();
    assert_eq!(
        std::fs::read(project.path("my plugins/log.wasm")).unwrap(),
        std::fs::read(component("log")).unwrap()
    );
    run(&project, &["add", "log"]).ok();
    run(&project, &["check", "--strict"]).ok();

    project.write("my plugins/cache.wasm", "mine");
    assert_contains!(run(&project, &["add", "cache"]).failed(2), "--force");
    assert_eq!(project.read("my plugins/cache.wasm"), "mine");
    run(&project, &["add", "--force", "cache"]).ok();
    run(&project, &["check"]).ok();
}

#[test]
fn add_lists_every_committed_aspect() {
    let listed = run(&Project::new(&[], ""), &["add"]).ok();
    let names: Vec<_> = listed
        .lines()
        .map(|line| format!("{}.wasm", line.split(' ').next().unwrap()))
        .collect();
    let digests = include_str!("../../aspects/digests")
        .lines()
        .filter_map(|line| line.split_once("  "));
    let committed: Vec<_> = digests
        .map(|(_, file)| file)
        .filter(|file| file.ends_with(".wasm") && !file.contains('/'))
        .collect();
    assert_eq!(names, committed);
}
