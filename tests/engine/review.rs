//! The warnings that an aspect gives through the interface `review`.

use wasmweave::{Diagnostic, Host};
use wasmweave_tests::{Project, assert_contains};

fn host(settings: &str) -> Host {
    let config = format!(
        "[aspects.critic]
        settings = {{ {settings} }}
        only = '!bean(spared)'
        [services.s]
        kind = 'mock'
        [services.s.methods.marked]
        annotations.'shop.Marked' = {{}}
        [services.s.methods.plain]
        [services.t]
        kind = 'mock'
        annotations.Marked = {{}}
        methods.inherits = {{}}
        [services.spared]
        kind = 'mock'
        methods.m = {{}}"
    );
    Project::new(&["critic"], &config).host()
}

fn findings(host: &Host) -> Vec<Diagnostic> {
    let mut found = wasmweave_tests::findings(&host);
    found.retain(|warning| warning.aspect() == Some("critic"));
    found
}

fn assert_serves(host: &Host) {
    host.call_blocking("s", "plain", ()).unwrap();
}

#[test]
fn a_finding_points_at_the_annotation_the_method_the_service_or_the_aspect() {
    let host = host("remark = 'all is wrong'");
    let found = findings(&host);
    let shown = found
        .iter()
        .map(|warning| (warning.message(), warning.location().unwrap().1));
    assert_eq!(
        Vec::from_iter(shown),
        [
            ("all is wrong", 1),
            ("`watch` dislikes s.marked", 7),
            ("`watch` dislikes s.plain", 8),
            ("`watch` dislikes t.inherits", 9),
        ]
    );
    assert_eq!(found[1].help(), Some("do better"));
    assert_serves(&host);
}

#[test]
fn a_finding_does_not_quote_the_environment() {
    let found = findings(&host("remark = 'at ${CARGO_MANIFEST_DIR}'"));
    assert_eq!(found[0].message(), "at ${CARGO_MANIFEST_DIR}");
}

#[test]
fn a_review_that_breaks_is_one_warning_and_costs_no_call() {
    for (mode, cause) in [
        ("trap", "it trapped"),
        ("spin", "time limit"),
        ("shout", "value limit"),
    ] {
        let host = host(&format!("mode = '{mode}'"));
        let found = findings(&host);
        assert_eq!(found.len(), 1);
        assert_contains!(found[0], "warning: aspect `critic` failed to review", cause);
        assert_serves(&host);
    }
}

#[test]
fn findings_are_bounded_and_forge_no_lines() {
    let found = findings(&host("mode = 'flood'"));
    assert_eq!(found.len(), 101);
    assert_contains!(found[100], "has 500 warnings, of which 100 are shown");
    for message in found.iter().map(Diagnostic::message) {
        assert!(message.len() < 4000 && !message.contains('\n'));
    }
}

#[test]
fn cache_finds_an_idle_eviction_under_any_name_and_it_is_told_once() {
    let config = "[services.s]
        kind = 'mock'
        methods.find.annotations.Cacheable.name = 'orders'
        methods.save.annotations.CacheEvict.name = ['orders', 'ordres']";
    let shown = ["cache", "memo=cache"].map(|aspect| {
        let project = Project::new(&[aspect], config);
        let found = wasmweave_tests::findings(&project.host());
        assert_eq!(found.len(), 1, "{found:?}");
        project.relative(&found[0].to_string())
    });
    assert_eq!(shown[0], shown[1]);
    assert_contains!(
        shown[1],
        "s.save evicts the cache `ordres`, which no method fills",
        "wasmweave.toml:4",
        "did you mean `orders`?"
    );
}
