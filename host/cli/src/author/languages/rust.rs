use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, ensure};
use serde::Deserialize;

use crate::author::Project;

/// One line of cargo's JSON output.
#[derive(Deserialize)]
struct Message {
    #[serde(default)]
    filenames: Vec<PathBuf>,
}

/// The script picks the toolchain, and sets one up if it must.
pub(super) fn compile(project: &Project) -> anyhow::Result<PathBuf> {
    let mut cargo = Command::new("sh");
    cargo.arg(project.own("rust/guest-cargo")).args([
        "build",
        "--release",
        "--message-format=json-render-diagnostics",
    ]);
    let output = cargo
        .current_dir(&project.dir)
        .stderr(Stdio::inherit())
        .output()
        .context("cannot run `sh`")?;
    ensure!(output.status.success(), "`cargo` failed");
    let messages = output
        .stdout
        .split(|byte| *byte == b'\n')
        .filter_map(|line| serde_json::from_slice::<Message>(line).ok());
    let mut files = messages.flat_map(|message| message.filenames);
    files
        .rfind(|file| {
            file.extension()
                .is_some_and(|extension| extension == "wasm")
        })
        .context(
            "cargo made no Wasm file; Cargo.toml needs `crate-type = [\"cdylib\"]` under `[lib]`",
        )
}
