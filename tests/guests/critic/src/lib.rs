//! An aspect that reviews its methods as its settings tell it to.

use std::cell::Cell;

use serde::Deserialize;
use wasmweave_aspect::review::{Finding, Grant, Need, Site};
use wasmweave_aspect::{Fault, aspect};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Critic {
    mode: String,
    /// What it says of itself.
    remark: Option<String>,
    /// The grants that it asks for, each as `KIND NAME`.
    wants: Vec<String>,
    #[serde(skip)]
    has_inspected: Cell<bool>,
}

/// Finds fault with every method.
#[aspect(on_failure = "closed", review(annotations = ["Noted"], needs = Self::needs, inspect = Self::inspect))]
impl Critic {
    #[before("execution(* *(..))")]
    fn watch(&self) -> Result<(), Fault> {
        match self.has_inspected.get() {
            true => Err(Fault::new("the instance that reviewed serves a call")),
            false => Ok(()),
        }
    }

    fn needs(&self) -> Vec<Need> {
        let grants = self.wants.iter().map(|want| match want.split_once(' ') {
            Some(("context", key)) => Grant::Context(key),
            Some(("call", callee)) => Grant::Call(callee),
            Some(("read", dir)) => Grant::Read(dir),
            Some(("write", dir)) => Grant::Write(dir),
            Some(("env", name)) => Grant::Env(name),
            _ => panic!("no such grant"),
        });
        let message = self.remark.as_deref().unwrap_or("wants more");
        let count = if self.mode == "beg" { 500 } else { 1 };
        (0..count)
            .map(|n| Need::new(grants.clone(), format!("{message} ({n})")))
            .collect()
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
            "beg" | "silent" => Vec::new(),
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
