use std::path::PathBuf;

use anyhow::ensure;

use crate::author::{Language, Project};
use crate::{Status, assets, tell};

/// Starts an aspect project, which logs every call
#[derive(clap::Args)]
#[command(after_help = "Example:
  wasmweave new --lang python my-aspect
  wasmweave build my-aspect -o aspects/my-aspect.wasm")]
pub(crate) struct New {
    /// The language to write it in
    #[arg(long, value_name = "LANGUAGE")]
    lang: Language,

    /// The folder to make, which also names the aspect
    dir: PathBuf,
}

impl New {
    pub(crate) fn run(&self) -> anyhow::Result<Status> {
        let project = Project::new(&self.dir, self.lang)?;
        let name = &project.name;
        let is_plain = name
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_');
        ensure!(
            is_plain && name.starts_with(|c: char| c.is_ascii_alphabetic()),
            "`{name}` cannot name an aspect; start with a letter, and use ASCII letters, digits, `-` and `_`"
        );
        let mut tree = [
            assets::tree(&format!("templates/{}", self.lang.name()), ""),
            assets::tree("cases.toml", "cases.toml"),
        ]
        .concat();
        assets::fill_in(&mut tree, "PROJECT_NAME", name);
        assets::write_new(&self.dir, &tree)?;
        project.refresh_sdk()?;
        let dir = self.dir.display();
        tell(format_args!(
            "made {dir}. Next:\n  wasmweave test {dir}\n  wasmweave build {dir} -o aspects/{name}.wasm"
        ));
        Ok(Status::Success)
    }
}
