//! A caller gets what the method would have given, whatever serde leaves out.

use std::collections::{HashMap, HashSet};
use std::marker::PhantomData;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use wasmweave::{Error, Host};
use wasmweave_tests::{Logs, Project, assert_contains};

use crate::findings;

fn host() -> Host {
    Project::new(&["authorize", "cache", "redact", "retry"], "").host()
}

/// Whether a second call with this argument is answered from the cache.
macro_rules! is_key {
    ($ty:ty = $value:expr) => {{
        #[wasmweave::interface]
        trait Keyed {
            #[annotate(Cacheable)]
            fn run(&self, key: &$ty) -> u32;
        }
        impl Keyed for AtomicU32 {
            fn run(&self, _: &$ty) -> u32 {
                self.fetch_add(1, Relaxed)
            }
        }
        let (host, key) = (host(), $value);
        let proxy = host.proxy("keyed", Keyed, AtomicU32::new(0)).unwrap();
        let is_cached = proxy.run(&key) == proxy.run(&key);
        assert_eq!(findings(&host, "cannot reuse").is_empty(), is_cached);
        is_cached
    }};
}

/// Whether such a result is answered from the cache.
macro_rules! is_kept {
    ($ty:ty = $value:expr) => {{
        #[wasmweave::interface]
        trait Kept {
            #[annotate(Cacheable)]
            fn run(&self) -> $ty;
        }
        impl Kept for std::sync::Arc<AtomicU32> {
            fn run(&self) -> $ty {
                self.fetch_add(1, Relaxed);
                $value
            }
        }
        let (host, runs) = (host(), std::sync::Arc::new(AtomicU32::new(0)));
        let proxy = host.proxy("kept", Kept, runs.clone()).unwrap();
        let _ = (proxy.run(), proxy.run());
        let is_cached = runs.load(Relaxed) == 1;
        assert_eq!(findings(&host, "cannot reuse").is_empty(), is_cached);
        is_cached
    }};
}

#[derive(Default, Serialize)]
struct Login {
    user: String,
    #[serde(skip_serializing)]
    _password: String,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "snake_case")]
enum Credentials {
    UserName {
        user: u8,
        #[serde(skip)]
        _pin: u8,
    },
}

/// Its flag fits in the padding, so only its value can show it.
#[derive(Debug, Default, Deserialize, Serialize)]
struct Tight {
    id: u64,
    active: bool,
    #[serde(skip)]
    _locked: bool,
}

#[derive(Default, Deserialize, Serialize)]
struct Mute {
    email: String,
    #[serde(skip)]
    _locked: bool,
}

