use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use crate::author::{Project, Tools};
use crate::{Status, complain, tell};

/// Compiles an aspect project to a component
#[derive(clap::Args)]
#[command(after_help = "Examples:
  wasmweave build my-aspect -o aspects/my-aspect.wasm
  wasmweave build my-aspect -o aspects/ --watch")]
pub(crate) struct Build {
    /// The project's folder
    #[arg(default_value = ".")]
    dir: PathBuf,

    /// The file to write, or a folder for NAME.wasm; by default the project's own
    #[arg(short, long, value_name = "FILE.wasm")]
    output: Option<PathBuf>,

    /// Keep running, and build again whenever a source file changes
    #[arg(long)]
    watch: bool,

    #[command(flatten)]
    tools: Tools,
}

impl Build {
    pub(crate) fn run(&self) -> anyhow::Result<Status> {
        let project = Project::open(&self.dir)?;
        let mut output = self.output.clone().unwrap_or_else(|| self.dir.clone());
        if output.is_dir() || output.to_string_lossy().ends_with(std::path::is_separator) {
            output.push(format!("{}.wasm", project.name));
        }
        anyhow::ensure!(
            output
                .extension()
                .is_some_and(|extension| extension == "wasm"),
            "`{}` must end in `.wasm`, or no host will load it",
            output.display()
        );
        loop {
            let built_from = sources(&project.dir);
            let status = match project.build(&self.tools, &output) {
                Ok(report) => {
                    let advice: Vec<_> = report
                        .advice
                        .iter()
                        .map(|advice| advice.name.as_str())
                        .collect();
                    tell(format_args!(
                        "wrote {}, with the advice: {}",
                        output.display(),
                        advice.join(", ")
                    ));
                    Status::Success
                }
                Err(error) => {
                    complain(&error);
                    Status::Failed
                }
            };
            if !self.watch {
                return Ok(status);
            }
            tell("watching for changes");
            while sources(&project.dir) == built_from {
                std::thread::sleep(Duration::from_millis(200));
            }
        }
    }
}

/// When each file changed, but for those that builds and editors write.
fn sources(dir: &Path) -> BTreeMap<PathBuf, SystemTime> {
    let mut times = BTreeMap::new();
    for entry in std::fs::read_dir(dir).into_iter().flatten().flatten() {
        let (name, path) = (
            entry.file_name().to_string_lossy().into_owned(),
            entry.path(),
        );
        let is_made =
            ["target", "node_modules", "__pycache__", "Cargo.lock"].contains(&name.as_str());
        if is_made || name.starts_with('.') || name.ends_with(".wasm") || name.ends_with('~') {
            continue;
        }
        match entry.file_type() {
            Ok(kind) if kind.is_dir() => times.extend(sources(&path)),
            _ => times.extend(
                path.metadata()
                    .and_then(|metadata| metadata.modified())
                    .map(|time| (path, time)),
            ),
        }
    }
    times
}
