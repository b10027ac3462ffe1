//! The same advice in the other languages, from `bench/guests`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use wasmweave_tests::{Project, root};

use crate::calls::{adding, proxy, table};
use crate::timing::Case;

const LANGUAGES: [(&str, [&str; 2]); 3] = [
    ("c", ["c_before", "c_around"]),
    ("javascript", ["javascript_before", "javascript_around"]),
    ("python", ["python_before", "python_around"]),
];

/// The language's component. All are built when the first is asked for.
pub(crate) fn built(language: &str) -> PathBuf {
    static DIR: LazyLock<PathBuf> = LazyLock::new(|| {
        let dir = Path::new(env!("CARGO_TARGET_TMPDIR")).join("bench/");
        for (language, _) in LANGUAGES {
            let mut build = Command::new(env!("CARGO_BIN_EXE_wasmweave"));
            build
                .args(["build", "--pinned", "-o"])
                .arg(&dir)
                .arg(root().join("bench/guests").join(language));
            assert!(build.status().unwrap().success());
        }
        dir
    });
    DIR.join(format!("{language}.wasm"))
}

pub(crate) fn cases() -> Vec<Case> {
    let all = LANGUAGES.into_iter().flat_map(|(language, names)| {
        names
            .into_iter()
            .zip(["before", "around"])
            .map(move |case| (language, case))
    });
    let cases = all.map(|(language, (name, advice))| {
        let project = Project::new(&[], &table("adder", advice, "add"));
        project.link("adder", &built(language));
        adding(name, proxy(&project.host(), "add", 1))
    });
    cases.collect()
}
