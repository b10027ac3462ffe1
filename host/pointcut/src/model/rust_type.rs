//! Reads the names that the compiler gives to types.

use super::TypeRef;
use crate::MAX_NESTING;
use crate::dotted::shorten_prelude;
use crate::syntax::is_identifier_char;

impl TypeRef {
    /// Converts the output of [`std::any::type_name`], or a type's stringified tokens.
    ///
    /// Lifetimes, array lengths and `{{closure}}` segments are dropped, and `dyn Tr` and `impl Tr`
    /// are `Tr`. `String`, `Vec`, `Option`, `Box` and `Result` lose their path; other standard
    /// types become `std.<module>.<Name>`. What has no form here, such as a function pointer, is
    /// named by its text.
    ///
    /// ```
    /// use wasmweave_pointcut::TypeRef;
    ///
    /// let name = std::any::type_name::<Vec<std::io::Error>>();
    /// assert_eq!(TypeRef::from_rust(name).to_string(), "Vec<std.io.Error>");
    /// ```
    pub fn from_rust(text: &str) -> Self {
        convert(text, 0)
    }
}

fn convert(text: &str, depth: usize) -> TypeRef {
    let text = text.trim();
    let known = if depth < MAX_NESTING {
        structured(text, depth + 1)
    } else {
        None
    };
    known.unwrap_or_else(|| TypeRef::Named {
        name: text.split_whitespace().collect::<Vec<_>>().join(" "),
        args: Vec::new(),
    })
}

fn structured(text: &str, depth: usize) -> Option<TypeRef> {
    if let Some(rest) = text.strip_prefix('&') {
        let rest = without_lifetime(rest.trim_start());
        let mutable = after_keyword(rest, "mut");
        let to = Box::new(convert(mutable.unwrap_or(rest), depth));
        return Some(TypeRef::Reference {
            mutable: mutable.is_some(),
            to,
        });
    }
    if let Some(inner) = enclosed(text, '[', ']') {
        return Some(TypeRef::Slice(Box::new(convert(
            split(inner, ";").first()?,
            depth,
        ))));
    }
    if let Some(inner) = enclosed(text, '(', ')') {
        return Some(match split(inner, ",").as_slice() {
            [] => TypeRef::Void,
            [only] if !inner.ends_with(',') => convert(only, depth),
            elements => TypeRef::Tuple(elements.iter().map(|it| convert(it, depth)).collect()),
        });
    }
    match after_keyword(text, "dyn").or_else(|| after_keyword(text, "impl")) {
        Some(bounds) => principal_trait(bounds, depth),
        None => path(text, depth),
    }
}

/// The bound that says what a `dyn` or `impl` type is.
fn principal_trait(bounds: &str, depth: usize) -> Option<TypeRef> {
    let is_marker = |bound: &&str| {
        matches!(
            bound.rsplit(':').next().map(str::trim),
            Some("Send" | "Sync" | "Unpin")
        )
    };
    let mut traits = split(bounds, "+");
    traits.retain(|bound| !bound.starts_with(['\'', '?']));
    let bound = traits
        .iter()
        .copied()
        .find(|it| !is_marker(it))
        .or(traits.first().copied())?;
    let bound = match after_keyword(bound, "for") {
        Some(quantified) => quantified.split_once('>')?.1,
        None => bound,
    };
    // `Fn(A) -> B` is known by its name alone.
    path(split(bound, "(").first()?, depth)
}

fn path(text: &str, depth: usize) -> Option<TypeRef> {
    let mut names = Vec::new();
    let mut generics = "";
    for segment in split(text, "::")
        .into_iter()
        .filter(|it| *it != "{{closure}}")
    {
        let (name, rest) = segment.split_at(segment.find('<').unwrap_or(segment.len()));
        generics = if rest.is_empty() {
            ""
        } else {
            enclosed(rest, '<', '>')?
        };
        let name = name.trim().trim_start_matches("r#");
        if !name.chars().all(|c| is_identifier_char(c) || c == '.') {
            return None;
        }
        match name {
            "" if names.is_empty() => return None,
            "" => {} // `Vec::<T>`
            _ => names.push(name),
        }
    }
    let name = match names.as_slice() {
        [] => return None,
        ["std" | "core" | "alloc", "primitive", name] => (*name).to_owned(),
        ["std" | "core" | "alloc", module, .., name] => {
            shorten_prelude(&format!("std.{module}.{name}")).to_owned()
        }
        // Programs know these types, in pointcuts and in stored keys, by the crate that exports them.
        ["wasmweave_core", rest @ ..] => format!("wasmweave.{}", rest.join(".")),
        _ => names.join("."),
    };
    let args = split(generics, ",")
        .into_iter()
        .filter(|arg| !arg.starts_with('\''))
        .filter_map(|arg| split(arg, "=").pop())
        .map(|arg| convert(arg, depth))
        .collect();
    Some(TypeRef::Named { name, args })
}

fn without_lifetime(text: &str) -> &str {
    text.strip_prefix('\'').map_or(text, |rest| {
        rest.trim_start_matches(is_identifier_char).trim_start()
    })
}

fn after_keyword<'a>(text: &'a str, keyword: &str) -> Option<&'a str> {
    text.strip_prefix(keyword)
        .filter(|rest| !rest.starts_with(is_identifier_char))
}

fn enclosed(text: &str, open: char, close: char) -> Option<&str> {
    Some(text.strip_prefix(open)?.strip_suffix(close)?.trim())
}

/// The trimmed, non-empty parts of `text` between separators that are outside all brackets.
fn split<'a>(text: &'a str, separator: &str) -> Vec<&'a str> {
    let mut parts = Vec::new();
    let mut depth = 0_usize;
    let mut start = 0;
    for (at, c) in text.char_indices() {
        if depth == 0 && at >= start && text[at..].starts_with(separator) {
            parts.push(text[start..at].trim());
            start = at + separator.len();
        }
        match c {
            '>' if text[..at].ends_with('-') => {}
            '<' | '(' | '[' | '{' => depth += 1,
            '>' | ')' | ']' | '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    parts.push(text[start..].trim());
    parts.retain(|part| !part.is_empty());
    parts
}
