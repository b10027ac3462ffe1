use proptest::prelude::*;
use wasmweave_value::{Map, Value};

use crate::{json, seeded};

#[test]
fn keeps_order_and_compares_without_it() {
    let mut map: Map = serde_json::from_str(r#"{"c": 1, "b": 2, "a": 3}"#).unwrap();
    assert_eq!(map.insert("b", 4), Some(Value::Int(2)));
    assert_eq!(map.remove("c"), Some(Value::Int(1)));
    let map = Value::Map(map);
    assert_eq!(map.to_string(), r#"{"b":4,"a":3}"#);
    assert_eq!(map, json(r#"{"a": 3, "b": 4}"#));
    assert_ne!(map, json(r#"{"a": 4, "b": 3}"#));
    assert_ne!(map, json(r#"{"a": 3}"#));
}

#[test]
fn handles_many_keys() {
    let entries = || (0..50_000).map(|n| (n.to_string(), Value::Int(n)));
    let bytes = Value::Map(entries().collect()).to_cbor().unwrap();
    assert!(Value::from_cbor(&bytes).unwrap() == Value::Map(entries().rev().collect()));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn collecting_is_inserting(entries in prop::collection::vec(("[a-z]", 0..99_i64), 0..40)) {
        let mut inserted = Map::new();
        for (key, number) in &entries {
            inserted.insert(key, *number);
        }
        let collected: Map = entries.into_iter().map(|(key, n)| (key, n.into())).collect();
        prop_assert!(collected.iter().eq(inserted.iter()));
    }
}
