use std::cell::Cell;

use serde::Deserialize;
use wasmweave_aspect::__private::Exports;
use wasmweave_aspect::{Args, Error, Fault, HumanDuration, JoinPoint, aspect};

use crate::{Guest, SITE, Step, Wire, args, assert_crash, assert_step, bind, failed, table};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Guard {
    limit: u8,
    #[serde(skip)]
    preparations: Cell<u32>,
}

#[derive(Deserialize)]
struct Slow {
    after: HumanDuration,
}

#[derive(Deserialize)]
struct Marker;

#[aspect]
impl Guard {
    #[before]
    fn annotated(
        &self,
        #[annotation] slow: &Slow,
        #[annotation("a.B")] b: Option<&Marker>,
    ) -> Result<(), Error> {
        Err(Error::new(
            format!("{:?} {}", *slow.after, b.is_some()),
            "no",
        ))
    }

    #[before]
    fn prepared(&self, #[prepare(Self::label)] label: &str) -> Result<(), Error> {
        Err(Error::new(
            format!("{label} {}", self.preparations.get()),
            "no",
        ))
    }

    #[before]
    fn typed(&self, #[arg] note: String, #[arg(0)] id: u8, all: &Args) -> Result<(), Error> {
        assert_eq!(all.get("id"), Ok(id));
        assert_eq!(all.value(2), None);
        Err(Error::new(format!("{note} {id} {}", self.limit), "no"))
    }

    #[before]
    fn misnamed(&self, #[arg("nope")] _id: i64) {}

    fn label(&self, at: &JoinPoint) -> Result<String, Fault> {
        self.preparations.set(self.preparations.get() + 1);
        if at.method().annotations().has("Secret") {
            return Err(Fault::new("it is secret"));
        }
        Ok(at.to_string())
    }
}

type G = Exports<Guard>;

#[test]
fn bad_settings_are_refused() {
    let refusal = G::configure(table(&[("limit", 300.into())])).unwrap_err();
    assert_eq!(refusal, "expected u8, found 300 at `limit`");
}

#[test]
fn annotations_are_found_by_simple_or_full_name() {
    let slow = || ("shop.Slow", table(&[("after", "1.5s".into())]));
    for (other, kind) in [("a.B", "1.5s true"), ("B", "1.5s false")] {
        bind::<G>("annotated", &[slow(), (other, table(&[]))]).unwrap();
        assert_step(G::enter(SITE, 0, vec![]), Step::FinishWith(failed(kind)));
    }
}

#[test]
fn a_method_is_refused_at_bind() {
    let soon = [("Slow", table(&[("after", "soon".into())]))];
    for (advice, annotations, cause) in [
        (
            "annotated",
            &soon[..],
            "annotation `Slow`: \"soon\" is not a duration",
        ),
        (
            "annotated",
            &[("NotSlow", table(&[]))],
            "needs the annotation `Slow`",
        ),
        ("prepared", &[("Secret", table(&[]))], "it is secret"),
        ("misnamed", &[], "no parameter `nope`"),
    ] {
        let refusal = bind::<G>(advice, annotations).unwrap_err();
        assert!(refusal.contains(cause), "{refusal} lacks {cause}");
    }
}

#[test]
fn a_site_is_prepared_once() {
    bind::<G>("prepared", &[]).unwrap();
    for _ in 0..2 {
        assert_step(
            G::enter(SITE, 0, vec![]),
            Step::FinishWith(failed("orders.find 1")),
        );
    }
}

#[test]
fn an_argument_of_another_type_is_a_fault_and_no_rejection() {
    bind::<G>("typed", &[]).unwrap();
    assert_step(
        G::enter(SITE, 0, args()),
        Step::FinishWith(failed("rush 7 0")),
    );
    let wrong = vec![Wire::Signed(-1), Wire::Text(String::new())];
    assert_crash(
        G::enter(SITE, 0, wrong),
        "argument `id`: expected u8, found -1",
    );
}
