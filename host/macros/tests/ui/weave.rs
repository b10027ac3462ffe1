struct Billing;

#[wasmweave_macros::weave]
impl Billing {
    #[annotate(Secured)]
    const fn limit() -> u32 {
        1
    }
}

impl Billing {
    #[wasmweave_macros::weave]
    fn alone(&self) {}
}

#[wasmweave_macros::weave]
impl Billing {
    #[weave(skip)]
    #[annotate(Secured)]
    fn skipped(&self) {}
}

#[wasmweave_macros::weave]
const fn constant() {}

#[wasmweave_macros::weave]
#[vouch(poll)]
fn vouching(_pool: u8) {}

#[wasmweave_macros::weave]
#[vouch(return)]
impl Billing {}

#[wasmweave_macros::weave(nmae = "x")]
fn misspelt() {}

#[wasmweave_macros::weave]
trait Marker {}

fn main() {}
