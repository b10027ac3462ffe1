use std::sync::atomic::{AtomicU32, Ordering};

use wasmweave_tests::{Project, Redis, eventually, variant};

use super::Bench;

const EVICTING: &str = "[services.s.methods.b.annotations]\nCacheEvict = {}";

#[test]
fn results_are_kept_by_method_and_arguments_and_errors_are_not() {
    let bench = Bench::annotated(
        &["cache"],
        "Cacheable = {}",
        "[services.s.methods.b.annotations]\nCacheable = {}",
    );
    let calls = [
        ("a", "x"),
        ("a", "y"),
        ("b", "x"),
        ("a", "x"),
        ("a", "fail No"),
        ("a", "fail No"),
        ("a", "z"),
    ];
    assert_eq!(
        calls.map(|(method, key)| bench.ask(method, key)),
        ["1", "2", "3", "1", "No", "No", "6"]
    );
    bench
        .project
        .write("aspects/cache.wasm", variant("cache", 1));
    bench.host.reload().unwrap();
    assert_eq!(bench.ask("a", "y"), "2");
}

#[test]
fn entries_expire_and_are_bounded_and_can_be_each_principals_own() {
    let bench = Bench::annotated(&["cache"], "Cacheable.ttl = '20ms'", "");
    eventually("the entry expires", || bench.ask("a", "") != "1");
    let bench = Bench::annotated(&["cache"], "Cacheable.max_entries = 2", "");
    assert_eq!(
        ["x", "y", "z", "z", "y", "x"].map(|key| bench.ask("a", key)),
        ["1", "2", "3", "3", "2", "4"]
    );
    let bench = Bench::annotated(&["cache"], "Cacheable.per_principal = true", "");
    assert_eq!(
        ["x", "y", "x"].map(|who| bench.ask_with(&[("principal", who)], "")),
        ["1", "2", "1"]
    );
}

#[test]
fn eviction_empties_the_cache_that_it_names() {
    for (annotation, after) in [("Cacheable = {}", "3"), ("Cacheable.name = 'other'", "1")] {
        let bench = Bench::annotated(&["cache"], annotation, EVICTING);
        assert_eq!(
            ["a", "b", "a"].map(|method| bench.ask(method, "")),
            ["1", "2", after]
        );
    }
}

#[tokio::test]
async fn a_read_that_races_an_eviction_does_not_bring_the_old_value_back() {
    let bench = Bench::annotated(&["cache"], "Cacheable = {}", EVICTING);
    let read = async || {
        bench
            .host
            .call("s", "a", ["slow"])
            .await
            .unwrap()
            .get("run")
            .unwrap()
            .to_string()
    };
    let (overtaken, _) = tokio::join!(biased; read(), async { bench.ask("b", "") });
    assert_eq!([overtaken, read().await, read().await], ["1", "3", "3"]);
}

#[test]
fn a_call_with_an_opaque_argument_is_not_cached() {
    #[wasmweave::interface]
    trait Counter {
        #[annotate(Cacheable)]
        fn next(&self, #[opaque] _key: u8) -> u32;
    }
    impl Counter for AtomicU32 {
        fn next(&self, _: u8) -> u32 {
            self.fetch_add(1, Ordering::Relaxed)
        }
    }
    let counter = Project::new(&["cache"], "")
        .host()
        .proxy("counter", Counter, AtomicU32::new(0))
        .unwrap();
    assert_eq!([counter.next(1), counter.next(2)], [0, 1]);
}

#[test]
fn the_store_gets_no_argument() {
    let redis = Redis::start();
    let bench = Bench::annotated(&["cache"], "Cacheable = {}", &redis.config());
    bench
        .host
        .call_blocking("s", "a", ["echoed", "hunter2"])
        .unwrap();
    let entry = redis.get("wasmweave:cache:slot:1:s");
    assert!(
        entry.contains("echoed") && !entry.contains("hunter2"),
        "{entry}"
    );
}
