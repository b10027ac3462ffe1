//! A program that guards a library's method: `cargo run -p example-library`.

use example_ledger::Ledger;
use wasmweave::{Context, Host, LoadError};

const AUTHORIZE: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../../shop/aspects/authorize.wasm"
);

fn main() -> Result<(), LoadError> {
    wasmweave::isolate_compiler();
    wasmweave::require_host();
    let mut ledger = Ledger::default();
    ledger.post(500);
    report("before the host", ledger.close());

    Host::builder().aspect_file(AUTHORIZE).build()?.install()?;
    report("as nobody", ledger.close());
    let accountant = Context::current()
        .with(Context::PRINCIPAL, "books")
        .with(Context::ROLES, "accountant");
    report("as an accountant", accountant.scope(|| ledger.close()));
    Ok(())
}

fn report(when: &str, closed: Result<i64, wasmweave::Error>) {
    match closed {
        Ok(cents) => println!("{when}: closed at {cents}"),
        Err(error) => println!("{when}: {}", error.kind()),
    }
}
