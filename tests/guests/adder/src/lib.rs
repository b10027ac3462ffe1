//! The benchmark's advice. Each reads what it is given, and changes nothing.

use std::hint::black_box;

use wasmweave_aspect::{Args, Call, JoinPoint, Outcome, aspect};

struct Adder;

/// Advice to be timed.
#[aspect]
impl Adder {
    #[before]
    fn before(&self, #[arg] a: i64, #[arg] b: i64) {
        black_box((a, b));
    }

    #[around]
    async fn around(&self, call: Call, #[arg] a: i64, #[arg] b: i64) -> Outcome {
        black_box((a, b));
        call.proceed().await
    }

    #[before]
    fn read(&self, args: &Args) {
        black_box(args.value(0));
    }

    #[before]
    fn glance(&self, at: &JoinPoint) {
        black_box(at);
    }
}
