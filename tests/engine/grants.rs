//! A plugin reaches only what the config grants.

use wasmweave::Context;
use wasmweave_tests::{Project, assert_contains, component};

use crate::stage::Stage;

#[test]
fn a_call_by_an_aspect_needs_a_grant_and_ends_with_its_wait_limit() {
    let stage = Stage::puppet("limits.wait = '50ms'\ngrants.calls = ['play.plain', 'stuck']");
    let mut stuck = wasmweave::pointcut::Service::new("stuck", "Stuck");
    stuck.methods.push(wasmweave::pointcut::Method::new("wait"));
    stuck.methods[0]
        .params
        .push(wasmweave::pointcut::Param::new(
            "text",
            "String".parse().unwrap(),
        ));
    stage
        .host
        .register(wasmweave::DynamicService::new(stuck, |_| {
            std::future::pending()
        }))
        .unwrap();
    assert_eq!(stage.run("invoke play plain hello"), "hello");
    assert_contains!(
        stage.failure("invoke play run x"),
        "play.run, which `grants.calls` does not list"
    );
    assert_contains!(stage.failure("invoke stuck wait"), "wait limit of 50ms");
}

#[test]
fn sensitive_attributes_need_a_grant() {
    let context = || {
        Context::current()
            .with("authorization", "Bearer x")
            .with("pin", "1")
            .with("principal", "ops")
    };
    let sensitive = "\n[context]\nsensitive = ['pin']";
    let (plain, granted) = (
        Stage::puppet(sensitive),
        Stage::puppet(&format!(
            "grants.context = ['authorization', 'roles']{sensitive}"
        )),
    );
    context().scope(|| {
        assert_eq!(
            ["authorization", "pin", "principal"].map(|key| plain.run(&format!("attribute {key}"))),
            ["none", "none", "ops"]
        );
        for key in ["authorization", "pin", "principal", "roles"] {
            assert_contains!(
                plain.failure(&format!("attribute {key} admin")),
                "`grants.context` does not list"
            );
        }
        assert_eq!(granted.run("attribute authorization"), "Bearer x");
        assert_eq!(
            granted.run("attribute roles admin|attribute roles"),
            "admin"
        );
    });
}

#[test]
fn a_guest_has_no_environment_or_network_but_what_is_granted() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let stage = Stage::new(&["wasi-puppet"], "");
    assert_eq!(stage.run("env"), "[]");
    assert_contains!(stage.run("read / wasmweave.toml"), "denied");
    assert_contains!(
        stage.run(&format!(
            "connect {}",
            listener.local_addr().unwrap().port()
        )),
        "denied",
        "access-denied"
    );
    assert_eq!(
        listener.accept().unwrap_err().kind(),
        std::io::ErrorKind::WouldBlock
    );

    let stage = Stage::new(
        &["wasi-puppet"],
        "[aspects.wasi-puppet]\ngrants.env = ['CARGO_PKG_NAME', 'WASMWEAVE_UNSET']",
    );
    assert_eq!(
        stage.run("env"),
        r#"[("CARGO_PKG_NAME", "wasmweave-tests")]"#
    );
}

#[test]
fn a_guest_reaches_no_file_outside_its_grant() {
    let grants = "grants = { read = { in = 'in' }, write = { out = 'out' } }";
    let [native, wasi] = ["puppet", "wasi-puppet"].map(|guest| {
        let project = Project::new(&[guest], &format!("[aspects.{guest}]\n{grants}"));
        project.write("secret", "secret");
        for dir in ["in", "out"] {
            project.write(&format!("{dir}/note"), "note");
            std::os::unix::fs::symlink("../secret", project.path(&format!("{dir}/link"))).unwrap();
            std::os::unix::fs::symlink(project.path(""), project.path(&format!("{dir}/up")))
                .unwrap();
        }
        Stage::on(project.host(), project)
    });
    assert_eq!(
        native.run("append out note !|append out new x|return done"),
        "done"
    );
    assert_eq!(
        (
            native.project.read("out/note"),
            native.project.read("out/new")
        ),
        ("note!".into(), "x".into())
    );
    assert_eq!(
        (
            wasi.run("read /in note"),
            wasi.run("write /out new x|read /out new")
        ),
        ("note".into(), "x".into())
    );

    native.failure("append in note x");
    assert_contains!(wasi.run("write /in note x"), "denied");
    for path in [
        "../secret",
        "link",
        "up/secret",
        "a/../../secret",
        "/secret",
    ] {
        native.failure(&format!("append out {path} x"));
        assert_contains!(wasi.run(&format!("read /in {path}")), "denied");
        assert_contains!(wasi.run(&format!("write /out {path} x")), "denied");
    }
    assert_eq!(
        [
            native.project.read("secret"),
            wasi.project.read("secret"),
            wasi.project.read("in/note")
        ],
        ["secret", "secret", "note"]
    );
    assert_contains!(wasi.failure("hoard /in note"), "resource table");
}

#[test]
fn no_grant_lets_a_plugin_rewrite_the_host() {
    for (dir, what) in [
        (".", "the config"),
        ("aspects", "the plugin directory"),
        ("var", "the compile cache"),
    ] {
        let project = Project::new(
            &["puppet"],
            &format!(
                "[plugins]\ncache = 'var/cache'\n[aspects.puppet]\ngrants.write.out = '{dir}'"
            ),
        );
        assert_contains!(project.load_error(), format!("could rewrite {what}"));
    }
}

#[test]
fn a_pin_admits_one_file_only() {
    let digest = wasmweave::report::inspect(component("log")).unwrap().sha256;
    let config = format!("[aspects.log]\nsha256 = '{}'", digest.to_uppercase());
    assert_eq!(
        Project::new(&["log"], &config).host().status().aspects[0].digest,
        Some(digest)
    );
    assert_contains!(
        Project::new(&["log=retry"], &config).load_error(),
        "is not the pinned one",
        "wasmweave.toml:2"
    );
}

#[test]
fn no_grant_covers_a_linked_plugin_or_another_grant() {
    let project = Project::new(&[], "[aspects.puppet]\ngrants.write.out = 'store'");
    project.write(
        "store/real.wasm",
        std::fs::read(component("puppet")).unwrap(),
    );
    project.link("puppet", &project.path("store/real.wasm"));
    assert_contains!(project.load_error(), "could rewrite a plugin");
    project.configure("[aspects.puppet]\ngrants.write = { a = 'out', b = 'out/inner' }");
    assert_contains!(
        project.load_error(),
        "inside a directory that is granted for writing"
    );
}
