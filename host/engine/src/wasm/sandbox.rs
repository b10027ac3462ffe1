//! What the instances of one aspect may use.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::imports::{LogBudget, Series};
use crate::config::Limits;
use crate::state::{MemoryState, State};

/// Limits and grants. An aspect keeps its instances through a reload if these stay the same.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Permissions {
    pub(crate) limits: Limits,
    pub(crate) dirs: Vec<DirGrant>,
    pub(crate) env: Vec<(String, String)>,
    /// Context attributes that read as absent.
    pub(crate) hidden: Vec<String>,
    /// Context attributes that it may not set.
    pub(crate) protected: Vec<String>,
}

#[derive(Clone, PartialEq)]
pub(crate) struct DirGrant {
    pub(crate) name: String,
    pub(crate) path: PathBuf,
    pub(crate) writable: bool,
}

/// What an aspect keeps under its name for as long as the host runs.
pub(crate) struct Lasting {
    pub(super) state: Box<dyn State>,
    pub(super) series: Series,
    pub(super) log: LogBudget,
    pub(crate) restarts: AtomicU64,
}

impl Lasting {
    pub(crate) fn new(state: Box<dyn State>) -> Self {
        Self {
            state,
            series: Series::default(),
            log: LogBudget::default(),
            restarts: 0.into(),
        }
    }
}

pub(crate) struct Sandbox {
    pub(crate) aspect: Arc<str>,
    pub(crate) permissions: Permissions,
    pub(crate) lasting: Arc<Lasting>,
}

impl Sandbox {
    /// Nothing granted, and state that nobody else will see.
    pub(super) fn bare(aspect: &Arc<str>, limits: Limits) -> Self {
        Self {
            aspect: aspect.clone(),
            permissions: Permissions {
                limits,
                ..Permissions::default()
            },
            lasting: Arc::new(Lasting::new(Box::new(MemoryState::default()))),
        }
    }
}
