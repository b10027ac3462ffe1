//! What an aspect says in a review. These mirror the types of the WIT interface `review`.

use wasmweave_core::JoinPoint;

/// What holds for an aspect whatever its settings.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Profile {
    /// The annotations that ask for its advice, by simple name.
    pub annotations: Vec<String>,
    /// It is no mistake if its own pointcuts match nothing, or if it has none.
    pub may_idle: bool,
    /// The before advice, by name, that rejects calls but protects nothing.
    pub not_guards: Vec<String>,
    /// Whether it can find anything wrong with the methods that it advises.
    pub inspects: bool,
}

/// One entry in the `grants` of an aspect's config.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Grant {
    /// An attribute of the context.
    Context(String),
    /// `service` or `service.method`.
    Call(String),
    /// A directory to read, by the name that the guest knows it under.
    Read(String),
    /// A directory to write.
    Write(String),
    /// An environment variable.
    Env(String),
}

/// Grants without which a part of an aspect cannot work.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Need {
    /// All that it takes.
    pub grants: Vec<Grant>,
    /// The warning if any is missing, to follow the aspect's name.
    pub message: String,
}

/// An advice on a method.
#[derive(Clone, Copy, Debug)]
pub struct Site<'a> {
    /// The advice's name.
    pub advice: &'a str,
    /// The method.
    pub at: &'a JoinPoint,
}

/// Something that is likely a mistake.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Finding {
    /// A position among the sites that were shown. `None` for the aspect as a whole.
    pub site: Option<usize>,
    /// The annotation to point at, on that site's method or else its service.
    pub annotation: Option<String>,
    /// One line, shown as it is, so it should name the method.
    pub message: String,
    /// The way out.
    pub help: Option<String>,
}
