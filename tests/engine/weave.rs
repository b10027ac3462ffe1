//! `#[weave]` takes ordinary Rust.

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt::Display;
use std::io;
use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use serde::Serialize;
use wasmweave::{Context, Error, Value};
use wasmweave_tests::{Project, assert_contains};

use crate::advisors::{Journal, assert_send, host, replacing, returning, twice};

/// `Send` but not `Sync`.
#[derive(Debug, Default)]
struct Billing {
    total: i64,
    lines: Vec<String>,
    reads: Cell<u32>,
}

#[wasmweave::weave]
#[annotate(Audited)]
impl Billing {
    const TAX: i64 = 2;

    fn new() -> Self {
        Self::default()
    }

    /// Calls itself.
    pub fn gross(&self, net: i64) -> i64 {
        net + self.tax()
    }

    fn tax(&self) -> i64 {
        Self::TAX
    }

    #[tracing::instrument(skip(self, secret), err)]
    fn charge(&mut self, amount: &str, #[annotate(Sensitive)] secret: &str) -> anyhow::Result<i64> {
        if secret.is_empty() {
            return Ok(0);
        }
        self.total += amount.parse::<i64>()?;
        Ok(self.total)
    }

    fn spread(
        &self,
        (one, other): (i64, i64),
        [first, ..]: [i64; 2],
        mut sum: i64,
        _: bool,
    ) -> i64 {
        sum += one + other + first;
        sum
    }

    fn add_line(&mut self, line: impl Into<String>) -> &mut String {
        self.lines.push(line.into());
        self.lines.last_mut().unwrap()
    }

    fn lines(&self) -> impl Iterator<Item = &str> {
        self.lines.iter().map(String::as_str)
    }

    fn boxed(&self, early: bool) -> io::Result<Box<dyn Display>> {
        if early {
            return Ok(Box::new(1));
        }
        Ok(Box::new("late"))
    }

    #[tracing::instrument(skip(self))]
    async fn settle(&mut self, note: String) -> Result<usize, Box<dyn std::error::Error>> {
        tokio::task::yield_now().await;
        self.reads.set(self.reads.get() + 1);
        Ok(note.len() + usize::try_from(self.reads.get())?)
    }

    fn into_total(self) -> i64 {
        self.total
    }

    #[cfg(any())]
    fn absent(&self, what: NoSuchType) {}

    #[weave(skip)]
    const fn limit() -> i64 {
        9
    }
}

fn exercise() {
    let mut billing = Billing::new();
    assert_eq!(billing.gross(1), 3);
    assert_eq!(billing.charge("5", "pin").unwrap(), 5);
    assert_eq!(billing.charge("5", "").unwrap(), 0);
    assert!(
        billing
            .charge("x", "pin")
            .unwrap_err()
            .is::<std::num::ParseIntError>()
    );
    assert_eq!(billing.spread((1, 2), [3, 4], 4, true), 10);
    billing.add_line("a").push('b');
    assert_eq!(billing.lines().collect::<Vec<_>>(), ["ab"]);
    assert_eq!(billing.boxed(true).unwrap().to_string(), "1");
    assert_eq!((billing.into_total(), Billing::limit()), (5, 9));
}

#[test]
fn without_a_host_woven_code_is_plain_code() {
    exercise();
}

#[test]
fn each_call_is_advised_once_and_calls_on_self_too() {
    let journal = Journal::default();
    host([journal.recorder("bean(billing) && @within(Audited)")])
        .scope(exercise)
        .unwrap();
    assert_eq!(
        journal.take(),
        [
            "new() -> opaque",
            "tax() -> 2",
            "gross(1) -> 3",
            r#"charge("5", "pin") -> 5"#,
            r#"charge("5", "") -> 0"#,
            r#"charge("x", "pin") -> ParseIntError: invalid digit found in string"#,
            "spread([1,2], [3,4], 4, true) -> 10",
            r#"add_line(opaque) -> "a""#,
            "lines() -> opaque",
            "boxed(true) -> opaque",
            "into_total() -> 5",
        ]
    );
}

