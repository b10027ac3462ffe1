//! Proxies, and what can be asked of them.

use std::collections::HashSet;
use std::sync::Arc;

use wasmweave::pointcut::Service;
use wasmweave::proxy::{TargetSource, identify};
use wasmweave::{Advisor, Context, DynamicService, Error, Host, Proxy, Value};
use wasmweave_tests::{Logs, Project, assert_contains, component};

use super::{Missing, Orders, Repository, Shop, shop};
use crate::advisors::{Journal, host};

#[test]
fn an_unmatched_method_goes_straight_to_its_target() {
    #[wasmweave::interface]
    trait Probe {
        fn is_advised(&self) -> bool {
            wasmweave::JoinPoint::current().is_some()
        }
    }
    impl Probe for () {}

    let project = Project::new(&["log"], "[aspects.log]\nonly = 'bean(other)'");
    let host = project.host();
    let probe = host.proxy("probe", Probe, ()).unwrap();
    assert!(!probe.is_advised());
    project.configure("[aspects.log]\nonly = 'bean(probe)'");
    host.reload().unwrap();
    assert!(probe.is_advised());
}

#[wasmweave::interface]
trait Ledger {
    #[annotate(Limit(max = 1), Logged)]
    fn post(&self, depth: u32);
    #[annotate(Logged)]
    fn idle(&self) {}
}

struct Book;

#[wasmweave::weave]
impl Ledger for Book {
    #[annotate(Limit(max = 2), Guarded)]
    fn post(&self, depth: u32) {
        if depth > 0 {
            self.post(depth - 1);
        }
    }
}

#[test]
fn a_proxy_of_woven_code_advises_once() {
    let journal = Journal::default();
    let advisors = [
        ("guard", "@annotation(Guarded)"),
        ("log", "@annotation(Logged)"),
        ("woven", "bean(book)"),
    ];
    let host = host(advisors.map(|(name, pointcut)| journal.marker(name, pointcut)));
    let ledger = host.proxy("ledger", Ledger, Book).unwrap();
    host.scope(|| ledger.post(1)).unwrap();
    let outer = ["guard ledger.post", "log ledger.post", "woven book.post"];
    assert_eq!(
        journal.take(),
        [
            outer,
            ["guard book.post", "log book.post", "woven book.post"]
        ]
        .concat()
    );
    assert_contains!(
        wasmweave_tests::findings(&host).last().unwrap(),
        "book.idle",
        "in no woven impl block"
    );
}

#[test]
fn interface_annotations_count_for_every_implementation() {
    let journal = Journal::default();
    let notes = journal.clone();
    let limit = Advisor::before("limit", "@annotation(Limit)", move |call| {
        notes.note(call.join_point().annotation("Limit").unwrap().to_string());
        Ok(())
    });
    let host = host([journal.marker("read", "@annotation(ReadOnly)"), limit]);
    let inner = host.proxy("inner", Orders, shop(0)).unwrap();
    host.proxy("outer", Orders, inner).unwrap().count();
    let mapper = DynamicService::new(Service::new("mapper", "shop.Mapper"), async |_| {
        Ok(Value::Int(5))
    });
    host.register(mapper.implements(Orders)).unwrap();
    assert_eq!(host.call_blocking("mapper", "count", ()), Ok(Value::Int(5)));
    host.proxy("ledger", Ledger, Book).unwrap().post(0);
    assert_eq!(
        journal.take(),
        [
            "read outer.count",
            "read inner.count",
            "read mapper.count",
            r#"{"max":2}"#
        ]
    );
}

#[test]
fn a_proxy_is_built_without_a_config() {
    let (journal, host) = (
        Journal::default(),
        Host::builder()
            .aspect_file(component("cache"))
            .build()
            .unwrap(),
    );
    let target = TargetSource::singleton(Shop {
        journal: journal.clone(),
        ..shop(0)
    });
    let orders = host
        .proxy_builder("orders", Orders, target)
        .advisor(journal.marker("native", "bean(*)").order(-1000))
        .build()
        .unwrap();
    assert_eq!(orders.find(1, "t"), orders.find(1, "t"));
    assert_eq!(
        journal.take(),
        ["native orders.find", "target", "native orders.find"]
    );
}

#[test]
fn advisors_change_at_run_time_unless_frozen_or_opaque() {
    let journal = Journal::default();
    let host = host([journal.marker("shared", "execution(* find(..))")]);
    let builder = |name| host.proxy_builder(name, Orders, TargetSource::singleton(shop(0)));
    let (orders, frozen, opaque) = (
        builder("orders").build().unwrap(),
        builder("frozen").frozen().build().unwrap(),
        builder("opaque").opaque().build().unwrap(),
    );

    Proxy::add_advisor(&orders, journal.marker("own", "bean(*)")).unwrap();
    assert_eq!(Proxy::advisors(&orders).unwrap(), ["own", "shared"]);
    let _ = (orders.count(), frozen.count());
    Proxy::remove_advisor(&orders, "own").unwrap();
    orders.count();
    assert_eq!(journal.take(), ["own orders.count"]);

    assert_contains!(
        Proxy::remove_advisor(&orders, "shared").unwrap_err(),
        "no advisor `shared` of its own"
    );
    assert_contains!(
        Proxy::add_advisor(&frozen, journal.marker("own", "bean(*)")).unwrap_err(),
        "frozen"
    );
    assert_contains!(
        Proxy::add_advisor(&opaque, journal.marker("own", "bean(*)")).unwrap_err(),
        "opaque"
    );
    assert!(
        Proxy::advisors(&frozen).is_some()
            && Proxy::advisors(&opaque).is_none()
            && Proxy::target(&opaque).is_none()
    );
}

