//! What the generator says about a function.

use crate::run::{Path, Run};

/// Makes the receiver and the arguments, and calls one variant of the function.
pub(crate) type Caller = fn(&Run);

pub(crate) struct Case {
    pub(crate) source: &'static str,
    pub(crate) branches: u32,
    pub(crate) pauses: u32,
    pub(crate) is_sync: bool,
    /// Whether it is a plain `fn` that gives a future.
    pub(crate) returns_future: bool,
    pub(crate) plain: Caller,
    pub(crate) variants: &'static [(Variant, Caller)],
}

#[allow(dead_code, reason = "a short batch may lack a variant")]
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Variant {
    Woven,
    Proxy,
    /// A proxy's function without `self`, which no advice sees.
    ProxyWithoutSelf,
    /// An interface's default method, called on the target itself.
    DefaultMethod,
}

impl Case {
    pub(crate) fn paths(&self) -> impl Iterator<Item = Path> {
        (0..1 << self.branches).flat_map(move |branches| {
            let cancellations = (0..=self.pauses).filter(|_| !self.is_sync).map(Some);
            [None]
                .into_iter()
                .chain(cancellations)
                .map(move |cancel_at| Path {
                    branches,
                    cancel_at,
                })
        })
    }
}
