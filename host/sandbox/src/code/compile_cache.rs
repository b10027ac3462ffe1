//! Compiled components on disk. Whatever goes wrong here only costs a compilation.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::path::Path;
use std::time::SystemTime;

use cap_std::ambient_authority;
use cap_std::fs::Dir;
use sha2::{Digest, Sha256};
use wasmtime::Engine;
use wasmtime::component::Component;

use super::compiler::{self, Refusal};
use crate::limits::Limits;

const EXTENSION: &str = ".cwasm";

/// The entries that were used longest ago go once the cache is larger.
const MAX_BYTES: u64 = 1 << 30;

/// The component from the cache, or else from the compiler.
pub(crate) fn load(
    engine: &Engine,
    wasm: &[u8],
    digest: &str,
    limits: &Limits,
    cache: Option<&Path>,
) -> Result<Component, Refusal> {
    let skipped = |error: &io::Error| {
        tracing::debug!(target: "wasmweave", %error, "the compile cache is not used");
    };
    let dir = cache.and_then(|path| open(path).inspect_err(skipped).ok());
    let mut version = DefaultHasher::new();
    engine.precompile_compatibility_hash().hash(&mut version);
    let name = format!("{digest}-{:016x}{EXTENSION}", version.finish());
    let cached = dir.as_ref().and_then(|dir| read(dir, &name));
    if let Some(component) = cached.and_then(|compiled| deserialize(engine, &compiled).ok()) {
        return Ok(component);
    }
    let compiled = compiler::compile(engine, wasm, digest, limits)?;
    if let Some(dir) = dir
        && let Err(error) = write(&dir, &name, &compiled).and_then(|()| prune(&dir))
    {
        skipped(&error);
    }
    deserialize(engine, &compiled).map_err(|error| Refusal::Crashed(format!("{error:#}")))
}

#[expect(
    unsafe_code,
    reason = "wasmtime cannot check the machine code that it loads"
)]
fn deserialize(engine: &Engine, compiled: &[u8]) -> wasmtime::Result<Component> {
    // SAFETY: the bytes come from this program's own compiler, at once or through an entry whose
    // checksum holds. Someone who could forge that can write to the host's own files, and no plugin
    // may be granted that.
    unsafe { Component::deserialize(engine, compiled) }
}

/// Entries are machine code that the host runs, so only their owner may write them.
fn open(path: &Path) -> io::Result<Dir> {
    let mut builder = std::fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)?;
    let dir = Dir::open_ambient_dir(path, ambient_authority())?;
    #[cfg(unix)]
    if cap_std::fs::MetadataExt::mode(&dir.dir_metadata()?) & 0o002 != 0 {
        tracing::warn!(target: "wasmweave", ?path, "the compile cache is not used: anyone can write to it");
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    Ok(dir)
}

/// An entry is the compiled code, then this. The name is in it so that a misplaced entry fails.
fn checksum(name: &str, compiled: &[u8]) -> [u8; 32] {
    Sha256::new()
        .chain_update(name)
        .chain_update(compiled)
        .finalize()
        .into()
}

fn read(dir: &Dir, name: &str) -> Option<Vec<u8>> {
    let mut entry = dir.read(name).ok()?;
    let (compiled, _) = entry
        .split_last_chunk()
        .filter(|(code, sum)| **sum == checksum(name, code))?;
    entry.truncate(compiled.len());
    if let Ok(file) = dir.open(name) {
        // Only the order of pruning depends on it, and a read-only disk refuses.
        let _ = file.into_std().set_modified(SystemTime::now());
    }
    Some(entry)
}

fn write(dir: &Dir, name: &str, compiled: &[u8]) -> io::Result<()> {
    let draft = format!(
        "draft-{:016x}{EXTENSION}",
        getrandom::u64().map_err(io::Error::other)?
    );
    let written = dir.create(&draft).and_then(|mut file| {
        file.write_all(compiled)?;
        file.write_all(&checksum(name, compiled))?;
        dir.rename(&draft, dir, name)
    });
    written.or_else(|error| dir.remove_file(&draft).and(Err(error)))
}

fn prune(dir: &Dir) -> io::Result<()> {
    let mut entries = Vec::new();
    for entry in dir.entries()?.flatten() {
        if entry.file_name().to_string_lossy().ends_with(EXTENSION)
            && let Ok(metadata) = entry.metadata()
        {
            entries.push((metadata.modified()?, metadata.len(), entry.file_name()));
        }
    }
    entries.sort();
    let mut kept = 0;
    for (_, size, name) in entries.iter().rev() {
        kept += size;
        if kept > MAX_BYTES {
            dir.remove_file(name)?;
        }
    }
    Ok(())
}
