//! Runs the scenarios of `chains.jsonl` through real components.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::atomic::{AtomicU32, Ordering};

use serde::Deserialize;
use wasmweave::Error;

use crate::{Logs, Project, recorded};

#[derive(Deserialize)]
struct Scenario {
    target: String,
    aspects: Vec<Aspect>,
    events: Vec<String>,
    outcome: String,
}

#[derive(Deserialize)]
struct Aspect {
    name: String,
    order: i32,
    /// Each kind's behaviour.
    advice: BTreeMap<String, String>,
}

#[wasmweave::interface]
trait Subject {
    fn now(&self, arg: String) -> Result<String, Error>;
    async fn later(&self, arg: &str) -> Result<String, Error>;
}

struct Target {
    behaviour: String,
    calls: AtomicU32,
}

impl Subject for Target {
    fn now(&self, arg: String) -> Result<String, Error> {
        tracing::info!(target: "wasmweave::guest", "target arg={arg}");
        let n = self.calls.fetch_add(1, Ordering::Relaxed) + 1;
        match (self.behaviour.as_str(), n) {
            ("throws", _) | ("throws-once", 1) => Err(Error::new(format!("t{n}"), format!("t{n}"))),
            _ => Ok(format!("t{n}({arg})")),
        }
    }

    async fn later(&self, arg: &str) -> Result<String, Error> {
        tokio::task::yield_now().await;
        self.now(arg.to_owned())
    }
}

/// Runs every scenario on a sync and an async target. The aspects' names, in order, get the
/// `components` in turn.
pub fn run_all(components: &[&Path]) {
    let (logs, runtime) = (
        Logs::capture(),
        tokio::runtime::Builder::new_current_thread()
            .build()
            .unwrap(),
    );
    let scenarios: Vec<Scenario> = recorded::cases("chains.jsonl");
    let names: BTreeSet<&str> = scenarios
        .iter()
        .flat_map(|scenario| &scenario.aspects)
        .map(|aspect| &*aspect.name)
        .collect();
    let project = Project::new(&[], "");
    for (name, component) in names.iter().zip(components.iter().cycle()) {
        project.link(name, component);
    }
    // One host, as loading a large component for each scenario would take long.
    let (host, mut failures) = (project.host(), Vec::new());
    for (line, scenario) in scenarios.iter().enumerate() {
        project.configure(&format!(
            "{}[plugins] # {line}\n",
            scenario.aspects.iter().map(table).collect::<String>()
        ));
        host.reload().unwrap();
        for is_async in [false, true] {
            let target = Target {
                behaviour: scenario.target.clone(),
                calls: AtomicU32::new(0),
            };
            let subject = host.proxy("subject", Subject, target).unwrap();
            let result = if is_async {
                runtime.block_on(subject.later("x"))
            } else {
                subject.now("x".into())
            };
            let outcome = result.map_or_else(
                |error| format!("err={}", error.message()),
                |value| format!("ok={value}"),
            );
            let (found, expected) = (
                (&logs.take_guest_lines(), &outcome),
                (&scenario.events, &scenario.outcome),
            );
            if found != expected {
                failures.push(format!(
                    "line {}, async {is_async}\n  expected {expected:?}\n  found {found:?}",
                    line + 1
                ));
            }
        }
    }
    recorded::assert_none_failed(&failures, 2 * scenarios.len());
}

fn table(
    Aspect {
        name,
        order,
        advice,
    }: &Aspect,
) -> String {
    let entries = advice.iter().map(|(kind, behaviour)| {
        format!("settings.{kind} = {behaviour:?}\npointcuts.{kind} = 'bean(subject)'\n")
    });
    format!(
        "[aspects.{name}]\norder = {order}\nsettings.name = {name:?}\n{}",
        entries.collect::<String>()
    )
}
