//! The types and functions that generated code uses. Each leaves events in the trace.

use std::fmt::{self, Debug};

use serde::{Deserialize, Serialize};

use crate::trace::note;

/// Advice could read, copy and rebuild it, and the trace would show a copy by its drop.
#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct Noisy {
    name: String,
    pub(crate) mark: u32,
}

impl Noisy {
    pub(crate) fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            mark: 0,
        }
    }

    pub(crate) fn marked(mut self, mark: u32) -> Self {
        self.mark = mark;
        self
    }

    pub(crate) fn plus(&self, number: u32) -> u32 {
        self.mark + number
    }
}

impl Debug for Noisy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.name, self.mark)
    }
}

impl Drop for Noisy {
    fn drop(&mut self) {
        let unwinding = if std::thread::panicking() {
            " in a panic"
        } else {
            ""
        };
        note(format!("drop {self:?}{unwinding}"));
    }
}

/// It is opaque to advice, and has no `Drop` of its own, so that it can be taken apart.
#[derive(Debug)]
pub(crate) struct Pair {
    pub(crate) left: Noisy,
    pub(crate) right: Noisy,
    pub(crate) count: u32,
}

impl Pair {
    pub(crate) fn new(name: &str) -> Self {
        Self {
            left: Noisy::new(&format!("{name}.left")),
            right: Noisy::new(&format!("{name}.right")),
            count: 0,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Failure(
    #[expect(dead_code, reason = "only `Debug` and its drop show it")] pub(crate) Noisy,
);

/// Defines the receiver's type. Each variant needs its own, to have a method of the same name.
macro_rules! subject {
    () => {
        #[derive(Debug)]
        struct Subject {
            left: Noisy,
            right: Noisy,
            count: u32,
        }

        impl Subject {
            fn new() -> Self {
                let Pair { left, right, count } = Pair::new("self");
                Self { left, right, count }
            }
        }
    };
    (Drop) => {
        subject!();

        impl Drop for Subject {
            fn drop(&mut self) {
                crate::trace::note(format!("drop {self:?}"));
            }
        }
    };
}
pub(crate) use subject;

pub(crate) fn show(value: &impl Debug) {
    note(format!("show {value:?}"));
}

/// It is generic so that a `&mut` is moved into it, and not reborrowed.
pub(crate) fn consume(value: impl Debug) {
    note(format!("consume {value:?}"));
}

pub(crate) fn fail_if(fails: bool) -> Result<(), Failure> {
    match fails {
        true => Err(Failure(Noisy::new("failure"))),
        false => Ok(()),
    }
}

pub(crate) fn panic_if(panics: bool) {
    if panics {
        // This skips the hook, which would bury a report under backtraces.
        std::panic::resume_unwind(Box::new("the body's own payload"));
    }
}
