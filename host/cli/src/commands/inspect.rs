use std::path::PathBuf;

use crate::{Status, print};

/// Shows what a component declares and imports, without granting it anything
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wasmweave inspect downloads/audit.wasm")]
pub(crate) struct Inspect {
    #[arg(value_name = "FILE.wasm")]
    file: PathBuf,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Inspect {
    pub(crate) fn run(&self) -> anyhow::Result<Status> {
        let report = wasmweave::report::inspect(&self.file)?;
        print(if self.json {
            serde_json::to_string_pretty(&report)?
        } else {
            report.to_string()
        })?;
        Ok(Status::Success)
    }
}
