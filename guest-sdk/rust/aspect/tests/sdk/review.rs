//! What `review(..)` exports.

use wasmweave_aspect::__private::Exports;
use wasmweave_aspect::__private::bindings::Guest as _;
use wasmweave_aspect::__private::bindings::review::{self, Guest as _};
use wasmweave_aspect::aspect;
use wasmweave_aspect::review::{Grant, Need};

use crate::table;

#[derive(serde::Deserialize)]
struct Picky {
    key: String,
}

#[aspect(review(annotations = ["A", "B"], may_idle, not_guards = "fail", needs = Self::needs))]
impl Picky {
    #[before]
    fn fail(&self) {}

    fn needs(&self) -> Vec<Need> {
        vec![Need::new(
            [Grant::Context(&self.key)],
            "cannot read its key",
        )]
    }
}

#[test]
fn the_profile_is_as_written_and_the_needs_follow_the_settings() {
    let profile = Exports::<Picky>::describe();
    assert_eq!(profile.annotations, ["A", "B"]);
    assert_eq!(profile.not_guards, ["fail"]);
    assert!(profile.may_idle && !profile.inspects);

    Exports::<Picky>::configure(table(&[("key", "cookie".into())])).expect("good settings");
    let needs = Exports::<Picky>::needs();
    assert_eq!(needs[0].message, "cannot read its key");
    assert!(matches!(&needs[0].grants[..], [review::Grant::Context(key)] if key == "cookie"));
}
