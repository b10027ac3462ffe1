//! A guest that never finishes declaring itself, which the SDK cannot be made to do.

use exports::wasmweave::aspect::guest::{
    Declaration, Guest, Handler, JoinPoint, Outcome, Step, Value,
};

wit_bindgen::generate!({ path: "../../../wit", world: "aspect" });

struct Stuck;

impl Guest for Stuck {
    fn declare() -> Declaration {
        loop {
            std::hint::spin_loop();
        }
    }

    fn configure(_: Value) -> Result<(), String> {
        unreachable!()
    }

    fn bind(_: u32, _: Handler, _: JoinPoint) -> Result<(), String> {
        unreachable!()
    }

    fn enter(_: u32, _: u32, _: Vec<Value>) -> Step {
        unreachable!()
    }

    fn leave(_: u32, _: u32, _: Vec<Value>, _: Outcome) -> Step {
        unreachable!()
    }

    fn resume(_: u32, _: Outcome) -> Step {
        unreachable!()
    }

    fn cancel(_: u32) {}
}

export!(Stuck);
