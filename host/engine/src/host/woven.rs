//! Makes a host the one that advises `#[weave]` code.

use std::sync::OnceLock;

use super::Host;
use crate::ambient::Ambient;
use crate::target::Catalog;
use crate::weaver::ChainRef;
use crate::{Diagnostic, LoadError};

static INSTALLED: OnceLock<Host> = OnceLock::new();

impl Host {
    /// Advises all [`weave`](macro@crate::weave) code of the program, from now until it exits.
    ///
    /// It fails if advice needs more than a woven method can give, or if a host is installed
    /// already.
    pub fn install(&self) -> Result<(), LoadError> {
        self.adopt_woven()?;
        INSTALLED.set(self.clone()).map_err(|_| {
            let help = "use `Host::scope` for a host that should advise only some calls";
            Diagnostic::error("a host is installed already")
                .with_help(help)
                .into()
        })
    }

    /// Advises the woven code that `work` calls, in place of any installed host.
    ///
    /// Other threads are not affected, so tests that each have a host can run in parallel. To
    /// reach a spawned thread or task, hand it [`Context::current`](crate::Context::current).
    pub fn scope<R>(&self, work: impl FnOnce() -> R) -> Result<R, LoadError> {
        Ok(self.as_ambient()?.enter(work))
    }

    /// As [`scope`](Self::scope), wherever `work` is polled.
    pub async fn scope_async<F: Future>(&self, work: F) -> Result<F::Output, LoadError> {
        let ambient = self.as_ambient()?;
        Ok(ambient.around(work).await)
    }

    fn as_ambient(&self) -> Result<Ambient, LoadError> {
        self.adopt_woven()?;
        let mut ambient = Ambient::inherit();
        ambient.change(|inherited| inherited.host = Some(self.clone()));
        Ok(ambient)
    }

    fn adopt_woven(&self) -> Result<(), LoadError> {
        if self.generation().woven.is_some() {
            return Ok(());
        }
        self.update(|next| {
            if next.woven.is_some() {
                return Ok(());
            }
            let (mut positions, mut problems) = (Vec::new(), Vec::new());
            for service in Catalog::get().services()? {
                match next.add(service.clone()) {
                    Ok(position) => positions.push(position),
                    Err(error) => problems.extend(error.into_diagnostics()),
                }
            }
            LoadError::check(problems)?;
            positions
                .iter()
                .flat_map(|position| &next.service(*position).warnings)
                .for_each(Diagnostic::log);
            next.woven = Some(positions.into());
            Ok(())
        })
    }

    /// The chain of a woven method, by its place in the catalog, in the host that is in charge.
    #[inline]
    pub(crate) fn woven_chain(service: usize, method: usize) -> Option<ChainRef> {
        let scoped = Ambient::find(|inherited| inherited.host.as_ref().map(Host::generation));
        let generation = scoped.or_else(|| INSTALLED.get().map(Host::generation))?;
        let position = generation.woven.as_ref()?[service];
        Some(ChainRef::new(generation, position, method))
    }

    pub(crate) fn is_any_installed() -> bool {
        INSTALLED.get().is_some()
    }
}
