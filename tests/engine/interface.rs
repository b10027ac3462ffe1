//! `#[interface]` takes ordinary Rust.

use std::collections::HashMap;
use std::fmt::{Debug, Display};
use std::rc::Rc;
use std::sync::Arc;

use async_trait::async_trait;
use serde::{Deserialize, Serialize};
use wasmweave::proxy::TargetSource;
use wasmweave::{Error, Value, to_value};
use wasmweave_tests::assert_contains;

use crate::advisors::{Journal, assert_send, host, rejecting, replacing, returning, twice};

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
struct Point {
    x: i64,
}

/// Neither `Serialize` nor `Clone`.
struct Handle(i64);

/// `Deserialize`, but only from input that it can borrow.
#[derive(Deserialize, Serialize)]
struct Label {
    text: &'static str,
}

/// A trait with a bit of everything.
#[wasmweave::interface]
trait Kitchen: Debug {
    /// Doc comments stay.
    fn borrowed(&self, text: &str, bytes: &[u8], point: &Point) -> String;
    fn filled(&self, into: &mut Vec<i64>, value: i64);
    fn name(&self) -> &str;
    fn longer<'a>(&self, one: &'a str, other: Option<&'a str>) -> &'a str;
    fn opaque(&self, handle: Handle, #[opaque] secret: String) -> Handle;
    fn label(&self, label: Label) -> Label;
    fn generic<T: Serialize + Clone, const N: usize>(&self, item: T, shown: impl Display)
    -> Vec<T>;
    fn numbers(&self) -> impl Iterator<Item = i64>;
    fn r#type(&self, _: i64) -> HashMap<i64, bool>;
    #[cfg(any())]
    fn absent(&self, what: NoSuchType);
    fn sum(&self, (one, other): (i64, i64), mut extra: i64) -> i64 {
        extra += one;
        extra + other
    }
    fn version() -> u32 {
        1
    }
}

#[derive(Debug)]
struct Cook(String);

impl Kitchen for Cook {
    fn borrowed(&self, text: &str, bytes: &[u8], point: &Point) -> String {
        format!("{text} {bytes:?} {}", point.x)
    }
    fn filled(&self, into: &mut Vec<i64>, value: i64) {
        into.push(value);
    }
    fn name(&self) -> &str {
        &self.0
    }
    fn longer<'a>(&self, one: &'a str, other: Option<&'a str>) -> &'a str {
        other.filter(|other| other.len() > one.len()).unwrap_or(one)
    }
    fn opaque(&self, handle: Handle, secret: String) -> Handle {
        Handle(handle.0 + secret.len() as i64)
    }
    fn label(&self, label: Label) -> Label {
        label
    }
    fn generic<T: Serialize + Clone, const N: usize>(&self, item: T, _: impl Display) -> Vec<T> {
        vec![item; N]
    }
    fn numbers(&self) -> impl Iterator<Item = i64> {
        0..3
    }
    fn r#type(&self, key: i64) -> HashMap<i64, bool> {
        HashMap::from([(key, true)])
    }
}

