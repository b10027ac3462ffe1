//! `examples/shop`, as the README walks through it.

use std::fs;

use serde_json::json;
use wasmweave_tests::{Project, assert_contains, root};

use crate::process::{Server, run};

fn shop() -> Project {
    let (project, example) = (Project::new(&[], ""), root().join("examples/shop"));
    for aspect in fs::read_dir(example.join("aspects"))
        .unwrap()
        .map(Result::unwrap)
    {
        fs::copy(
            aspect.path(),
            project.path("aspects").join(aspect.file_name()),
        )
        .unwrap();
    }
    fs::copy(example.join("shop.sql"), project.path("shop.sql")).unwrap();
    project.configure(
        &fs::read_to_string(example.join("wasmweave.toml"))
            .unwrap()
            .replace(":8080", ":0"),
    );
    project
}

#[test]
fn the_shop_shows_its_aspects_at_work() {
    let project = shop();
    run(&project, &["check", "--strict"]).ok();
    let server = Server::start(&project);

    assert_eq!(
        server.call("customers.find", r#"{"id": 1}"#).json(),
        json!({"Id": 1, "Name": "Corner Café", "Email": "***"})
    );
    assert_contains!(server.log(), "customers.find(id=1) returned");
    assert!(!server.log().contains("example.com"));

    let tea = || server.call("products.find", r#"{"sku": "tea"}"#).json();
    let first = tea();
    assert_eq!(
        server
            .call("courier.book", r#"{"customer": 1}"#)
            .problem()
            .1,
        "Unavailable"
    );
    assert_eq!(
        tea(),
        first,
        "the time of reading has moved on, unless it is cached"
    );
    assert_eq!(
        server
            .call("products.set_price", r#"{"sku": "tea", "cents": 500}"#)
            .json(),
        1
    );
    assert_eq!(tea()["Cents"], 500);
}
