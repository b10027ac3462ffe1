//! Compares the names of fields across case styles.

use crate::Fields;

/// Whether `a` and `b` differ only in ASCII case, `_` and `-`. The parameter `card_number`, the
/// key `cardNumber` and the column `CardNumber` hold the same secret.
pub fn is_same_name(a: &str, b: &str) -> bool {
    letters(a).eq(letters(b))
}

/// Where `message` first gives the value of one of `fields`, as in `Email: ..` or `(email)=..`.
pub(crate) fn first_field_value(message: &str, fields: &Fields) -> Option<usize> {
    let follows_field = |at: &usize| {
        let before = message[..*at].trim_end_matches(is_closing);
        fields
            .names()
            .any(|field| ends_with(before, field.trim_end_matches(is_closing)))
    };
    let mut signs = message.match_indices([':', '=']).map(|(at, _)| at);
    let value = message[signs.find(follows_field)? + 1..].trim_ascii_start();
    Some(message.len() - value.len())
}

fn ends_with(text: &str, name: &str) -> bool {
    let mut text = letters(text).rev();
    letters(name)
        .rev()
        .all(|letter| text.next() == Some(letter))
}

fn letters(name: &str) -> impl DoubleEndedIterator<Item = u8> {
    name.bytes()
        .filter(|byte| !matches!(byte, b'_' | b'-'))
        .map(|byte| byte.to_ascii_lowercase())
}

fn is_closing(c: char) -> bool {
    matches!(c, '"' | '\'' | '`' | '\\' | ')' | ']' | ' ')
}
