//! Woven names never clash. An ambiguous one is reported where it is used.

use std::fmt;

use wasmweave_tests::{Project, assert_contains};

use crate::advisors::{Journal, host};
use crate::findings;

mod db {
    pub(super) struct Db;

    #[wasmweave::weave]
    impl Db {
        pub(super) fn get(&self) {}
    }

    #[wasmweave::weave]
    pub(super) fn connect() {}
}

macro_rules! stores {
    ($($module:ident)*) => {$(
        mod $module {
            pub(super) struct Store;

            #[wasmweave::weave]
            impl Store {
                pub(super) fn load(&self) {}
            }
        }
    )*};
}

stores!(users orders);

struct Code;

#[wasmweave::weave]
impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("debug")
    }
}

#[wasmweave::weave]
impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("display")
    }
}

#[wasmweave::weave]
impl From<u8> for Code {
    fn from(_: u8) -> Self {
        Self
    }
}

#[wasmweave::weave]
impl From<&[u8]> for Code {
    fn from(_: &[u8]) -> Self {
        Self
    }
}

#[wasmweave::interface]
trait Reset {
    #[annotate(Guarded)]
    fn reset(&self, hard: bool);
}

#[wasmweave::weave]
impl Reset for Code {
    fn reset(&self, _hard: bool) {}
}

#[wasmweave::weave]
impl Code {
    fn reset(&self) {}
}

trait Peek {
    fn peek(self);
}

#[wasmweave::weave]
impl Peek for &[u8] {
    fn peek(self) {}
}

#[wasmweave::weave]
impl Peek for &Code {
    fn peek(self) {}
}

#[test]
fn names_that_would_clash_are_qualified_and_the_rest_stay_short() {
    let journal = Journal::default();
    let host = host([journal.marker("at", "within(*..names..*) || execution(* peek())")]);
    let calls = || {
        db::Db.get();
        db::connect();
        users::Store.load();
        orders::Store.load();
        assert_eq!(
            format!("{:?} {}", Code::from(1), Code::from(&[1][..])),
            "debug display"
        );
        Code.reset();
        Reset::reset(&Code, true);
        Code.peek();
        [1_u8][..].peek();
    };
    host.scope(calls).unwrap();
    let names = [
        "woven-names-db-Db.get",
        "woven-names-db.connect",
        "woven-names-users-Store.load",
        "woven-names-orders-Store.load",
        "code.From_u8_from",
        "code.From_ref_slice_u8_from",
        "code.Debug_fmt",
        "code.Display_fmt",
        "code.Code_reset",
        "code.Reset_reset",
        "code.peek",
        "slice-u8.peek",
    ];
    assert_eq!(journal.take(), names.map(|name| format!("at {name}")));

    let matches = |pointcut| host.matches(pointcut).unwrap();
    assert_eq!(
        matches("execution(* Code.fmt(..))"),
        ["code.Debug_fmt", "code.Display_fmt"]
    );
    assert_eq!(matches("execution(* Debug_fmt(..))"), ["code.Debug_fmt"]);
    assert_eq!(matches("@annotation(Guarded)"), ["code.Reset_reset"]);
    assert_eq!(
        matches("execution(* Reset.reset(bool))"),
        ["code.Reset_reset"]
    );
}

#[test]
fn a_proxy_and_its_woven_overload_run_advice_once() {
    let journal = Journal::default();
    let host = host([journal.marker("guard", "@annotation(Guarded)")]);
    let proxy = host.proxy("resetter", Reset, Code).unwrap();
    host.scope(|| proxy.reset(true)).unwrap();
    assert_eq!(journal.take(), ["guard resetter.reset"]);
}

#[test]
fn an_ambiguous_name_is_reported_where_it_is_used() {
    let refusal = |config| {
        Project::new(&["log"], config)
            .host()
            .scope(|| ())
            .unwrap_err()
    };
    for config in [
        "[services.store]\nannotations.Secured = {}",
        "[aspects.log]\nonly = 'bean(store)'",
    ] {
        assert_contains!(
            refusal(config),
            "`store`, which is ambiguous",
            "woven-names-users-Store",
            "woven-names-orders-Store"
        );
    }
    assert_contains!(
        refusal("[services.code.methods.fmt]"),
        "code.fmt is ambiguous",
        "`Debug_fmt` or `Display_fmt`"
    );

    let config =
        "[aspects.log]\nonly = 'bean(woven-names-users-Store)'\n[services.code.methods.Debug_fmt]";
    let host = Project::new(&["log"], config).host();
    host.scope(|| ()).unwrap();
    assert_eq!(
        host.explain(Some("woven-names-users-Store")).unwrap()[0]
            .chain
            .len(),
        1
    );
    assert_contains!(
        host.explain(Some("store")).unwrap_err(),
        "`store` is ambiguous"
    );
    assert_contains!(
        host.call_blocking("code", "from", [1]).unwrap_err(),
        "ambiguous",
        "From_u8_from"
    );
}

#[test]
fn woven_code_makes_way_for_a_service_that_the_program_names() {
    for installs_first in [true, false] {
        let journal = Journal::default();
        let host = host([
            journal.marker("at", "execution(* Code.peek())"),
            journal.marker("by-name", "bean(code)"),
        ]);
        installs_first.then(|| host.scope(|| ()).unwrap());
        let _proxy = host.proxy("code", Reset, Code).unwrap();
        host.scope(|| Code.peek()).unwrap();
        assert_eq!(journal.take(), ["at woven-names-Code.peek"]);
        assert_contains!(
            findings(&host, "another service"),
            "`by-name` names `code`",
            "woven-names-Code"
        );
    }
}

#[test]
fn check_warns_of_annotations_while_no_host_is_in_charge() {
    let host = host([]);
    assert_contains!(
        findings(&host, "no host is installed"),
        "`Guarded` on code.Reset_reset has no effect",
        "require_host"
    );
    host.scope(|| ()).unwrap();
    assert_eq!(findings(&host, "no host is installed"), "");
}
