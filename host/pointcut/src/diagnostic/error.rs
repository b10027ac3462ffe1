use std::ops::Range;

use super::{Span, render::render};

/// A mistake in a pointcut, type pattern or type. It displays as its one-line message.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct SyntaxError {
    message: String,
    span: Range<usize>,
    help: Option<String>,
}

impl SyntaxError {
    pub(crate) fn new(span: Span, message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            span: span.range(),
            help: None,
        }
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Adds a general hint, unless there is a more specific one.
    pub(crate) fn or_help(mut self, help: impl Into<String>) -> Self {
        self.help.get_or_insert_with(|| help.into());
        self
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The bytes of the source that are at fault, on character boundaries. The range is empty
    /// where the source ends too soon.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// The suggested fix.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// The message, the line of `source` with the place underlined, and the help.
    pub fn render(&self, source: &str) -> String {
        render(source, self.span(), &self.message, self.help())
    }
}
