//! A set of keys, as a struct declares them.

use std::any::Any;

use serde::de::{self, DeserializeOwned, Visitor};
use toml::de::ValueDeserializer;

/// What a kind of service or a section made of its keys. Only it knows the type.
pub(crate) type Parsed = Box<dyn Any + Send + Sync>;

pub(super) type Parser = fn(ValueDeserializer<'_>) -> Result<Parsed, toml::de::Error>;

pub(super) fn parse<T: DeserializeOwned + Send + Sync + 'static>(
    table: ValueDeserializer<'_>,
) -> Result<Parsed, toml::de::Error> {
    Ok(Box::new(T::deserialize(table)?))
}

/// The keys that a kind adds to a table.
#[derive(Clone, Copy)]
pub(crate) struct Keys {
    pub(super) names: &'static [&'static str],
    pub(super) parse: Parser,
}

impl Keys {
    pub(crate) fn of<T: DeserializeOwned + Send + Sync + 'static>() -> Self {
        Self {
            names: names_of::<T>(),
            parse: parse::<T>,
        }
    }
}

/// serde's `flatten` would lose the spans, so a table that has two readers is divided by these.
pub(super) fn names_of<T: DeserializeOwned>() -> &'static [&'static str] {
    let mut names: &[&str] = &[];
    // It always fails, having heard all that it is after.
    let _ = T::deserialize(Listener(&mut names));
    names
}

struct Listener<'a>(&'a mut &'static [&'static str]);

impl<'de> de::Deserializer<'de> for Listener<'_> {
    type Error = de::value::Error;

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Self::Error> {
        *self.0 = fields;
        self.deserialize_any(visitor)
    }

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Self::Error> {
        Err(de::Error::custom("there is no value"))
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit
        unit_struct newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}
