//! A serialiser that keeps nothing, and watches for what is left out.
//!
//! A derived `Serialize` hands over each field where it lies. Room in a struct that neither a field
//! nor padding explains is therefore a field that it skipped.

use std::any::type_name;

use serde::de::value::Error;
use serde::ser::{self, Serialize};

use super::Layout;

/// What one walk over a value has seen.
pub struct Trace<'a> {
    /// The sizes of types that may be met behind a pointer.
    layouts: &'a [Layout],
    /// A struct that is larger than the fields that it gave.
    pub(super) short_struct: Option<&'static str>,
    /// How often a `Some` held what has the form of `None`.
    pub(super) empty_options: usize,
    /// How many fields each struct or variant told of.
    pub(super) field_counts: Vec<(&'static str, usize)>,
}

impl<'a> Trace<'a> {
    pub(super) fn new(layouts: &'a [Layout]) -> Self {
        Self {
            layouts,
            short_struct: None,
            empty_options: 0,
            field_counts: Vec::new(),
        }
    }

    /// Walks a value that serialises without an error.
    pub(crate) fn follow<T: Serialize + ?Sized>(value: &T, trace: &mut Trace<'_>) {
        let _ = trace.walk(value);
    }

    /// Tells whether the value's form is null.
    fn walk<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<bool, Error> {
        value.serialize(Tracer {
            trace: self,
            at: Extent::of(value),
        })
    }
}

#[derive(Clone, Copy)]
struct Extent {
    start: usize,
    layout: Layout,
}

impl Extent {
    fn of<T: ?Sized>(value: &T) -> Self {
        Self {
            start: std::ptr::from_ref(value).addr(),
            layout: Layout {
                type_name: type_name::<T>(),
                size: size_of_val(value),
                align: align_of_val(value),
            },
        }
    }

    fn end(&self) -> usize {
        self.start + self.layout.size
    }
}

/// Whether serde's `name` is that of this type. The standard library's are written by hand.
fn is_named(layout: &Layout, name: &str) -> bool {
    let path = layout.type_name.split('<').next().unwrap_or_default();
    path.rsplit("::").next() == Some(name)
        && !["&", "std::", "core::", "alloc::"]
            .iter()
            .any(|prefix| path.starts_with(prefix))
}

struct Tracer<'t, 'a> {
    trace: &'t mut Trace<'a>,
    /// The latest value whose type was known, which may only point to the one that is serialised.
    at: Extent,
}

/// A compound value. Only a struct has a `name`, and only a plain one a `layout`.
struct Parts<'t, 'a> {
    trace: &'t mut Trace<'a>,
    name: Option<&'static str>,
    layout: Option<Layout>,
    start: Option<usize>,
    fields: Vec<Extent>,
    count: usize,
}

impl<'t, 'a> Tracer<'t, 'a> {
    fn parts(self, name: Option<&'static str>) -> Parts<'t, 'a> {
        Parts {
            trace: self.trace,
            name,
            layout: None,
            start: None,
            fields: Vec::new(),
            count: 0,
        }
    }

    fn fields(self, name: &'static str) -> Parts<'t, 'a> {
        let own = Some(self.at).filter(|at| is_named(&at.layout, name));
        let mut known = (self.trace.layouts.iter()).filter(|layout| is_named(layout, name));
        let first = known.next().copied();
        let agreed = first.filter(|first| known.all(|other| other.size == first.size));
        Parts {
            layout: own.map(|at| at.layout).or(agreed),
            start: own.map(|at| at.start),
            ..self.parts(Some(name))
        }
    }
}

impl Parts<'_, '_> {
    fn add<T: Serialize + ?Sized>(&mut self, part: &T) -> Result<(), Error> {
        self.count += 1;
        if self.layout.is_some() && size_of_val(part) > 0 {
            self.fields.push(Extent::of(part));
        }
        self.trace.walk(part).map(drop)
    }

    fn finish(mut self) -> Result<bool, Error> {
        if let Some(name) = self.name {
            if !self.trace.field_counts.contains(&(name, self.count)) {
                self.trace.field_counts.push((name, self.count));
            }
            if self.has_unexplained_room() == Some(true) {
                self.trace.short_struct.get_or_insert(name);
            }
        }
        Ok(false)
    }

