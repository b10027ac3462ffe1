//! What a request puts into the context.

use std::convert::Infallible;
use std::future::{Ready, ready};
use std::task::{self, Poll};

use axum::Router;
use axum::extract::Request;
use axum::routing::get;
use tower_layer::Layer;
use tower_service::Service;
use wasmweave::{Context, Error};
use wasmweave_server::{ContextLayer, Principal};

use crate::client::fetch;

fn attributes() -> String {
    let keys = [
        Context::REQUEST_ID,
        Context::AUTHORIZATION,
        Context::PRINCIPAL,
        Context::ROLES,
    ];
    keys.map(|key| Context::current().get(key).unwrap_or("-".into()))
        .join("|")
}

fn app(layer: ContextLayer) -> Router {
    let after_a_wait = async || {
        tokio::task::yield_now().await;
        attributes()
    };
    Router::new().route("/", get(after_a_wait)).layer(layer)
}

fn by_header() -> ContextLayer {
    ContextLayer::new().principal(|request| match request.headers.get("x-user") {
        Some(user) if user == "ada" => Ok(Some(Principal::new("ada").with_roles([
            "clerk",
            "guest,admin",
            "ops",
        ]))),
        Some(_) => Err(Error::new("Unauthenticated", "no such user").into()),
        None => Ok(None),
    })
}

const FROM_ADA: [&str; 3] = [
    "X-Request-Id: r-1",
    "Authorization: Bearer t",
    "X-User: ada",
];

#[tokio::test]
async fn a_handler_sees_who_sent_the_request() {
    let app = app(by_header());
    let reply = fetch(&app, &FROM_ADA).await;
    assert_eq!(reply.body, "r-1|Bearer t|ada|clerk,ops");
    assert_eq!(reply.header("x-request-id"), Some("r-1"));

    let anonymous = fetch(
        &app,
        &["X-Request-Id: r-2", "Principal: ada", "Roles: admin"],
    )
    .await;
    assert_eq!(anonymous.body, "r-2|-|-|-");
}

#[tokio::test]
async fn the_inner_call_runs_in_the_context() {
    #[derive(Clone)]
    struct Eager;

    impl Service<Request> for Eager {
        type Response = String;
        type Error = Infallible;
        type Future = Ready<Result<String, Infallible>>;

        fn poll_ready(&mut self, _: &mut task::Context<'_>) -> Poll<Result<(), Infallible>> {
            Poll::Ready(Ok(()))
        }

        fn call(&mut self, _: Request) -> Self::Future {
            ready(Ok(attributes()))
        }
    }

    // `Router::layer` would put off the call until its own future is polled.
    let app = Router::new().route_service("/", by_header().layer(Eager));
    assert_eq!(
        fetch(&app, &FROM_ADA).await.body,
        "r-1|Bearer t|ada|clerk,ops"
    );
}

#[tokio::test]
async fn a_missing_or_unsafe_id_is_replaced_once() {
    let app = app(ContextLayer::new()).layer(ContextLayer::new());
    let long = format!("X-Request-Id: {}", "a".repeat(129));
    for header in ["Accept: */*", "X-Request-Id:", "X-Request-Id: a b", &long] {
        let reply = fetch(&app, &[header]).await;
        let id = reply.header("x-request-id").unwrap();
        assert!(
            id.len() == 16 && u64::from_str_radix(id, 16).is_ok(),
            "{id}"
        );
        assert_eq!(reply.body, format!("{id}|-|-|-"));
    }
}

#[tokio::test]
async fn an_inner_principal_has_no_roles_of_an_outer_one() {
    let inner = ContextLayer::new().principal(|_| Ok(Some(Principal::new("bob"))));
    let reply = fetch(&app(inner).layer(by_header()), &FROM_ADA).await;
    assert_eq!(reply.body, "r-1|Bearer t|bob|");
}

#[tokio::test]
async fn two_sets_of_credentials_are_refused() {
    let headers = ["X-Request-Id: r-1", "Authorization: a", "Authorization: b"];
    let reply = fetch(&app(ContextLayer::new()), &headers).await;
    assert_eq!(reply.status, 400);
    assert_eq!(reply.json()["kind"], "BadArguments");
    assert_eq!(reply.header("x-request-id"), Some("r-1"));
}

#[tokio::test]
async fn the_closure_can_refuse_a_request() {
    let reply = fetch(&app(by_header()), &["X-User: eve"]).await;
    assert_eq!(reply.status, 401);
    assert_eq!(reply.json()["detail"], "no such user");
    assert_eq!(reply.header("www-authenticate"), Some("Bearer"));
}
