//! Errors between advice and a method's own error type.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use wasmweave::{Error, ErrorKind};
use wasmweave_tests::Project;

use crate::advisors::{Journal, host};

#[derive(Debug)]
enum Own {
    OutOfStock { _sku: u32 },
    Advice(Error),
}

impl From<Error> for Own {
    fn from(error: Error) -> Self {
        Self::Advice(error)
    }
}

struct Coded;

impl ErrorKind for Coded {
    fn kind(&self) -> &str {
        "E42"
    }
}

#[wasmweave::interface]
trait Failing {
    fn run_own(&self, _script: &str) -> Result<(), Own> {
        Err(Own::OutOfStock { _sku: 1 })
    }
    fn run_anyhow(&self, _script: &str) -> anyhow::Result<()> {
        anyhow::bail!("Broken")
    }
    fn run_io(&self, _script: &str) -> io::Result<()> {
        Err(io::Error::new(io::ErrorKind::TimedOut, "slow"))
    }
    fn run_boxed(&self, _script: &str) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
        Err(Box::new(io::Error::new(io::ErrorKind::NotFound, "gone")))
    }
    fn run_text(&self, _script: &str) -> Result<(), String> {
        Err("Bad".into())
    }
    fn coded(&self) -> Result<(), Coded> {
        Err(Coded)
    }
    fn infallible(&self, _script: &str) -> i64 {
        1
    }
}

impl Failing for () {}

#[test]
fn an_error_from_advice_arrives_in_the_methods_own_type_with_kind_and_aspect() {
    let failing = Project::new(&["guard=puppet"], "")
        .host()
        .proxy("failing", Failing, ())
        .unwrap();
    let script = "reject Forbidden";
    let Err(Own::Advice(own)) = failing.run_own(script) else {
        panic!("the target ran")
    };
    let anyhow = failing
        .run_anyhow(script)
        .unwrap_err()
        .context("while testing");
    let (io, boxed) = (
        failing.run_io(script).unwrap_err(),
        failing.run_boxed(script).unwrap_err(),
    );
    for found in [
        Some(&own),
        Error::find(&*anyhow),
        Error::find(&io),
        Error::find(&*boxed),
    ] {
        assert_eq!(
            found.map(|error| (error.kind(), error.aspect())),
            Some(("Forbidden", Some("guard")))
        );
    }
    assert_eq!(failing.run_text(script).unwrap_err(), "Forbidden: as told");
}

#[test]
fn advice_sees_a_kind_for_any_error() {
    let journal = Journal::default();
    let failing = host([journal.recorder("bean(*)")])
        .proxy("failing", Failing, ())
        .unwrap();
    let _ = (
        failing.run_own(""),
        failing.run_anyhow(""),
        failing.run_io(""),
        failing.run_boxed(""),
        failing.run_text(""),
        failing.coded(),
    );
    let seen: Vec<_> = journal
        .take()
        .iter()
        .map(|line| line.split_once(" -> ").unwrap().1.to_owned())
        .collect();
    assert_eq!(
        seen,
        [
            "OutOfStock: OutOfStock { _sku: 1 }",
            "Error: Broken",
            "TimedOut: slow",
            "NotFound: gone",
            "Error: Bad",
            "E42: "
        ]
    );
}

#[test]
fn a_failure_that_the_method_cannot_carry_panics_with_a_typed_payload() {
    let config = "[aspects.puppet]\non-failure = 'closed'\npointcuts.pretend = 'execution(* infallible(..))'";
    let failing = Project::new(&["puppet"], config)
        .host()
        .proxy("failing", Failing, ())
        .unwrap();
    let payload = catch_unwind(AssertUnwindSafe(|| failing.infallible("trap"))).unwrap_err();
    let error: &Error = payload.downcast_ref().unwrap();
    assert_eq!(
        (error.kind(), error.aspect()),
        (Error::ASPECT_FAILED, Some("puppet"))
    );
    assert_eq!(failing.infallible("proceed"), 1);
}
