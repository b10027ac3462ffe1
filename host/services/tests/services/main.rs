//! The kinds of service, in a program that embeds the host.

#![expect(
    clippy::unwrap_used,
    reason = "a test should fail where its set-up does"
)]

mod sql;