#[derive(Default, Deserialize, PartialEq, Serialize)]
struct Compared(u64, bool, #[serde(skip)] bool);

#[derive(Default, Deserialize, Serialize)]
#[repr(C)]
struct Padded {
    flag: u8,
    wide: u64,
    tail: u8,
    #[serde(skip)]
    marker: PhantomData<u64>,
}

#[derive(Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
struct Whole {
    #[serde(serialize_with = "as_it_is")]
    first_name: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    phone: Option<String>,
    ratio: f64,
    tags: HashSet<u8>,
    waits: Vec<Duration>,
    #[serde(flatten)]
    rest: HashMap<String, u8>,
}

fn as_it_is<S: serde::Serializer>(text: &str, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(text)
}

fn whole() -> Whole {
    Whole {
        ratio: f64::NAN,
        tags: (0..20).collect(),
        waits: vec![Duration::from_millis(1500)],
        ..Whole::default()
    }
}

fn locked() -> Tight {
    Tight {
        _locked: true,
        ..Tight::default()
    }
}

#[test]
fn an_argument_that_serde_cuts_short_is_no_key() {
    assert!(!is_key!(Login = Login::default()));
    assert!(!is_key!([Login] = [Login::default()]));
    assert!(!is_key!(Option<Box<Login>> = Some(Box::default())));
    assert!(!is_key!(
        Credentials = Credentials::UserName { user: 1, _pin: 2 }
    ));
    assert!(!is_key!(Tight = locked()));
    assert!(!is_key!(Option<Option<u8>> = Some(None)));
    assert!(!is_key!(Instant = Instant::now()));
}

#[test]
fn a_result_that_serde_cuts_short_is_not_kept() {
    assert!(!is_kept!(Vec<Tight> = vec![locked()]));
    assert!(!is_kept!(Vec<Mute> = vec![Mute::default()]));
    assert!(!is_kept!(Compared = Compared(0, false, true)));
    assert!(!is_kept!(Option<Option<u8>> = Some(None)));
}

#[test]
fn a_value_that_shows_no_loss_is_cached_whatever_it_derives() {
    assert!(is_key!(Whole = whole()));
    assert!(is_key!(Padded = Padded::default()));
    assert!(is_key!([Padded] = [Padded::default(), Padded::default()]));
    assert!(is_key!(Option<Option<u8>> = None));
    assert!(is_key!(str = String::from("a")));
    assert!(is_kept!(Whole = whole()));
    assert!(is_kept!(Vec<Padded> = vec![Padded::default()]));
    assert!(is_kept!(Tight = Tight::default()));
    assert!(is_kept!(
        serde_json::Value = serde_json::json!({ "a": [1, -1, 0.5, null] })
    ));
}

struct Tenant(&'static str);

#[wasmweave::weave]
impl Tenant {
    #[annotate(Cacheable)]
    fn secret(&self) -> String {
        self.0.to_owned()
    }

    #[annotate(Cacheable)]
    #[vouch(self, pool)]
    fn motto(&self, pool: &Instant) -> String {
        let _ = pool;
        self.0.to_owned()
    }

    #[annotate(Cacheable)]
    fn width<T>() -> usize {
        size_of::<T>()
    }
}

#[derive(Clone)]
struct Stateless;

#[wasmweave::weave]
impl Stateless {
    #[annotate(Cacheable)]
    fn count(&self, #[opaque] runs: &AtomicU32) -> u32 {
        runs.fetch_add(1, Relaxed)
    }

    #[annotate(Cacheable)]
    #[vouch(runs)]
    fn counted(&self, #[opaque] runs: &AtomicU32) -> u32 {
        runs.fetch_add(1, Relaxed)
    }

    #[annotate(Cacheable)]
    fn fill(&self, out: &mut Vec<u8>) -> usize {
        out.push(7);
        1
    }

    #[annotate(Cacheable)]
    fn patch(&self, to: Option<Option<u8>>) -> String {
        format!("{to:?}")
    }
}

#[test]
fn what_is_not_in_the_key_turns_the_cache_off_unless_the_author_vouches_for_it() {
    let (logs, host, runs, now) = (Logs::capture(), host(), AtomicU32::new(0), Instant::now());
    let calls = || {
        assert_eq!(["a", "b"].map(|name| Tenant(name).secret()), ["a", "b"]);
        assert_eq!(["a", "b"].map(|name| Tenant(name).motto(&now)), ["a", "a"]);
        assert_eq!([Tenant::width::<u8>(), Tenant::width::<u16>()], [1, 2]);
        assert_eq!([(); 2].map(|()| Stateless.count(&runs)), [0, 1]);
        assert_eq!([(); 2].map(|()| Stateless.counted(&runs)), [2, 2]);
        let mut buffers = [vec![], vec![]];
        buffers
            .iter_mut()
            .for_each(|out| assert_eq!(Stateless.fill(out), 1));
        assert_eq!(buffers, [[7], [7]]);
        let patches = [Some(None), None, Some(None)];
        assert_eq!(
            patches.map(|to| Stateless.patch(to)),
            patches.map(|to| format!("{to:?}"))
        );
    };
    host.scope(calls).unwrap();
    for told in [logs.to_string(), findings(&host, "cannot reuse")] {
        assert_contains!(
            told,
            "tenant.secret: advice cannot see its receiver",
            "#[vouch(self)]",
            "tenant.width: advice cannot see its generic `T`",
            "stateless.count: advice cannot read `runs`",
            "stateless.fill: it may write to `out`",
            "stateless.patch: for the argument `to`"
        );
        assert_eq!(told.matches("cannot reuse").count(), 5, "{told}");
    }
}

#[wasmweave::interface]
trait Scoped {
    fn of(&self, tenant: &'static str) -> Self;
    #[annotate(Cacheable)]
    fn name(&self) -> String;
}

impl Scoped for Tenant {
    fn of(&self, tenant: &'static str) -> Self {
        Self(tenant)
    }
    fn name(&self) -> String {
        self.0.to_owned()
    }
}

#[test]
fn proxies_of_one_service_with_targets_of_their_own_share_no_results() {
    let root = host().proxy("scoped", Scoped, Tenant("a")).unwrap();
    assert_eq!([root.name(), root.of("b").name()], ["a", "b"]);
}

#[derive(Debug, Default, Deserialize, Serialize)]
struct Account {
    email: String,
    #[serde(skip)]
    locked: bool,
}

#[wasmweave::interface]
#[annotate(Redact(fields = ["email"]))]
trait Accounts {
    fn find(&self, locked: bool) -> Result<Account, Error> {
        Ok(Account {
            locked,
            ..Account::default()
        })
    }
    #[vouch(return)]
    fn public(&self) -> Result<Account, Error> {
        self.find(true)
    }
}

impl Accounts for () {}

#[test]
fn redact_fails_a_call_whose_result_it_would_damage() {
    let host = host();
    let accounts = host.proxy("accounts", Accounts, ()).unwrap();
    assert_eq!(accounts.find(false).unwrap().email, "***");
    assert_contains!(
        accounts.find(true).unwrap_err(),
        "AspectFailed",
        "leaves out a field of `Account`"
    );
    assert_contains!(
        findings(&host, "cannot change"),
        "accounts.find",
        "#[vouch(return)]"
    );
    assert!(!accounts.public().unwrap().locked);
}

#[wasmweave::interface]
trait Traps {
    #[annotate(Retry)]
    fn insert(&self, _tx: &mut Vec<u8>) -> Result<(), Error> {
        Ok(())
    }
    #[annotate(Retry)]
    #[vouch(_buffer)]
    fn read(&self, _buffer: &mut Vec<u8>) -> Result<(), Error> {
        Ok(())
    }
    #[annotate(Secured(roles = ["admin"]))]
    fn delete(&self) -> Result<(), Error> {
        Ok(())
    }
    #[annotate(Secured(roles = ["admin"]))]
    fn delete_some(&self) -> Result<(), Error> {
        self.delete()
    }
    #[annotate(Secured(roles = ["clerk"]))]
    fn delete_all(&self) -> Result<(), Error> {
        Self::delete_some(self)
    }
    async fn tidy(&self) -> Result<(), Error> {
        self.delete()
    }
}

impl Traps for () {}

#[test]
fn a_repeated_mut_argument_and_an_unchecked_sibling_get_a_warning() {
    let (logs, host) = (Logs::capture(), host());
    let _traps = host.proxy("traps", Traps, ()).unwrap();
    for told in [logs.to_string(), findings(&host, "traps.")] {
        assert_contains!(
            told,
            "`retry` may repeat traps.insert after that has changed its `&mut` argument `_tx`",
            "traps.delete_all reaches traps.delete without passing `authorize`",
            "traps.tidy reaches traps.delete"
        );
        assert!(
            !told.contains("traps.read") && !told.contains("of traps.delete_some"),
            "{told}"
        );
    }
}

#[derive(Deserialize, Serialize)]
enum Tree {
    Leaf,
    Branch {
        label: Option<String>,
        children: Vec<Tree>,
    },
}

#[test]
fn an_outline_lists_the_fields_of_a_recursive_type() {
    #[wasmweave::interface]
    trait Forest {
        fn tree(&self) -> Tree {
            Tree::Leaf
        }
    }
    impl Forest for () {}
    let (sender, outlines) = std::sync::mpsc::channel();
    let looker = wasmweave::Advisor::before("looker", "bean(forest)", move |call| {
        sender
            .send(call.join_point().result_outline().unwrap())
            .unwrap();
        Ok(())
    });
    crate::advisors::host([looker])
        .proxy("forest", Forest, ())
        .unwrap()
        .tree();
    let outline = outlines.recv().unwrap();
    let fields: Vec<_> = outline
        .fields
        .iter()
        .map(|it| (it.name, it.is_optional, it.holds))
        .collect();
    use wasmweave::Holds::{Other, Text};
    assert_eq!(
        fields,
        [
            ("Branch", false, Other),
            ("label", true, Text),
            ("children", false, Other)
        ]
    );
    assert!(!outline.is_open);
}
