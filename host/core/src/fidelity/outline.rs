//! The fields that a Rust type can have, learnt from its `Deserialize` without a value of it.
//!
//! No value is made up, since a type may refuse any. Each look starts at the root, walks one path
//! down, notes what the type asks for there, and fails.

use std::any::type_name;
use std::cell::Cell;

use serde::de::value::{Error, StrDeserializer};
use serde::de::{self, DeserializeOwned, DeserializeSeed, Error as _, Visitor};

/// A type that has more parts than this counts as open.
const MOST_PARTS: usize = 4096;

/// The named fields of a type, at any depth, as serde spells them.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Outline {
    /// The fields of its structs and variants, and the variants that hold a value.
    pub fields: Vec<Field>,
    /// It has a map or a part that describes itself, so any other name may occur too.
    pub is_open: bool,
    pub(crate) layouts: Vec<Layout>,
}

/// One field in an [`Outline`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// The struct or enum that has it.
    pub owner: &'static str,
    /// Its name.
    pub name: &'static str,
    /// Whether it is an `Option`.
    pub is_optional: bool,
    /// What it takes, inside any `Option`.
    pub holds: Holds,
}

/// What a [`Field`] takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Holds {
    /// Text, though perhaps not every text.
    Text,
    /// It does not tell.
    Anything,
    /// Something that is not text.
    Other,
}

/// The room that a type takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    pub(crate) type_name: &'static str,
    pub(crate) size: usize,
    pub(crate) align: usize,
}

impl Layout {
    pub(crate) fn of<T>() -> Self {
        Self {
            type_name: type_name::<T>(),
            size: size_of::<T>(),
            align: align_of::<T>(),
        }
    }
}

/// What a type asks its deserialiser for.
#[derive(Clone, Copy)]
enum Asked {
    Leaf(Holds),
    Optional,
    Newtype,
    Sequence,
    /// Only the first item can be reached.
    Tuple(usize),
    Map,
    Struct(&'static str, &'static [&'static str], Layout),
    Enum(&'static str, &'static [&'static str], Layout),
    /// The content of a variant that has none.
    Nothing,
}

impl Outline {
    pub(crate) fn of<T: DeserializeOwned>() -> Self {
        Self::explore(|walk| drop(T::deserialize(walk)))
    }

    fn explore(start: fn(Walk<'_>)) -> Self {
        let (mut outline, mut seen) = (Self::default(), Vec::new());
        let mut due: Vec<(Vec<usize>, Option<Field>)> = vec![(Vec::new(), None)];
        for _ in 0..MOST_PARTS {
            let Some((path, field)) = due.pop() else {
                return outline;
            };
            let found = Cell::new(Asked::Leaf(Holds::Anything));
            start(Walk {
                path: &path,
                found: &found,
            });
            let mut descend = |step, field| due.push(([&path[..], &[step]].concat(), field));
            let holds = match found.get() {
                Asked::Nothing => continue,
                asked @ (Asked::Optional | Asked::Newtype) => {
                    let is_optional = matches!(asked, Asked::Optional);
                    let inner = field.map(|field| Field {
                        is_optional: field.is_optional || is_optional,
                        ..field
                    });
                    descend(0, inner);
                    continue;
                }
                Asked::Leaf(holds) => {
                    outline.is_open |= holds == Holds::Anything;
                    holds
                }
                Asked::Map => {
                    outline.is_open = true;
                    Holds::Other
                }
                asked @ (Asked::Sequence | Asked::Tuple(_)) => {
                    outline.is_open |= matches!(asked, Asked::Tuple(2..));
                    descend(0, None);
                    Holds::Other
                }
                Asked::Struct(owner, names, layout) | Asked::Enum(owner, names, layout) => {
                    if !seen.contains(&(layout.type_name, names)) {
                        seen.push((layout.type_name, names));
                        outline.layouts.push(layout);
                        for (step, &name) in names.iter().enumerate().rev() {
                            let field = Field {
                                owner,
                                name,
                                is_optional: false,
                                holds: Holds::Anything,
                            };
                            descend(step, Some(field));
                        }
                    }
                    Holds::Other
                }
            };
            outline
                .fields
                .extend(field.map(|field| Field { holds, ..field }));
        }
        outline.is_open = true;
        outline
    }
}

#[derive(Clone, Copy)]
struct Walk<'a> {
    path: &'a [usize],
    found: &'a Cell<Asked>,
}

/// One step of a [`Walk`], into the part `name`.
struct Part<'a> {
    owner: &'static str,
    name: &'static str,
    rest: Walk<'a>,
}

impl<'a> Walk<'a> {
    /// Goes on into a part, or else ends here.
    fn step(self, asked: Asked) -> Result<Part<'a>, Error> {
        let Some((&step, path)) = self.path.split_first() else {
            return self.end(asked);
        };
        let (owner, name) = match asked {
            Asked::Struct(owner, names, _) | Asked::Enum(owner, names, _) => {
                (owner, names.get(step).copied().unwrap_or_default())
            }
            _ => ("", ""),
        };
        let rest = Self { path, ..self };
        Ok(Part { owner, name, rest })
    }

    fn end<T>(self, asked: Asked) -> Result<T, Error> {
        self.found.set(asked);
        Err(Error::custom(""))
    }
}

macro_rules! ends {
    ($asked:expr => $($method:ident($($unused:ty)?))+) => {$(
        fn $method<V: Visitor<'de>>(self, $(_: $unused,)? _: V) -> Result<V::Value, Error> {
            self.end($asked)
        }
    )+};
}

impl<'de> de::Deserializer<'de> for Walk<'_> {
    type Error = Error;

    ends! { Asked::Leaf(Holds::Text) => deserialize_str() deserialize_string() }
    ends! { Asked::Leaf(Holds::Anything) => deserialize_any() deserialize_ignored_any() deserialize_identifier() }
    ends! { Asked::Map => deserialize_map() }
    ends! { Asked::Leaf(Holds::Other) =>
        deserialize_bool() deserialize_char() deserialize_f32() deserialize_f64()
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
        deserialize_bytes() deserialize_byte_buf() deserialize_unit() deserialize_unit_struct(&str)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_some(self.step(Asked::Optional)?.rest)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self.step(Asked::Newtype)?.rest)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_seq(self.step(Asked::Sequence)?)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_seq(self.step(Asked::Tuple(len))?)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        len: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.deserialize_tuple(len, visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_map(self.step(Asked::Struct(name, fields, Layout::of::<V::Value>()))?)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_enum(self.step(Asked::Enum(name, variants, Layout::of::<V::Value>()))?)
    }
}

impl<'de> de::SeqAccess<'de> for Part<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        de::MapAccess::next_value_seed(self, seed).map(Some)
    }
}

impl<'de> de::MapAccess<'de> for Part<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        seed.deserialize(StrDeserializer::new(self.name)).map(Some)
    }

    /// A part that forgives every error must not be asked for again and again.
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(self.rest).and(Err(Error::custom("")))
    }
}

impl<'de> de::EnumAccess<'de> for Part<'_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self), Error> {
        Ok((seed.deserialize(StrDeserializer::new(self.name))?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Part<'_> {
    type Error = Error;

    fn unit_variant(self) -> Result<(), Error> {
        self.rest.end(Asked::Nothing)
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(self.rest)
    }

    fn tuple_variant<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value, Error> {
        de::Deserializer::deserialize_tuple(self.rest, len, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        de::Deserializer::deserialize_struct(self.rest, self.owner, fields, visitor)
    }
}