#[test]
fn pointcuts_see_rust_signatures() {
    let host = host([]);
    host.scope(|| ()).unwrap();
    let matches = |pointcut: &str| {
        host.matches(&format!("bean(billing) && {pointcut}"))
            .unwrap()
    };
    assert_eq!(matches("execution(pub * *(..))"), ["billing.gross"]);
    assert_eq!(
        matches("execution(async usize engine::weave::Billing::*(String))"),
        ["billing.settle"]
    );
    assert_eq!(
        matches("execution(i64 *(&str, @Sensitive (*)) throws anyhow::Error)"),
        ["billing.charge"]
    );
    assert_eq!(
        matches("execution(* *(..) throws std::io::Error)"),
        ["billing.boxed"]
    );
    assert_eq!(
        matches("execution(* *((i64, i64), [i64], ..))"),
        ["billing.spread"]
    );
    assert_contains!(
        host.call_blocking("billing", "tax", ()).unwrap_err(),
        "NotCallable",
        "woven in place"
    );
}

#[tokio::test]
async fn an_async_method_is_repeated_and_its_future_stays_send() {
    let host = host([twice("execution(* Billing.settle(..))")]);
    let settle = async { Billing::default().settle("abc".into()).await.unwrap() };
    assert_eq!(assert_send(host.scope_async(settle)).await.unwrap(), 5);
}

#[test]
fn what_a_woven_method_cannot_give_is_refused_when_the_host_takes_charge() {
    let error = host([twice("bean(billing)")]).scope(|| ()).unwrap_err();
    assert_contains!(
        error,
        "billing.into_total",
        "it consumes `self`",
        "billing.add_line"
    );
}

#[derive(Default)]
struct Shelf<'a, T>(Vec<&'a T>);

#[wasmweave::weave(name = "shelves")]
impl<'a, T: Serialize + Sync> Shelf<'a, T> {
    fn put(&mut self, item: &'a T) {
        self.0.push(item);
    }

    async fn get<I>(&self, index: I) -> Result<&'a T, Error>
    where
        I: Into<usize> + Copy,
    {
        self.0
            .get(index.into())
            .copied()
            .ok_or_else(|| Error::new("Missing", "no such item"))
    }
}

#[tokio::test]
async fn generic_types_are_one_service() {
    let journal = Journal::default();
    let work = async {
        let (mut numbers, mut words) = (Shelf(Vec::new()), Shelf(Vec::new()));
        numbers.put(&1);
        words.put(&"a");
        assert_eq!(numbers.get(0_u8).await, Ok(&1));
        assert!(words.get(true).await.is_err());
    };
    let host = host([
        journal.recorder("within(engine.weave.Shelf)"),
        twice("execution(* Shelf.get(..))"),
    ]);
    assert_send(host.scope_async(work)).await.unwrap();
    let (found, missing) = ("get(opaque) -> 1", "get(opaque) -> Missing: no such item");
    assert_eq!(
        journal.take(),
        [
            "put(1) -> null",
            r#"put("a") -> null"#,
            found,
            found,
            missing,
            missing
        ]
    );
}

#[async_trait]
trait Mailer {
    type Error;
    async fn send(&mut self, to: &str) -> Result<String, Self::Error>;
    async fn flush(self: Arc<Self>) -> usize;
}

#[derive(Debug, Default)]
struct Outer(Vec<String>);
#[derive(Debug, Default)]
struct Inner(Vec<String>);

