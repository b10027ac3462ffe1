//! Reading the config, and what is said when it is wrong.

use insta::assert_snapshot;
use wasmweave::Value;
use wasmweave_tests::{Project, assert_contains};

use crate::stage::Stage;

const ECHO: &str = "[services.echo]\nkind = \"mock\"\n[services.echo.methods.hello]\nreturns = \"String\"\nreply = \"grüß\"\n";

fn error(config: &str) -> String {
    Project::new(&[], config).load_error()
}

#[test]
fn an_unknown_key_shows_its_line_and_the_nearest_key() {
    assert_snapshot!(error("[server]\n\n[aspects.log]\non_failure = 'open'\n"), @"
    error: unknown key `on_failure`
      --> wasmweave.toml:4:1
     4 | on_failure = 'open'
       | ^^^^^^^^^^
      help: did you mean `on-failure`?
    ");
    assert_snapshot!(error("[sever]\n"), @"
    error: unknown key `sever`
      --> wasmweave.toml:1:2
     1 | [sever]
       |  ^^^^^
      help: did you mean `server`?
    ");
    assert_snapshot!(error("[aspects.log]\ninstances = 'pool'\n"), @"
    error: unknown value `pool`
      --> wasmweave.toml:2:13
     2 | instances = 'pool'
       |             ^^^^^^
      help: did you mean `pooled`?
    ");
}

#[test]
fn a_wrong_pointcut_is_underlined_in_the_configs_own_line() {
    assert_snapshot!(error("[pointcuts]\nreads = \"execution(* find*(..)) && cal(* *(..))\"\n"), @r#"
    error: `cal` is not a designator
      --> wasmweave.toml:2:36
     2 | reads = "execution(* find*(..)) && cal(* *(..))"
       |                                    ^^^
      help: a named pointcut is used as `cal()`, without arguments
    "#);
    assert_snapshot!(error("[aspects.log]\nonly = '''\n  bean(a) &&\n  get(* x)'''\n"), @"
    error: `get` is an AspectJ designator that wasmweave does not support
      --> wasmweave.toml:4:3
     4 |   get(* x)'''
       |   ^^^
      help: only methods of services can be advised; select them with `execution`
    ");
    assert_snapshot!(error("[pointcuts]\na = 'b()'\nb = 'a()'\n"), @"
    error: named pointcuts form a cycle: b() -> a() -> b()
      --> wasmweave.toml:2:6
     2 | a = 'b()'
       |      ^^^
      help: a pointcut cannot use itself; remove one of these uses

    error: named pointcuts form a cycle: a() -> b() -> a()
      --> wasmweave.toml:3:6
     3 | b = 'a()'
       |      ^^^
      help: a pointcut cannot use itself; remove one of these uses
    ");
}

#[test]
fn every_problem_of_the_model_is_told_at_once() {
    let config = "[interfaces.Orders]\n[services.a]\nkind = 'mock'\nimplements = ['Order']\n[services.a.methods.b]\nparams = ['id: Vec<', 'x: i64', 'x: i64']\nsql = 'SELECT 1'\n";
    assert_snapshot!(error(config), @r#"
    error: `sql` can only be set in a service with `kind = "sql"`
      --> wasmweave.toml:5:21
     5 | [services.a.methods.b]
       |                     ^

    error: there is no interface `Order`
      --> wasmweave.toml:4:15
     4 | implements = ['Order']
       |               ^^^^^^^
      help: did you mean `Orders`?

    error: `Vec<` is not a type: expected a type, found the end
      --> wasmweave.toml:6:11
     6 | params = ['id: Vec<', 'x: i64', 'x: i64']
       |           ^^^^^^^^^^
      help: types look like `i64`, `shop.Order` or `Option<String>`

    error: two parameters are named `x`
      --> wasmweave.toml:6:33
     6 | params = ['id: Vec<', 'x: i64', 'x: i64']
       |                                 ^^^^^^^^
    "#);
}

#[test]
fn slips_are_named() {
    for (config, cause) in [
        ("[server]\nlisten = '8080'", "not an address"),
        ("[server]\nlisten = “127.0.0.1:1”", "typographic quotes"),
        ("[plugins]\ndir = \"C:\\users\\x\"", "single quotes"),
        (
            "[plugins]\ndir = 'nowhere'",
            "cannot read the plugin directory `nowhere`",
        ),
        ("```toml\n[server]\n```", "Markdown fences"),
        ("[aspects.a]\nlimits.time = 100", "with a unit"),
        ("[aspects.a]\nlimits.memory = '1,5MB'", "not a size"),
        ("[aspects.a]\norder = 1\norder = 2", "duplicate key"),
        (
            "[services.a]\nkind = 'mock'\nmethods.b.params = ['id']",
            "\"id: i64\"",
        ),
        (
            "[services.a]\nkind = 'mock'\nmethods.b = { returns = 'i64', reply = 'x' }",
            "does not fit `returns`",
        ),
        ("[services.a]\nmethods.b.reply = 1", "kind = \"mock\""),
        ("[services.'a.b']\nkind = 'mock'", "cannot name a service"),
    ] {
        assert_contains!(error(config), cause, "wasmweave.toml:");
    }
}

#[test]
fn a_plain_host_says_where_other_kinds_come_from() {
    let project = Project::new(&[], "[services.a]\nkind = 'sql'");
    let error = wasmweave::Host::from_file(project.path("wasmweave.toml")).unwrap_err();
    assert_contains!(error, "only the `wasmweave` command", "wasmweave.toml:");
}

#[test]
fn a_plain_host_shares_the_commands_interfaces() {
    let config = "[interfaces.I]\nmethods.m.sql = 'select 1'\n[services.a]\nkind = 'mock'\nimplements = ['I']";
    let project = Project::new(&[], config);
    let host = wasmweave::Host::from_file(project.path("wasmweave.toml")).unwrap();
    assert_eq!(host.matches("bean(a)").unwrap(), ["a.m"]);
}

#[test]
fn a_file_works_as_editors_save_it() {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let (marked, windows) = (format!("\u{feff}{ECHO}"), ECHO.replace('\n', "\r\n"));
    for saved in [
        marked.clone().into_bytes(),
        windows.clone().into_bytes(),
        ECHO.replace('\n', "\r").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&windows, u16::to_le_bytes),
    ] {
        let project = Project::new(&[], "");
        project.write("wasmweave.toml", saved);
        assert_eq!(
            project.host().call_blocking("echo", "hello", ()).unwrap(),
            Value::from("grüß")
        );
    }
}

#[test]
fn a_legacy_code_page_is_not_guessed() {
    let project = Project::new(&[], "");
    project.write(
        "wasmweave.toml",
        ECHO.chars().map(|c| c as u8).collect::<Vec<u8>>(),
    );
    assert_contains!(
        project.load_error(),
        "line 5 is not UTF-8",
        "save the file as UTF-8"
    );
}

#[test]
fn units_work_as_people_write_them() {
    assert_contains!(
        Stage::puppet("limits = { memory = '16MB', wait = '10 s' }").failure("bomb"),
        "16MiB"
    );
    assert_contains!(
        Stage::puppet("limits = { wait = '10 s' }").failure("sleep 11000"),
        "10s"
    );
}

#[test]
fn settings_read_the_environment() {
    let stage = Stage::puppet("settings.tag = ' ${CARGO_PKG_NAME} $${HOME} $5'");
    assert_eq!(
        stage.run("proceed|tag"),
        "target wasmweave-tests ${HOME} $5"
    );
    let project = Project::new(
        &["puppet"],
        "[aspects.puppet]\nsettings.tag = '${WASMWEAVE_UNSET}'",
    );
    assert_contains!(
        project.load_error(),
        "`WASMWEAVE_UNSET` is not set",
        "wasmweave.toml:2"
    );
}

#[test]
fn arguments_are_checked_before_anything_runs() {
    let config =
        "[services.s]\nkind = 'mock'\nmethods.m.params = ['id: i32', 'tags: Option<Vec<String>>']";
    let host = Project::new(&[], config).host();
    let call =
        |args: &str| host.call_blocking("s", "m", serde_json::from_str::<Value>(args).unwrap());
    assert_eq!(call(r#"{"id": 2.0}"#), Ok(Value::Null));
    for (args, cause) in [
        (
            r#"{"id": "1"}"#,
            "argument `id`: expected `i32`, found text",
        ),
        (r#"{"id": 1.5}"#, "argument `id`: expected `i32`"),
        (r#"{"id": 2147483648}"#, "out of range"),
        (r#"{"id": -9223372036854775809}"#, "out of range"),
        (r#"{"id": null}"#, "found null"),
        (r#"{"id": 1, "tags": ["a", 2]}"#, "argument `tags`: item 1"),
        (r#"{"ids": 1}"#, "did you mean `id`?"),
        ("{}", "missing argument `id`"),
        ("[1, null, 3]", "takes 2 arguments"),
    ] {
        assert_contains!(call(args).unwrap_err(), "BadArguments", cause);
    }
    assert_contains!(
        host.call_blocking("s", "n", ()).unwrap_err(),
        "NoSuchMethod",
        "did you mean `m`?"
    );
}

#[test]
fn a_refusal_does_not_quote_the_environment() {
    let error = Project::new(
        &["cache"],
        "[aspects.cache]\nsettings.ttl = '${CARGO_PKG_NAME}'",
    )
    .load_error();
    assert_contains!(error, r#""${CARGO_PKG_NAME}" is not a duration"#);
}

#[test]
fn paths_read_the_environment() {
    let grant = |name| format!("[aspects.log]\ngrants.write.out = 'to-${{{name}}}'");
    let project = Project::new(&["log"], &grant("CARGO_PKG_NAME"));
    project.host();
    assert!(project.path("to-wasmweave-tests").is_dir());
    assert_contains!(
        error(&grant("WASMWEAVE_UNSET")),
        "`WASMWEAVE_UNSET` is not set",
        "wasmweave.toml:2"
    );
}

#[test]
fn an_excerpt_shows_no_token_or_password() {
    for (config, shown) in [
        (
            "[aspects.a]\nsettings.tokens = [{ token = \"hunter2\", principal \"ops\" }]",
            "token = \"*******\", principal \"ops\"",
        ),
        (
            "[aspects.a]\ntokens = [{token='hunter2'}]",
            "[{token='*******'}]",
        ),
        ("[aspects.a]\nsettings.api_key = “hunter2”", "“*******”"),
        ("[aspects.a]\nsettings.password = 'hunter2", "'*******"),
        (
            "[state]\nuri = 'redis://:hunter2@cache/0'",
            "redis://********@cache/0",
        ),
        ("[aspects.a]\ntoken = hunter2", "token = *******"),
        ("[aspects.a]\ntoken: hunter2", "token: *******"),
        ("[aspects.a]\nx = { key = hunter2 }", "{ key = ******* }"),
        ("[aspects.a]\n\"token\": \"hunter2\"", ": \"*******\""),
        ("[aspects.a]\ntoken = '''hunter2'''", "'''*******'''"),
        ("[aspects.a]\ntoken = \"a'\\\"hunter2\"", "\"***********\""),
        ("[aspects.a]\ntokens = ['a', 'hunter2']", "['*', '*******']"),
        ("[aspects.a]\nx = ['key: Text']", "['key: Text']"),
        ("[aspects.a]\ntoken = '${TOKEN}'", "'${TOKEN}'"),
    ] {
        let error = error(config);
        assert_contains!(error, shown);
        assert!(!error.contains("hunter2"), "{error}");
    }
}
