//! What the `{:#?}` of a value tells about it.

/// Whether two values print the same lines. Sets and maps print theirs in any order.
pub(super) fn alike(one: &str, other: &str) -> bool {
    fn sorted(text: &str) -> Vec<&str> {
        let mut lines: Vec<_> = text.lines().collect();
        lines.sort_unstable();
        lines
    }
    one == other || sorted(one) == sorted(other)
}

/// A struct or variant among `counts` that prints more fields than it is listed with.
pub(super) fn fuller_struct(
    printed: &str,
    counts: &[(&'static str, usize)],
) -> Option<&'static str> {
    // Each block that is open: what stands before its brace, and its fields so far.
    let mut open: Vec<(&str, usize)> = Vec::new();
    for line in printed.lines().map(str::trim_start) {
        if line.starts_with(['}', ']', ')']) {
            let (name, fields) = open.pop()?;
            let mut listed = counts.iter().filter(|(own, _)| is_same_name(own, name));
            if let Some(&(name, _)) = listed.clone().next()
                && listed.all(|(_, count)| *count < fields)
            {
                return Some(name);
            }
        } else if let Some((_, fields)) = open.last_mut() {
            *fields += usize::from(line.contains(": ") && !line.contains(": PhantomData"));
        }
        if line.ends_with(['{', '[', '(']) {
            let name = line.strip_suffix(" {").and_then(|it| it.rsplit(' ').next());
            open.push((name.unwrap_or_default(), 0));
        }
    }
    None
}

/// Serde may have put a variant's name in another case style.
fn is_same_name(one: &str, other: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        let letters = name.chars().filter(|c| c.is_alphanumeric());
        letters.flat_map(char::to_lowercase)
    }
    letters(one).eq(letters(other))
}
