//! Takes secrets out of values, and then out of any text that repeats them.

use std::fmt::{self, Display, Write};
use std::mem;

use wasmweave_aspect::{Error, Value};

use crate::names::first_field_value;
use crate::{Fields, StandIn};

/// The most secrets times bytes to search. A caller chooses both, and must not run out the time.
const MAX_SEARCH: usize = 1 << 22;

/// The secrets of one call.
pub struct Secrets<'a> {
    fields: &'a Fields,
    mask: &'a str,
    /// The ways in which each hidden value may be written.
    spellings: Vec<String>,
    has_hidden: bool,
    has_opaque: bool,
}

impl<'a> Secrets<'a> {
    /// None so far. Whatever is under one of `fields` will count as one.
    pub fn new(fields: &'a Fields, mask: &'a str) -> Self {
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

    /// Masks all of `value`.
    pub fn hide(&mut self, value: &mut Value) {
        self.replace(value, StandIn::Mask);
    }

    /// Masks the fields in `value`, at any depth. This is for a reader, who can tell a mask from
    /// a real value.
    pub fn hide_fields(&mut self, value: &mut Value) {
        self.walk(value, |_| StandIn::Mask);
    }

    /// Gives each field in `value` its own stand-in, at any depth. This is for a caller, whose
    /// type must hold it.
    pub fn replace_fields(&mut self, value: &mut Value) {
        self.walk(value, |own| own);
    }

    fn walk(&mut self, value: &mut Value, choose: fn(StandIn) -> StandIn) {
        match value {
            Value::List(items) => items.iter_mut().for_each(|item| self.walk(item, choose)),
            Value::Map(map) => {
                for (key, value) in map.iter_mut() {
                    match self.fields.stand_in(key) {
                        Some(own) => self.replace(value, choose(own)),
                        None => self.walk(value, choose),
                    }
                }
            }
            _ => {}
        }
    }

    fn replace(&mut self, value: &mut Value, stand_in: StandIn) {
        self.has_hidden = true;
        let secret = mem::replace(value, stand_in.replacing(value, self.mask));
        self.remember(secret);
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
        // Setting up a search takes as long as the spelling is, however short the text.
        for spelling in self.spellings.iter().filter(|s| s.len() <= text.len()) {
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
        let head = &message[..message.floor_char_boundary(limit)];
        match first_field_value(&scrubbed, self.fields) {
            Some(start) => format!("{}{}", &scrubbed[..start], self.mask),
            // Masking a short secret can have broken up the field's name.
            None if first_field_value(head, self.fields).is_some() => self.mask.to_owned(),
            None => scrubbed,
        }
    }

    /// Masks the secrets in the `data` of `error` as they are masked in its message, so that the
    /// two still agree and the host can rebuild the method's own error.
    pub fn scrub_data(&self, data: &mut Value, error: &Error) {
        let message = error.message();
        let given = first_field_value(message, self.fields)
            .map(|start| message[start..].trim_start_matches(['"', '\'', '`', '(', '[']));
        let mut leaves = Vec::new();
        collect_leaves(data, &mut leaves);
        let bytes = leaves
            .iter()
            .map(|leaf| 1 + leaf.as_str().map_or(0, str::len));
        let is_too_much = self.spellings.len().saturating_mul(bytes.sum()) > MAX_SEARCH;
        for leaf in leaves {
            let is_secret = match &*leaf {
                // A stand-in or a variant's tag gives nothing away.
                Value::Text(text) if ["", self.mask, error.kind()].contains(&text.as_str()) => {
                    false
                }
                _ if is_too_much => true,
                Value::Text(text) if given.is_some_and(|given| given.starts_with(text)) => true,
                Value::Text(text) => {
                    *leaf = self.scrub_message(text, usize::MAX).into();
                    false
                }
                number => {
                    let spelling = number.to_string();
                    !is_short_number(&spelling) && self.spellings.contains(&spelling)
                }
            };
            if is_secret {
                *leaf = self.mask.into();
            }
        }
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

/// The texts and numbers in `value`.
fn collect_leaves<'a>(value: &'a mut Value, leaves: &mut Vec<&'a mut Value>) {
    match value {
        Value::List(items) => items
            .iter_mut()
            .for_each(|item| collect_leaves(item, leaves)),
        Value::Map(map) => map
            .iter_mut()
            .for_each(|(_, item)| collect_leaves(item, leaves)),
        Value::Text(_) | Value::Int(_) | Value::UInt(_) | Value::Float(_) => leaves.push(value),
        _ => {}
    }
}

/// Such a one turns up by chance.
fn is_short_number(spelling: &str) -> bool {
    spelling.len() < 4 && spelling.bytes().all(|byte| byte.is_ascii_digit())
}

/// The secret 7 is not what 1970 is about.
fn is_inside_number(text: &str, start: usize, spelling: &str) -> bool {
    let is_digit = |c: char| c.is_ascii_digit();
    is_short_number(spelling)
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
