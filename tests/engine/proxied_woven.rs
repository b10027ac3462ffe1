//! A proxy whose target is woven too: each advice runs once, and none is lost.

use wasmweave::{Advisor, Context};
use wasmweave_tests::Project;

use crate::advisors::{Journal, host};

#[wasmweave::interface]
#[annotate(Level(n = 1))]
trait Vault {
    fn open(&self, #[opaque] code: &str, key: &str) -> String;
}

#[wasmweave::interface]
trait Shredder {
    fn shred(&self, ids: &[i64]);
}

struct Safe;

#[wasmweave::weave]
impl Vault for Safe {
    #[opaque]
    fn open(&self, code: &str, #[opaque] key: &str) -> String {
        format!("{code}{key}")
    }
}

#[wasmweave::weave]
impl Safe {
    #[annotate(Shreds)]
    fn shred(&self, _id: i64) {}
}

impl Shredder for Safe {
    fn shred(&self, ids: &[i64]) {
        ids.iter().for_each(|id| Safe::shred(self, *id));
    }
}

#[test]
fn what_either_declaration_marks_opaque_is_hidden_on_both_ways_in() {
    let journal = Journal::default();
    let host = host([journal.recorder("execution(* Vault.open(..))")]);
    let vault = host.proxy("vault", Vault, Safe).unwrap();
    assert_eq!(
        host.scope(|| [vault.open("a", "b"), Safe.open("a", "b")])
            .unwrap(),
        ["ab", "ab"]
    );
    assert_eq!(journal.take(), ["open(opaque, opaque) -> opaque"; 2]);
}

#[test]
fn the_configs_annotations_for_the_woven_service_count_for_its_proxy() {
    for (config, level) in [
        ("", r#"{"n":1}"#),
        (
            "[services.safe.methods.open]\nannotations.Level.n = 2",
            r#"{"n":2}"#,
        ),
    ] {
        let journal = Journal::default();
        let notes = journal.clone();
        let reader = Advisor::before("reader", "@annotation(Level)", move |call| {
            notes.note(call.join_point().annotation("Level").unwrap().to_string());
            Ok(())
        });
        let host = Project::new(&[], config)
            .builder()
            .advisor(reader)
            .build()
            .unwrap();
        let vault = host.proxy("vault", Vault, Safe).unwrap();
        host.scope(|| vault.open("", "")).unwrap();
        assert_eq!(journal.take(), [level]);
    }
}

#[test]
fn an_inherent_method_of_the_same_name_is_a_call_of_its_own() {
    let journal = Journal::default();
    let host = host([
        journal.marker("audit", "@annotation(Shreds)"),
        journal.marker("log", "execution(* shred(..))"),
    ]);
    let shredder = host.proxy("shredder", Shredder, Safe).unwrap();
    host.scope(|| shredder.shred(&[1, 2])).unwrap();
    assert_eq!(
        journal.take(),
        [
            "log shredder.shred",
            "audit safe.shred",
            "log safe.shred",
            "audit safe.shred",
            "log safe.shred"
        ]
    );
}

#[test]
fn a_method_is_not_below_its_own_proxy() {
    let journal = Journal::default();
    let host = host([journal.marker(
        "below",
        "execution(* Vault.open(..)) && cflowbelow(execution(* open(..)))",
    )]);
    let vault = host.proxy("vault", Vault, Safe).unwrap();
    host.scope(|| vault.open("", "")).unwrap();
    assert!(journal.take().is_empty());
}

#[test]
fn a_context_from_outside_does_not_end_a_hosts_scope() {
    let (journal, outside) = (Journal::default(), Context::current().with("who", "ops"));
    host([journal.marker("seen", "bean(safe)")])
        .scope(|| outside.scope(|| Safe.open("", "")))
        .unwrap();
    assert_eq!(journal.take(), ["seen safe.open"]);
}
