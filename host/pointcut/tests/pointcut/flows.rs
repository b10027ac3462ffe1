use wasmweave_pointcut::{Match, Matcher};

use crate::outline::{SHOP, matcher, matcher_in, scope};

/// `calls` are nested, outermost first.
fn matches(matcher: &Matcher, calls: &str) -> bool {
    let stack: Vec<_> = calls.split(' ').map(|path| SHOP.method(path)).collect();
    SHOP.matches_call(matcher, &stack)
}

#[test]
fn cflow_includes_the_call_itself_and_cflowbelow_does_not() {
    let (cflow, below) = (
        matcher("cflow(bean(orders))"),
        matcher("cflowbelow(bean(orders))"),
    );
    for (calls, in_cflow, is_below) in [
        ("orders.find", true, false),
        ("catalog.count", false, false),
        ("orders.find orders.find", true, true),
        ("orders.find mail-out.send catalog.count", true, true),
        ("catalog.count orders.find", true, false),
    ] {
        assert_eq!(
            (matches(&cflow, calls), matches(&below, calls)),
            (in_cflow, is_below),
            "{calls}"
        );
    }
}

#[test]
fn nested_flows_keep_the_order_of_calls() {
    let scope = scope(&[("ordering", "cflowbelow(bean(orders))")]);
    let matcher = matcher_in(&scope, "cflowbelow(bean(catalog) && ordering())");
    assert_eq!(matcher.flow_count(), 2);
    assert!(matches(
        &matcher,
        "orders.place catalog.restock mail-out.send"
    ));
    assert!(!matches(
        &matcher,
        "catalog.restock orders.place mail-out.send"
    ));
}

#[test]
fn a_condition_holds_only_what_is_still_open() {
    let matcher =
        matcher("bean(orders) && !cflow(args(i64)) && (cflowbelow(bean(a)) || cflow(bean(b)))");
    let answer = |path| {
        let (service, method) = SHOP.method(path);
        matcher.matches(&SHOP.types, service, method)
    };
    assert_eq!(answer("catalog.count"), Match::Never);
    assert_eq!(answer("orders.find"), Match::Never);
    let Match::When(condition) = answer("orders.count") else {
        panic!("expected a condition")
    };
    assert_eq!(
        condition.to_string(),
        "!cflowbelow(args(i64)) && (cflowbelow(bean(a)) || cflowbelow(bean(b)))"
    );
}
