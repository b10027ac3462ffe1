//! From a [`Value`] to any deserialisable type.

use std::{iter, slice};

use serde::de::value::{MapAccessDeserializer, SeqDeserializer, StrDeserializer};
use serde::de::{self, DeserializeOwned, DeserializeSeed, Error as _, Visitor};
use serde::forward_to_deserialize_any;

use crate::depth::Depth;
use crate::key::Key;
use crate::serde_impls::VALUE_TOKEN;
use crate::{Value, ValueError};

type Result<T> = std::result::Result<T, ValueError>;

/// Converts `value` to a `T`: the inverse of [`to_value`](crate::to_value).
///
/// A number converts only where nothing is lost: 2 is an `f64` and 2.0 a `u8`, but 300 is no `u8`
/// and 1.5 no integer. An `f32` takes what it would print the same, such as 0.1.
///
/// # Errors
///
/// If the value does not fit `T`, is opaque, or is nested more than 128 deep. The error says what
/// was expected and where.
#[inline]
pub fn from_value<T: DeserializeOwned>(value: &Value) -> Result<T> {
    T::deserialize(Deserializer {
        value,
        depth: Depth::TOP,
    })
}

#[derive(Clone, Copy)]
struct Deserializer<'a> {
    value: &'a Value,
    depth: Depth,
}

impl<'de> Deserializer<'de> {
    #[inline]
    fn mismatch<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        Err(ValueError::expected(&visitor, &self.value.kind()))
    }

    #[inline]
    fn wrapped(self) -> Result<Self> {
        Ok(Self {
            depth: self.depth.wrapped()?,
            ..self
        })
    }

    fn entries(self, entries: &'de [(String, Value)]) -> Result<Entries<'de>> {
        Ok(Entries {
            rest: entries.iter(),
            current: None,
            depth: self.depth.nested()?,
        })
    }

    /// Serde's visitors check the range.
    #[inline]
    fn integer<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match *self.value {
            Value::Int(number) => visitor.visit_i64(number),
            Value::UInt(number) => visitor.visit_u64(number),
            Value::Float(number) => match whole(number) {
                Some(number) => visitor.visit_i64(number),
                None => self.mismatch(visitor),
            },
            _ => self.mismatch(visitor),
        }
    }
}

/// The integer that equals `number`. From 2^53 on, a float may be another integer rounded.
fn whole(number: f64) -> Option<i64> {
    let integer = number as i64;
    (integer as f64 == number && integer.unsigned_abs() < 1 << f64::MANTISSA_DIGITS)
        .then_some(integer)
}

fn narrow(value: &Value) -> Option<f32> {
    let wide = value.as_f64()?;
    let narrow = wide as f32;
    let prints_the_same =
        || matches!(value, Value::Float(_)) && narrow.to_string().parse() == Ok(wide);
    (f64::from(narrow) == wide || wide.is_nan() || prints_the_same()).then_some(narrow)
}

fn inexact(value: &Value, expected: &dyn de::Expected) -> ValueError {
    match value {
        Value::Int(_) | Value::UInt(_) | Value::Float(_) => {
            ValueError::expected(expected, &"a number that it cannot hold exactly")
        }
        _ => ValueError::expected(expected, &value.kind()),
    }
}

macro_rules! forward {
    ($target:ident: $($method:ident($($unused:ty),*))+) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, $(_: $unused,)* visitor: V) -> Result<V::Value> {
            self.$target(visitor)
        }
    )+};
}

