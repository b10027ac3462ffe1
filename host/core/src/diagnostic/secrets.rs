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
    let marked = Line::new(line);
    let of_keys = SECRET_WORDS
        .into_iter()
        .flat_map(after)
        .flat_map(|end_of_word| marked.values_after(end_of_word))
        .filter(|value| !line[value.clone()].starts_with("${"));
    let of_url = after("://").next().zip(line.rfind('@'));
    of_keys
        .chain(of_url.map(|(start, end)| start..end))
        .collect()
}

/// A line with its marks found once, since a plugin's pointcut can hold thousands of keys.
struct Line<'a> {
    text: &'a str,
    quote_marks: Vec<usize>,
    /// Where a value without quotes can end, in order.
    ends: Vec<usize>,
}

impl<'a> Line<'a> {
    fn new(text: &'a str) -> Self {
        let positions = |marks: &'static [char]| text.match_indices(marks).map(|(at, _)| at);
        let delimiters = positions(&[',', '}', ']']).chain([text.len()]);
        Self {
            text,
            quote_marks: positions(&QUOTE_MARKS).collect(),
            ends: delimiters.map(|at| text[..at].trim_end().len()).collect(),
        }
    }

    fn values_after(&self, end_of_word: usize) -> Vec<Range<usize>> {
        let after_key = self.text[end_of_word..].trim_start_matches(['s', 'S']);
        let after_key = after_key.strip_prefix(QUOTE_MARKS).unwrap_or(after_key);
        let rest = after_key.trim_start_matches([' ', '\t', '=', ':', '[']);
        let between = &after_key[..after_key.len() - rest.len()];
        if opened(rest).is_some() && between.contains(['=', ':', ' ']) {
            self.quoted(rest, between.contains('['))
        } else if between.contains(['=', ':']) && !rest.starts_with('{') {
            self.bare(rest).into_iter().collect()
        } else {
            Vec::new()
        }
    }

    fn quoted(&self, mut rest: &str, is_list: bool) -> Vec<Range<usize>> {
        let mut values = Vec::new();
        while let Some((text, close)) = opened(rest) {
            let (start, length) = (self.text.len() - text.len(), length_before(close, text));
            values.push(start..start + length);
            if !is_list {
                break;
            }
            rest = text[length..].trim_start_matches(close);
            rest = rest.trim_start_matches([' ', ',']);
        }
        values
    }

    fn bare(&self, rest: &str) -> Option<Range<usize>> {
        let start = self.text.len() - rest.len();
        let is_in_text = self.quote_marks.partition_point(|&at| at < start) % 2 == 1;
        let is_empty = rest.trim_start().starts_with([',', '}', ']']);
        let end = self
            .ends
            .get(self.ends.partition_point(|&at| at <= start))?;
        (!is_in_text && !is_empty).then_some(start..*end)
    }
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
