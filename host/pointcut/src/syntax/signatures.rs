//! Parses what is inside `execution(..)`.

use super::ast::{Modifier, Presence, Signature, Spanned, Type, TypeKind};
use super::cursor::{Cursor, Parsed, is_glob_char, is_identifier_char};
use super::names::{Path, path, segment};
use super::types::{Position, annotations, parameters, pattern};
use super::wildcard::{Glob, NamePattern};
use crate::SyntaxError;

const SHAPE: &str = "a signature is `RETURNS NAME(PARAMETERS)`, as in `execution(* find*(..))`";
pub(super) const JAVA_MODIFIERS: [&str; 7] = [
    "protected",
    "static",
    "final",
    "synchronized",
    "abstract",
    "native",
    "strictfp",
];

pub(super) fn signature(cursor: &mut Cursor<'_>) -> Parsed<Signature> {
    let annotations = annotations(cursor)?;
    let modifiers = modifiers(cursor)?;
    if cursor.at(")") || cursor.at_word("fn") || cursor.rest().is_empty() {
        return Err(cursor.expected("a return type").with_help(SHAPE));
    }
    let returns = pattern(cursor, Position::Return)?;
    if cursor.at("(") && ends_signature(cursor.rest()) {
        let error = SyntaxError::new(
            returns.span,
            "expected a return type before the method's name",
        );
        return Err(error.with_help(format!("write `* {returns}(...)` to accept any")));
    }
    let (declaring, name) = declaring_type_and_name(cursor)?;
    if !cursor.eat("(") {
        return Err(cursor.expected("a parameter list").or_help(SHAPE));
    }
    let params = parameters(cursor)?;
    cursor.close(")")?;
    let throws = throws(cursor)?;
    Ok(Signature {
        annotations,
        modifiers,
        returns,
        declaring,
        name,
        params,
        throws,
    })
}

fn modifiers(cursor: &mut Cursor<'_>) -> Parsed<Vec<Spanned<Modifier>>> {
    let mut found = Vec::new();
    loop {
        let start = cursor.position();
        let mut ahead = cursor.clone();
        let wanted = !ahead.eat_not();
        let modifier = if ahead.eat_word("pub") || ahead.eat_word("public") {
            Modifier::Public(wanted)
        } else if ahead.eat_word("private") {
            Modifier::Public(!wanted)
        } else if ahead.eat_word("async") {
            Modifier::Async(wanted)
        } else if let Some(word) = JAVA_MODIFIERS.iter().find(|word| ahead.at_word(word)) {
            let error = ahead.error(format!(
                "`{word}` is a Java modifier that wasmweave does not support"
            ));
            return Err(error.with_help("the modifiers are `pub`, `async` and their negations"));
        } else {
            return Ok(found);
        };
        *cursor = ahead;
        found.push(cursor.spanned(start, modifier));
    }
}

fn declaring_type_and_name(cursor: &mut Cursor<'_>) -> Parsed<(Option<Type>, Spanned<Glob>)> {
    if cursor.at(")") {
        return Err(cursor.expected("a method name").with_help(SHAPE));
    }
    let mut ahead = cursor.clone();
    if let Some(found) = dotted_method(&mut ahead)? {
        *cursor = ahead;
        return Ok(found);
    }
    let declaring = pattern(cursor, Position::Other)?;
    if cursor.at("..") || !(cursor.eat(".") || cursor.eat("::")) {
        let help = "a declaring type is followed by a name, as in `shop.Orders+.*(..)` or `(A || B).*(..)`";
        return Err(cursor.expected("`.` and a method name").with_help(help));
    }
    Ok((Some(declaring), segment(cursor, "a method name")?))
}

/// The usual form, one dotted name whose last segment is the method's. `None` if it is another.
fn dotted_method(cursor: &mut Cursor<'_>) -> Parsed<Option<(Option<Type>, Spanned<Glob>)>> {
    let start = cursor.position();
    let annotations = annotations(cursor)?;
    if !cursor.rest().starts_with(is_glob_char)
        || (cursor.at_word("not") && !at_method_name(cursor))
    {
        return Ok(None);
    }
    let Path { prefix, last } = path(cursor, "a method name")?;
    if ["+", "<", "&&", "||", "and", "or"].contains(&cursor.next_piece()) {
        return Ok(None);
    }
    if prefix.kind.is_empty() {
        if let Some(first) = annotations.first() {
            let error = SyntaxError::new(
                first.span,
                "an annotation cannot stand before the method's name",
            );
            return Err(error.with_help("move it to the start of the signature"));
        }
        return Ok(Some((None, last)));
    }
    let mut declaring = Type::named(NamePattern::new(prefix.kind), prefix.span);
    if !annotations.is_empty() {
        declaring.kind = TypeKind::Annotated {
            annotations,
            on_parameter: false,
            ty: Box::new(declaring.clone()),
        };
        declaring.span.start = start;
    }
    Ok(Some((Some(declaring), last)))
}

fn throws(cursor: &mut Cursor<'_>) -> Parsed<Vec<Presence>> {
    let mut items = Vec::new();
    let mut more = cursor.eat_word("throws");
    if !more && cursor.rest().starts_with(is_glob_char) {
        return Err(cursor
            .expected("`throws` or `)`")
            .or_help("error types follow the word `throws`"));
    }
    while more {
        let start = cursor.position();
        // As in AspectJ, this `!` is about the whole item.
        let wanted = !cursor.eat_not();
        let pattern = pattern(cursor, Position::Other)?;
        items.push(Presence {
            wanted,
            pattern,
            span: cursor.span_from(start),
        });
        more = cursor.eat(",");
    }
    Ok(items)
}

/// Whether the next word has the signature's parameter list after it. That tells a method called
/// `and`, `or` or `not` from the operator.
pub(super) fn at_method_name(cursor: &Cursor<'_>) -> bool {
    let after = cursor
        .rest()
        .trim_start_matches(is_identifier_char)
        .trim_start();
    after.starts_with('(') && ends_signature(after)
}

/// Whether the parentheses that `text` starts with are the last of a signature.
fn ends_signature(text: &str) -> bool {
    let mut depth = 0;
    let closer = text.bytes().position(|byte| {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        depth == 0
    });
    closer.is_some_and(|at| {
        let after = text[at + 1..].trim_start();
        let word = after.split(|c| !is_glob_char(c) && c != '.').next();
        after.starts_with(')') || word == Some("throws")
    })
}
