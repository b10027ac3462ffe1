//! What advice costs. `scripts/bench` runs this, and `docs/performance.md` explains it.

#![expect(
    clippy::unwrap_used,
    reason = "a benchmark should fail where its set-up does"
)]

mod bare;
mod calls;
mod guests;
mod loading;
mod memory;
mod timing;

use serde_json::{Map, Value, json};

use self::timing::Medians;

/// Each ratio, its goal, and whether that is an upper bound.
fn ratios(ns: &Medians) -> Vec<(&'static str, f64, f64, bool)> {
    let unadvised = ns.of("unadvised_proxy").max(ns.of("unadvised_woven")) - ns.of("direct");
    let over = |one, other| ns.of(one) / ns.of(other);
    vec![
        ("before_vs_bare", over("before", "bare_before"), 1.3, true),
        ("around_vs_bare", over("around", "bare_around"), 1.3, true),
        (
            "unadvised_vs_bare",
            unadvised.max(0.0) / ns.of("bare_before"),
            0.02,
            true,
        ),
        (
            "native_vs_bare",
            over("native_around", "bare_before"),
            0.2,
            true,
        ),
        ("five_vs_one", over("five_arounds", "around"), 5.5, true),
        (
            "two_threads_speedup",
            over("pooled_one_thread", "pooled_two_threads"),
            1.7,
            false,
        ),
        (
            "startup_10x",
            over("weave_10000_methods", "weave_1000_methods"),
            12.0,
            true,
        ),
        (
            "warm_start_speedup",
            over("python_load_cold", "python_load_warm"),
            20.0,
            false,
        ),
        (
            "sdk_before_vs_empty",
            over("bare_before", "empty_before"),
            1.25,
            true,
        ),
        (
            "sdk_around_vs_empty",
            over("bare_around", "empty_around"),
            1.25,
            true,
        ),
    ]
}

fn main() {
    let args: Vec<String> = std::env::args()
        .skip(1)
        .filter(|arg| arg != "--bench")
        .collect();
    let args: Vec<&str> = args.iter().map(String::as_str).collect();
    let scalar = || {
        bare::cases()
            .into_iter()
            .chain(calls::scalar_cases())
            .collect::<Vec<_>>()
    };
    match args[..] {
        [] | ["--json"] => {}
        ["--quick"] => {
            return timing::interleave(scalar())
                .iter()
                .for_each(|(name, ns)| println!("{name:24} {ns:10.1}"));
        }
        ["--count", name] => return timing::repeat(scalar(), name),
        _ => panic!("the options are --json, --quick and --count CASE"),
    }

    let bytes = memory::measure();
    let mut ns = timing::interleave(
        scalar()
            .into_iter()
            .chain(calls::payload_cases())
            .chain(guests::cases())
            .collect(),
    );
    ns.extend(loading::measure());
    let ratios = ratios(&ns);

    if args == ["--json"] {
        let table = |rows: Vec<(&str, f64)>| {
            rows.into_iter()
                .map(|(name, figure)| (name.to_owned(), json!(figure)))
                .collect::<Map<_, Value>>()
        };
        let ratios = table(
            ratios
                .iter()
                .map(|(name, ratio, ..)| (*name, *ratio))
                .collect(),
        );
        return println!(
            "{}",
            json!({ "ns": table(ns.iter().collect()), "ratios": ratios, "bytes": table(bytes) })
        );
    }
    println!("{:28} {:>14}", "case", "ns");
    ns.iter()
        .for_each(|(name, ns)| println!("{name:28} {ns:14.1}"));
    println!("\n{:28} {:>14}", "memory", "bytes");
    bytes
        .iter()
        .for_each(|(name, bytes)| println!("{name:28} {bytes:14.0}"));
    println!("\n{:28} {:>14}", "ratio", "measured");
    for (name, ratio, goal, is_ceiling) in ratios {
        let (bound, is_met) = if is_ceiling {
            ("at most", ratio <= goal)
        } else {
            ("at least", ratio >= goal)
        };
        println!(
            "{name:28} {ratio:14.3}   {bound} {goal}: {}",
            if is_met { "met" } else { "MISSED" }
        );
    }
}
