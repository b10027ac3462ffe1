//! Woven code means what plain code means.
//!
//! Each generated function runs down every path, and is cancelled at every `await`. With an
//! attribute it must leave the same trace of writes, drops and results as without.

#![expect(
    clippy::unwrap_used,
    reason = "a test should fail where its set-up does"
)]

mod case;
mod compare;
mod prelude;
mod run;
mod trace;
mod values;

#[allow(
    warnings,
    clippy::all,
    clippy::restriction,
    reason = "the code is odd on purpose"
)]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/cases.rs"));
}

use wasmweave::Effects;

use self::compare::Setting;

#[test]
fn with_no_host() {
    Setting::no_host().compare_all();
}

#[test]
fn with_a_host_and_no_advice() {
    Setting::no_advice().compare_all();
}

#[test]
fn under_advice_that_only_proceeds() {
    Setting::proceeding(Effects::NONE).compare_all();
}

#[test]
fn under_advice_that_reads_and_proceeds() {
    Setting::proceeding(Effects::READ_ARGS | Effects::READ_RESULT).compare_all();
}
