//! Keeps secrets out of values and text, for the aspects that must agree on what is secret.

mod arguments;
mod fields;
mod names;
mod secrets;

pub use arguments::Masking;
pub use fields::{Fields, StandIn};
pub use names::is_same_name;
pub use secrets::Secrets;

/// What stands in place of a secret, unless the settings say otherwise.
pub const MASK: &str = "***";
