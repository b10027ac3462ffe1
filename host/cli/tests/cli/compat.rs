//! What users made for an earlier release still works.

use std::fs;

use wasmweave_tests::{Project, root};

use crate::process::Server;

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
