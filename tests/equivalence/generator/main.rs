//! Writes random functions for the suite: each one plain, woven and behind a proxy.
//!
//! `EQUIVALENCE_SEED` and `EQUIVALENCE_CASES` choose the batch. A case depends only on the seed and
//! its own number, so a longer batch starts with the shorter one.

mod body;
mod param;
mod places;
mod random;
mod render;
mod signature;

use std::path::Path;
use std::{env, fs};

use self::body::Body;
use self::random::Random;
use self::signature::Signature;

fn main() {
    println!("cargo::rerun-if-changed=generator");
    let seed = setting("EQUIVALENCE_SEED", 1);
    let count = setting("EQUIVALENCE_CASES", 108);

    let mut code = format!("pub(crate) const SEED: u64 = {seed};\n");
    let mut list = String::new();
    for number in 0..count {
        let mut random = Random::new(seed, number);
        let signature = Signature::new(number, &mut random);
        let body = Body::new(&signature, &mut random);
        code += &render::case(number, &signature, &body);
        list += &format!("case{number}::CASE, ");
    }
    code += &format!("pub(crate) const CASES: &[crate::case::Case] = &[{list}];\n");

    let folder = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&folder).join("cases.rs"), code).expect("OUT_DIR is writable");
}

fn setting(name: &str, default: u64) -> u64 {
    println!("cargo::rerun-if-env-changed={name}");
    env::var(name).map_or(default, |text| {
        text.parse()
            .unwrap_or_else(|_| panic!("{name} must be a whole number, not `{text}`"))
    })
}
