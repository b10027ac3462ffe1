//! What the instances of one aspect may use.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::imports::{LogBudget, Series};
use crate::limits::Limits;
use crate::state::{MemoryState, State};

/// Limits and grants. An aspect keeps its instances through a reload if these stay the same.
#[derive(Clone, Default, PartialEq)]
pub struct Permissions {
    pub limits: Limits,
    pub dirs: Vec<DirGrant>,
    pub env: Vec<(String, String)>,
    /// Context attributes that read as absent.
    pub hidden: Vec<String>,
    /// Context attributes that it may not set.
    pub protected: Vec<String>,
}

#[derive(Clone, PartialEq)]
pub struct DirGrant {
    pub name: String,
    pub path: PathBuf,
    pub writable: bool,
}

/// What an aspect keeps under its name for as long as the host runs.
pub struct Lasting {
    pub(crate) state: Box<dyn State>,
    pub(crate) series: Series,
    pub(crate) log: LogBudget,
    pub restarts: AtomicU64,
}

impl Lasting {
    pub fn new(state: Box<dyn State>) -> Self {
        Self {
            state,
            series: Series::default(),
            log: LogBudget::default(),
            restarts: 0.into(),
        }
    }
}

pub struct Sandbox {
    pub aspect: Arc<str>,
    pub permissions: Permissions,
    pub lasting: Arc<Lasting>,
}

impl Sandbox {
    /// Nothing granted, and state that nobody else will see.
    pub(crate) fn bare(aspect: &Arc<str>, limits: Limits) -> Self {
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
