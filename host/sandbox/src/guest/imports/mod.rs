//! What a guest can ask of the host, one capability a file.

mod clock;
mod context;
mod files;
mod logging;
mod metrics;
mod random;
mod state;

pub(crate) use self::logging::{LogBudget, MAX_LOG_LINE};
pub(crate) use self::metrics::Series;
use super::bindings::{model, types};
use super::store::Guest;

impl types::Host for Guest {}

impl model::Host for Guest {}