#[test]
fn questions_are_answered_through_nested_proxies() {
    let (host, target) = (host([]), Arc::new(shop(7)));
    let proxy = |name| {
        host.proxy_builder(name, Repository, TargetSource::shared(target.clone()))
            .build()
            .unwrap()
    };
    let (inner, twin) = (proxy("inner"), proxy("twin"));
    let outer: Box<dyn Repository> =
        Box::new(host.proxy("outer", Repository, inner.clone()).unwrap());

    let identity = identify(Repository, &*outer);
    assert!(
        identity.is_proxy()
            && identity.target().unwrap().is_proxy()
            && !identify(Repository, &*target).is_proxy()
    );
    assert_eq!(
        (identity.ultimate_type(), identity.interfaces()),
        (
            "engine.spring.Shop",
            &["engine.spring.Repository".to_owned()][..]
        )
    );
    assert!(Arc::ptr_eq(Proxy::target(&inner).unwrap(), &target));
    assert!(Proxy::equivalent(&inner, &twin));
    Proxy::add_advisor(&twin, Journal::default().marker("extra", "bean(*)")).unwrap();
    assert!(!Proxy::equivalent(&inner, &twin));
}

#[test]
fn a_service_lives_as_long_as_its_proxy() {
    let host = host([]);
    let orders = host.proxy("orders", Repository, shop(1)).unwrap();
    assert_contains!(
        host.proxy("orders", Repository, shop(2))
            .map(drop)
            .unwrap_err(),
        "two services are named `orders`"
    );
    drop(orders);
    assert_eq!(
        host.call_blocking("orders", "count", ())
            .unwrap_err()
            .kind(),
        Error::NO_SUCH_METHOD
    );
    assert_eq!(
        host.proxy("orders", Repository, shop(2)).unwrap().count(),
        2
    );
}

#[test]
fn equality_is_not_advised_and_the_receiver_does_not_leak() {
    #[wasmweave::interface]
    trait Fluent {
        fn same(&self) -> &Self {
            self
        }
        fn again(&mut self) -> &mut Self {
            self
        }
        fn shared(self: Arc<Self>) -> Arc<Self> {
            self
        }
    }
    #[wasmweave::interface]
    trait Erased {
        fn erased(self: Arc<Self>) -> Arc<dyn Erased>;
    }
    impl Fluent for i64 {}
    impl Erased for i64 {
        fn erased(self: Arc<Self>) -> Arc<dyn Erased> {
            self
        }
    }

    let journal = Journal::default();
    let host = host([journal.marker("seen", "bean(*)")]);
    let [mut one, two] = ["one", "two"].map(|name| host.proxy(name, (Fluent, Erased), 7).unwrap());
    assert_eq!(
        (format!("{one:?} {one}"), HashSet::from([&one, &two]).len()),
        ("7 7".into(), 1)
    );
    assert!(journal.take().is_empty());
    one.again().same().same();
    Arc::new(one).shared().erased().erased();
    assert_eq!(journal.take().len(), 6);
}

fn exposed(host: &Host, name: &str, target: Shop) -> Proxy<Shop> {
    host.proxy_builder(name, Orders, TargetSource::singleton(target))
        .expose()
        .build()
        .unwrap()
}

#[tokio::test]
async fn the_target_gets_its_current_proxy() {
    let journal = Journal::default();
    let host = host([journal.marker("seen", "execution(* count())")]);
    let outer = exposed(
        &host,
        "outer",
        Shop {
            inner: Some(Box::new(exposed(&host, "inner", shop(2)))),
            ..shop(1)
        },
    );
    assert_eq!(
        outer.introspect().await.unwrap(),
        "inner.introspect of 2 for , then outer.introspect of 1 for "
    );
    assert_eq!(journal.take(), ["seen inner.count", "seen outer.count"]);
    assert_contains!(
        Proxy::<Shop>::current().map(drop).unwrap_err(),
        "no current proxy",
        "`expose()`"
    );
}

#[tokio::test]
async fn the_target_gets_its_current_invocation() {
    let orders = exposed(&host([]), "orders", shop(1));
    let call = |who| {
        Context::current()
            .with("who", who)
            .scope_async(orders.introspect())
    };
    let (ada, bob) = tokio::join!(call("ada"), call("bob"));
    assert_eq!(
        [ada.unwrap(), bob.unwrap()],
        [
            "orders.introspect of 1 for ada",
            "orders.introspect of 1 for bob"
        ]
    );
    assert!(wasmweave::JoinPoint::current().is_none());
}

#[tokio::test]
async fn any_service_is_called_by_name() {
    let (logs, host) = (Logs::capture(), Project::new(&["log"], "").host());
    let _orders = exposed(&host, "orders", shop(1));
    assert_eq!(
        host.call("orders", "find", (7.0, "secret")).await,
        Ok("order 7".into())
    );
    assert_contains!(
        logs.take_guest_lines()[0],
        r#"orders.find(id=7, token="***")"#
    );
    assert!(host.call("orders", "introspect", ()).await.is_ok());

    let error = host
        .call("orders", "find", serde_json::json!({"token": "", "id": 0}))
        .await
        .unwrap_err();
    assert_eq!(
        (error.kind(), error.downcast_ref()),
        ("Missing", Some(&Missing::Missing(0)))
    );
    assert_contains!(
        host.call("orders", "find", (256, "")).await.unwrap_err(),
        "BadArguments",
        "argument `id`"
    );
}
