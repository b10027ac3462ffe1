//! A plugin that is small, valid and ruinous to compile.

use wasmweave_tests::{Project, assert_contains, eventually, variant};

use crate::process::{Server, run};

const ECHO: &str = "
    [server]
    listen = '127.0.0.1:0'
    [plugins]
    cache = false
    [services.echo]
    kind = 'mock'
    methods.hello = { returns = 'String', reply = 'hi' }
";

/// Each level instantiates the one below ten times, and the compiler unfolds them all.
fn bomb() -> Vec<u8> {
    let level = |n: u32| {
        let instances = format!("(instance (instantiate $c{}))", n - 1).repeat(10);
        format!("(component $c{n} {instances})")
    };
    let levels: String = (1..=15).map(level).collect();
    wat::parse_str(format!(
        "(component
            (component $c0 (core module $m) (core instance (instantiate $m)))
            {levels}
            (instance (instantiate $c15)))"
    ))
    .unwrap()
}

fn project(limits: &str) -> Project {
    let table = format!("[aspects.bomb]\noptional = true\nlimits = {{ {limits} }}");
    Project::new(&["log"], &format!("{ECHO}{table}"))
}

#[test]
fn compiling_ends_at_either_limit() {
    for (limits, limit) in [
        (
            "compile-time = '200ms', compile-memory = '16GiB'",
            "`compile-time` limit of 200ms",
        ),
        (
            "compile-memory = '64MiB'",
            "`compile-memory` limit of 64MiB",
        ),
    ] {
        let project = project(limits);
        project.write("aspects/bomb.wasm", bomb());
        let ended = run(&project, &["check", "--strict"]);
        assert_contains!(
            ended.failed(1),
            format!("`aspects/bomb.wasm` does not compile within its {limit}")
        );
    }
}

#[test]
fn a_running_host_outlives_it_and_updates_the_others() {
    let project = project("compile-time = '1s'");
    let server = Server::start(&project);
    project.write("aspects/bomb.wasm", bomb());
    eventually("the plugin is refused", || {
        assert_eq!(server.call("echo.hello", "{}").json(), "hi");
        server.log().contains("does not compile within")
    });
    project.write("aspects/second.wasm", variant("log", 1));
    eventually("another plugin loads", || {
        server.get("/status").body.contains("second")
    });
}

#[test]
fn the_compiler_ends_with_its_host() {
    let project = project("compile-time = '10m', compile-memory = '16GiB'");
    let server = Server::start(&project);
    project.write("aspects/bomb.wasm", bomb());
    let mut compilers = Vec::new();
    eventually("the compiler runs", || {
        compilers = server.children();
        !compilers.is_empty()
    });
    drop(server);
    // A process that has ended has no `exe`, even before it is reaped.
    eventually("it has ended", || {
        compilers.iter().all(|dir| !dir.join("exe").exists())
    });
}

#[test]
fn a_stop_does_not_wait_for_the_compiler() {
    let project = project("compile-time = '20s', compile-memory = '8GiB'");
    let config = project.read("wasmweave.toml");
    project.write(
        "wasmweave.toml",
        config.replace("[plugins]", "[plugins]\nwatch = false"),
    );
    let mut server = Server::start(&project);
    project.write("aspects/bomb.wasm", bomb());
    server.signal("HUP");
    eventually("the compiler runs", || !server.children().is_empty());
    server.signal("TERM");
    assert_eq!(server.wait(), Some(0));
    assert!(
        !server.log().contains("does not compile"),
        "{}",
        server.log()
    );
}

#[test]
fn what_the_compiler_finds_wrong_reaches_the_user() {
    let project = Project::new(&[], ECHO);
    project.write("aspects/half.wasm", &variant("log", 1)[..1000]);
    assert_contains!(
        run(&project, &["call", "echo.hello"]).failed(2),
        "`aspects/half.wasm` is not a valid component: unexpected end"
    );
}
