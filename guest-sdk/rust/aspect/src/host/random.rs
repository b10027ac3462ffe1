//! Numbers from the operating system's secure generator.

use crate::bindings::random;

/// 64 random bits.
pub fn bits() -> u64 {
    random::next()
}

/// A number from 0 up to but not including 1, evenly spread.
pub fn fraction() -> f64 {
    const DIGITS: u32 = f64::MANTISSA_DIGITS;
    (bits() >> (u64::BITS - DIGITS)) as f64 / (1_u64 << DIGITS) as f64
}
