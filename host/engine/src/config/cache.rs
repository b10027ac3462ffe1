//! Where the cache is if the config does not say.

use std::path::PathBuf;

/// Where wasmweave keeps what it can make again, such as compiled code: `WASMWEAVE_CACHE`, or else
/// `wasmweave` in the user's cache folder. There is none for a user without a home.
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
