use std::path::PathBuf;
use std::process::Stdio;

use anyhow::{Context, bail};

use crate::author::tools::{Registry, Tool};
use crate::author::{Project, Tools};
use crate::tell;

const COMPONENTIZE_PY: Tool = Tool {
    program: "componentize-py",
    registry: Registry::PyPi,
    package: "componentize-py",
    version: "0.25.1",
    installed_at: "bin/componentize-py",
};

/// Starts the line in which the SDK names an author's mistake, amid the compiler's backtraces.
const MISTAKE: &str = "wasmweave-mistake: ";

/// The compiler imports the project, and the component is a snapshot of the interpreter.
pub(super) fn compile(project: &Project, tools: &Tools) -> anyhow::Result<PathBuf> {
    let component = project.own("python.wasm");
    let mut compiler = tools.command(&COMPONENTIZE_PY)?;
    compiler
        .arg("--wit-path")
        .arg(project.own("wit"))
        .args(["--world", "aspect", "--world-module", "wit_world"])
        .args(["componentize", "_wasmweave_main", "--python-path"])
        .arg(project.own("python"))
        .args(["--python-path", ".", "--output"])
        .arg(&component);
    tell(format_args!("compiling {}", project.name));
    let output = compiler
        .current_dir(&project.dir)
        .env("RUST_BACKTRACE", "0")
        .stdin(Stdio::null())
        .output()
        .context("cannot run `componentize-py`")?;
    if output.status.success() {
        return Ok(component);
    }
    let said = String::from_utf8_lossy(&output.stderr);
    match said.lines().find_map(|line| line.strip_prefix(MISTAKE)) {
        Some(mistake) => bail!("{mistake}"),
        None => bail!("`componentize-py` failed:\n{}", said.trim_end()),
    }
}
