//! A library whose methods a program can advise. It depends on `wasmweave-core` alone, so it brings
//! no Wasm runtime to programs that do not.

use wasmweave_core::Error;

/// A running total.
#[derive(Debug, Default)]
pub struct Ledger {
    cents: i64,
}

#[wasmweave_core::weave]
impl Ledger {
    /// Adds to the total, and gives the new one.
    pub fn post(&mut self, cents: i64) -> i64 {
        self.cents += cents;
        self.cents
    }

    /// Starts over, and gives the total that is gone.
    #[annotate(Secured(roles = ["accountant"]))]
    pub fn close(&mut self) -> Result<i64, Error> {
        Ok(std::mem::take(&mut self.cents))
    }
}
