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

const EXTENSION: &str = ".cwasm";

/// The entries that were used longest ago go once the cache is larger.
const MAX_BYTES: u64 = 1 << 30;

pub(super) fn compile(
    engine: &Engine,
    wasm: &[u8],
    digest: &str,
    cache: Option<&Path>,
) -> wasmtime::Result<Component> {
    let skipped = |error: &io::Error| {
        tracing::debug!(target: "wasmweave", %error, "the compile cache is not used");
    };
    let Some(dir) = cache.and_then(|path| open(path).inspect_err(skipped).ok()) else {
        return Component::from_binary(engine, wasm);
    };
    let mut version = DefaultHasher::new();
    engine.precompile_compatibility_hash().hash(&mut version);
    let name = format!("{digest}-{:016x}{EXTENSION}", version.finish());
    if let Some(component) = read(engine, &dir, &name) {
        return Ok(component);
    }
    let component = Component::from_binary(engine, wasm)?;
    if let Err(error) = write(&dir, &name, &component.serialize()?).and_then(|()| prune(&dir)) {
        skipped(&error);
    }
    Ok(component)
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

#[expect(
    unsafe_code,
    reason = "wasmtime cannot check the machine code that it loads"
)]
fn read(engine: &Engine, dir: &Dir, name: &str) -> Option<Component> {
    let entry = dir.read(name).ok()?;
    let (compiled, _) = entry
        .split_last_chunk()
        .filter(|(code, sum)| **sum == checksum(name, code))?;
    if let Ok(file) = dir.open(name) {
        // Only the order of pruning depends on it, and a read-only disk refuses.
        let _ = file.into_std().set_modified(SystemTime::now());
    }
    // SAFETY: the checksum shows these to be the bytes that `write` got from `serialize`. Someone
    // who could forge it can write to the host's own files, and no plugin may be granted that.
    unsafe { Component::deserialize(engine, compiled) }.ok()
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
