//! The kind of a Rust error, as its `Debug` output gives it.

use std::error::Error as StdError;
use std::io;

/// The names of an error and of what it wraps, outermost first.
pub(super) struct Kinds {
    pub(super) names: Vec<String>,
    /// The last is that of an `io::Error` or of our own, whose kinds mean the same everywhere.
    ends_in_known: bool,
}

impl Kinds {
    pub(super) fn of(error: &(dyn StdError + 'static)) -> Option<Self> {
        let mut kinds = match error.downcast_ref::<io::Error>() {
            Some(error) => Self::printed(&format!("{:?}", error.kind())),
            None => Self::printed(&format!("{error:?}")),
        }?;
        // A variant that has the other error as its source is an error of its own.
        kinds.ends_in_known &= !error
            .source()
            .is_some_and(|source| source.is::<io::Error>());
        Some(kinds).filter(|kinds| kinds.names != ["Error"])
    }

    pub(super) fn printed(mut debug: &str) -> Option<Self> {
        let mut names = Vec::new();
        while let Some((name, rest)) = derived_name(debug) {
            names.push(name.to_owned());
            debug = rest.strip_prefix('(').unwrap_or_default();
            if let Some(known) = known_kind(debug) {
                names.push(known.to_owned());
                return Some(Self {
                    names,
                    ends_in_known: true,
                });
            }
        }
        (!names.is_empty()).then_some(Self {
            names,
            ends_in_known: false,
        })
    }

    /// The name for advice that asks for none of the others.
    pub(super) fn usual(&self) -> &str {
        &self.names[if self.ends_in_known {
            self.names.len() - 1
        } else {
            0
        }]
    }
}

/// The name that derived `Debug` output starts with, which for an enum is the variant's.
fn derived_name(debug: &str) -> Option<(&str, &str)> {
    let end = debug
        .find(|c: char| !c.is_alphanumeric() && c != '_')
        .unwrap_or(debug.len());
    let (name, rest) = debug.split_at(end);
    let is_derived = rest.is_empty() || rest.starts_with(['(', ')']) || rest.starts_with(" {");
    (is_derived && name.starts_with(char::is_uppercase)).then_some((name, rest))
}

/// `#[error(transparent)]` hides the wrapped error from `source`, so only its print is left.
fn known_kind(debug: &str) -> Option<&str> {
    const PRINTS: [(&str, &str, &str); 4] = [
        ("Kind", "(", ")"),
        ("Os { code: ", "kind: ", ", message: \""),
        ("Custom { kind", ": ", ", error: "),
        ("Error { kind", ": ", ", message: \""),
    ];
    PRINTS.into_iter().find_map(|(start, before, after)| {
        let (_, rest) = debug.strip_prefix(start)?.split_once(before)?;
        let kind = rest.split_once(after)?.0.trim_matches('"');
        crate::text::is_name(kind).then_some(kind)
    })
}
