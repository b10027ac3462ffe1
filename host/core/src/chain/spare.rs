//! Keeps the machines of ended calls for the thread's next ones, so that a call allocates nothing.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

use super::machine::Machine;

/// As many as calls usually nest.
const MOST: usize = 32;

thread_local! {
    #[expect(clippy::vec_box, reason = "a machine is large, and changes hands at each call")]
    static SPARE: RefCell<Vec<Box<Machine>>> = const { RefCell::new(Vec::new()) };
}

/// A machine for one call. Unless it is given back, it is simply freed.
pub(super) struct Lent(Option<Box<Machine>>);

impl Lent {
    #[inline]
    pub(super) fn new(links: usize) -> Self {
        let spare = SPARE.try_with(|spare| spare.borrow_mut().pop());
        let mut machine = spare.ok().flatten().unwrap_or_default();
        machine.begin(links);
        Self(Some(machine))
    }

    /// The call must have ended. Nothing may use the machine afterwards.
    #[inline]
    pub(super) fn give_back(&mut self) {
        self.clear();
        // It fails while the thread ends, when no later call would want it.
        let _ = SPARE.try_with(|spare| {
            let mut spare = spare.borrow_mut();
            if spare.len() < MOST
                && let Some(machine) = self.0.take()
            {
                spare.push(machine);
            }
        });
    }
}

impl Deref for Lent {
    type Target = Machine;

    #[inline]
    fn deref(&self) -> &Machine {
        self.0.as_ref().expect("it is not given back yet")
    }
}

impl DerefMut for Lent {
    #[inline]
    fn deref_mut(&mut self) -> &mut Machine {
        self.0.as_mut().expect("it is not given back yet")
    }
}
