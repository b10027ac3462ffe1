use std::time::Duration;

use wasmweave_value::parse_duration;

#[test]
fn reads_units_fractions_and_sums() {
    for (text, nanos) in [
        ("30s", 30_000_000_000),
        (" 10 s ", 10_000_000_000),
        ("1.5h", 5_400_000_000_000),
        ("0.25ms", 250_000),
        ("1m30s", 90_000_000_000),
        ("1 day 2 minutes", 86_520_000_000_000),
        ("3us 2µs 1ns", 5_001),
        ("0.333333333333333333333333s", 333_333_333),
        ("18446744073709551615ns", u64::MAX),
    ] {
        assert_eq!(
            parse_duration(text),
            Ok(Duration::from_nanos(nanos)),
            "{text}"
        );
    }
}

#[test]
fn says_what_is_wrong() {
    for (text, cause) in [
        ("30", "add a unit, as in \"30s\""),
        ("1m30", "add a unit"),
        ("", "a number and a unit"),
        ("soon", "a number and a unit"),
        ("-1s", "a number and a unit"),
        ("1.s", "a number and a unit"),
        ("3 weeks", "the units are"),
        ("999999d", "584 years"),
        ("18446744073709551615ns 1ns", "584 years"),
    ] {
        let error = parse_duration(text).unwrap_err().to_string();
        assert!(error.contains(cause), "{error} lacks {cause}");
    }
}
