//! An error keeps its kind inside a wrapping variant, and its variant when it is masked.

use std::error::Error as _;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use serde::{Deserialize, Serialize};
use wasmweave::Error;
use wasmweave_tests::{Project, assert_contains};

use crate::advisors::{Journal, host};
use crate::findings;

#[derive(Debug, thiserror::Error)]
enum Storage {
    #[error("busy")]
    Busy,
}

#[derive(Debug, thiserror::Error)]
enum Wrapping {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("cannot save")]
    Save(#[source] io::Error),
    #[error(transparent)]
    Storage(#[from] Storage),
    #[error(transparent)]
    Advice(#[from] Error),
    #[error("no user {0}")]
    Unknown(String),
}

type Make = fn() -> Wrapping;

#[wasmweave::interface]
trait Flaky {
    fn run(&self) -> Result<(), Wrapping>;
}

impl Flaky for (Make, Arc<AtomicU32>) {
    fn run(&self) -> Result<(), Wrapping> {
        self.1.fetch_add(1, Relaxed);
        Err(self.0())
    }
}

const TIMED_OUT: Make = || io::Error::from(io::ErrorKind::TimedOut).into();
const FORBIDDEN: Make = || Error::new("Forbidden", "no").into();
const BUSY: Make = || Storage::Busy.into();

#[test]
fn advice_sees_the_kind_behind_a_transparent_variant() {
    let cases: [(Make, &str); 8] = [
        (TIMED_OUT, "TimedOut"),
        (
            || io::Error::new(io::ErrorKind::NotFound, "gone").into(),
            "NotFound",
        ),
        (
            || std::fs::read("no such file").unwrap_err().into(),
            "NotFound",
        ),
        (
            || {
                io::Read::read_exact(&mut io::empty(), &mut [0])
                    .unwrap_err()
                    .into()
            },
            "UnexpectedEof",
        ),
        (FORBIDDEN, "Forbidden"),
        (
            || io::Error::from(Error::new("Forbidden", "no")).into(),
            "Forbidden",
        ),
        (|| Wrapping::Save(io::ErrorKind::TimedOut.into()), "Save"),
        (BUSY, "Storage"),
    ];
    for (make, kind) in cases {
        let journal = Journal::default();
        let flaky =
            host([journal.recorder("bean(flaky)")]).proxy("flaky", Flaky, (make, Arc::default()));
        assert!(flaky.unwrap().run().is_err());
        assert_contains!(journal.take()[0], format!("-> {kind}: "));
    }
}

#[test]
fn retry_goes_by_whichever_of_the_names_it_is_given() {
    for (values, make, runs) in [
        ("on = ['TimedOut']", TIMED_OUT, 3),
        ("on = ['Io']", TIMED_OUT, 3),
        ("on = ['NotFound']", TIMED_OUT, 1),
        ("on = ['Io'], except = ['TimedOut']", TIMED_OUT, 1),
        ("on = ['Busy']", BUSY, 3),
        ("on = ['Storage']", BUSY, 3),
        ("attempts = 3", FORBIDDEN, 1),
    ] {
        let config = format!(
            "[services.flaky.methods.run]\nannotations.Retry = {{ backoff = '1ms', {values} }}"
        );
        let counter = Arc::new(AtomicU32::new(0));
        let flaky =
            Project::new(&["retry"], &config)
                .host()
                .proxy("flaky", Flaky, (make, counter.clone()));
        assert!(flaky.unwrap().run().is_err());
        assert_eq!(counter.load(Relaxed), runs, "{values}");
    }
}

#[test]
fn find_gets_past_a_transparent_variant_and_leaves_the_sources_as_they_were() {
    let error = FORBIDDEN();
    assert_eq!(Error::find(&error).unwrap().kind(), "Forbidden");
    assert!(error.source().is_none() && Error::find(&TIMED_OUT()).is_none());
    assert_eq!(anyhow::Error::from(error).chain().count(), 1);
}

#[derive(Debug, Deserialize, PartialEq, Serialize, thiserror::Error)]
enum Rebuildable {
    #[error("no user with email: {0}")]
    UnknownEmail(String),
    #[error(transparent)]
    #[serde(skip)]
    Advice(#[from] Error),
}

#[wasmweave::interface]
#[annotate(Redact(fields = ["email"]))]
trait Users {
    fn find(&self, email: &str) -> Result<(), Rebuildable> {
        Err(Rebuildable::UnknownEmail(email.into()))
    }
    fn look_up(&self, email: &str) -> Result<(), Wrapping> {
        Err(Wrapping::Unknown(email.into()))
    }
}

impl Users for () {}

#[test]
fn a_masked_error_keeps_its_variant_where_that_can_be_rebuilt() {
    let host = Project::new(&["redact"], "").host();
    let users = host.proxy("users", Users, ()).unwrap();
    assert_eq!(
        users.find("ops@x"),
        Err(Rebuildable::UnknownEmail("***".into()))
    );
    assert_eq!(findings(&host, "its own variant"), "");

    assert_eq!(
        users.look_up("ops@x").unwrap_err().to_string(),
        "Unknown: no user ***"
    );
    assert_contains!(
        findings(&host, "its own variant"),
        "users.look_up",
        "`Deserialize`"
    );
}

#[test]
fn data_that_advice_left_unmasked_does_not_come_back() {
    let half = wasmweave::Advisor::around(
        "half",
        "bean(users)",
        |mut call: wasmweave::Invocation| async move {
            let error = call.proceed().await.error().unwrap().clone();
            Err(Error::new(error.kind(), "masked").with_data(error.data().clone())).into()
        },
    );
    let effects = wasmweave::Effects::READ_RESULT | wasmweave::Effects::REWRITE_ERROR;
    let users = host([half.effects(effects)])
        .proxy("users", Users, ())
        .unwrap();
    assert_eq!(
        users.find("ops@x").unwrap_err().to_string(),
        "UnknownEmail: masked"
    );
}