impl<'de> de::Deserializer<'de> for Deserializer<'de> {
    type Error = ValueError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.value {
            Value::Null => visitor.visit_unit(),
            Value::Bool(flag) => visitor.visit_bool(*flag),
            Value::Int(number) => visitor.visit_i64(*number),
            Value::UInt(number) => visitor.visit_u64(*number),
            Value::Float(number) => visitor.visit_f64(*number),
            Value::Text(text) => visitor.visit_borrowed_str(text),
            // As a sequence, since that is all that a `Vec<u8>` accepts, also after serde has
            // buffered it for a flattened field or a tagged enum.
            Value::Bytes(bytes) => {
                SeqDeserializer::new(bytes.iter().copied()).deserialize_any(visitor)
            }
            Value::List(items) => {
                let rest = items.iter().enumerate();
                let mut access = Items {
                    rest,
                    depth: self.depth.nested()?,
                };
                let result = visitor.visit_seq(&mut access)?;
                match access.rest.len() {
                    0 => Ok(result),
                    surplus => Err(too_long(items.len() - surplus, items.len())),
                }
            }
            Value::Map(map) => visitor.visit_map(self.entries(map.entries())?),
            Value::Opaque(type_name) => Err(ValueError::expected(
                &visitor,
                &format_args!("an opaque `{type_name}`"),
            )),
        }
    }

    forward! { integer:
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
    }

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let number = narrow(self.value).ok_or_else(|| inexact(self.value, &visitor))?;
        visitor.visit_f32(number)
    }

    #[inline]
    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let number = self
            .value
            .as_f64()
            .ok_or_else(|| inexact(self.value, &visitor))?;
        visitor.visit_f64(number)
    }

    #[inline]
    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.value {
            Value::Text(text) => visitor.visit_borrowed_str(text),
            _ => self.mismatch(visitor),
        }
    }

    forward! { deserialize_str: deserialize_string() deserialize_char() }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.value {
            Value::Bytes(bytes) => visitor.visit_borrowed_bytes(bytes),
            _ => self.deserialize_any(visitor),
        }
    }

    forward! { deserialize_bytes: deserialize_byte_buf() }

    #[inline]
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.value {
            Value::Null => visitor.visit_none(),
            _ => visitor.visit_some(self.wrapped()?),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &str,
        visitor: V,
    ) -> Result<V::Value> {
        if name == VALUE_TOKEN {
            self.deserialize_bytes(visitor)
        } else {
            visitor.visit_newtype_struct(self.wrapped()?)
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.value {
            Value::Map(map) => visitor.visit_map(self.entries(map.entries())?),
            _ => self.mismatch(visitor),
        }
    }

    forward! { deserialize_map: deserialize_struct(&str, &[&str]) }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        match self.value {
            Value::Text(variant) => visitor.visit_enum(StrDeserializer::new(variant)),
            Value::Map(map) if map.len() == 1 => {
                visitor.visit_enum(MapAccessDeserializer::new(self.entries(map.entries())?))
            }
            _ => self.mismatch(visitor),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    forward_to_deserialize_any! { bool unit unit_struct seq tuple tuple_struct identifier }
}

fn too_long(expected: usize, found: usize) -> ValueError {
    ValueError::new(format!("expected {expected} items, found {found}"))
}

struct Items<'a> {
    rest: iter::Enumerate<slice::Iter<'a, Value>>,
    depth: Depth,
}

impl<'de> de::SeqAccess<'de> for Items<'de> {
    type Error = ValueError;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let Some((index, value)) = self.rest.next() else {
            return Ok(None);
        };
        let item = seed.deserialize(Deserializer {
            value,
            depth: self.depth,
        });
        item.map(Some).map_err(|e| e.under_index(index))
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.rest.len())
    }
}

struct Entries<'a> {
    rest: slice::Iter<'a, (String, Value)>,
    current: Option<&'a (String, Value)>,
    depth: Depth,
}

impl<'de> de::MapAccess<'de> for Entries<'de> {
    type Error = ValueError;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        self.current = self.rest.next();
        self.current
            .map(|(key, _)| seed.deserialize(Key(key)))
            .transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        let (key, value) = self
            .current
            .ok_or_else(|| ValueError::custom("a value has no key"))?;
        seed.deserialize(Deserializer {
            value,
            depth: self.depth,
        })
        .map_err(|e| e.under_key(key))
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.rest.len())
    }
}
