//! Puts a host together.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use serde::Deserialize;

use super::loader::Loader;
use super::{Host, Shared, watch};
use crate::service::configured::SqlBackend;
use crate::{Advisor, Diagnostic, LoadError};

/// How much say Wasm aspects have. Each level includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Trust {
    /// Only native advisors. No component is loaded.
    Native,
    /// Also Wasm advice, at the pointcuts that the config states.
    Config,
    /// Also the pointcuts and introductions that aspects declare. This is the default.
    Declared,
}

/// Made by [`Host::builder`].
#[derive(Default)]
#[must_use]
pub struct HostBuilder {
    pub(super) config: Option<PathBuf>,
    /// Stands in for the content of that file.
    pub(super) config_text: Option<String>,
    pub(super) aspect_files: Vec<PathBuf>,
    pub(super) advisors: Vec<Advisor>,
    pub(super) trust: Option<Trust>,
    pub(super) unwatched: bool,
    pub(super) sql: Option<SqlBackend>,
    /// The caller reports the problems of the first load itself.
    pub(super) quiet: bool,
}

impl HostBuilder {
    /// Reads this config file, and the aspects in its plugin directory.
    pub fn config(self, path: impl AsRef<Path>) -> Self {
        Self {
            config: Some(path.as_ref().to_owned()),
            ..self
        }
    }

    /// Loads the component `NAME.wasm` as the aspect `NAME`, in place of any file of that name in
    /// the plugin directory.
    pub fn aspect_file(mut self, path: impl AsRef<Path>) -> Self {
        self.aspect_files.push(path.as_ref().to_owned());
        self
    }

    /// Adds a native advisor for all services.
    pub fn advisor(mut self, advisor: Advisor) -> Self {
        self.advisors.push(advisor);
        self
    }

    /// Asks for a level of trust. Of several requests the highest counts, and the config's
    /// `plugins.trust` overrides them all.
    pub fn trust(self, level: Trust) -> Self {
        Self {
            trust: self.trust.max(Some(level)),
            ..self
        }
    }

    /// Does not watch the files, whatever `plugins.watch` says. [`Host::reload`] still works.
    pub fn unwatched(self) -> Self {
        Self {
            unwatched: true,
            ..self
        }
    }

    /// Loads everything and builds the advisor cache. It calls no target.
    pub fn build(self) -> Result<Host, LoadError> {
        let (mut loader, snapshot) = Loader::new(self)?;
        let first = loader.start()?;
        if !loader.options.quiet {
            first.problems.iter().for_each(Diagnostic::log);
        }
        let (inputs, options) = (loader.options.inputs(), &loader.options);
        let watches = options.config.is_some()
            && !options.unwatched
            && first.setup.config.file.plugins.watch != Some(false);
        let generation = crate::weaver::Published::new(first);
        let host = Host(Arc::new(Shared {
            generation,
            loader: Mutex::new(loader),
            watching: OnceLock::new(),
        }));
        if watches {
            let watching = watch::start(&host, inputs, snapshot)?;
            host.0.watching.get_or_init(|| watching);
        }
        Ok(host)
    }

    pub(super) fn inputs(&self) -> watch::Inputs {
        watch::Inputs(
            self.config
                .iter()
                .chain(&self.aspect_files)
                .cloned()
                .collect(),
        )
    }
}

impl std::fmt::Debug for HostBuilder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("HostBuilder")
            .field("config", &self.config)
            .finish_non_exhaustive()
    }
}
