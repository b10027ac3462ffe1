//! `*` within a name and `..` within a sequence. Neither costs more than the product of the
//! lengths of pattern and subject.

use crate::dotted::{shorten_prelude, simple_name};

/// An element of a pattern for a sequence.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Item<T> {
    /// `..`: any number of elements.
    Gap,
    One(T),
}

pub(crate) fn sequence_matches<P, I: Iterator + Clone>(
    pattern: &[Item<P>],
    mut subjects: I,
    matches: impl Fn(&P, I::Item) -> bool,
) -> bool {
    let mut position = 0;
    // Only the latest gap ever needs to grow: it can absorb whatever an earlier one could.
    let mut latest_gap = None;
    loop {
        let advanced = match pattern.get(position) {
            Some(Item::Gap) if position + 1 == pattern.len() => return true,
            Some(Item::Gap) => {
                latest_gap = Some((position, subjects.clone()));
                true
            }
            Some(Item::One(item)) => match subjects.next() {
                Some(subject) => matches(item, subject),
                None => return false,
            },
            None if subjects.next().is_none() => return true,
            None => false,
        };
        if !advanced {
            let Some((gap, after_gap)) = &mut latest_gap else {
                return false;
            };
            after_gap.next();
            (position, subjects) = (*gap, after_gap.clone());
        }
        position += 1;
    }
}

/// A name in which `*` stands for any run of characters.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Glob {
    text: String,
    exact: bool,
}

impl Glob {
    pub(crate) fn new(text: &str) -> Self {
        Self {
            text: text.to_owned(),
            exact: !text.contains('*'),
        }
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn exact(&self) -> Option<&str> {
        self.exact.then_some(&self.text)
    }

    pub(crate) fn is_any(&self) -> bool {
        self.text.bytes().all(|byte| byte == b'*')
    }

    pub(crate) fn matches(&self, name: &str) -> bool {
        if self.exact {
            return self.text == name;
        }
        let mut pieces = self.text.split('*');
        let (prefix, suffix) = (
            pieces.next().unwrap_or(""),
            pieces.next_back().unwrap_or(""),
        );
        let middle = name
            .strip_prefix(prefix)
            .and_then(|rest| rest.strip_suffix(suffix));
        middle
            .and_then(|middle| {
                pieces.try_fold(middle, |rest, piece| Some(rest.split_once(piece)?.1))
            })
            .is_some()
    }
}

/// A dotted name with wildcards. One without a dot is about simple names.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct NamePattern {
    segments: Vec<Item<Glob>>,
    text: String,
    exact: bool,
}

impl NamePattern {
    pub(crate) fn new(segments: Vec<Item<Glob>>) -> Self {
        let mut text = String::new();
        for segment in &segments {
            match segment {
                Item::Gap => text.push_str(".."),
                Item::One(glob) => {
                    if !text.is_empty() && !text.ends_with('.') {
                        text.push('.');
                    }
                    text.push_str(glob.text());
                }
            }
        }
        let short = shorten_prelude(&text);
        if short != text {
            return Self::simple(short);
        }
        let exact = !text.contains('*') && !text.contains("..");
        Self {
            segments,
            text,
            exact,
        }
    }

    pub(crate) fn simple(name: &str) -> Self {
        Self::new(vec![Item::One(Glob::new(name))])
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn exact(&self) -> Option<&str> {
        self.exact.then_some(&self.text)
    }

    pub(crate) fn is_any(&self) -> bool {
        matches!(self.segments.as_slice(), [Item::One(only)] if only.is_any())
    }

    pub(crate) fn ends_in_gap(&self) -> bool {
        self.segments.last() == Some(&Item::Gap)
    }

    pub(crate) fn matches(&self, name: &str) -> bool {
        match self.segments.as_slice() {
            [Item::One(only)] => only.matches(simple_name(name)),
            _ if self.exact => self.text == name,
            segments => sequence_matches(segments, name.split('.'), Glob::matches),
        }
    }
}
