//! Tells what is likely a mistake.

use super::Host;
use crate::{Diagnostic, check};

impl Host {
    /// The problems of the latest load, and warnings of what is likely a mistake: pointcuts that
    /// match nothing, names that nothing has, annotations that no pointcut reads, aspects whose
    /// order is left to chance or lets a call past a guard, and what the aspects themselves find
    /// in their [review](crate::review).
    ///
    /// Ask once all services are registered.
    pub fn check(&self) -> Vec<Diagnostic> {
        check::everything(&self.generation())
    }

    /// Logs what the aspects find wrong with the services that were just added at `positions`.
    ///
    /// It runs guests, so the caller should not hold the loader's lock.
    pub(crate) fn log_findings(&self, positions: &[usize]) {
        let found = check::newcomers(&self.generation(), positions);
        found.iter().for_each(Diagnostic::log);
    }
}
