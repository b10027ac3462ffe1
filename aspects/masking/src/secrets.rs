//! Takes secrets out of values, and then out of any text that repeats them.

use std::fmt::{self, Display, Write};
use std::mem;

use wasmweave_aspect::Value;

/// The most secrets times bytes to search. A caller chooses both, and must not run out the time.
const MAX_SEARCH: usize = 1 << 22;

/// The secrets of one call.
pub struct Secrets<'a> {
    fields: &'a [String],
    mask: &'a str,
    /// The ways in which each hidden value may be written.
    spellings: Vec<String>,
    has_hidden: bool,
    has_opaque: bool,
}

impl<'a> Secrets<'a> {
    /// None so far. Whatever is under one of `fields` will count as one.
    pub fn new(fields: &'a [String], mask: &'a str) -> Self {
        Self {
            fields,
            mask,
            spellings: Vec::new(),
            has_hidden: false,
            has_opaque: false,
        }
    }

    /// Whether any value has been masked.
    pub fn has_hidden(&self) -> bool {
        self.has_hidden
    }

    /// Whether `name` is one of the fields. ASCII case is ignored, since the column `Email` and
    /// the parameter `email` hold the same secret.
    pub fn is_field(&self, name: &str) -> bool {
        self.fields
            .iter()
            .any(|field| field.eq_ignore_ascii_case(name))
    }

    /// Masks all of `value`.
    pub fn hide(&mut self, value: &mut Value) {
        self.has_hidden = true;
        let secret = mem::replace(value, self.mask.into());
        self.remember(secret);
    }

    /// Masks the fields in `value`, at any depth.
    pub fn hide_fields(&mut self, value: &mut Value) {
        match value {
            Value::List(items) => items.iter_mut().for_each(|item| self.hide_fields(item)),
            Value::Map(map) => {
                for (key, value) in map.iter_mut() {
                    if self.is_field(key) {
                        self.hide(value)
                    } else {
                        self.hide_fields(value)
                    }
                }
            }
            _ => {}
        }
    }

    /// `value` as text of at most `limit` bytes, with every hidden value in it masked. Where that
    /// would be too much work, all of it is.
    pub fn scrub(&self, value: &dyn Display, limit: usize) -> String {
        // A secret that starts before the cut has to be seen whole to be recognised.
        let longest = self.spellings.iter().map(String::len).max().unwrap_or(0);
        let mut head = Head {
            text: String::new(),
            room: limit.saturating_add(longest),
        };
        let is_whole = write!(head, "{value}").is_ok();
        let text = head.text;
        let end = text.floor_char_boundary(limit);

        if self.spellings.len().saturating_mul(end) > MAX_SEARCH {
            return self.mask.to_owned();
        }

        let mut is_secret = vec![false; text.len()];
        for spelling in &self.spellings {
            let reach = text.floor_char_boundary(end + spelling.len());
            for (start, _) in text[..reach].match_indices(spelling.as_str()) {
                if !is_inside_number(&text, start, spelling) {
                    is_secret[start..start + spelling.len()].fill(true);
                }
            }
        }
        let mut scrubbed = String::new();
        for (at, c) in text[..end].char_indices() {
            if !is_secret[at] {
                scrubbed.push(c);
            } else if at == 0 || !is_secret[at - 1] {
                scrubbed.push_str(self.mask);
            }
        }
        if !is_whole || end < text.len() {
            scrubbed.push('…');
        }
        scrubbed
    }

    /// As [`scrub`](Self::scrub) for an error's message, which may also hold secrets that were in
    /// no value. It is masked from where it gives a field's value, as in `Email: ..`, and
    /// altogether if a secret was opaque.
    pub fn scrub_message(&self, message: &str, limit: usize) -> String {
        if self.has_opaque {
            return self.mask.to_owned();
        }
        let scrubbed = self.scrub(&message, limit);
        match self.first_field_value(&scrubbed) {
            Some(start) => format!("{}{}", &scrubbed[..start], self.mask),
            // Masking a short secret can have broken up the field's name.
            None if self
                .first_field_value(&message[..message.floor_char_boundary(limit)])
                .is_some() =>
            {
                self.mask.to_owned()
            }
            None => scrubbed,
        }
    }

    fn first_field_value(&self, message: &str) -> Option<usize> {
        let lower = message.to_ascii_lowercase();
        let value_start = |field: &String| {
            lower
                .match_indices(&field.to_ascii_lowercase())
                .find_map(|(start, name)| {
                    let rest = lower[start + name.len()..].trim_start_matches(is_closing);
                    Some(lower.len() - rest.strip_prefix([':', '='])?.trim_ascii_start().len())
                })
        };
        self.fields.iter().filter_map(value_start).min()
    }

    fn remember(&mut self, secret: Value) {
        match secret {
            Value::Null | Value::Bool(_) => {}
            Value::Opaque(_) => self.has_opaque = true,
            Value::Int(number) => self.spellings.push(number.to_string()),
            Value::UInt(number) => self.spellings.push(number.to_string()),
            Value::Float(number) => self
                .spellings
                .extend([format!("{number}"), format!("{number:?}")]),
            Value::Text(text) => self.remember_text(text),
            Value::Bytes(bytes) if bytes.is_empty() => {}
            Value::Bytes(bytes) => {
                self.spellings.push(format!("{bytes:?}"));
                self.remember_text(String::from_utf8_lossy(&bytes).into_owned());
                self.spellings
                    .push(Value::Bytes(bytes).to_string().split_off("0x".len()));
            }
            Value::List(items) => items.into_iter().for_each(|item| self.remember(item)),
            Value::Map(map) => map.into_iter().for_each(|(_, value)| self.remember(value)),
        }
    }

    fn remember_text(&mut self, text: String) {
        if text.is_empty() || text == self.mask {
            return;
        }
        if text.contains(|c| !matches!(c, ' '..='~') || c == '"' || c == '\\') {
            for quoted in [format!("{text:?}"), Value::from(text.as_str()).to_string()] {
                self.spellings.push(quoted[1..quoted.len() - 1].to_owned());
            }
        }
        self.spellings.push(text);
    }
}

fn is_closing(c: char) -> bool {
    matches!(c, '"' | '\'' | '`' | '\\' | ')' | ']' | ' ')
}

/// The secret 7 is not what 1970 is about.
fn is_inside_number(text: &str, start: usize, spelling: &str) -> bool {
    let is_digit = |c: char| c.is_ascii_digit();
    let is_short_number = spelling.len() < 4 && spelling.chars().all(is_digit);
    is_short_number
        && (text[..start].ends_with(is_digit)
            || text[start + spelling.len()..].starts_with(is_digit))
}

/// Keeps the start of what is written, and then stops the writer.
struct Head {
    text: String,
    room: usize,
}

impl Write for Head {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let fits = text.floor_char_boundary(self.room);
        self.text.push_str(&text[..fits]);
        self.room -= fits;
        if fits == text.len() {
            Ok(())
        } else {
            Err(fmt::Error)
        }
    }
}
