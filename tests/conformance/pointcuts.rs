use serde::Deserialize;
use wasmweave::Host;
use wasmweave_tests::recorded;

#[derive(Deserialize)]
struct Case {
    expr: String,
    /// None for a syntax error.
    matches: Option<Vec<String>>,
}

#[test]
fn pointcuts_select_what_spring_selects() {
    let host = Host::from_file(recorded::data("model.toml")).unwrap();
    let cases: Vec<Case> = recorded::cases("pointcuts.jsonl");
    let failures = cases.iter().filter_map(|Case { expr, matches }| {
        let found = host.matches(expr);
        (found.as_ref().ok() != matches.as_ref())
            .then(|| format!("{expr:?}\n  expected {matches:?}\n  found {found:?}"))
    });
    recorded::assert_none_failed(&failures.collect::<Vec<_>>(), cases.len());
}
