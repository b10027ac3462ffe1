//! Every function but the `const` and `unsafe` ones can be advised.

#![expect(
    mismatched_lifetime_syntaxes,
    reason = "hidden lifetimes are among what is tried"
)]

use std::fmt::{self, Display};
use std::ops::{Add, Index};
use std::panic::{Location, catch_unwind};
use std::slice::IterMut;
use std::str::Chars;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use wasmweave_tests::assert_contains;

use crate::advisors::{Journal, host, replacing, twice};
use crate::findings;

#[derive(Debug, Default)]
struct Stack<T>(Vec<T>);

#[wasmweave::weave]
impl<T> Stack<T> {
    const fn empty() -> Self {
        Self(Vec::new())
    }

    #[expect(unsafe_code, reason = "it is to be left as it is")]
    unsafe extern "C" fn raw() {}

    #[track_caller]
    fn caller<U: Into<u32>>(&mut self, offset: U) -> u32 {
        Location::caller().line() + offset.into()
    }

    fn iter_mut(&mut self) -> IterMut<T> {
        self.0.iter_mut()
    }

    fn shorter(&self) -> impl Fn(&str) -> &str + use<T> {
        |text| text.trim()
    }
}

#[wasmweave::weave]
impl<T> Index<&str> for Stack<T> {
    type Output = T;

    #[track_caller]
    fn index(&self, position: &str) -> &Self::Output {
        &self.0[position.len()]
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Line(u32);

#[wasmweave::weave]
impl Add for Line {
    type Output = Self;

    #[track_caller]
    fn add(mut self, _: Self) -> Self::Output {
        self.0 = Location::caller().line();
        self
    }
}

trait Shout {
    fn shout(&self) -> String;
}

#[wasmweave::weave]
impl<T: Display + ?Sized> Shout for T {
    fn shout(&self) -> String {
        format!("{self}!")
    }
}

#[derive(Deserialize, Serialize)]
struct Word<'a>(&'a str);

#[wasmweave::weave(name = "odd")]
impl Odd {
    fn fail(code: u8) -> ! {
        std::panic::panic_any(code)
    }

    fn absurd(never: std::convert::Infallible) -> u8 {
        match never {}
    }

    fn bounded(_: Option<Bounded<u8, MOST>>) {}

    extern "C" fn double(n: i32) -> i32 {
        2 * n
    }

    fn conditional(#[cfg(any())] absent: NoSuchType, #[cfg(all(test, test))] present: u8) -> u8 {
        present
    }

    fn letters(text: &str) -> Chars {
        text.chars()
    }

    fn same(word: Word) -> Result<Word, Word> {
        Ok(word)
    }

    fn report(&mut self) -> String {
        fn count(odd: impl std::borrow::BorrowMut<Odd>) {
            { odd }.borrow_mut().0 += 1;
        }
        let before = format!("{self:?}");
        count(self);
        before
    }

    fn handles(self: Arc<Self>) -> usize {
        Arc::strong_count(&self)
    }
}

#[derive(Debug)]
struct Odd(u8);

const MOST: usize = 4;
type Bounded<T, const N: usize> = [T; N];

#[wasmweave::interface]
trait Located {
    #[track_caller]
    fn line(&self) -> u32 {
        Location::caller().line()
    }
}

impl Located for () {}

fn exercise() {
    let mut stack = Stack::empty();
    stack.0.push(1);
    stack.iter_mut().for_each(|n| *n += 1);
    assert_eq!((stack.caller(1_u8), stack[""]), (line!() + 1, 2));
    assert_eq!(stack.shorter()(" a"), "a");
    assert_eq!(Line(0) + Line(0), Line(line!()));
    assert_eq!(1.shout(), "1!");
    assert_eq!(
        catch_unwind(|| Odd::fail(7)).unwrap_err().downcast_ref(),
        Some(&7_u8)
    );
    assert_eq!((Odd::double(2), Odd::conditional(3)), (4, 3));
    assert_eq!(Odd::letters("ab").count(), 2);
    assert!(Odd::same(Word("a")).is_ok());
    assert_eq!(
        (Odd(0).report(), Arc::new(Odd(0)).handles()),
        ("Odd(0)".to_owned(), 1)
    );
}

#[test]
fn each_means_the_same_and_is_advised() {
    exercise();
    let journal = Journal::default();
    let host = host([journal.recorder("within(*..signatures.*) || bean(located)")]);
    host.scope(exercise).unwrap();
    assert_eq!(host.proxy("located", Located, ()).unwrap().line(), line!());
    let seen = journal.take();
    let names: Vec<_> = seen
        .iter()
        .map(|it| it.split_once('(').unwrap().0)
        .collect();
    assert_eq!(
        names.join(" "),
        "iter_mut caller index shorter add shout fail double conditional letters same report handles line"
    );
    assert_contains!(
        seen.join("\n"),
        "fail(7) -> Panicked",
        "conditional(3) -> 3",
        r#"same("a") -> "a""#
    );
}

#[test]
fn a_body_that_gives_its_receiver_away_can_be_repeated() {
    let host = host([
        twice("bean(odd) && execution(* report())"),
        twice("execution(* Odd.handles())"),
        replacing("execution(* conditional(..))", vec![5.into()]),
    ]);
    let answers = host.scope(|| {
        (
            Odd(0).report(),
            Arc::new(Odd(0)).handles(),
            Odd::conditional(3),
        )
    });
    assert_eq!(answers.unwrap(), ("Odd(1)".to_owned(), 2, 5));
}

#[test]
fn a_hidden_lifetime_limits_advice_as_a_written_one_does() {
    let replacing = host([replacing("execution(* letters(..))", vec!["b".into()])]);
    assert_contains!(replacing.scope(|| ()).unwrap_err(), "none can be replaced");

    // Of a generic type only a call can tell.
    let repeated =
        || host([twice("execution(* iter_mut())")]).scope(|| Stack(vec![1]).iter_mut().count());
    let error = catch_unwind(repeated).unwrap_err();
    assert_contains!(
        error.downcast_ref::<wasmweave::Error>().unwrap(),
        "borrows from a `&mut`"
    );
}

#[test]
fn check_tells_of_what_a_block_left_as_it_is() {
    const _: Stack<u8> = Stack::empty();
    let _ = Stack::<u8>::raw;
    let host = host([Journal::default().recorder("bean(stack)")]);
    host.scope(|| ()).unwrap();
    assert_contains!(
        findings(&host, "cannot be advised"),
        "stack.empty, which cannot be advised, as it is a `const fn`",
        "stack.raw, which cannot be advised, as it is an `unsafe fn`"
    );
}

struct Mirror;

#[wasmweave::weave]
impl Mirror {
    fn itself(&self) -> &Self {
        self
    }
}

impl Serialize for Mirror {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self.itself())
    }
}

impl Display for Mirror {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("mirror")
    }
}

#[test]
fn reading_a_value_whose_serialisation_is_advised_comes_to_an_end() {
    let journal = Journal::default();
    host([journal.recorder("bean(mirror)")])
        .scope(|| Mirror.itself().to_string())
        .unwrap();
    assert_eq!(journal.take().last().unwrap(), r#"itself() -> "mirror""#);
}
