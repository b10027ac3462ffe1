//! Target sources.

use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::task::{Context, Waker};

use wasmweave::Proxy;
use wasmweave::proxy::TargetSource;

use super::{Orders, Repository, Shop, shop};
use crate::advisors::{host, rejecting};

/// Each target's `count` tells how many were made before it.
fn numbered() -> impl Fn() -> Shop + Send + Sync {
    let made = AtomicI64::new(0);
    move || shop(made.fetch_add(1, Ordering::Relaxed))
}

fn proxy(source: TargetSource<Shop>) -> Proxy<Shop> {
    let orders = host([rejecting("execution(* find(..))")])
        .proxy_builder("orders", Orders, source)
        .build()
        .unwrap();
    // A call that advice turns away must take no target.
    assert!(orders.find(1, "").is_err());
    orders
}

#[test]
fn targets_come_from_five_sources() {
    let counts = |orders: &Proxy<Shop>| [orders.count(), orders.count()];
    assert_eq!(counts(&proxy(TargetSource::singleton(shop(5)))), [5, 5]);
    assert_eq!(counts(&proxy(TargetSource::lazy(numbered()))), [0, 0]);
    assert_eq!(counts(&proxy(TargetSource::prototype(numbered()))), [0, 1]);
    assert_eq!(
        counts(&proxy(TargetSource::pooled(NonZeroUsize::MAX, numbered()))),
        [0, 0]
    );
    proxy(TargetSource::lazy(|| panic!("nothing needs a target")));

    let (source, swapper) = TargetSource::swappable(Arc::new(shop(1)));
    let orders = proxy(source);
    assert_eq!(
        (
            orders.count(),
            swapper.swap(Arc::new(shop(2))).number,
            orders.count()
        ),
        (1, 1, 2)
    );
}

#[test]
fn a_pooled_target_is_released_on_error_panic_and_cancellation() {
    let orders = proxy(TargetSource::pooled(NonZeroUsize::MIN, numbered()));
    let cx = &mut Context::from_waker(Waker::noop());
    let mut holder = Box::pin(orders.hang(false));
    assert!(holder.as_mut().poll(cx).is_pending());

    // It would panic if it had the target.
    let mut waiter = Box::pin(orders.hang(true));
    assert!(waiter.as_mut().poll(cx).is_pending());
    drop(holder);
    assert!(catch_unwind(AssertUnwindSafe(move || waiter.as_mut().poll(cx))).is_err());

    assert!(
        pin!(orders.hang(false))
            .poll(&mut Context::from_waker(Waker::noop()))
            .is_pending()
    );
    assert_eq!(orders.count(), 0);
}
