mod leak;

use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, bail};

use crate::author::tools::{Registry, Tool};
use crate::author::{Project, Tools};
use crate::tell;

/// Before changing the version, see whether it still has the [`leak`].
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
    let is_pinned_version = has_pinned_version(&compiler)?;
    if !is_pinned_version {
        tell(format_args!(
            "warning: with any componentize-py but {}, the aspect may leak memory on each call",
            COMPONENTIZE_PY.version
        ));
    }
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
        if is_pinned_version {
            let mended = leak::mend(&std::fs::read(&component)?)
                .context("cannot read what `componentize-py` made")?;
            std::fs::write(&component, mended)?;
        }
        return Ok(component);
    }
    let said = String::from_utf8_lossy(&output.stderr);
    match said.lines().find_map(|line| line.strip_prefix(MISTAKE)) {
        Some(mistake) => bail!("{mistake}"),
        None => bail!("`componentize-py` failed:\n{}", said.trim_end()),
    }
}

fn has_pinned_version(compiler: &Command) -> anyhow::Result<bool> {
    let env = compiler.get_envs();
    let output = Command::new(compiler.get_program())
        .envs(env.filter_map(|(name, value)| Some((name, value?))))
        .arg("--version")
        .output()
        .context("cannot run `componentize-py`")?;
    let said = String::from_utf8_lossy(&output.stdout);
    Ok(said.split_whitespace().last() == Some(COMPONENTIZE_PY.version))
}
