//! What an aspect is shown of the methods that it advises.

use super::Finding;
use crate::JoinPoint;
use crate::bindings::review;

/// An advice on a method.
#[derive(Debug)]
pub struct Site {
    position: u32,
    advice: String,
    at: JoinPoint,
    returns: Option<Outline>,
}

impl Site {
    pub(crate) fn new(position: u32, site: review::Site) -> Self {
        Self {
            position,
            advice: site.advice,
            at: JoinPoint::new(site.at),
            returns: site.returns.map(|outline| Outline {
                fields: outline.fields.into_iter().map(Field).collect(),
                is_open: outline.open,
            }),
        }
    }

    /// The advice's name.
    pub fn advice(&self) -> &str {
        &self.advice
    }

    /// The method.
    pub fn at(&self) -> &JoinPoint {
        &self.at
    }

    /// The fields of the returned value, if the host knows them: for a Rust type that is
    /// `Deserialize`.
    pub fn result_outline(&self) -> Option<&Outline> {
        self.returns.as_ref()
    }

    /// A finding that points at this method. The message is shown as it is, so it should name it.
    pub fn finding(&self, message: impl Into<String>) -> Finding {
        let mut finding = Finding::new(message);
        finding.0.site = Some(self.position);
        finding
    }
}

/// The named fields that a type can have, at any depth.
#[derive(Debug)]
pub struct Outline {
    fields: Vec<Field>,
    is_open: bool,
}

impl Outline {
    /// The fields of its structs and variants, and the variants that hold a value.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// Whether it has a map or a self-describing part, so that any other name may occur too.
    pub fn is_open(&self) -> bool {
        self.is_open
    }
}

/// A named field of a struct or a variant.
#[derive(Debug)]
pub struct Field(review::Field);

impl Field {
    /// The struct or enum that has it.
    pub fn owner(&self) -> &str {
        &self.0.owner
    }

    /// Its key in a value.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Whether it is an `Option`.
    pub fn is_optional(&self) -> bool {
        self.0.optional
    }

    /// What it takes, inside any `Option`.
    pub fn holds(&self) -> Holds {
        match self.0.holds {
            review::Holds::Text => Holds::Text,
            review::Holds::Anything => Holds::Anything,
            review::Holds::Other => Holds::Other,
        }
    }
}

/// What a field takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holds {
    /// Text.
    Text,
    /// Any value, as a JSON value does.
    Anything,
    /// Something that is no text: a number, a list, a struct, an enum.
    Other,
}
