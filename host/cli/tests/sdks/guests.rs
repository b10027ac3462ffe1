//! Builds the suite's guest in each language, with `wasmweave build`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, Mutex, OnceLock};

use wasmweave_tests::{component, root};

/// Runs the command in `dir`, and gives its stdout and stderr if it succeeds.
#[track_caller]
pub(crate) fn wasmweave(dir: &Path, args: &[&str]) -> String {
    let output = Command::new(env!("CARGO_BIN_EXE_wasmweave"))
        .current_dir(dir)
        .args(args)
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "wasmweave {args:?}:\n{said}");
    said
}

pub(crate) fn scenario(language: &'static str) -> PathBuf {
    static BUILT: Mutex<BTreeMap<&str, Arc<OnceLock<PathBuf>>>> = Mutex::new(BTreeMap::new());
    let built = BUILT.lock().unwrap().entry(language).or_default().clone();
    let build = || {
        let output = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{language}.wasm"));
        wasmweave(
            &root().join("tests/sdk-guests"),
            &[
                "build",
                "--pinned",
                language,
                "-o",
                output.to_str().unwrap(),
            ],
        );
        output
    };
    built
        .get_or_init(|| {
            if language == "rust" {
                component("scenario")
            } else {
                build()
            }
        })
        .clone()
}
