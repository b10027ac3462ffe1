use std::path::PathBuf;

use crate::author::{Project, Tools};

pub(super) fn compile(_: &Project, _: &Tools) -> anyhow::Result<PathBuf> {
    anyhow::bail!("this language cannot be built yet")
}
