struct Billing;

#[wasmweave_macros::weave]
impl Billing {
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
fn eager() -> impl Future<Output = u32> {
    std::future::ready(1)
}

#[wasmweave_macros::weave]
fn never() -> ! {
    panic!()
}

#[wasmweave_macros::weave]
fn conditional(#[cfg(unix)] _fd: i32) {}

#[wasmweave_macros::weave(nmae = "x")]
fn misspelt() {}

#[wasmweave_macros::weave]
trait Marker {}

#[wasmweave_macros::weave]
impl<T> Marker for T {}

fn main() {}
