//! Lets a Rust method without advice skip the look-up of its chain.

use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

/// Counts the live generations in which a Rust method has a chain.
///
/// While it is zero, this one load is all that the method pays.
#[derive(Default)]
pub struct Hint {
    advised: AtomicU32,
    /// Those of them in which advice may repeat the call, replace an argument or go by one.
    demanding: AtomicU32,
}

impl Hint {
    pub const fn new() -> Self {
        Self {
            advised: AtomicU32::new(0),
            demanding: AtomicU32::new(0),
        }
    }

    #[inline]
    pub(crate) fn may_be_advised(&self) -> bool {
        self.advised.load(Ordering::Acquire) != 0
    }

    #[inline]
    pub(crate) fn may_need_whole_arguments(&self) -> bool {
        self.demanding.load(Ordering::Acquire) != 0
    }
}

#[derive(Clone)]
pub enum HintRef {
    Woven(&'static Hint),
    Proxy(Arc<[Hint]>, usize),
}

impl Deref for HintRef {
    type Target = Hint;

    fn deref(&self) -> &Hint {
        match self {
            Self::Woven(hint) => hint,
            Self::Proxy(hints, position) => &hints[*position],
        }
    }
}

/// Keeps a [`Hint`] raised. A generation holds these from before it is published.
pub struct Interest {
    hint: HintRef,
    is_demanding: bool,
}

impl Interest {
    pub fn new(hint: &HintRef, is_demanding: bool) -> Self {
        hint.demanding
            .fetch_add(is_demanding.into(), Ordering::AcqRel);
        hint.advised.fetch_add(1, Ordering::AcqRel);
        Self {
            hint: hint.clone(),
            is_demanding,
        }
    }
}

impl Drop for Interest {
    fn drop(&mut self) {
        self.hint.advised.fetch_sub(1, Ordering::AcqRel);
        (self.hint.demanding).fetch_sub(self.is_demanding.into(), Ordering::AcqRel);
    }
}
