//! Writes files that a running host may be watching.

use std::io::Write;
use std::path::Path;

use anyhow::Context;

/// A hidden file beside `path`, to be renamed over it when it is whole.
fn draft_for(path: &Path) -> std::io::Result<tempfile::NamedTempFile> {
    let dir = path
        .parent()
        .filter(|dir| !dir.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    std::fs::create_dir_all(dir)?;
    let mut builder = tempfile::Builder::new();
    // As for any new file; the default would keep a host that runs as another user out.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    builder.prefix(".wasmweave").tempfile_in(dir)
}

pub(crate) fn write_atomically(path: &Path, content: &[u8]) -> anyhow::Result<()> {
    let write = || {
        let mut draft = draft_for(path)?;
        draft.write_all(content)?;
        draft.as_file().sync_all()?;
        draft.persist(path).map(drop).map_err(std::io::Error::from)
    };
    write().with_context(|| format!("cannot write `{}`", path.display()))
}
