//! In this edition an import starts at the crate's root, and a closure captures whole variables.

#![no_std]
#![forbid(unsafe_code)]
#![cfg(test)]

extern crate wasmweave;
extern crate wasmweave_core;

mod counter {
    use core::cell::RefCell;
    use core::fmt;

    pub(crate) struct Counter(pub(crate) u8);

    #[::wasmweave_core::weave]
    impl Default for Counter {
        fn default() -> Counter {
            Counter(1)
        }
    }

    #[::wasmweave_core::weave]
    impl fmt::Display for Counter {
        fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
            self.0.fmt(f)
        }
    }

    #[::wasmweave_core::weave]
    impl Counter {
        /// The borrow ends after the body's locals, and before its parameters.
        #[annotate(Counted(by = ["cell"]))]
        pub(crate) fn plus(&self, cell: RefCell<u8>) -> u8 {
            self.0 + *cell.borrow()
        }
    }
}

#[test]
fn woven_code_compiles_and_is_advised() {
    use core::sync::atomic::{AtomicU8, Ordering};

    static CALLS: AtomicU8 = AtomicU8::new(0);
    let count = wasmweave::Advisor::before("count", "bean(counter)", |_| {
        CALLS.fetch_add(1, Ordering::Relaxed);
        Ok(())
    });
    let host = wasmweave::Host::builder().advisor(count).build().unwrap();
    let sum = host.scope(|| counter::Counter::default().plus(2.into()));
    assert_eq!((sum.unwrap(), CALLS.load(Ordering::Relaxed)), (3, 2));
}
