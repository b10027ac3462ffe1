use std::path::PathBuf;

use anyhow::ensure;

use crate::author::tools::{Registry, Tool, run};
use crate::author::{OWN_DIR, Project, Tools};
use crate::files;

const COMPONENTIZE_QJS: Tool = Tool {
    program: "componentize-qjs",
    registry: Registry::Npm,
    package: "componentize-qjs",
    version: "0.5.0",
    installed_at: "node_modules/.bin/componentize-qjs",
};

/// The SDK comes first, as it sets up the globals that the author's modules see.
const ENTRY: &str = r#"import { makeGuest } from "./javascript/guest.js";
import * as main from "../aspect.js";

export const guest = makeGuest(main);
"#;

/// The modules are loaded as they are, with no bundler, so errors have the author's own lines.
pub(super) fn compile(project: &Project, tools: &Tools) -> anyhow::Result<PathBuf> {
    ensure!(
        project.dir.join("package.json").is_file(),
        r##"the project needs a `package.json` with {{ "imports": {{ "#wasmweave": "./{OWN_DIR}/javascript/index.js" }} }}"##
    );
    let (entry, component) = (project.own("entry.js"), project.own("aspect.wasm"));
    files::write_atomically(&entry, ENTRY.as_bytes())?;
    run(tools
        .command(&COMPONENTIZE_QJS)?
        .current_dir(&project.dir)
        .args(["--sync", "--world", "aspect", "--module-root", ".", "--wit"])
        .arg(project.own("wit"))
        .arg("--js")
        .arg(entry)
        .arg("--output")
        .arg(&component))?;
    Ok(component)
}
