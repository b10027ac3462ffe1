//! From nothing to a running aspect, outside the checkout.

use wasmweave_tests::{Project, assert_contains, root};

use crate::guests::wasmweave;

pub(crate) fn new_build_test_and_call(language: &'static str) {
    let project = Project::new(
        &[],
        "[services.echo]\nkind = 'mock'\nmethods.hello.reply = 'hi'",
    );
    let run = |args: &[&str]| wasmweave(&project.path(""), args);
    run(&["new", "--lang", language, "my-aspect"]);
    run(&["build", "my-aspect", "-o", "aspects/my-aspect.wasm"]);
    assert_contains!(
        run(&["test", "my-aspect", "--aspect", "aspects/my-aspect.wasm"]),
        "1 passed, 0 failed"
    );
    assert_contains!(
        run(&["call", "echo.hello"]),
        "\"hi\"\n",
        "calling echo.hello"
    );
    run(&["check", "--strict"]);
}

pub(crate) fn example(language: &'static str) {
    assert_contains!(
        wasmweave(&root().join("examples/aspects").join(language), &["test"]),
        " passed, 0 failed"
    );
}
