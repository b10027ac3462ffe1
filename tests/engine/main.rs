//! End-to-end tests of the library, with real components.

#![expect(
    clippy::unwrap_used,
    reason = "a test should fail where its set-up does"
)]

mod advisors;
mod allocation;
mod chain;
mod config;
mod errors;
mod grants;
mod interface;
mod loading;
mod proxied_woven;
mod reload;
mod review;
mod runtimes;
mod sandbox;
mod spring;
mod stage;
mod standard;
mod state;
mod watch;
mod weave;

#[test]
fn the_library_brings_no_server_database_or_argument_parser() {
    let tree = [
        "tree",
        "--package",
        "wasmweave",
        "--edges",
        "normal,build",
        "--prefix",
        "none",
        "--all-features",
        "--locked",
    ];
    let tree = String::from_utf8(
        std::process::Command::new(env!("CARGO"))
            .args(tree)
            .output()
            .unwrap()
            .stdout,
    )
    .unwrap();
    let has = |name| {
        tree.lines()
            .any(|line| line.split(' ').next() == Some(name))
    };
    assert_eq!(
        ["wasmtime", "axum", "hyper", "rusqlite", "clap"].map(has),
        [true, false, false, false, false]
    );
}
