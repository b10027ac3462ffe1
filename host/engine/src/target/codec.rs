//! Converts a method's own result to what advice sees, and back.

use std::any::type_name;
use std::borrow::Borrow;
use std::convert::Infallible;
use std::io;
use std::marker::PhantomData;

use wasmweave_pointcut::TypeRef;
use wasmweave_value::Value;

use super::probe::{AsError, Printer, Probe, Reader, Sharer, Writer};
use crate::Error;
use crate::text::simple_name;

/// `value` as advice sees it.
#[inline]
pub(super) fn read<T: ?Sized>(value: &T, reader: Reader<T>) -> Value {
    reader
        .and_then(|read| read(value))
        .unwrap_or_else(|| opaque(type_name::<T>()))
}

#[cold]
fn opaque(type_name: &str) -> Value {
    Value::Opaque(TypeRef::from_rust(type_name).to_string())
}

/// Owns what a replaced `&T` argument points to. It is `Send` even if `T` is not, so that it does
/// not make a future less so.
pub struct Held<T: ?Sized>(pub(super) Box<dyn Borrow<T> + Send + Sync>);

impl<T: ?Sized> Held<T> {
    pub fn get(&self) -> &T {
        (*self.0).borrow()
    }
}

/// How a return type splits into a value and an error.
pub trait Returns: Copy {
    type Whole;
    type Ok;
    type Err;
    const FALLIBLE: bool;

    fn split(whole: &Self::Whole) -> Result<&Self::Ok, &Self::Err>;
    fn into_result(whole: Self::Whole) -> Result<Self::Ok, Self::Err>;
    fn join(result: Result<Self::Ok, Self::Err>) -> Self::Whole;

    #[inline(always)]
    fn ok(self) -> Probe<Self::Ok> {
        Probe::NEW
    }

    #[inline(always)]
    fn err(self) -> Probe<Self::Err> {
        Probe::NEW
    }
}

pub struct Plain<T>(pub(super) PhantomData<fn() -> T>);
pub struct Fallible<T, E>(pub(super) PhantomData<fn() -> (T, E)>);

impl<T> Clone for Plain<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Plain<T> {}

impl<T, E> Clone for Fallible<T, E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, E> Copy for Fallible<T, E> {}

impl<T> Returns for Plain<T> {
    type Whole = T;
    type Ok = T;
    type Err = Infallible;
    const FALLIBLE: bool = false;

    fn split(whole: &T) -> Result<&T, &Infallible> {
        Ok(whole)
    }

    fn into_result(whole: T) -> Result<T, Infallible> {
        Ok(whole)
    }

    fn join(Ok(value): Result<T, Infallible>) -> T {
        value
    }
}

impl<T, E> Returns for Fallible<T, E> {
    type Whole = Result<T, E>;
    type Ok = T;
    type Err = E;
    const FALLIBLE: bool = true;

    fn split(whole: &Result<T, E>) -> Result<&T, &E> {
        whole.as_ref()
    }

    fn into_result(whole: Result<T, E>) -> Result<T, E> {
        whole
    }

    fn join(result: Result<T, E>) -> Result<T, E> {
        result
    }
}

/// The answers of the probes on a return type.
pub struct Codec<S: Returns> {
    pub shape: S,
    pub reader: Reader<S::Ok>,
    pub writer: Writer<S::Ok>,
    pub outline: Option<fn() -> crate::Outline>,
    pub raiser: Option<fn(Error) -> S::Err>,
    pub data: Reader<S::Err>,
    pub kind: Printer<S::Err>,
    pub debug: Printer<S::Err>,
    pub display: Printer<S::Err>,
    pub as_error: AsError<S::Err>,
    pub sharer: Sharer<S::Err>,
}

impl<S: Returns> Codec<S> {
    #[inline]
    pub(super) fn view(&self, whole: &S::Whole, reads: bool) -> Result<Value, Error> {
        match S::split(whole) {
            Ok(value) if reads => Ok(read(value, self.reader)),
            Ok(_) => Ok(Value::Null),
            Err(error) => Err(self.describe(error, reads)),
        }
    }

    /// The outcome of a call by name. The error keeps the method's own inside.
    pub fn into_outcome(self, whole: S::Whole) -> Result<Value, Error> {
        let outcome = self.view(&whole, true);
        match (S::into_result(whole), self.sharer) {
            (Err(original), Some(share)) => {
                outcome.map_err(|error| error.with_original(share(original)))
            }
            _ => outcome,
        }
    }

    fn describe(&self, error: &S::Err, with_data: bool) -> Error {
        let as_std = self.as_error.map(|as_error| as_error(error));
        if let (None, Some(ours)) = (self.kind, as_std.and_then(Error::find)) {
            return if with_data {
                ours.clone()
            } else {
                ours.clone().with_data(Value::Null)
            };
        }
        let kind = match (self.kind, as_std) {
            (Some(kind), _) => Some(kind(error)),
            // A layer of context has no name of its own, and its cause may.
            (_, Some(outermost)) => {
                std::iter::successors(Some(outermost), |error| error.source()).find_map(kind_of)
            }
            _ => self.debug.and_then(|debug| derived_name(&debug(error))),
        };
        let message = self
            .display
            .or(self.debug)
            .map(|print| print(error))
            .unwrap_or_default();
        let data = self.data.filter(|_| with_data).and_then(|read| read(error));
        Error::new(kind.unwrap_or_else(|| self.type_kind()), message)
            .with_data(data.unwrap_or_default())
    }

    fn type_kind(&self) -> String {
        match TypeRef::from_rust(type_name::<S::Err>()) {
            TypeRef::Named { name, .. } if name.contains('.') => simple_name(&name).to_owned(),
            _ => "Error".to_owned(),
        }
    }
}

fn kind_of(error: &(dyn std::error::Error + 'static)) -> Option<String> {
    match error.downcast_ref::<io::Error>() {
        Some(error) => Some(format!("{:?}", error.kind())),
        None => derived_name(&format!("{error:?}")).filter(|name| name != "Error"),
    }
}

/// The name that derived `Debug` output starts with: for an enum, the variant's.
fn derived_name(debug: &str) -> Option<String> {
    let end = debug
        .find(|c: char| !c.is_alphanumeric() && c != '_')
        .unwrap_or(debug.len());
    let (name, rest) = debug.split_at(end);
    let is_derived = rest.is_empty() || rest.starts_with('(') || rest.starts_with(" {");
    (is_derived && name.starts_with(char::is_uppercase)).then(|| name.to_owned())
}
