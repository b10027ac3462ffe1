//! Places in an expression, and how messages point at them.

mod error;
mod render;
mod suggest;

use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

pub use error::SyntaxError;
pub(crate) use suggest::{did_you_mean, nearest};

/// A byte range of an expression. All spans are equal, so that trees compare by meaning.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub(crate) start: usize,
    pub(crate) end: usize,
}

impl Span {
    pub(crate) fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    pub(crate) fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

impl PartialEq for Span {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// A range together with its expression, which may be that of a named pointcut.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub(crate) source: Arc<str>,
    pub(crate) range: Range<usize>,
}

/// Leaves out the source, which is long and mostly the same.
impl Hash for Place {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.range.hash(state);
    }
}

impl Place {
    /// Another range of the same expression.
    pub(crate) fn at(&self, span: Span) -> Self {
        Self {
            source: Arc::clone(&self.source),
            range: span.range(),
        }
    }

    pub(crate) fn render(&self, message: &str, help: Option<&str>) -> String {
        render::render(&self.source, self.range.clone(), message, help)
    }
}
