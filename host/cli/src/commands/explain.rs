use std::fmt::Display;
use std::path::Path;

use serde::Serialize;

use crate::{Status, print};

/// Shows each method's chain, outermost first
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  wasmweave explain customers\n  wasmweave explain customers.find --why cache"
)]
pub(crate) struct Explain {
    /// Only this service or method
    #[arg(value_name = "SERVICE[.METHOD]")]
    filter: Option<String>,

    /// Show the clause that makes this aspect match the method, or miss it
    #[arg(long, value_name = "ASPECT", requires = "filter")]
    why: Option<String>,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Explain {
    pub(crate) fn run(&self, config: &Path) -> anyhow::Result<Status> {
        let host = super::load_to_look(config)?;
        match (&self.why, &self.filter) {
            (Some(aspect), Some(filter)) => {
                let (service, method) = crate::split_method(filter)?;
                self.show(&host.why(service, method, aspect)?)
            }
            _ => self.show(&host.explain(self.filter.as_deref())?),
        }
    }

    fn show(&self, items: &[impl Display + Serialize]) -> anyhow::Result<Status> {
        match self.json {
            true => print(serde_json::to_string_pretty(items)?)?,
            false => print(
                items
                    .iter()
                    .map(ToString::to_string)
                    .collect::<Vec<_>>()
                    .join("\n\n"),
            )?,
        }
        Ok(Status::Success)
    }
}
