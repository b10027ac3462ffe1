use wasmweave_tests::{chains, component};

#[test]
fn chains_run_as_in_spring() {
    chains::run_all(&[&component("scenario")]);
}
