use crate::guest::bindings::random::Host;
use crate::guest::store::Guest;

impl Host for Guest {
    fn next(&mut self) -> wasmtime::Result<u64> {
        getrandom::u64()
            .map_err(|error| wasmtime::format_err!("the system has no randomness: {error}"))
    }
}
