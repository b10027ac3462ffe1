//! Dotted names.

/// The last segment of a dotted name.
pub(crate) fn simple_name(name: &str) -> &str {
    name.rsplit_once('.').map_or(name, |(_, last)| last)
}

/// The bare name of `std.vec.Vec` and its like. Any other dotted name stays as it is.
pub(crate) fn shorten_prelude(name: &str) -> &str {
    match name.split_once('.') {
        Some((
            "std" | "core" | "alloc",
            "string.String" | "vec.Vec" | "option.Option" | "boxed.Box" | "result.Result",
        )) => simple_name(name),
        _ => name,
    }
}
