//! What each kind of advice may take and return, and the effects that follow from it.
//!
//! Types decide this rather than the macro, so that aliases and paths make no difference.

use super::site::{Ending, Input};
use crate::bindings::model::Effects;
use crate::{Args, Call, Error, Fault, JoinPoint, Outcome, Returned};

pub mod kind {
    pub struct Around;
    pub struct Before;
    pub struct After;
    pub struct AfterReturning;
    pub struct AfterThrowing;

    /// Every kind but `around`.
    pub trait Beside {}

    impl Beside for Before {}
    impl Beside for After {}
    impl Beside for AfterReturning {}
    impl Beside for AfterThrowing {}
}

#[diagnostic::on_unimplemented(
    message = "this kind of advice cannot take `{Self}`",
    note = "any advice can take `&JoinPoint` and `&Args`; around takes `Call`; after takes \
            `&Outcome` or `Option<&Error>`; after_returning `&Returned`; after_throwing `&Error`",
    note = "other parameters need `#[arg]`, `#[annotation]` or `#[prepare(..)]`"
)]
pub trait Param<'a, K> {
    const EFFECTS: Effects;

    fn take(input: &'a Input) -> Self;
}

macro_rules! param {
    ($([$($generic:ident)?] $kind:ty, $param:ty, $effects:expr, |$input:ident| $take:expr;)+) => {$(
        impl<'a, $($generic)?> Param<'a, $kind> for $param {
            const EFFECTS: Effects = $effects;

            #[inline]
            fn take($input: &'a Input) -> Self {
                $take
            }
        }
    )+};
}

param! {
    [K] K, &'a JoinPoint, Effects::empty(), |input| input.at;
    [K] K, &'a Args, Effects::READ_ARGS, |input| &input.args;
    [] kind::Around, Call, Effects::empty(), |input| Call(input.at);
    [] kind::After, &'a Outcome, Effects::READ_RESULT, |input| outcome(input);
    [] kind::After, Option<&'a Error>, Effects::empty(), |input| outcome(input).as_ref().err();
    [] kind::AfterReturning, &'a Returned, Effects::READ_RESULT,
        |input| outcome(input).as_ref().unwrap_or_else(|_| wrong_outcome());
    [] kind::AfterThrowing, &'a Error, Effects::READ_RESULT,
        |input| outcome(input).as_ref().err().unwrap_or_else(|| wrong_outcome());
}

#[inline]
fn outcome(input: &Input) -> &Outcome {
    input.outcome.as_ref().unwrap_or_else(|| wrong_outcome())
}

/// It does not show the outcome, which may hold secrets.
#[cold]
fn wrong_outcome() -> ! {
    panic!("the host started this advice without the outcome that its kind gets")
}

#[diagnostic::on_unimplemented(
    message = "this kind of advice cannot return `{Self}`",
    note = "around returns `Outcome`; the others `()`, `Result<(), Error>` or `Result<(), Fault>`"
)]
pub trait Verdict<K> {
    const EFFECTS: Effects = Effects::empty();

    fn end(self) -> Ending;
}

impl Verdict<kind::Around> for Outcome {
    #[inline]
    fn end(self) -> Ending {
        self.map(Some)
    }
}

impl<K: kind::Beside> Verdict<K> for () {
    #[inline]
    fn end(self) -> Ending {
        Ok(None)
    }
}

impl<K: kind::Beside> Verdict<K> for Result<(), Error> {
    const EFFECTS: Effects = Effects::REJECT;

    #[inline]
    fn end(self) -> Ending {
        self.map(|()| None)
    }
}

impl<K: kind::Beside> Verdict<K> for Result<(), Fault> {
    #[inline]
    fn end(self) -> Ending {
        self.map(|()| None).map_err(Error::from)
    }
}