    /// `None` if the fields do not lie in the struct, as those that were computed do not.
    fn has_unexplained_room(&mut self) -> Option<bool> {
        let Layout { size, align, .. } = self.layout?;
        self.fields.sort_by_key(|field| field.start);
        let first = self.fields.first().map(|field| field.start);
        let start = self.start.or(first).unwrap_or_default();
        let (mut end, mut has_gap) = (start, false);
        for field in &self.fields {
            let is_wrapped = field.layout.type_name.contains("__SerializeWith");
            if is_wrapped || field.end() > start + size {
                return None;
            }
            has_gap |= field.start.checked_sub(end)? >= field.layout.align;
            end = field.end();
        }
        Some(has_gap || start + size - end >= align)
    }
}

macro_rules! leaves {
    ($is_null:literal: $($method:ident($($unused:ty),*))+) => {$(
        fn $method(self, $(_: $unused),*) -> Result<bool, Error> {
            Ok($is_null)
        }
    )+};
}

macro_rules! nameless {
    ($($method:ident($($unused:ty),*))+) => {$(
        fn $method(self, $(_: $unused),*) -> Result<Parts<'t, 'a>, Error> {
            Ok(self.parts(None))
        }
    )+};
}

impl<'t, 'a> ser::Serializer for Tracer<'t, 'a> {
    type Ok = bool;
    type Error = Error;
    type SerializeSeq = Parts<'t, 'a>;
    type SerializeTuple = Parts<'t, 'a>;
    type SerializeTupleStruct = Parts<'t, 'a>;
    type SerializeTupleVariant = Parts<'t, 'a>;
    type SerializeMap = Parts<'t, 'a>;
    type SerializeStruct = Parts<'t, 'a>;
    type SerializeStructVariant = Parts<'t, 'a>;

    leaves! { true: serialize_none() serialize_unit() serialize_unit_struct(&str) }
    leaves! { false:
        serialize_bool(bool) serialize_char(char) serialize_str(&str) serialize_bytes(&[u8])
        serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64)
        serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64)
        serialize_i128(i128) serialize_u128(u128) serialize_f32(f32) serialize_f64(f64)
        serialize_unit_variant(&str, u32, &str)
    }
    nameless! {
        serialize_seq(Option<usize>) serialize_map(Option<usize>) serialize_tuple(usize)
        serialize_tuple_variant(&str, u32, &str, usize)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, inner: &T) -> Result<bool, Error> {
        let is_null = self.trace.walk(inner)?;
        self.trace.empty_options += usize::from(is_null);
        Ok(is_null)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &str,
        inner: &T,
    ) -> Result<bool, Error> {
        self.trace.walk(inner)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        _: &str,
        inner: &T,
    ) -> Result<bool, Error> {
        self.trace.walk(inner).map(|_| false)
    }

    fn serialize_struct(self, name: &'static str, _: usize) -> Result<Parts<'t, 'a>, Error> {
        Ok(self.fields(name))
    }

    fn serialize_tuple_struct(self, name: &'static str, _: usize) -> Result<Parts<'t, 'a>, Error> {
        Ok(self.fields(name))
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Parts<'t, 'a>, Error> {
        Ok(self.parts(Some(variant)))
    }
}

macro_rules! compounds {
    ($($name:ident: $($method:ident($($key:ty)?)),+ $(+ $skip:ident)?;)+) => {$(
        impl ser::$name for Parts<'_, '_> {
            type Ok = bool;
            type Error = Error;

            $(fn $method<T: Serialize + ?Sized>(&mut self, $(_: $key,)? part: &T) -> Result<(), Error> {
                self.add(part)
            })+

            // Such a field is left out for its value, and its size is not told.
            $(fn $skip(&mut self, _: &str) -> Result<(), Error> {
                (self.layout, self.count) = (None, self.count + 1);
                Ok(())
            })?

            fn end(self) -> Result<bool, Error> {
                self.finish()
            }
        }
    )+};
}

compounds! {
    SerializeSeq: serialize_element();
    SerializeTuple: serialize_element();
    SerializeTupleStruct: serialize_field();
    SerializeTupleVariant: serialize_field();
    SerializeMap: serialize_key(), serialize_value();
    SerializeStruct: serialize_field(&str) + skip_field;
    SerializeStructVariant: serialize_field(&str) + skip_field;
}
