//! Parses type patterns, and the annotations and lists in them.

use super::ast::{List, Presence, Type, TypeKind};
use super::cursor::{Cursor, Parsed, is_identifier_char};
use super::names::name_pattern;
use super::signatures::{JAVA_MODIFIERS, at_method_name};
use super::wildcard::{Item, NamePattern};
use crate::SyntaxError;
use crate::diagnostic::Span;

/// Words that are never the name of a type.
const KEYWORDS: [&str; 13] = [
    "and", "or", "not", "pub", "public", "private", "async", "throws", "mut", "dyn", "impl", "fn",
    "self",
];

/// Where a pattern stands. Brackets lead back to `Other`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Position {
    /// Here `@A (T)` is about the parameter.
    Parameter,
    /// Here `and` and `or` may be the name of the method that follows.
    Return,
    Other,
}

pub(super) fn pattern(cursor: &mut Cursor<'_>, position: Position) -> Parsed<Type> {
    let operator = |cursor: &mut Cursor<'_>, symbol: &str, word: &str| {
        let is_method =
            position == Position::Return && cursor.at_word(word) && at_method_name(cursor);
        cursor.eat(symbol) || (!is_method && cursor.eat_word(word))
    };
    let conjunction = |cursor: &mut Cursor<'_>| {
        cursor.joined(
            |it| unary(it, position),
            |it| operator(it, "&&", "and"),
            TypeKind::And,
        )
    };
    cursor.joined(conjunction, |it| operator(it, "||", "or"), TypeKind::Or)
}

fn unary(cursor: &mut Cursor<'_>, position: Position) -> Parsed<Type> {
    let start = cursor.position();
    let annotations = annotations(cursor)?;
    if annotations.is_empty() {
        return unannotated(cursor, position);
    }
    if cursor.at(")") || cursor.at(",") {
        let help = "annotations come before a type: `@A *` is any type with `A`, `@A (*)` any parameter with it";
        return Err(cursor.expected("a type pattern").with_help(help));
    }
    let on_parameter = position == Position::Parameter && cursor.at("(");
    let ty = Box::new(unannotated(cursor, position)?);
    Ok(cursor.spanned(
        start,
        TypeKind::Annotated {
            annotations,
            on_parameter,
            ty,
        },
    ))
}

fn unannotated(cursor: &mut Cursor<'_>, position: Position) -> Parsed<Type> {
    let start = cursor.position();
    let kind = if cursor.eat_not() {
        TypeKind::Not(Box::new(cursor.nested(|it| unary(it, position))?))
    } else if !cursor.at("&&") && cursor.eat("&") {
        if cursor.eat("'") {
            cursor.take_while(is_identifier_char);
        }
        let mutable = cursor.eat_word("mut");
        let inside = if position == Position::Return {
            position
        } else {
            Position::Other
        };
        TypeKind::Reference {
            mutable,
            to: Box::new(cursor.nested(|it| unary(it, inside))?),
        }
    } else if cursor.eat("[") {
        let element = inner(cursor)?;
        cursor.close("]")?;
        TypeKind::Slice(Box::new(element))
    } else {
        let ty = if cursor.at("(") {
            parenthesised(cursor)?
        } else {
            named(cursor)?
        };
        return with_subtypes(cursor, start, ty);
    };
    Ok(cursor.spanned(start, kind))
}

fn with_subtypes(cursor: &mut Cursor<'_>, start: usize, ty: Type) -> Parsed<Type> {
    // Each level would walk the hierarchy again for every step of the level around it.
    if cursor.at("+") && !matches!(ty.kind, TypeKind::Name { .. }) && has_subtypes(&ty) {
        let error = cursor.error("`+` cannot follow a group that holds a `+`");
        return Err(error.with_help("put a `+` after each name in the group instead"));
    }
    Ok(if cursor.eat("+") {
        cursor.spanned(start, TypeKind::Subtypes(Box::new(ty)))
    } else {
        ty
    })
}

fn has_subtypes(ty: &Type) -> bool {
    match &ty.kind {
        TypeKind::Subtypes(_) => true,
        TypeKind::Annotated {
            annotations, ty, ..
        } => has_subtypes(ty) || annotations.iter().any(|it| has_subtypes(&it.pattern)),
        _ => ty.children().into_iter().any(has_subtypes),
    }
}

fn inner(cursor: &mut Cursor<'_>) -> Parsed<Type> {
    cursor.nested(|it| pattern(it, Position::Other))
}