#[test]
fn advice_sees_what_can_be_serialised_and_the_rest_passes_untouched() {
    let journal = Journal::default();
    let kitchen = host([journal.recorder("bean(*)")])
        .proxy("kitchen", Kitchen, Cook("cook".into()))
        .unwrap();
    let mut list = vec![1];
    assert_eq!(kitchen.borrowed("a", b"", &Point { x: 1 }), "a [] 1");
    kitchen.filled(&mut list, 2);
    assert_eq!(list, [1, 2]);
    assert_eq!(kitchen.name(), "cook");
    assert_eq!(kitchen.longer("a", Some("bc")), "bc");
    assert_eq!(kitchen.opaque(Handle(1), "abc".into()).0, 4);
    assert_eq!(kitchen.label(Label { text: "t" }).text, "t");
    assert_eq!(kitchen.generic::<_, 2>(u64::MAX, "shown"), [u64::MAX; 2]);
    assert_eq!(kitchen.numbers().count(), 3);
    assert!(kitchen.r#type(7)[&7]);
    assert_eq!(kitchen.sum((1, 2), 3), 6);
    assert_eq!(<wasmweave::Proxy<Cook> as Kitchen>::version(), 1);
    assert_eq!(
        journal.take(),
        [
            r#"borrowed("a", bytes[], {"x":1}) -> "a [] 1""#,
            "filled([1], 2) -> null",
            r#"name() -> "cook""#,
            r#"longer("a", "bc") -> "bc""#,
            "opaque(opaque, opaque) -> opaque",
            r#"label({"text":"t"}) -> {"text":"t"}"#,
            "generic(18446744073709551615, opaque) -> [18446744073709551615,18446744073709551615]",
            "numbers() -> opaque",
            r#"type(7) -> {"7":true}"#,
            "sum([1,2], 3) -> 6",
        ]
    );
}

#[test]
fn advice_can_replace_borrowed_arguments_and_repeat_a_call_that_mutates() {
    let args = vec![
        "b".into(),
        vec![1_u8].into(),
        to_value(&Point { x: 2 }).unwrap(),
    ];
    let host = host([
        replacing("execution(* borrowed(..))", args),
        twice("execution(* filled(..))"),
    ]);
    let kitchen = host.proxy("kitchen", Kitchen, Cook(String::new())).unwrap();
    assert_eq!(kitchen.borrowed("a", b"", &Point::default()), "b [1] 2");
    let mut list = Vec::new();
    kitchen.filled(&mut list, 5);
    assert_eq!(list, [5, 5]);
}

#[test]
fn advice_that_needs_more_than_a_method_can_give_is_refused_at_load() {
    for (advisor, method, reason) in [
        (
            twice("execution(* opaque(..))"),
            "opaque",
            "the argument `handle` moves into it",
        ),
        (
            twice("execution(* generic(..))"),
            "generic",
            "the argument `shown` moves into it",
        ),
        (
            returning("execution(* opaque(..))", Value::Null),
            "opaque",
            "`engine.interface.Handle` is opaque",
        ),
        (
            returning("execution(* name())", Value::Null),
            "name",
            "`&str` is opaque",
        ),
        (
            replacing("execution(* longer(..))", Vec::new()),
            "longer",
            "none can be replaced",
        ),
        (
            rejecting("execution(* sum(..))"),
            "sum",
            "cannot return its error",
        ),
    ] {
        let error = host([advisor])
            .proxy("kitchen", Kitchen, Cook(String::new()))
            .unwrap_err();
        assert_contains!(
            error,
            format!("cannot advise kitchen.{method}"),
            reason,
            "help:"
        );
    }
}

#[wasmweave::interface]
trait Counter {
    fn add(&mut self, amount: i64) -> i64;
    fn slot(&mut self) -> &mut i64;
    async fn add_later(&mut self, amount: i64) -> i64;
}

impl Counter for i64 {
    fn add(&mut self, amount: i64) -> i64 {
        *self += amount;
        *self
    }
    fn slot(&mut self) -> &mut i64 {
        self
    }
    async fn add_later(&mut self, amount: i64) -> i64 {
        Counter::add(self, amount)
    }
}

#[tokio::test]
async fn methods_can_take_mut_self() {
    let journal = Journal::default();
    let mut counter = host([twice("execution(* add*(..))"), journal.recorder("args()")])
        .proxy("counter", Counter, 0)
        .unwrap();
    *counter.slot() = 10;
    assert_eq!(counter.add(1), 12);
    assert_eq!(assert_send(counter.add_later(2)).await, 16);
    assert_eq!(journal.take(), ["slot() -> 0"]);
    assert_contains!(
        host([twice("bean(*)")])
            .proxy("counter", Counter, 0)
            .unwrap_err(),
        "counter.slot",
        "borrow from a `&mut`"
    );
}

#[wasmweave::interface]
trait Repository<Key: Send + Sync> {
    type Item;
    const TABLE: &'static str;
    async fn load(&self, key: Key) -> Option<Self::Item>;
}

#[wasmweave::interface]
trait Points: Repository<i64, Item = Point> + Clone {
    async fn origin(&self) -> Point;
    async fn shifted(&self, mut by: i64) -> Result<i64, std::num::TryFromIntError> {
        by += self.origin().await.x;
        Ok(u8::try_from(by)?.into())
    }
    fn eager(&self, x: i64) -> impl Future<Output = i64> + Send;
    async fn spawned(self: Arc<Self>, x: i64) -> i64;
}

#[derive(Clone)]
struct Plane;

impl Repository<i64> for Plane {
    type Item = Point;
    const TABLE: &'static str = "plane";
    async fn load(&self, x: i64) -> Option<Point> {
        Some(Point { x })
    }
}

impl Points for Plane {
    async fn origin(&self) -> Point {
        Point { x: 1 }
    }
    fn eager(&self, x: i64) -> impl Future<Output = i64> + Send {
        std::future::ready(x)
    }
    async fn spawned(self: Arc<Self>, x: i64) -> i64 {
        x
    }
}

#[tokio::test]
async fn async_methods_supertraits_and_generic_traits_are_advised_and_stay_send() {
    async fn generic(points: impl Points + 'static) -> i64 {
        tokio::spawn(async move { points.shifted(2).await.unwrap() })
            .await
            .unwrap()
    }
    let journal = Journal::default();
    let points = host([
        journal.recorder("bean(*)"),
        twice("execution(* spawned(..))"),
    ])
    .proxy("points", Points, Plane)
    .unwrap();
    assert_eq!(assert_send(points.load(3)).await.unwrap().x, 3);
    assert_eq!(generic(points.clone()).await, 3);
    assert_eq!(points.eager(4).await, 4);
    assert_eq!(Arc::new(points).spawned(5).await, 5);
    assert_eq!(<wasmweave::Proxy<Plane> as Repository<i64>>::TABLE, "plane");
    assert_eq!(
        journal.take(),
        [
            "load(opaque) -> opaque",
            "shifted(2) -> 3",
            "eager(4) -> 4",
            "spawned(5) -> 5",
            "spawned(5) -> 5"
        ]
    );
}

#[wasmweave::interface]
#[async_trait]
trait Greeter: Send + Sync {
    async fn greet(&self, name: &str) -> Result<String, Box<dyn std::error::Error>>;
}

#[async_trait]
#[wasmweave::interface]
trait Parter: Send + Sync {
    async fn part(&self, name: &str) -> Result<String, Error>;
}

struct Polite;

#[async_trait]
impl Greeter for Polite {
    async fn greet(&self, name: &str) -> Result<String, Box<dyn std::error::Error>> {
        Ok(format!("hello {name}"))
    }
}

#[async_trait]
impl Parter for Polite {
    async fn part(&self, name: &str) -> Result<String, Error> {
        Ok(format!("bye {name}"))
    }
}

#[tokio::test]
async fn async_trait_works_on_either_side_and_with_trait_objects() {
    let host = host([replacing("bean(*)", vec!["you".into()]), twice("bean(*)")]);
    let target: Arc<dyn Greeter> = Arc::new(Polite);
    let greeter: Arc<dyn Greeter> = Arc::new(
        host.proxy_builder("greeter", Greeter, TargetSource::shared(target))
            .build()
            .unwrap(),
    );
    assert_eq!(
        tokio::spawn(async move { greeter.greet("x").await.unwrap() })
            .await
            .unwrap(),
        "hello you"
    );

    let both = host.proxy("both", (Greeter, Parter), Polite).unwrap();
    assert_eq!(both.part("x").await.unwrap(), "bye you");
    assert_eq!(
        host.matches("execution(async String *(&str)) && bean(both)")
            .unwrap(),
        ["both.greet", "both.part"]
    );
}

#[tokio::test]
#[should_panic(expected = "was not made for `engine.interface.Parter`")]
async fn a_trait_that_was_not_named_is_never_called_without_its_advice() {
    let _ = host([])
        .proxy("greeter", Greeter, Polite)
        .unwrap()
        .part("x")
        .await;
}

#[wasmweave::interface(?Send)]
trait Local {
    async fn share(&self, item: Rc<i64>) -> Rc<i64>;
}

impl Local for Polite {
    async fn share(&self, item: Rc<i64>) -> Rc<i64> {
        tokio::task::yield_now().await;
        item
    }
}

#[tokio::test]
async fn futures_need_not_be_send() {
    let local = host([twice("bean(*)")])
        .proxy("local", Local, Polite)
        .unwrap();
    assert_eq!(*local.share(Rc::new(1)).await, 1);
}

#[test]
fn the_model_can_be_written_out_and_read_back() {
    let host = host([]);
    let _proxies = (
        host.proxy("kitchen", Kitchen, Cook(String::new())).unwrap(),
        host.proxy("points", Points, Plane).unwrap(),
    );
    let _annotated = host
        .proxy(
            "orders",
            crate::spring::Orders,
            crate::spring::Shop::default(),
        )
        .unwrap();
    let copy = wasmweave_tests::Project::new(&[], &host.model_toml()).host();
    let signatures = |host: &wasmweave::Host| {
        host.explain(None)
            .unwrap()
            .iter()
            .map(ToString::to_string)
            .collect::<Vec<_>>()
    };
    assert_eq!(signatures(&copy), signatures(&host));
    assert_contains!(copy.model_toml(), "ttl = \"1m\"");
    for pointcut in [
        "execution(async * *(..))",
        "within(Repository+)",
        "@annotation(Cacheable)",
        "execution(* *(.., @Sensitive (*)))",
    ] {
        assert!(!host.matches(pointcut).unwrap().is_empty(), "{pointcut}");
        assert_eq!(copy.matches(pointcut), host.matches(pointcut));
    }
}
