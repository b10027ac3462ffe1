//! Durations as people write them in a config.

use std::time::Duration;

use crate::ValueError;

const SECOND: u64 = 1_000_000_000;

/// Reads a duration such as `30s`, `10 s`, `1.5h`, `100ms` or `1m30s`.
///
/// The units are `ns`, `us` or `µs`, `ms`, `s`, `m`, `h` and `d`, and long names such as `sec`,
/// `minutes` and `day`. Fractions of a nanosecond are dropped.
///
/// # Errors
///
/// If a number has no unit, or the sum does not fit 64 bits of nanoseconds (about 584 years).
pub fn parse_duration(text: &str) -> Result<Duration, ValueError> {
    let refuse = |why: &str| ValueError::new(format!("\"{text}\" is not a duration: {why}"));
    let mut rest = text.trim_ascii();
    let mut total: u64 = 0;
    loop {
        let (whole, after) = split_while(rest, |c| c.is_ascii_digit());
        let fraction = after
            .strip_prefix('.')
            .map(|s| split_while(s, |c| c.is_ascii_digit()));
        if whole.is_empty() || matches!(fraction, Some(("", _))) {
            return Err(refuse(
                "write a number and a unit, such as \"30s\" or \"100ms\"",
            ));
        }
        let (fraction, after) = fraction.unwrap_or(("", after));
        let (unit, after) = split_while(after.trim_ascii_start(), |c| {
            !c.is_ascii() || c.is_ascii_alphabetic()
        });
        if unit.is_empty() {
            return Err(refuse(&format!(
                "add a unit, as in \"{whole}s\" or \"{whole}ms\""
            )));
        }
        let unit =
            unit_nanos(unit).ok_or_else(|| refuse("the units are ns, us, ms, s, m, h and d"))?;
        total = nanos(whole, fraction, unit)
            .and_then(|part| total.checked_add(part))
            .ok_or_else(|| refuse("it is longer than 584 years"))?;
        rest = after.trim_ascii_start();
        if rest.is_empty() {
            return Ok(Duration::from_nanos(total));
        }
    }
}

fn split_while(text: &str, keep: fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !keep(c)).unwrap_or(text.len()))
}

fn nanos(whole: &str, fraction: &str, unit: u64) -> Option<u64> {
    let digits = fraction.bytes().rev().map(|digit| u64::from(digit - b'0'));
    let fraction = digits.fold(0, |sum, digit| (sum + digit * unit) / 10);
    whole
        .parse::<u64>()
        .ok()?
        .checked_mul(unit)?
        .checked_add(fraction)
}

fn unit_nanos(unit: &str) -> Option<u64> {
    Some(match unit {
        "ns" | "nanos" | "nanosecond" | "nanoseconds" => 1,
        "us" | "\u{b5}s" | "\u{3bc}s" | "micros" | "microsecond" | "microseconds" => 1_000,
        "ms" | "millis" | "millisecond" | "milliseconds" => 1_000_000,
        "s" | "sec" | "secs" | "second" | "seconds" => SECOND,
        "m" | "min" | "mins" | "minute" | "minutes" => 60 * SECOND,
        "h" | "hr" | "hrs" | "hour" | "hours" => 3_600 * SECOND,
        "d" | "day" | "days" => 86_400 * SECOND,
        _ => return None,
    })
}
