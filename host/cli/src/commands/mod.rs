//! One file for each command.

mod add;
mod build;
mod call;
mod check;
mod explain;
mod init;
mod inspect;
mod matches;
mod new;
mod run;
mod schema;
mod test;

use std::path::Path;

use anyhow::Context;
use wasmweave::{Host, HostBuilder, LoadError};

pub(crate) use self::add::Add;
pub(crate) use self::build::Build;
pub(crate) use self::call::Call;
pub(crate) use self::check::Check;
pub(crate) use self::explain::Explain;
pub(crate) use self::init::Init;
pub(crate) use self::inspect::Inspect;
pub(crate) use self::matches::Match;
pub(crate) use self::new::New;
pub(crate) use self::run::run;
pub(crate) use self::schema::schema;
pub(crate) use self::test::Test;
use crate::sql::{self, NewDatabase};

fn builder(config: &Path, new: NewDatabase) -> HostBuilder {
    wasmweave::__cli::builder(move |service| sql::open(service, new)).config(config)
}

/// A host to ask questions of. It leaves no new database behind.
fn load_to_look(config: &Path) -> Result<Host, LoadError> {
    builder(config, NewDatabase::InMemory).unwatched().build()
}

pub(crate) fn split_method(name: &str) -> anyhow::Result<(&str, &str)> {
    name.split_once('.')
        .with_context(|| format!("`{name}` is not of the form SERVICE.METHOD"))
}
