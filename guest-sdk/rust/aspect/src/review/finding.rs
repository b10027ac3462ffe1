//! What an aspect has to say about its set-up.

use crate::bindings::review;

/// Something that is likely a mistake, which the host shows as a warning.
///
/// [`Site::finding`](super::Site::finding) makes one that points at a method.
#[derive(Clone, Debug)]
#[must_use]
pub struct Finding(pub(crate) review::Finding);

impl Finding {
    /// A finding about the aspect as a whole. The message is one line, and is shown as it is.
    pub fn new(message: impl Into<String>) -> Self {
        Self(review::Finding {
            site: None,
            annotation: None,
            message: message.into(),
            help: None,
        })
    }

    /// Points at this annotation of the site's method, or else of its service.
    pub fn at_annotation(mut self, name: impl Into<String>) -> Self {
        self.0.annotation = Some(name.into());
        self
    }

    /// Adds the way out.
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }
}
