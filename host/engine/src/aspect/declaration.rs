//! What a component says about itself.

use std::fmt;

use serde::{Deserialize, Serialize};
use wasmweave_pointcut::Interface;

use crate::chain::{AdviceKind, Effects, FailurePolicy};

/// How many instances an aspect has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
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

pub(crate) struct Declaration {
    pub(crate) description: String,
    pub(crate) advice: Vec<AdviceDeclaration>,
    /// Names and expressions.
    pub(crate) pointcuts: Vec<(String, String)>,
    /// Interfaces, each with the type pattern of the services that get it.
    pub(crate) introductions: Vec<(Interface, String)>,
    pub(crate) order: i32,
    pub(crate) instances: InstanceModel,
    pub(crate) on_failure: Option<FailurePolicy>,
}

pub(crate) struct AdviceDeclaration {
    pub(crate) name: String,
    pub(crate) kind: AdviceKind,
    pub(crate) pointcut: Option<String>,
    pub(crate) effects: Effects,
    pub(crate) returning: Option<String>,
    pub(crate) throwing: Vec<String>,
}

impl Declaration {
    /// The policy of `advice` where the config sets none.
    pub(crate) fn policy_of(&self, advice: &AdviceDeclaration) -> FailurePolicy {
        let observes = advice.effects.only_observes();
        self.on_failure.unwrap_or(if observes {
            FailurePolicy::Open
        } else {
            FailurePolicy::Closed
        })
    }
}
