//! The aspect's own metrics. Names and label keys are ASCII letters, digits and `_`.

use crate::bindings::metrics;

/// The labels of a series. Make them in a `#[prepare]` function, and a call copies no text.
#[derive(Clone, Debug, Default)]
pub struct Labels(Vec<(String, String)>);

impl Labels {
    /// No labels.
    pub const fn new() -> Self {
        Self(Vec::new())
    }

    /// These labels and one more.
    #[must_use]
    pub fn with(mut self, key: impl Into<String>, text: impl Into<String>) -> Self {
        self.0.push((key.into(), text.into()));
        self
    }
}

/// Adds to a counter.
pub fn count(name: &str, labels: &Labels, amount: u64) {
    metrics::count(name, &labels.0, amount);
}

/// Sets a gauge.
pub fn gauge(name: &str, labels: &Labels, level: f64) {
    metrics::gauge(name, &labels.0, level);
}

/// Records a sample in a histogram.
pub fn observe(name: &str, labels: &Labels, sample: f64) {
    metrics::observe(name, &labels.0, sample);
}
