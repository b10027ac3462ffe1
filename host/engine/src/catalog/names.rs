//! Names for woven code. A library cannot know the other names in a program, so each has a short
//! form, and a qualified one for when that is taken.

use wasmweave_core::text::{is_name, simple_name};
use wasmweave_pointcut::TypeRef;

/// A Rust type as a service's type, where an impl for `&Order` belongs to `Order`.
pub(super) fn woven_type(rust_type: &str) -> String {
    let mut ty = TypeRef::from_rust(rust_type);
    while let TypeRef::Reference { to, .. } = ty {
        ty = *to;
    }
    match ty {
        TypeRef::Named { name, .. } => name,
        other => other.to_string(),
    }
}

/// `OrderService` becomes `orderService`, as in Spring, and `[u8]` becomes `slice-u8`.
pub(super) fn short_name(type_name: &str, given: Option<&str>) -> String {
    if let Some(given) = given.filter(|given| is_name(given)) {
        return given.to_owned();
    }
    let name = words(given.unwrap_or(type_name)).map(simple_name);
    let name = name.collect::<Vec<_>>().join("-");
    let mut letters = name.chars();
    let first = letters.next().unwrap_or('_');
    first.to_lowercase().chain(letters).collect()
}

/// `shop.users.Service` becomes `shop-users-Service`.
pub(super) fn qualified_name(type_name: &str) -> String {
    let name = words(type_name).collect::<Vec<_>>().join("-");
    name.replace('.', "-")
}

/// `From<u8>` becomes `From_u8`, which a pointcut can spell.
pub(super) fn method_prefix(written: &str) -> String {
    let written = written.replace(" :: ", ".").replace("::", ".");
    let words = words(&written).map(simple_name);
    words.collect::<Vec<_>>().join("_")
}

/// The paths in a type, with a word for each sign that tells it from another.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let is_in_path = |c: char| c.is_alphanumeric() || matches!(c, '_' | '.' | '\'');
    let parts = text.split_inclusive(move |c| !is_in_path(c));
    let words = parts.flat_map(move |part| {
        let path = part.trim_end_matches(|c| !is_in_path(c));
        let sign = match &part[path.len()..] {
            "&" => "ref",
            "[" => "slice",
            "(" => "tuple",
            "*" => "ptr",
            _ => "",
        };
        [path, sign]
    });
    words.filter(|word| !word.is_empty() && !word.contains('\''))
}

/// `name`, or else the first of `name2`, `name3` and so on that is free.
pub(super) fn numbered(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut names = (2..).map(|number| format!("{name}{number}"));
    let mut free = name.to_owned();
    while is_taken(&free) {
        free = names.next().unwrap_or_default();
    }
    free
}
