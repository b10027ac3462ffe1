//! Aspects, pointcuts and order.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::{Context, Waker};

use wasmweave::pointcut::{Match, Method, Pointcut, Scope, Service, Types};
use wasmweave::{AdviceKind, Advisor, Error, Trust, Value};
use wasmweave_tests::{Logs, Project, assert_contains};

use super::{Orders, Repository, Shop, shop};
use crate::advisors::{Journal, host};
use crate::stage::{Play, Stage};

const MOCK: &str = "[services.mock]\nkind = 'mock'\ntype = 'shop.Mock'\nmethods.run = { params = ['script: String'], returns = 'i64', reply = 1 }\n";

#[test]
fn aspects_are_found_once() {
    let stage = Stage::puppet("");
    std::fs::remove_dir_all(stage.project.path("aspects")).unwrap();
    assert_eq!(
        stage.host.explain(Some("play.run")).unwrap()[0].chain[0].aspect,
        "puppet"
    );
    assert_eq!(stage.run("return advised"), "advised");
}

#[test]
fn after_also_runs_on_panic_and_cancellation() {
    let config = "[aspects.puppet.pointcuts]\nended = 'bean(orders)'\ntime = 'bean(orders)'";
    let (logs, host) = (Logs::capture(), Project::new(&["puppet"], config).host());
    let orders = host.proxy("orders", Orders, shop(0)).unwrap();
    let poll_once = |panics| {
        Box::pin(orders.hang(panics))
            .as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
    };
    assert!(poll_once(false).is_pending());
    assert!(catch_unwind(AssertUnwindSafe(|| poll_once(true))).is_err());
    assert_eq!(
        logs.take_guest_lines(),
        ["ended with Cancelled", "ended with Panicked"]
    );
    assert_eq!(host.status().aspects[0].suspended, 0);
}

