//! Puts advised code behind HTTP, by the same rules as the `wasmweave` command.
//!
//! A handler that returns a [`Problem`] answers as the command does when advice rejects a call.
//!
//! | feature | adds |
//! | --- | --- |
//! | `tower` | `ContextLayer`, which tells advice who sent a request to your own routes |
//! | `router` | `Front`, the command's routes, and `ServerConfig`, its `[server]` table |
//! | `schema` | that table's part of the config's JSON Schema |

#[cfg(feature = "router")]
mod arguments;
#[cfg(feature = "router")]
mod config;
#[cfg(feature = "router")]
mod front;
#[cfg(any(feature = "router", feature = "tower"))]
mod headers;
#[cfg(feature = "tower")]
mod layer;
#[cfg(feature = "tower")]
mod principal;
mod problem;
#[cfg(feature = "router")]
mod secrets;

pub use self::problem::Problem;
#[cfg(feature = "router")]
pub use self::{arguments::arguments, config::ServerConfig, front::Front, secrets::Secrets};
#[cfg(feature = "tower")]
pub use self::{
    layer::{ContextLayer, ContextService},
    principal::Principal,
};
