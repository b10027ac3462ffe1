//! The grants that an aspect's settings call for.

use crate::bindings::review;

/// One entry in the `grants` of an aspect's config.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grant<'a> {
    /// An attribute of the context.
    Context(&'a str),
    /// `service` or `service.method`.
    Call(&'a str),
    /// A directory to read, by the name that the aspect knows it under.
    Read(&'a str),
    /// A directory to write.
    Write(&'a str),
    /// An environment variable.
    Env(&'a str),
}

/// Grants without which a part of the aspect cannot work.
#[derive(Clone, Debug)]
pub struct Need(pub(crate) review::Need);

impl Need {
    /// If any of `grants` is missing, the warning is the aspect's name followed by `message`, such
    /// as "has tokens, but not the grants to accept one".
    pub fn new<'a>(
        grants: impl IntoIterator<Item = Grant<'a>>,
        message: impl Into<String>,
    ) -> Self {
        let grants = grants.into_iter().map(|grant| match grant {
            Grant::Context(key) => review::Grant::Context(key.into()),
            Grant::Call(callee) => review::Grant::Call(callee.into()),
            Grant::Read(dir) => review::Grant::Read(dir.into()),
            Grant::Write(dir) => review::Grant::Write(dir.into()),
            Grant::Env(name) => review::Grant::Env(name.into()),
        });
        Self(review::Need {
            grants: grants.collect(),
            message: message.into(),
        })
    }
}
