//! End-to-end tests of the library, with real components.

#![expect(
    clippy::unwrap_used,
    reason = "a test should fail where its set-up does"
)]

mod chain;
mod config;
mod loading;
mod stage;
