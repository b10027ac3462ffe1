use std::io::{self, BufRead};
use std::path::Path;

use anyhow::ensure;
use serde_json::json;
use wasmweave::Diagnostic;

use crate::{Status, print, tell};

/// Lists the methods that a pointcut selects
#[derive(clap::Args)]
#[command(after_help = "Examples:
  wasmweave match 'execution(* find*(..)) && !@annotation(Cacheable)'
  wasmweave match --json - < pointcuts.txt")]
pub(crate) struct Match {
    /// The pointcut, or `-` for one on each line of stdin
    #[arg(value_name = "EXPR")]
    expression: String,

    /// Print {"matches": [...]} or {"error": "..."}, on one line for each pointcut
    #[arg(long)]
    json: bool,
}

impl Match {
    pub(crate) fn run(&self, config: &Path) -> anyhow::Result<Status> {
        let host = super::load_to_look(config)?;
        if self.expression == "-" {
            ensure!(self.json, "reading pointcuts from stdin needs --json");
            for line in io::stdin().lock().split(b'\n') {
                let line = String::from_utf8_lossy(&line?).into_owned();
                print(as_json(&host.matches(line.trim_start_matches('\u{feff}'))))?;
            }
            return Ok(Status::Success);
        }
        let matches = host.matches(&self.expression);
        if self.json {
            print(as_json(&matches))?;
        }
        match matches? {
            _ if self.json => {}
            none if none.is_empty() => tell("no method matches"),
            matches => print(matches.join("\n"))?,
        }
        Ok(Status::Success)
    }
}

fn as_json(matches: &Result<Vec<String>, Diagnostic>) -> serde_json::Value {
    match matches {
        Ok(matches) => json!({ "matches": matches }),
        Err(error) => json!({ "error": error.message() }),
    }
}
