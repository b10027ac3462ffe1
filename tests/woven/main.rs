//! Woven code of every shape. It has a program to itself, as a host sees all woven code in one.

#![expect(
    clippy::unwrap_used,
    reason = "a test should fail where its set-up does"
)]

#[path = "../engine/advisors.rs"]
#[expect(dead_code, reason = "the other suite uses the rest")]
mod advisors;
mod errors;
mod futures;
mod names;
mod signatures;
mod values;

/// The messages and helps of `check` that hold `part`.
fn findings(host: &wasmweave::Host, part: &str) -> String {
    let all = host.check().into_iter().map(|it| it.to_string());
    all.filter(|it| it.contains(part))
        .collect::<Vec<_>>()
        .join("\n")
}