macro_rules! mailer {
    ($(#[$attribute:meta])* $mailer:ty) => {
        $(#[$attribute])*
        impl Mailer for $mailer {
            type Error = io::Error;

            #[tracing::instrument]
            async fn send(&mut self, to: &str) -> Result<String, Self::Error> {
                self.0.push(to.to_owned());
                Ok(format!("{:?}", self.0))
            }

            async fn flush(self: Arc<Self>) -> usize {
                tokio::spawn(async move { self.0.len() }).await.unwrap()
            }
        }
    };
}

mailer!(
    #[wasmweave::weave]
    #[async_trait]
    Outer
);
mailer!(
    #[async_trait]
    #[wasmweave::weave]
    Inner
);

#[tokio::test]
async fn async_trait_works_on_either_side() {
    async fn exercise(mut mailer: impl Mailer<Error = io::Error> + Send + Sync) {
        assert_eq!(mailer.send("x").await.unwrap(), r#"["y", "y"]"#);
        assert_eq!(Arc::new(mailer).flush().await, 2);
    }
    let mailers = "bean(outer) || bean(inner)";
    let host = host([
        twice(mailers),
        replacing(&format!("({mailers}) && args(*)"), vec!["y".into()]),
    ]);
    host.scope_async(exercise(Outer::default())).await.unwrap();
    host.scope_async(exercise(Inner::default())).await.unwrap();
}

mod maths {
    #[wasmweave::weave]
    #[annotate(Cacheable(ttl = "1m"))]
    pub(super) fn fibonacci(n: u64) -> u64 {
        if n < 2 {
            n
        } else {
            fibonacci(n - 1) + fibonacci(n - 2)
        }
    }

    #[wasmweave::weave]
    pub(super) fn answer() -> i64 {
        0
    }

    #[wasmweave::weave]
    pub(super) fn installed() -> i64 {
        0
    }
}

#[test]
fn a_free_function_is_advised_by_a_wasm_aspect() {
    let host = Project::new(&["cache"], "[aspects.cache]\nonly = 'bean(maths)'").host();
    // Without the cache this would never end.
    assert_eq!(
        host.scope(|| maths::fibonacci(70)).unwrap(),
        190_392_490_709_135
    );
}

#[test]
fn each_scope_has_its_own_host() {
    let together = std::sync::Barrier::new(4);
    std::thread::scope(|threads| {
        for n in 1..=4 {
            let together = &together;
            threads.spawn(move || {
                let check = || {
                    together.wait();
                    let context = Context::current();
                    assert_eq!(maths::answer(), n);
                    assert_eq!(
                        std::thread::spawn(|| (maths::answer(), context.scope(maths::answer)))
                            .join()
                            .unwrap(),
                        (0, n)
                    );
                };
                host([returning("execution(* answer())", Value::Int(n))])
                    .scope(check)
                    .unwrap();
            });
        }
    });
    assert_eq!(maths::answer(), 0);
}

#[test]
fn an_installed_host_advises_every_thread_unless_a_scope_says_otherwise() {
    host([returning("execution(* installed())", Value::Int(1))])
        .install()
        .unwrap();
    assert_eq!(std::thread::spawn(maths::installed).join().unwrap(), 1);
    assert_eq!(host([]).scope(maths::installed).unwrap(), 0);
    assert_contains!(host([]).install().unwrap_err(), "installed already");
}

type Parsed<'a, T> = Result<T, &'a str>;

#[wasmweave::interface]
trait Awkward {
    fn trimmed<'a>(&self, text: &'a str) -> Cow<'a, str> {
        text.trim().into()
    }
}

impl Awkward for () {}

#[wasmweave::weave]
impl Label {
    fn parse(text: &str) -> Parsed<'_, u8> {
        text.parse().map_err(|_| text)
    }

    fn measure(text: Cow<str>, _held: &Mutex<u8>) -> usize {
        text.len()
    }

    async fn fetch<T: Send>(item: T) -> Result<T, Box<dyn std::error::Error>> {
        Ok(item)
    }
}

struct Label;

#[tokio::test]
async fn lifetimes_locks_and_errors_that_are_not_send_are_no_obstacle() {
    let (journal, lock) = (Journal::default(), Mutex::new(0));
    let host = host([journal.recorder("bean(label) || bean(awkward)")]);
    assert_eq!(
        host.proxy("awkward", Awkward, ()).unwrap().trimmed(" a"),
        "a"
    );
    let answers = host.scope(|| {
        (
            Label::parse("x"),
            lock.lock()
                .map(|_guard| Label::measure("ab".into(), &lock))
                .unwrap(),
        )
    });
    assert_eq!(answers.unwrap(), (Err("x"), 2));
    assert_eq!(
        assert_send(host.scope_async(async { Label::fetch(1).await.unwrap() }))
            .await
            .unwrap(),
        1
    );
    assert_eq!(journal.take()[2], r#"measure("ab", opaque) -> 2"#);
}
