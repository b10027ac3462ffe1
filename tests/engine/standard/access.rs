//! `authorize` and `rate-limit`.

use wasmweave::{Context, Error};
use wasmweave_tests::{Project, assert_contains, eventually};

use super::Bench;

const TOKENS: &str = "[aspects.authorize]\nsettings.tokens = [
    { token = 'root-token', principal = 'root', roles = ['ops', 'admin'] },
    { token = 'guest-token', principal = 'guest' },
]";

#[test]
fn authorize_admits_only_a_known_caller_with_a_role() {
    let bench = Bench::annotated(&["authorize"], "Secured.roles = ['admin', 'owner']", TOKENS);
    for (attributes, answer) in [
        (&[][..], "Unauthenticated"),
        (&[("authorization", "Bearer root-toke")], "Unauthenticated"),
        (&[("authorization", "Bearer ")], "Unauthenticated"),
        (&[("authorization", "Basic root-token")], "Unauthenticated"),
        (&[("roles", "admin")], "Unauthenticated"),
        (
            &[("authorization", "Bearer guest-token"), ("roles", "admin")],
            "Forbidden",
        ),
        (
            &[("principal", "clerk"), ("roles", "administrator")],
            "Forbidden",
        ),
        (&[("authorization", "bearer root-token")], "1"),
        (&[("principal", "boss"), ("roles", "clerk, owner")], "2"),
    ] {
        assert_eq!(bench.ask_with(attributes, ""), answer, "{attributes:?}");
    }
    assert_eq!(bench.ask("b", ""), "3");
}

#[test]
fn a_methods_rule_overrides_its_services() {
    let bench = Bench::annotated(
        &["authorize"],
        "Secured = {}",
        &format!("{TOKENS}\n[services.s.annotations]\nSecured.roles = ['admin']"),
    );
    Context::current()
        .with("authorization", "Bearer guest-token")
        .scope(|| assert_eq!([bench.ask("a", ""), bench.ask("b", "")], ["1", "Forbidden"]));
    assert_eq!(bench.ask("a", ""), "Unauthenticated");
}

#[test]
fn secured_on_a_trait_guards_its_methods_and_on_an_interface_of_the_config_is_a_warning() {
    #[wasmweave::interface]
    #[annotate(Secured)]
    trait Admin {
        fn reset(&self) -> Result<(), Error> {
            Ok(())
        }
    }
    impl Admin for () {}

    let config = "[interfaces.Admin]\nannotations.Secured = {}\nmethods.reset = {}\n[services.mock]\nkind = 'mock'\nimplements = ['Admin']";
    let host = Project::new(&["authorize"], config).host();
    let admin = host.proxy("admin", Admin, ()).unwrap();
    assert_eq!(admin.reset().unwrap_err().kind(), "Unauthenticated");
    let warnings = wasmweave_tests::findings(&host);
    assert_eq!(warnings.len(), 1);
    assert_contains!(
        warnings[0],
        "`Secured` on the interface `Admin` does not count for `mock`"
    );
}

#[test]
fn a_cached_result_is_never_served_to_a_caller_who_would_be_refused() {
    let bench = Bench::annotated(
        &["cache", "authorize"],
        "Secured.roles = ['admin']\nCacheable = {}",
        TOKENS,
    );
    let answers = ["root-token", "guest-token", "wrong", "root-token"]
        .map(|token| bench.ask_with(&[("authorization", &format!("Bearer {token}"))], ""));
    assert_eq!(answers, ["1", "Forbidden", "Unauthenticated", "1"]);
}

#[test]
fn thirty_two_threads_against_a_limit_of_100_admit_exactly_100() {
    let bench = Bench::annotated(
        &["rate-limit"],
        "RateLimited = { limit = 100, per = '1h' }",
        "",
    );
    let together = std::sync::Barrier::new(32);
    std::thread::scope(|threads| {
        for _ in 0..32 {
            threads.spawn(|| {
                together.wait();
                assert!((0..10).all(|_| {
                    bench
                        .call("a", "")
                        .map_or_else(|error| error.kind() == "RateLimited", |_| true)
                }));
            });
        }
    });
    assert_eq!(bench.runs(), 100);
    let retry_after = bench
        .call("a", "")
        .unwrap_err()
        .data()
        .get("retry_after")
        .unwrap()
        .as_u64()
        .unwrap();
    assert!((3000..=3600).contains(&retry_after), "{retry_after}");
}

#[test]
fn a_limit_can_be_for_each_principal_or_argument_and_ends_with_its_window() {
    let limited = |values| {
        Bench::annotated(
            &["rate-limit"],
            &format!("RateLimited = {{ limit = 1, {values} }}"),
            "",
        )
    };
    let bench = limited("per = '1h', per_principal = true");
    assert_eq!(
        ["x", "y", "x"].map(|who| bench.ask_with(&[("principal", who)], "")),
        ["1", "2", "RateLimited"]
    );
    let bench = limited("per = '1h', per_argument = 'key'");
    assert_eq!(
        ["x", "y", "x"].map(|key| bench.ask("a", key)),
        ["1", "2", "RateLimited"]
    );

    let bench = limited("per = '100ms'");
    eventually("the limit is reached", || bench.call("a", "").is_err());
    eventually("the next window begins", || bench.call("a", "").is_ok());
}

#[test]
fn a_token_may_start_with_a_dollar_sign() {
    let tokens = "[aspects.authorize]\nsettings.tokens = [{ token = '$k9x', principal = 'ops' }]";
    let bench = Bench::annotated(&["authorize"], "Secured = {}", tokens);
    assert_eq!(bench.ask_with(&[("authorization", "Bearer $k9x")], ""), "1");
}
