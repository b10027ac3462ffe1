//! Futures keep their size, and advice sees how they end.

use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use wasmweave_tests::assert_contains;

use crate::advisors::{Journal, assert_send, host, rejecting, replacing, twice};
use crate::findings;

macro_rules! layers {
    ($first:ident $($name:ident $inner:ident)*) => {
        #[wasmweave::weave]
        async fn $first(x: u8) -> u8 {
            tokio::task::yield_now().await;
            x
        }
        $(#[wasmweave::weave]
        async fn $name(x: u8) -> u8 {
            $inner(x).await
        })*
    };
}

layers!(l1 l2 l1 l3 l2 l4 l3 l5 l4 l6 l5 l7 l6 l8 l7 l9 l8 l10 l9 l11 l10 l12 l11);

#[wasmweave::interface]
trait Layer {
    async fn pass(&self, x: u8) -> u8;
}

impl Layer for () {
    async fn pass(&self, x: u8) -> u8 {
        l1(x).await
    }
}

impl<T: Layer> Layer for (T,) {
    async fn pass(&self, x: u8) -> u8 {
        self.0.pass(x).await
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn each_layer_adds_a_constant_to_a_future() {
    let step = size_of_val(&l2(0)) - size_of_val(&l1(0));
    assert_eq!(size_of_val(&l12(0)), size_of_val(&l1(0)) + 11 * step);
    assert_eq!(tokio::spawn(l12(7)).await.unwrap(), 7);

    let host = host([]);
    let a = host.proxy("a", Layer, ()).unwrap();
    let b = host.proxy("b", Layer, (a.clone(),)).unwrap();
    let c = host.proxy("c", Layer, (b.clone(),)).unwrap();
    let sizes = [
        size_of_val(&a.pass(0)),
        size_of_val(&b.pass(0)),
        size_of_val(&c.pass(0)),
    ];
    assert_eq!(sizes[2] - sizes[1], sizes[1] - sizes[0]);
    assert_eq!(c.pass(7).await, 7);
}

type Reply = Pin<Box<dyn Future<Output = io::Result<u8>> + Send>>;

async fn down() -> io::Result<u8> {
    tokio::task::yield_now().await;
    Err(io::ErrorKind::TimedOut.into())
}

trait Service<Request> {
    type Response;
    type Future: Future<Output = io::Result<Self::Response>>;
    fn call(&mut self, request: Request) -> Self::Future;
}

struct Leaf(u8);

#[wasmweave::weave]
impl Service<u8> for Leaf {
    type Response = u8;
    type Future = Pin<Box<dyn Future<Output = io::Result<u8>> + Send>>;

    fn call(&mut self, _request: u8) -> Self::Future {
        self.0 += 1;
        Box::pin(down())
    }
}

struct Middle<S>(S);

#[wasmweave::weave]
impl<S, R: 'static> Service<R> for Middle<S>
where
    S: Service<R, Future: Send + 'static> + 'static,
{
    type Response = S::Response;
    type Future = Pin<Box<dyn Future<Output = io::Result<S::Response>> + Send>>;

    fn call(&mut self, request: R) -> Self::Future {
        Box::pin(self.0.call(request))
    }
}

struct Relay<S>(S);

#[wasmweave::weave]
impl<S: Service<R>, R> Service<R> for Relay<S> {
    type Response = S::Response;
    type Future = S::Future;

    fn call(&mut self, request: R) -> Self::Future {
        self.0.call(request)
    }
}

#[wasmweave::weave]
fn aliased(_x: u8) -> Reply {
    Box::pin(down())
}

#[wasmweave::weave]
fn anonymous(ready: &mut bool) -> impl Future<Output = io::Result<u8>> + Send + Sync + use<> {
    *ready = true;
    down()
}

#[wasmweave::weave]
fn named() -> std::future::Ready<u8> {
    std::future::ready(1)
}

#[wasmweave::interface]
trait Remote {
    fn fetch(&self) -> Reply {
        Box::pin(down())
    }
    fn start(&self) -> Pin<Box<dyn Future<Output = io::Result<u8>> + Send>> {
        Box::pin(down())
    }
}

impl Remote for () {}

const FOLLOWED: &str = "bean(leaf) || bean(middle) || bean(remote) || execution(* aliased(..)) || execution(* anonymous(..))";

#[tokio::test]
async fn advice_follows_a_future_that_a_body_returns() {
    let journal = Journal::default();
    let host = host([journal.recorder(FOLLOWED)]);
    let (remote, mut service, mut ready) = (
        host.proxy("remote", Remote, ()).unwrap(),
        Middle(Leaf(0)),
        false,
    );
    let made = || {
        [
            service.call(1),
            aliased(2),
            Box::pin(anonymous(&mut ready)),
            remote.fetch(),
            remote.start(),
        ]
    };
    let futures = host.scope(made).unwrap();
    assert_eq!((service.0.0, ready, journal.take()), (1, true, vec![]));
    for future in futures {
        assert!(assert_send(future).await.is_err());
    }
    let calls = [
        "call(1)",
        "call(opaque)",
        "aliased(2)",
        "anonymous(false)",
        "fetch()",
        "start()",
    ];
    assert_eq!(
        journal.take(),
        calls.map(|call| format!("{call} -> TimedOut: timed out"))
    );

    drop(host.scope(|| aliased(3)).unwrap());
    assert_contains!(journal.take()[0], "aliased(3) -> Cancelled");
}

#[tokio::test]
async fn a_guard_keeps_such_a_body_from_running() {
    let mut leaf = Leaf(0);
    let refused = host([rejecting(FOLLOWED)]).scope(|| leaf.call(1)).unwrap();
    let error = refused.await.unwrap_err();
    assert_eq!(
        (wasmweave::Error::find(&error).unwrap().kind(), leaf.0),
        ("Forbidden", 0)
    );
    assert_contains!(
        host([twice("bean(leaf)")]).scope(|| ()).unwrap_err(),
        "leaf.call",
        "`async fn`"
    );
}

#[test]
fn a_future_that_cannot_be_followed_gets_a_warning() {
    let host =
        host([Journal::default().recorder("bean(relay) || bean(leaf) || execution(* named())")]);
    host.scope(|| drop((named(), Relay(Leaf(0)).call(1))))
        .unwrap();
    let found = findings(&host, "will not see the outcome");
    assert_contains!(found, "relay.call", "futures.named", "write an `async fn`");
    assert!(!found.contains("leaf"), "{found}");
}

#[derive(Clone, serde::Deserialize, serde::Serialize)]
struct Request {
    id: u8,
    #[serde(skip)]
    _permit: Arc<()>,
}

#[wasmweave::weave]
fn partial(request: Request) -> impl Future<Output = u8> {
    async move { request.id }
}

#[tokio::test]
async fn a_block_that_takes_part_of_an_argument_can_still_be_repeated() {
    let request = |id| Request {
        id,
        _permit: Arc::default(),
    };
    let (pointcut, journal) = ("execution(* partial(..))", Journal::default());
    let other = wasmweave::to_value(&request(9)).unwrap();
    let host = host([
        twice(pointcut),
        replacing(pointcut, vec![other]),
        journal.recorder(pointcut).order(1),
    ]);
    assert_eq!(
        host.scope_async(async { partial(request(1)).await })
            .await
            .unwrap(),
        9
    );
    assert_eq!(journal.take().len(), 2);
}

#[wasmweave::weave(name = "idle")]
impl Idle {
    async fn sum(&self, x: u8) -> u8 {
        x
    }

    fn boxed(&self) -> Reply {
        Box::pin(std::future::pending())
    }
}

struct Idle;

#[test]
fn a_call_without_advice_allocates_nothing_of_its_own() {
    let cx = &mut Context::from_waker(Waker::noop());
    let counted = allocation_counter::measure(|| {
        assert_eq!(std::pin::pin!(Idle.sum(1)).poll(cx), Poll::Ready(1));
        // An empty future takes no room in its box.
        assert!(Idle.boxed().as_mut().poll(cx).is_pending());
    });
    assert_eq!(counted.count_total, 0);
}
