//! Appending to files in the directories that the host's config grants.

use crate::Fault;
use crate::bindings::files;

/// Appends to the file at `path`, creating it if need be, in the directory granted as `dir`.
/// Appends never interleave.
///
/// # Errors
///
/// If there is no such grant, the path leaves the directory, or the write fails.
pub fn append(dir: &str, path: &str, data: impl AsRef<[u8]>) -> Result<(), Fault> {
    files::append(dir, path, data.as_ref()).map_err(Fault)
}