#[test]
fn advice_reads_by_name_and_is_narrowed() {
    let config =
        "[aspects.puppet.pointcuts]\ngave_number = 'everything()'\nmissed = 'everything()'";
    let (logs, project, journal) = (
        Logs::capture(),
        Project::new(&["puppet"], config),
        Journal::default(),
    );
    let notes = journal.clone();
    let reader = Advisor::before("reader", "@annotation(Cacheable)", move |call| {
        notes.note(format!(
            "{} {}",
            call.arg::<u8>("id")?,
            call.join_point().annotation("Cacheable").unwrap()
        ));
        Ok(())
    });
    let stage = Stage::on(project.builder().advisor(reader).build().unwrap(), project);
    let orders = stage.host.proxy("orders", Orders, shop(0)).unwrap();
    let _ = (
        orders.count(),
        orders.find(1, ""),
        orders.find(0, ""),
        stage.play.plain(""),
    );
    assert_eq!(
        logs.take_guest_lines(),
        ["orders.count gave a number", "orders.find missed"]
    );
    assert_eq!(journal.take(), [r#"1 {"ttl":"1m"}"#, r#"0 {"ttl":"1m"}"#]);
}

#[test]
fn pointcuts_have_names() {
    let config = "[pointcuts]\nquick = 'execution(!async * *(..))'\n[aspects.puppet.pointcuts]\nact = 'everything() && quick()'";
    assert_eq!(
        Stage::new(&["puppet"], config)
            .play
            .plain("return advised")
            .unwrap(),
        "advised"
    );
    assert_contains!(
        Project::new(&[], "[pointcuts]\na = '!a()'").load_error(),
        "cycle"
    );
}

#[test]
fn order_is_deterministic_and_explained() {
    let journal = Journal::default();
    let host = host([
        journal.marker("b", "bean(*)"),
        journal.marker("a", "bean(*)"),
        journal.marker("z", "bean(*)").order(-1),
    ]);
    let orders = host.proxy("orders", Orders, shop(0)).unwrap();
    orders.count();
    assert_eq!(
        journal.take(),
        ["z orders.count", "a orders.count", "b orders.count"]
    );
    let report = host.explain(Some("orders.count")).unwrap().remove(0);
    let chain: Vec<_> = report
        .chain
        .iter()
        .map(|advice| (advice.aspect.as_str(), advice.kind, advice.order))
        .collect();
    assert_eq!(
        chain,
        [
            ("z", AdviceKind::Before, -1),
            ("a", AdviceKind::Before, 0),
            ("b", AdviceKind::Before, 0)
        ]
    );
}

#[test]
fn the_config_replaces_and_narrows_pointcuts() {
    let stage = Stage::puppet("pointcuts.act = 'bean(play)'\nonly = '!execution(* run(..))'");
    assert_eq!(stage.play.plain("return advised").unwrap(), "advised");
    assert_eq!(stage.run("return advised"), "target");
}

#[test]
fn the_matcher_is_public() {
    let matcher = |text: &str| {
        Pointcut::parse(text)
            .unwrap()
            .resolve(&Scope::default())
            .unwrap()
    };
    let (types, mut service) = (Types::default(), Service::new("orders", "shop.Orders"));
    service.methods.push(Method::new("find"));
    let service = types.resolve(&service).unwrap();
    assert!(!matcher("within(bank..*)").could_apply(&types, &service));
    assert!(!matcher("execution(* save(..))").can_apply(&types, &service));
    assert!(matches!(
        matcher("execution(* find())").matches(&types, &service, &service.methods()[0]),
        Match::Always
    ));
}

#[tokio::test]
async fn cflow_follows_calls_across_await() {
    let journal = Journal::default();
    let (within, below) = (
        "cflow(execution(* introspect()))",
        "cflowbelow(execution(* introspect()))",
    );
    let host = host([
        journal.marker("within", within),
        journal.marker("below", below).order(1),
    ]);
    let orders = host
        .proxy_builder(
            "orders",
            Orders,
            wasmweave::proxy::TargetSource::singleton(shop(0)),
        )
        .expose()
        .build()
        .unwrap();
    // The second runs while the first is suspended, on the same thread, and is not in its flow.
    let (_, ()) = tokio::join!(orders.introspect(), async {
        assert_eq!(orders.find(1, ""), Ok("order 1".into()))
    });
    assert_eq!(
        journal.take(),
        [
            "within orders.introspect",
            "within orders.count",
            "below orders.count"
        ]
    );
}

#[test]
fn services_opt_out_and_aspects_do_not_advise_their_own_calls() {
    let stage = Stage::new(
        &["puppet"],
        &format!("{MOCK}advise = false\n[aspects.puppet]\ngrants.calls = ['play.run']"),
    );
    assert_eq!(
        stage.host.call_blocking("mock", "run", ["return 2"]),
        Ok(Value::Int(1))
    );
    assert_eq!(stage.run("invoke play run trap"), "target");

    let builder = stage.host.proxy_builder(
        "quiet",
        Play,
        wasmweave::proxy::TargetSource::singleton(crate::stage::Actor::default()),
    );
    assert_eq!(
        builder
            .infrastructure()
            .build()
            .unwrap()
            .run("trap")
            .unwrap(),
        "target"
    );
}

#[test]
fn an_aspect_introduces_an_interface() {
    let (journal, project) = (
        Journal::default(),
        Project::new(
            &["counted"],
            &format!("{MOCK}[aspects.counted]\ngrants.calls = ['mock']"),
        ),
    );
    let host = project
        .builder()
        .advisor(journal.marker("seen", "execution(* shop.Counted.calls(..))"))
        .build()
        .unwrap();
    host.call_blocking("mock", "run", [""]).unwrap();
    assert_eq!(
        host.call_blocking("mock", "calls", ["run"]),
        Ok(Value::Int(1))
    );
    assert_eq!(journal.take(), ["seen mock.calls"]);
    assert_eq!(
        host.matches("this(shop.Counted)").unwrap(),
        ["mock.calls", "mock.recurse", "mock.run"]
    );
    assert!(host.matches("target(shop.Counted)").unwrap().is_empty());
    assert_contains!(
        host.call_blocking("mock", "recurse", ()).unwrap_err(),
        "nest over 16 deep"
    );

    project.configure(&format!("{MOCK}methods.calls = {{}}"));
    assert_contains!(
        project.load_error(),
        "cannot add `shop.Counted` to `mock`",
        "`calls` already"
    );
}

#[test]
fn instance_models_set_who_shares_memory() {
    for (model, counts) in [
        ("singleton", "1 2 3"),
        ("pooled", "1 2 3"),
        ("per-target", "1 2 1"),
        ("per-call", "1 1 1"),
    ] {
        let stage = Stage::puppet(&format!("instances = '{model}'"));
        let other = stage
            .host
            .proxy("other", Play, crate::stage::Actor::default())
            .unwrap();
        let script = "proceed|count";
        assert_eq!(
            [
                stage.run(script),
                stage.run(script),
                other.run(script).unwrap()
            ]
            .join(" "),
            counts,
            "{model}"
        );
    }
}

#[test]
fn trust_only_escalates_and_the_config_has_the_last_word() {
    let advised = |requests: &[Trust], plugins: &str| {
        let project = Project::new(
            &["puppet"],
            &format!("[plugins]\n{plugins}\n[aspects.puppet]\npointcuts.time = 'bean(play)'"),
        );
        let builder = requests
            .iter()
            .fold(project.builder(), |builder, level| builder.trust(*level));
        let stage = Stage::on(builder.build().unwrap(), project);
        let chain = stage
            .host
            .explain(Some("play.run"))
            .unwrap()
            .remove(0)
            .chain;
        let is_told = wasmweave_tests::findings(&stage.host)
            .iter()
            .any(|warning| warning.message().contains("trust level"));
        assert_eq!(is_told, chain.len() < 2);
        chain
            .into_iter()
            .map(|advice| advice.advice)
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(advised(&[], ""), "act time");
    assert_eq!(advised(&[Trust::Native], ""), "");
    assert_eq!(advised(&[Trust::Config, Trust::Native], ""), "time");
    assert_eq!(advised(&[Trust::Declared], "trust = 'config'"), "time");
}

#[test]
fn a_wrong_result_names_aspect_method_and_type() {
    let host = Project::new(&["puppet"], MOCK).host();
    let error: Error = host
        .call_blocking("mock", "run", ["return null"])
        .unwrap_err();
    assert_contains!(
        error,
        "aspect `puppet`",
        "mock.run",
        "null where `i64` is expected"
    );

    let refused = Project::new(
        &["puppet"],
        "[aspects.puppet]\npointcuts.act = 'bean(*) && execution(* hang(..))'",
    )
    .host();
    assert_contains!(
        refused
            .proxy("orders", Orders, Shop::default())
            .map(drop)
            .unwrap_err(),
        "orders.hang",
        "cannot return its error"
    );
}
