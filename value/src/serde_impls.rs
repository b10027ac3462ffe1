//! `Serialize` and `Deserialize` for [`Value`] and [`Map`] themselves.

use std::fmt;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::depth::Depth;
use crate::{Map, Value};

/// A newtype name by which [`to_value`](crate::to_value) recognises an opaque value.
pub(crate) const OPAQUE_TOKEN: &str = "$wasmweave::Opaque";

/// A newtype name by which [`from_value`](crate::from_value) knows that it is making a `Value`.
pub(crate) const VALUE_TOKEN: &str = "$wasmweave::Value";

/// The one key of the map as which the `toml` crate presents a date or a time.
const TOML_DATETIME: &str = "$__toml_private_datetime";

/// Other formats get an opaque value as the text `<shop.Pool>`.
impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => serializer.serialize_unit(),
            Self::Bool(flag) => serializer.serialize_bool(*flag),
            Self::Int(number) => serializer.serialize_i64(*number),
            Self::UInt(number) => serializer.serialize_u64(*number),
            Self::Float(number) => serializer.serialize_f64(*number),
            Self::Text(text) => serializer.serialize_str(text),
            Self::Bytes(bytes) => serializer.serialize_bytes(bytes),
            Self::List(items) => items.serialize(serializer),
            Self::Map(map) => map.serialize(serializer),
            Self::Opaque(type_name) => {
                serializer.serialize_newtype_struct(OPAQUE_TOKEN, &format!("<{type_name}>"))
            }
        }
    }
}

impl Serialize for Map {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self)
    }
}

/// A TOML date or time becomes its text.
impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyValue(Depth::TOP).deserialize(deserializer)
    }
}

impl<'de> Deserialize<'de> for Map {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Value::deserialize(deserializer)? {
            Value::Map(map) => Ok(map),
            other => Err(de::Error::invalid_type(
                de::Unexpected::Other(other.kind()),
                &"a map",
            )),
        }
    }
}

#[derive(Clone, Copy)]
struct AnyValue(Depth);

impl AnyValue {
    fn nested<E: de::Error>(self) -> Result<Self, E> {
        self.0.nested().map(Self).map_err(E::custom)
    }
}

impl<'de> DeserializeSeed<'de> for AnyValue {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        deserializer.deserialize_newtype_struct(VALUE_TOKEN, self)
    }
}

macro_rules! visit_scalars {
    ($($method:ident: $scalar:ty),+) => {$(
        fn $method<E: de::Error>(self, scalar: $scalar) -> Result<Value, E> {
            Ok(scalar.into())
        }
    )+};
}

impl<'de> Visitor<'de> for AnyValue {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a serialisable value")
    }

    visit_scalars! {
        visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64,
        visit_str: &str, visit_string: String, visit_bytes: &[u8], visit_byte_buf: Vec<u8>
    }

    fn visit_i128<E: de::Error>(self, number: i128) -> Result<Value, E> {
        crate::to_value(&number).map_err(E::custom)
    }

    fn visit_u128<E: de::Error>(self, number: u128) -> Result<Value, E> {
        crate::to_value(&number).map_err(E::custom)
    }

    fn visit_unit<E: de::Error>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_none<E: de::Error>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_some<D: Deserializer<'de>>(self, inner: D) -> Result<Value, D::Error> {
        self.visit_newtype_struct(inner)
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<Value, D::Error> {
        inner.deserialize_any(Self(self.0.wrapped().map_err(de::Error::custom)?))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<Value, A::Error> {
        let seed = self.nested()?;
        let mut items = Vec::new();
        while let Some(item) = access.next_element_seed(seed)? {
            items.push(item);
        }
        Ok(Value::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Value, A::Error> {
        let seed = self.nested()?;
        let mut entries: Vec<(String, Value)> = Vec::new();
        while let Some(key) = access.next_key()? {
            entries.push((key, access.next_value_seed(seed)?));
        }
        match entries.as_mut_slice() {
            [(key, text @ Value::Text(_))] if key == TOML_DATETIME => Ok(std::mem::take(text)),
            _ => Ok(Value::Map(Map::from_entries(entries))),
        }
    }
}
