//! Finds a lifetime that a signature does not show, as in `Iter<T>`.
//!
//! In a function pointer's parameter such a lifetime is bound by the pointer, and no impl over all
//! `T` covers that. The answer is a type, so that the borrow checker sees other code for each.

use std::marker::PhantomData;

use super::codec::Held;
use super::probe::{Fallback, Probe};

/// Asks about `T`, as `Lifetimes::<fn(PhantomData<T>)>::NEW.lifetimes()`.
pub struct Lifetimes<F>(PhantomData<F>);

pub trait BindsNone {}

impl<T: ?Sized> BindsNone for fn(PhantomData<T>) {}

impl<F> Lifetimes<F> {
    pub const NEW: Self = Self(PhantomData);
}

impl<F: BindsNone> Lifetimes<F> {
    #[inline(always)]
    pub fn lifetimes(self) -> Shown {
        Shown
    }
}

pub trait LifetimesFallback: Sized {
    #[inline(always)]
    fn lifetimes(self) -> Hidden {
        Hidden
    }
}

impl<F> LifetimesFallback for Lifetimes<F> {}

/// The type has no lifetimes but those that its tokens show.
pub struct Shown;

impl Shown {
    #[inline(always)]
    pub fn is_hidden(self) -> bool {
        false
    }

    /// Lets a question through whose answer a lifetime could change.
    #[inline(always)]
    pub fn admit<P>(self, probe: P) -> P {
        probe
    }

    /// Comes before the body runs again.
    #[inline(always)]
    pub fn again(self) {}

    #[inline(always)]
    pub fn lend<'a, T: ?Sized>(self, replacement: &'a Option<Held<T>>, own: &'a T) -> &'a T {
        replacement.as_ref().map_or(own, Held::get)
    }
}

pub struct Hidden;

impl Hidden {
    #[inline(always)]
    pub fn is_hidden(self) -> bool {
        true
    }

    #[inline(always)]
    pub fn admit<T: ?Sized>(self, _: Probe<T>) -> Unasked<T> {
        Unasked(PhantomData)
    }

    pub fn again(self) -> ! {
        unreachable!("the chain repeats no call whose result borrows")
    }

    #[inline(always)]
    pub fn lend<'a, T: ?Sized>(self, _: &Option<Held<T>>, own: &'a T) -> &'a T {
        own
    }
}

/// A probe that answers no to everything.
pub struct Unasked<T: ?Sized>(PhantomData<fn(&T)>);

impl<T: ?Sized> Fallback<T> for Unasked<T> {}
