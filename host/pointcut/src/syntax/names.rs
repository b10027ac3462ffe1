//! Parses dotted names with wildcards.

use super::ast::Spanned;
use super::cursor::{Cursor, Parsed, is_glob_char};
use super::wildcard::{Glob, Item, NamePattern};

/// A dotted name, split before its last segment.
pub(super) struct Path {
    pub(super) prefix: Spanned<Vec<Item<Glob>>>,
    pub(super) last: Spanned<Glob>,
}

/// `what` says in an error what the name is of.
pub(super) fn path(cursor: &mut Cursor<'_>, what: &str) -> Parsed<Path> {
    let start = cursor.position();
    if cursor.next_piece() == ".." {
        return Err(cursor
            .expected(what)
            .with_help("a name cannot start with `..`; write `*..Name`"));
    }
    let mut prefix = cursor.spanned(start, Vec::new());
    let mut last = segment(cursor, what)?;
    while at_separator(cursor) {
        if cursor.at("...") {
            return Err(cursor.expected("`.` or `..`"));
        }
        prefix.kind.push(Item::One(last.kind));
        prefix.span.end = last.span.end;
        if cursor.eat("..") {
            prefix.kind.push(Item::Gap);
            prefix.span = cursor.span_from(start);
        } else if !cursor.eat(".") {
            cursor.eat("::");
        }
        if !cursor.is_adjacent() || !cursor.rest().starts_with(is_glob_char) {
            return Err(cursor
                .expected("a name right after the separator")
                .with_help("add a name, or `*` for any"));
        }
        last = segment(cursor, what)?;
    }
    Ok(Path { prefix, last })
}

/// A long name may go on after a line break, but a `..` that stands apart is no part of it.
fn at_separator(cursor: &Cursor<'_>) -> bool {
    cursor.at("::") || (cursor.at(".") && (cursor.is_adjacent() || !cursor.at("..")))
}

pub(super) fn name_pattern(cursor: &mut Cursor<'_>, what: &str) -> Parsed<NamePattern> {
    let Path { prefix, last } = path(cursor, what)?;
    let mut segments = prefix.kind;
    segments.push(Item::One(last.kind));
    Ok(NamePattern::new(segments))
}

pub(super) fn segment(cursor: &mut Cursor<'_>, what: &str) -> Parsed<Spanned<Glob>> {
    let start = cursor.position();
    match cursor.take_while(is_glob_char) {
        "" => Err(cursor.expected(what).or_help(format!("write {what} here"))),
        text => Ok(cursor.spanned(start, Glob::new(text))),
    }
}
