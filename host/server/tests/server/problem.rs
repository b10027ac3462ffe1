//! What a caller gets for a handler's error.

use std::error::Error as StdError;
use std::io;

use axum::Router;
use axum::routing::get;
use serde_json::json;
use wasmweave::{Advisor, Effects, Error, Host, to_value};
use wasmweave_server::Problem;
use wasmweave_tests::Logs;

use crate::client::{Reply, fetch};

#[wasmweave::interface]
trait Orders {
    fn cancel(&self) -> Result<(), Error>;
}

struct Shop;

impl Orders for Shop {
    fn cancel(&self) -> Result<(), Error> {
        Ok(())
    }
}

#[derive(Debug, thiserror::Error)]
#[error("the shop failed")]
struct ShopError(#[from] Error);

fn rejection() -> Error {
    let limit = Advisor::before("limit", "bean(orders)", |_| {
        let data = to_value(&json!({ "retry_after": 3 })).unwrap();
        Err(Error::new("RateLimited", "slow down").with_data(data))
    });
    let host = Host::builder()
        .advisor(limit.effects(Effects::REJECT))
        .build()
        .unwrap();
    host.proxy("orders", Orders, Shop)
        .unwrap()
        .cancel()
        .unwrap_err()
}

async fn reply_to(fail: fn() -> Result<(), Problem>) -> Reply {
    fetch(&Router::new().route("/", get(async move || fail())), &[]).await
}

#[tokio::test]
async fn a_rejection_is_the_same_problem_however_it_is_wrapped() {
    let handlers: [fn() -> Result<(), Problem>; 7] = [
        || Err(rejection())?,
        || Err(anyhow::Error::from(rejection()))?,
        || Err(anyhow::Error::from(rejection()).context("cancelling"))?,
        || Err(io::Error::from(rejection()))?,
        || Err(ShopError::from(rejection()))?,
        || Err(Box::<dyn StdError + Send + Sync>::from(rejection()))?,
        || Err(Problem::of(&*Box::<dyn StdError>::from(rejection()))),
    ];
    let expected = json!({
        "title": "Too Many Requests",
        "status": 429,
        "kind": "RateLimited",
        "detail": "slow down",
        "aspect": "limit",
        "data": { "retry_after": 3 },
    });
    for (index, handler) in handlers.into_iter().enumerate() {
        let reply = reply_to(handler).await;
        assert_eq!(
            (reply.status, &reply.json()),
            (429, &expected),
            "handler {index}"
        );
        assert_eq!(reply.header("retry-after"), Some("3"));
        assert_eq!(
            reply.header("content-type"),
            Some("application/problem+json")
        );
    }
}

#[tokio::test]
async fn a_foreign_error_is_logged_and_not_sent() {
    let logs = Logs::capture();
    let reply = reply_to(|| Err(anyhow::anyhow!("password hunter2").context("connecting"))?).await;
    assert_eq!(reply.status, 500);
    assert_eq!(reply.json()["kind"], "Internal");
    assert!(!reply.body.contains("hunter2") && !reply.body.contains("connecting"));
    assert!(
        logs.to_string().contains("connecting: password hunter2"),
        "{logs}"
    );
}
