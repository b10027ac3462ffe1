//! Finds the secrets in a line of a config. A line with a mistake may be no TOML, so this goes by
//! looks.

use std::ops::Range;

const SECRET_WORDS: [&str; 4] = ["token", "secret", "password", "key"];

const QUOTE_MARKS: [char; 6] = ['"', '\'', '“', '”', '‘', '’'];

/// What opens a text and what closes it, longest first.
const QUOTES: [(&str, &str); 6] = [
    ("\"\"\"", "\"\"\""),
    ("'''", "'''"),
    ("\"", "\""),
    ("'", "'"),
    ("“", "”"),
    ("‘", "’"),
];

/// Where in `line` there are the values of keys such as `token`, and the passwords of URLs.
pub(super) fn secrets_in(line: &str) -> Vec<Range<usize>> {
    let lower = line.to_ascii_lowercase();
    let after = |word| lower.match_indices(word).map(|(at, word)| at + word.len());
    let of_keys = SECRET_WORDS
        .into_iter()
        .flat_map(after)
        .flat_map(|end_of_word| values_after(line, end_of_word))
        .filter(|value| !line[value.clone()].starts_with("${"));
    let of_url = after("://").next().zip(line.rfind('@'));
    of_keys
        .chain(of_url.map(|(start, end)| start..end))
        .collect()
}

fn values_after(line: &str, end_of_word: usize) -> Vec<Range<usize>> {
    let after_key = line[end_of_word..].trim_start_matches(['s', 'S']);
    let after_key = after_key.strip_prefix(QUOTE_MARKS).unwrap_or(after_key);
    let mut rest = after_key.trim_start_matches([' ', '\t', '=', ':', '[']);
    let between = &after_key[..after_key.len() - rest.len()];
    let start = line.len() - rest.len();

    let mut values = Vec::new();
    if !between.contains(['=', ':', ' ']) {
        return values;
    }
    while let Some((text, close)) = opened(rest) {
        let (start, length) = (line.len() - text.len(), length_before(close, text));
        values.push(start..start + length);
        rest = text[length..].trim_start_matches(close);
        if !between.contains('[') {
            break;
        }
        rest = rest.trim_start_matches([' ', ',']);
    }
    let is_bare = values.is_empty() && between.contains(['=', ':']) && !rest.starts_with('{');
    let is_in_text = || line[..start].matches(QUOTE_MARKS).count() % 2 == 1;
    if is_bare && !is_in_text() {
        let length = rest.find([',', '}', ']']).unwrap_or(rest.len());
        values.push(start..start + rest[..length].trim_end().len());
    }
    values
}

/// What follows the quote that `rest` starts with, and the quote that would close it.
fn opened(rest: &str) -> Option<(&str, &'static str)> {
    QUOTES
        .into_iter()
        .find_map(|(open, close)| Some((rest.strip_prefix(open)?, close)))
}

fn length_before(close: &str, text: &str) -> usize {
    text.match_indices(close)
        .map(|(at, _)| at)
        .find(|&at| !text[..at].ends_with('\\'))
        .unwrap_or(text.len())
}
