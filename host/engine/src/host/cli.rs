//! The parts of a host that only the `wasmweave` command uses.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Host, HostBuilder, loader};
use crate::config::Server;
use crate::service::Handler;
use crate::service::configured::{SqlProblem, SqlService};
use crate::{JoinPoint, LoadError};

/// A host that can run `sql` services, and leaves it to [`Host::check`] to tell its problems.
/// `backend` gives a handler for each method, in order.
pub fn builder(
    backend: impl Fn(&SqlService) -> Result<Vec<Handler>, Vec<SqlProblem>> + Send + Sync + 'static,
) -> HostBuilder {
    HostBuilder {
        sql: Some(Arc::new(backend)),
        quiet: true,
        ..HostBuilder::default()
    }
}

/// Takes `text` for the content of the builder's config file, and does not watch that.
pub fn with_config_text(builder: HostBuilder, text: String) -> HostBuilder {
    HostBuilder {
        config_text: Some(text),
        ..builder.unwatched()
    }
}

/// The `[server]` table of the config in force.
pub fn server(host: &Host) -> Server {
    host.generation().setup.config.file.server.clone()
}

/// Every method, sorted by name.
pub fn join_points(host: &Host) -> Vec<Arc<JoinPoint>> {
    let generation = host.generation();
    let methods = generation
        .sorted_services()
        .flat_map(|service| service.sorted_methods());
    methods.map(|(method, _)| method.chain.at.clone()).collect()
}

/// One method, if it exists.
pub fn join_point(host: &Host, service: &str, method: &str) -> Option<Arc<JoinPoint>> {
    let generation = host.generation();
    let (service, method) = generation.find(service, method).ok()?;
    Some(generation.service(service).methods[method].chain.at.clone())
}

/// The plugin directory that a config file names, or the default one.
pub fn plugin_dir(config: &Path) -> Result<PathBuf, LoadError> {
    Ok(loader::read_config(config)?
        .plugin_dir()
        .unwrap_or_default())
}

/// Where wasmweave keeps what it can make again: toolchains and compiled code.
pub fn cache_dir() -> Option<PathBuf> {
    let dir = |name| {
        std::env::var_os(name)
            .filter(|dir| !dir.is_empty())
            .map(PathBuf::from)
    };
    let shared = || dir("XDG_CACHE_HOME").or_else(|| Some(std::env::home_dir()?.join(".cache")));
    dir("WASMWEAVE_CACHE").or_else(|| Some(shared()?.join("wasmweave")))
}

pub(crate) fn compile_cache_dir() -> Option<PathBuf> {
    cache_dir().map(|dir| dir.join("compiled"))
}
