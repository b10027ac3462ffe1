//! What a component says about itself.

use std::fmt;

use serde::{Deserialize, Serialize};
use wasmweave_core::chain::{AdviceKind, Effects, FailurePolicy};
use wasmweave_pointcut::Interface;

/// How many instances an aspect has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum InstanceModel {
    /// One.
    Singleton,
    /// One for each core.
    Pooled,
    /// One for each advised service.
    PerTarget,
    /// A fresh one for each run of an advice.
    PerCall,
}

impl fmt::Display for InstanceModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

pub struct Declaration {
    pub description: String,
    pub advice: Vec<AdviceDeclaration>,
    /// Names and expressions.
    pub pointcuts: Vec<(String, String)>,
    /// Interfaces, each with the type pattern of the services that get it.
    pub introductions: Vec<(Interface, String)>,
    pub order: i32,
    pub instances: InstanceModel,
    pub on_failure: Option<FailurePolicy>,
}

pub struct AdviceDeclaration {
    pub name: String,
    pub kind: AdviceKind,
    pub pointcut: Option<String>,
    pub effects: Effects,
    pub returning: Option<String>,
    pub throwing: Vec<String>,
}

impl Declaration {
    /// The policy of `advice` where the config sets none.
    pub fn policy_of(&self, advice: &AdviceDeclaration) -> FailurePolicy {
        let observes = advice.effects.only_observes();
        self.on_failure.unwrap_or(if observes {
            FailurePolicy::Open
        } else {
            FailurePolicy::Closed
        })
    }
}
