use std::path::{Path, PathBuf};

use super::add::STANDARD;
use crate::{Status, assets, tell};

/// The token in the example's config, which every starter must not share.
const EXAMPLE_TOKEN: &str = "example-token";

/// Starts a host project, with a database and standard aspects
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wasmweave init shop && cd shop && wasmweave run")]
pub(crate) struct Init {
    /// The folder to write it into
    dir: PathBuf,
}

impl Init {
    pub(crate) fn run(&self) -> anyhow::Result<Status> {
        let mut tree = assets::tree("starter", "");
        assets::fill_in(
            &mut tree,
            EXAMPLE_TOKEN,
            &format!("{:016x}{:016x}", getrandom::u64()?, getrandom::u64()?),
        );
        let aspects = STANDARD.iter().filter(|aspect| aspect.name != "chaos");
        tree.extend(aspects.map(|aspect| {
            (
                Path::new("aspects").join(format!("{}.wasm", aspect.name)),
                aspect.wasm.to_vec(),
            )
        }));
        assets::write_new(&self.dir, &tree)?;
        let dir = self.dir.display();
        tell(format_args!(
            "made {dir}. Next:\n  cd {dir}\n  wasmweave call customers.find '{{\"id\": 1}}'\n  wasmweave run"
        ));
        Ok(Status::Success)
    }
}
