//! Turns an aspect's grants into what its sandbox enforces.

use std::path::{Path, PathBuf};

use toml::Spanned;

use super::Surroundings;
use crate::Context;
use crate::config::Text;
use crate::diagnostic::Diagnostic;
use crate::text::is_name;
use crate::wasm::{DirGrant, Permissions};

pub(super) fn read(aspect: &str, host: &Surroundings<'_>) -> Result<Permissions, Diagnostic> {
    let grants = &host.table.grants;
    let readable = grants
        .read
        .iter()
        .map(|(name, path)| dir(host, name, path, false));
    let writable = grants
        .write
        .iter()
        .map(|(name, path)| dir(host, name, path, true));

    let identity = [Context::PRINCIPAL, Context::ROLES];
    let granted: Vec<&str> = match &grants.context {
        Some(keys) => keys.iter().map(String::as_str).collect(),
        // Whoever writes a table for `authorize` asks for just this.
        None if aspect == "authorize" && host.config.file.aspects.contains_key(aspect) => {
            [Context::AUTHORIZATION]
                .into_iter()
                .chain(identity)
                .collect()
        }
        None => Vec::new(),
    };
    let listed = host
        .config
        .file
        .context
        .sensitive
        .iter()
        .map(String::as_str);
    let secrets = listed.chain([Context::AUTHORIZATION, "cookie"]);
    let withheld = |key: &str| (!granted.contains(&key)).then(|| key.to_owned());

    Ok(Permissions {
        limits: host.table.limits,
        dirs: readable.chain(writable).collect::<Result<_, _>>()?,
        env: grants
            .env
            .iter()
            .filter_map(|name| Some((name.clone(), std::env::var(name).ok()?)))
            .collect(),
        hidden: secrets.clone().filter_map(withheld).collect(),
        protected: secrets.chain(identity).filter_map(withheld).collect(),
    })
}

fn dir(
    host: &Surroundings<'_>,
    name: &Text,
    written: &Spanned<PathBuf>,
    writable: bool,
) -> Result<DirGrant, Diagnostic> {
    let config = host.config;
    if !is_name(name.get_ref()) {
        return Err(config
            .source
            .error(name, "name a directory with letters, digits, `_` and `-`"));
    }
    let path = config.resolve(written.get_ref());
    let refuse = |why: &str| {
        config
            .source
            .error(written, format!("cannot grant `{}`: {why}", path.display()))
    };
    if writable {
        std::fs::create_dir_all(&path).map_err(|error| refuse(&error.to_string()))?;
    }
    let real = path
        .canonicalize()
        .map_err(|error| refuse(&error.to_string()))?;
    if !real.is_dir() {
        return Err(refuse("it is not a directory"));
    }
    let vital = [
        (Some(config.source.path.clone()), "the config"),
        (config.plugin_dir(), "the plugin directory"),
        (host.cache.map(Path::to_owned), "the compile cache"),
    ];
    for (path, what) in vital {
        let resolved = path.map(|path| path.canonicalize().unwrap_or(path));
        if writable && resolved.is_some_and(|path| path.starts_with(&real)) {
            let refusal = refuse(&format!("the aspect could rewrite {what}"));
            return Err(refusal.with_help("grant a directory of its own"));
        }
    }
    Ok(DirGrant {
        name: name.get_ref().clone(),
        path,
        writable,
    })
}
