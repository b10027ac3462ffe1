#[wasmweave_macros::interface]
trait Consumes {
    fn close(self);
}

#[wasmweave_macros::interface]
trait Compares {
    fn same(&self, other: &Self) -> bool;
}

#[wasmweave_macros::interface]
trait Static {
    #[annotate(Secured)]
    fn reset();
}

#[wasmweave_macros::interface]
trait Unsafe {
    unsafe fn poke(&self);
}

#[wasmweave_macros::interface]
trait Positional {
    #[annotate(Secured("admin"))]
    fn delete(&self);
}

#[wasmweave_macros::interface]
trait Twice {
    #[annotate(Retry, Retry(attempts = 2))]
    fn fetch(&self);
}

#[wasmweave_macros::interface(Send)]
trait Optioned {}

#[wasmweave_macros::interface]
impl Optioned for () {}

fn main() {}

#[wasmweave_macros::interface]
trait Lends {
    fn share(self: &std::sync::Arc<Self>);
}
