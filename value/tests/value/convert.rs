use std::collections::BTreeMap;
use std::fmt::Debug;

use proptest::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use wasmweave_value::{Value, from_value, to_value};

use crate::{any_value, json, nested, seeded};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    Dot,
    Circle(u8),
    Line(i8, i8),
    Box { sides: Vec<u16> },
}

fn refusal<T: DeserializeOwned + Debug>(text: &str) -> String {
    from_value::<T>(&json(text))
        .expect_err("a mismatch")
        .to_string()
}

fn matches_json<T: Serialize + DeserializeOwned + PartialEq + Debug>(source: T) {
    let value = to_value(&source).expect("a value");
    assert_eq!(
        value.to_string(),
        serde_json::to_string(&source).expect("JSON")
    );
    assert_eq!(from_value::<T>(&value), Ok(source));
}

#[test]
fn shapes_are_those_of_json() {
    matches_json([
        Shape::Dot,
        Shape::Circle(1),
        Shape::Line(-1, 2),
        Shape::Box { sides: vec![3] },
    ]);
    matches_json((
        (),
        'é',
        Some(1.0),
        None::<bool>,
        u128::from(u64::MAX),
        -5_i128,
        "a\"\n\u{1}".to_owned(),
    ));
    matches_json(BTreeMap::from([(-1, BTreeMap::from([(true, u64::MAX)]))]));
    matches_json(std::net::Ipv4Addr::LOCALHOST);
}

#[test]
fn numbers_convert_only_without_loss() {
    assert_eq!(from_value(&json("2")), Ok(2.0_f64));
    assert_eq!(from_value(&json("-2.0")), Ok(-2_i8));
    assert_eq!(from_value(&json("0.1")), Ok(0.1_f32));
    assert_eq!(from_value(&to_value(&0.1_f32).unwrap()), Ok(0.1_f32));
    assert_eq!(refusal::<u8>("300"), "expected u8, found 300");
    assert_eq!(refusal::<u128>("-1"), "expected u128, found -1");
    assert_eq!(refusal::<i64>("1.5"), "expected i64, found a float");
    assert_eq!(
        refusal::<u64>("18446744073709551616.0"),
        "expected u64, found a float"
    );
    for inexact in [
        refusal::<f64>("9223372036854775807"),
        refusal::<f32>("1e300"),
    ] {
        assert!(inexact.contains("cannot hold exactly"), "{inexact}");
    }
    assert!(to_value(&u128::MAX).is_err() && to_value(&i128::MIN).is_err());
    assert_eq!(Value::from(1_u64), Value::Int(1));
}

#[test]
fn errors_give_the_path_and_quote_no_text() {
    assert_eq!(
        refusal::<Vec<Shape>>(r#"["Dot", {"Box": {"sides": [1, "secret"]}}]"#),
        "expected u16, found text at `[1].Box.sides[1]`"
    );
    assert_eq!(
        refusal::<(u8, u8)>("[1, 2, 3]"),
        "expected 2 items, found 3"
    );
    assert_eq!(
        refusal::<BTreeMap<u8, u8>>(r#"{"x": 1}"#),
        "expected u8, found the key `x`"
    );
    let error = to_value(&[BTreeMap::from([((1, 2), 3)])]).unwrap_err();
    assert_eq!(
        error.to_string(),
        "expected a scalar as map key, found a list at `[0]`"
    );
}

#[test]
fn byte_sequences_are_bytes() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(tag = "type")]
    enum Buffered {
        Blob { data: Vec<u8> },
    }

    assert_eq!(to_value(&Vec::<u8>::new()), Ok(Value::Bytes(vec![])));
    assert_eq!(to_value(&b"ab"[..]), Ok(Value::Bytes(b"ab".to_vec())));
    assert_eq!(to_value(&Vec::<u16>::new()), Ok(Value::List(vec![])));
    let blob = Buffered::Blob { data: vec![0, 255] };
    let value = to_value(&blob).unwrap();
    assert_eq!(value.to_string(), r#"{"type":"Blob","data":0x00ff}"#);
    assert_eq!(from_value(&value), Ok(blob));
}

#[test]
fn an_opaque_value_stays_opaque() {
    let pool = Value::Opaque("Vec<Pool>".into());
    assert_eq!(to_value(&pool).unwrap(), pool);
    assert_eq!(serde_json::to_string(&pool).unwrap(), r#""<Vec<Pool>>""#);
    assert!(from_value::<Option<String>>(&pool).is_err());
}

#[test]
fn depth_is_limited() {
    #[derive(Debug, Serialize, Deserialize)]
    struct Endless(Option<Box<Endless>>);

    assert_eq!(to_value(&nested(128)), Ok(nested(128)));
    assert_eq!(from_value(&nested(128)), Ok(nested(128)));
    assert!(to_value(&nested(129)).is_err());
    assert!(from_value::<serde_json::Value>(&nested(129)).is_err());
    assert!(refusal::<Endless>("1").contains("nested"));
    let long = (0..1000).fold(Endless(None), |inner, _| Endless(Some(Box::new(inner))));
    assert!(to_value(&long).is_err());
}

#[test]
fn reads_toml() {
    let value: Value = toml::from_str("b = [1, 2.5]\na = { on = 2024-05-01 }").unwrap();
    assert_eq!(
        value.to_string(),
        r#"{"b":[1,2.5],"a":{"on":"2024-05-01"}}"#
    );
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_value_converts_to_itself(value in any_value()) {
        prop_assert_eq!(&to_value(&value)?, &value);
        prop_assert_eq!(&from_value::<Value>(&value)?, &value);
        prop_assert!(!value.to_string().contains(char::is_control));
    }
}