fn named(cursor: &mut Cursor<'_>) -> Parsed<Type> {
    if !cursor.eat_word("dyn") {
        cursor.eat_word("impl");
    }
    if KEYWORDS
        .iter()
        .chain(&JAVA_MODIFIERS)
        .any(|word| cursor.at_word(word))
    {
        return Err(cursor
            .expected("a type pattern")
            .with_help("this word is a keyword; write a type, or `*` for any"));
    }
    let start = cursor.position();
    let name = name_pattern(cursor, "a type pattern")?;
    let mut args = None;
    if cursor.eat("<") {
        if cursor.at(">") {
            return Err(cursor
                .expected("a type pattern")
                .with_help("leave out `<>` to accept any arguments"));
        }
        args = Some(list(cursor, ">", inner)?);
        cursor.close(">")?;
    }
    Ok(cursor.spanned(start, TypeKind::Name { name, args }))
}

/// `()`, a group or a tuple.
fn parenthesised(cursor: &mut Cursor<'_>) -> Parsed<Type> {
    let start = cursor.position();
    cursor.eat("(");
    if cursor.eat(")") {
        return Ok(Type::named(
            NamePattern::simple("void"),
            cursor.span_from(start),
        ));
    }
    let first = item(cursor, inner)?;
    let mut items = match first {
        Item::One(group) if !cursor.at(",") => return cursor.close(")").map(|()| group),
        first => vec![first],
    };
    while cursor.eat(",") && !cursor.at(")") {
        items.push(item(cursor, inner)?);
    }
    cursor.close(")")?;
    Ok(cursor.spanned(start, TypeKind::Tuple(cursor.spanned(start, items))))
}

/// Any number of `@A`, `!@A` and `@(pattern)`.
pub(super) fn annotations(cursor: &mut Cursor<'_>) -> Parsed<Vec<Presence>> {
    let mut found = Vec::new();
    loop {
        let start = cursor.position();
        let mut ahead = cursor.clone();
        let wanted = !ahead.eat_not();
        if !ahead.eat("@") {
            return Ok(found);
        }
        *cursor = ahead;
        let name_start = cursor.position();
        let pattern = if cursor.eat("(") {
            let pattern = inner(cursor)?;
            cursor.close(")")?;
            pattern
        } else {
            let name = name_pattern(cursor, "the name of an annotation")?;
            Type::named(name, cursor.span_from(name_start))
        };
        found.push(Presence {
            wanted,
            pattern,
            span: cursor.span_from(start),
        });
    }
}

/// The patterns of a parameter list, up to its `)`.
pub(super) fn parameters(cursor: &mut Cursor<'_>) -> Parsed<List> {
    list(cursor, ")", |cursor| {
        let mut ahead = cursor.clone();
        let start = ahead.position();
        if ahead.eat("&") {
            ahead.eat_word("mut");
        }
        if ahead.eat_word("self") {
            let error = SyntaxError::new(ahead.span_from(start), "the receiver is not a parameter");
            return Err(error.with_help("leave it out"));
        }
        pattern(cursor, Position::Parameter)
    })
}

/// Items between commas, from just after an opening bracket up to `closer`, which is not read.
/// The span holds both brackets.
pub(super) fn list(
    cursor: &mut Cursor<'_>,
    closer: &str,
    one: fn(&mut Cursor<'_>) -> Parsed<Type>,
) -> Parsed<List> {
    let opener = cursor.span_from(0).end - 1;
    let mut items = Vec::new();
    if !cursor.at(closer) {
        items.push(item(cursor, one)?);
        while cursor.eat(",") {
            if cursor.at(closer) {
                return Err(cursor
                    .expected("a pattern after `,`")
                    .with_help("remove the comma, or add `..` for any more"));
            }
            items.push(item(cursor, one)?);
        }
    }
    if !cursor.at(closer) {
        let error = cursor.expected(&format!("`,` or `{closer}`"));
        return Err(error.or_help(format!(
            "put `,` between patterns, and `{closer}` after the last"
        )));
    }
    Ok(List {
        kind: items,
        span: Span::new(opener, cursor.position() + closer.len()),
    })
}

fn item(cursor: &mut Cursor<'_>, one: fn(&mut Cursor<'_>) -> Parsed<Type>) -> Parsed<Item<Type>> {
    if !cursor.at("...") && cursor.eat("..") {
        Ok(Item::Gap)
    } else {
        one(cursor).map(Item::One)
    }
}
