//! What users made for an earlier release still works.

use std::fs;

use wasmweave_tests::{Project, assert_contains, root, without_review};

use crate::process::{Server, run};

#[test]
fn a_component_and_a_config_for_wit_1_0_still_work() {
    let (project, frozen) = (Project::new(&[], ""), root().join("tests/compat/1.0"));
    for file in ["wasmweave.toml", "echo.sql", "aspects/frozen.wasm"] {
        project.write(file, fs::read(frozen.join(file)).unwrap());
    }
    let server = Server::start(&project);
    let play = |script| server.call("play.run", &format!(r#"{{"script": "{script}"}}"#));

    for (script, result) in [
        ("proceed|tag", "target!"),
        ("sleep 1|proceed-with script other", "target"),
        ("invoke echo say hello", "echo hello"),
        ("attribute pin 12|attribute pin", "12"),
        ("set key a|swap key a b|get key", "b"),
        ("delete key|add key 3", "3"),
        ("log hi|metric m 1|append out note x|return done", "done"),
    ] {
        assert_eq!(play(script).json(), result, "{script}");
    }
    assert_eq!(
        play("reject Forbidden").problem(),
        (403, "Forbidden".into())
    );
    assert_eq!(project.read("out/note"), "x");
}

#[test]
fn check_says_the_same_of_standard_aspects_that_lack_review() {
    let config = "[aspects.authorize]
        only = 'bean(s)'
        grants.context = ['roles']
        settings.tokens = [{ token = 't', principal = 'ops' }]
        [aspects.chaos]
        pointcuts.chaos = 'bean(s)'
        [aspects.retry]
        pointcuts.retry = 'execution(* find(..))'
        [services.s]
        kind = 'mock'
        methods.find.annotations = { Cacheable = {}, Secured = {} }
        methods.save.annotations = { CacheEvict.name = ['s', 'z'], Retry = {}, Audited = {} }
        methods.drop.annotations.CacheEvict = {}
        [services.t]
        kind = 'mock'
        methods.m.annotations.Secured = {}";
    let names = ["authorize", "cache", "chaos", "redact", "retry"];
    let project = Project::new(&names, config);
    let said = run(&project, &["check", "--strict"]).failed(1);
    assert_contains!(
        said,
        "`authorize` has tokens, but not the grants",
        "s.save evicts the cache `z`",
        "the config gives `retry` another pointcut",
        "`wasmweave add audit`",
        "`Secured` on t.m has no effect"
    );
    assert_eq!(said.matches("warning: ").count(), 5, "{said}");
    for name in names {
        project.write(&format!("aspects/{name}.wasm"), without_review(name));
    }
    assert_eq!(run(&project, &["check", "--strict"]).failed(1), said);
}
