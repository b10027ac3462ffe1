//! Every kind of value comes back from a guest as it went in.

use wasmweave::{Map, Value};

#[wasmweave::interface]
pub(crate) trait Echo {
    fn any(&self, value: Value) -> Value {
        value
    }

    /// JavaScript cannot tell 2.0 from 2, so a whole float needs a typed place to come back to.
    fn floats(&self, floats: Vec<f64>) -> Vec<f64> {
        floats
    }
}

impl Echo for () {}

pub(crate) fn round_trip(language: &'static str) {
    let host = crate::suite::project(language, "pointcuts.mirror = 'bean(echo)'").host();
    let echo = host.proxy("echo", Echo, ()).unwrap();

    let integers = [
        0,
        1,
        -1,
        23,
        24,
        -25,
        255,
        256,
        65536,
        1 << 32,
        (1 << 53) - 1,
        1 << 53,
        (1 << 53) + 1,
        -(1 << 53) - 1,
        i64::MIN,
        i64::MAX,
    ];
    let floats = [
        0.1,
        -0.0,
        1e300,
        5e-324,
        f64::NAN,
        f64::INFINITY,
        f64::NEG_INFINITY,
    ];
    let texts = [
        "",
        "plain",
        "ünï 日本 🦀",
        "a\0b\n\"",
        "\u{feff}",
        &"long ".repeat(20_000),
    ]
    .map(Value::from);
    let others = [
        Value::Null,
        true.into(),
        false.into(),
        u64::MAX.into(),
        (1_u64 << 63).into(),
        Vec::<u8>::new().into(),
        vec![0_u8, 255].into(),
    ];
    let scalars = [
        &integers.map(Value::Int)[..],
        &floats.map(Value::Float),
        &texts,
        &others,
    ]
    .concat();

    let keys = ["", "é", "__proto__", "constructor", "10"];
    let map = Map::from_iter(keys.map(|key| (key.to_owned(), Value::List(scalars.clone()))));
    let deep = (0..100).fold(Value::Null, |inner, _| Value::List(vec![inner]));
    for value in scalars.iter().cloned().chain([
        Value::List(Vec::new()),
        Map::new().into(),
        map.into(),
        deep,
    ]) {
        let (found, expected) = (exactly(&echo.any(value.clone())), exactly(&value));
        assert!(
            found == expected,
            "expected {expected:.300}\nfound {found:.300}"
        );
    }
    let whole = vec![0.0, 2.0, -3.0, 9_007_199_254_740_992.0, 1e19];
    assert_eq!(echo.floats(whole.clone()), whole);
}

/// Tells NaN, -0.0 and each kind of number apart, and ignores only the order of keys.
fn exactly(value: &Value) -> String {
    match value {
        Value::List(items) => format!(
            "[{}]",
            items.iter().map(exactly).collect::<Vec<_>>().join(", ")
        ),
        Value::Map(map) => format!(
            "{:?}",
            map.iter()
                .map(|(key, item)| (key, exactly(item)))
                .collect::<std::collections::BTreeMap<_, _>>()
        ),
        scalar => format!("{scalar:?}"),
    }
}
