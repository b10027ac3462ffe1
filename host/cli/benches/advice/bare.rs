//! The floor: a component's exports called by hand, with no engine and no limits around them.

use std::hint::black_box;

use wasmtime::component::{Component, Linker};
use wasmtime::{Config, Engine, Store};
use wasmweave_tests::component;

use self::wasmweave::aspect::model::{Handler, JoinPoint, Method, Parameter};
use self::wasmweave::aspect::types::{Outcome, Step, Value};
use crate::timing::Case;

wasmtime::component::bindgen!({ path: "../../wit", world: "aspect" });

const BEFORE: u32 = 0;
const AROUND: u32 = 1;

fn start(guest: &str) -> (Store<()>, Aspect) {
    let engine = Engine::new(Config::new().concurrency_support(false)).unwrap();
    let component = Component::from_file(&engine, component(guest)).unwrap();
    let (mut linker, mut store) = (Linker::new(&engine), Store::new(&engine, ()));
    linker.define_unknown_imports_as_traps(&component).unwrap();
    let aspect = Aspect::instantiate(&mut store, &component, &linker).unwrap();

    let guest = aspect.wasmweave_aspect_guest();
    guest
        .call_configure(&mut store, &Value::Structured(vec![0xa0]))
        .unwrap()
        .unwrap();
    let param = |name: &str| Parameter {
        name: name.into(),
        type_name: "i64".into(),
        annotations: Vec::new(),
        opaque: false,
    };
    let method = Method {
        name: "add".into(),
        params: vec![param("a"), param("b")],
        returns: "i64".into(),
        throws: Vec::new(),
        annotations: Vec::new(),
    };
    let at = JoinPoint {
        service: "maths".into(),
        type_name: "Maths".into(),
        annotations: Vec::new(),
        method,
    };
    for site in [BEFORE, AROUND] {
        guest
            .call_bind(&mut store, site, Handler::Advice(site), &at)
            .unwrap()
            .unwrap();
    }
    (store, aspect)
}

fn args() -> [Value; 2] {
    [Value::Signed(black_box(1)), Value::Signed(black_box(2))]
}

fn before(name: &'static str, guest: &str) -> Case {
    let (mut store, aspect) = start(guest);
    Case::new(name, move || {
        assert!(matches!(
            aspect
                .wasmweave_aspect_guest()
                .call_enter(&mut store, BEFORE, 0, &args()),
            Ok(Step::Finish)
        ));
    })
}

fn around(name: &'static str, guest: &str) -> Case {
    let (mut store, aspect) = start(guest);
    Case::new(name, move || {
        let guest = aspect.wasmweave_aspect_guest();
        assert!(matches!(
            guest.call_enter(&mut store, AROUND, 0, &args()),
            Ok(Step::Proceed)
        ));
        assert!(matches!(
            guest.call_resume(&mut store, 0, &Outcome::Returned(Value::Null)),
            Ok(Step::Finish)
        ));
    })
}

pub(crate) fn cases() -> Vec<Case> {
    vec![
        before("empty_before", "empty"),
        around("empty_around", "empty"),
        before("bare_before", "adder"),
        around("bare_around", "adder"),
    ]
}
