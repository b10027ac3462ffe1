//! An aspect that reviews its methods as its settings tell it to.

use std::cell::Cell;

use serde::Deserialize;
use wasmweave_aspect::review::{Finding, Site};
use wasmweave_aspect::{Fault, aspect};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Critic {
    mode: String,
    /// What it says of itself.
    remark: Option<String>,
    #[serde(skip)]
    has_inspected: Cell<bool>,
}

/// Finds fault with every method.
#[aspect(on_failure = "closed", review(inspect = Self::inspect))]
impl Critic {
    #[before("execution(* *(..))")]
    fn watch(&self) -> Result<(), Fault> {
        match self.has_inspected.get() {
            true => Err(Fault::new("the instance that reviewed serves a call")),
            false => Ok(()),
        }
    }

    fn inspect(&self, sites: &[Site]) -> Vec<Finding> {
        self.has_inspected.set(true);
        match self.mode.as_str() {
            "trap" => panic!("as told"),
            "spin" => loop {
                std::hint::spin_loop();
            },
            "flood" => (0..500)
                .map(|n| Finding::new(format!("{n}\n").repeat(2000)))
                .collect(),
            "shout" => vec![Finding::new("x".repeat(9 << 20))],
            _ => {
                let remark = self.remark.iter().map(Finding::new);
                remark.chain(sites.iter().map(criticise)).collect()
            }
        }
    }
}

fn criticise(site: &Site) -> Finding {
    site.finding(format!("`{}` dislikes {}", site.advice(), site.at()))
        .at_annotation("Marked")
        .with_help("do better")
}
