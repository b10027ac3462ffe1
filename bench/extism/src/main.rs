//! The cost of a hook that does nothing, through Extism, with two `i64`s as its input.

use std::hint::black_box;
use std::time::Instant;

const CALLS: u32 = 20_000;

fn main() -> Result<(), extism::Error> {
    let guest = r#"(module (func (export "before") (result i32) i32.const 0))"#;
    let mut plugin = extism::Plugin::new(guest.as_bytes(), [], false)?;
    let input = [1_i64.to_le_bytes(), 2_i64.to_le_bytes()].concat();
    let mut rounds = Vec::new();
    for _ in 0..31 {
        let start = Instant::now();
        for _ in 0..CALLS {
            plugin.call::<&[u8], ()>("before", black_box(&input))?;
        }
        rounds.push(start.elapsed() / CALLS);
    }
    rounds.sort();
    println!("extism: {} ns for each call", rounds[rounds.len() / 2].as_nanos());
    Ok(())
}
