//! Parses the operators between designators.

use super::ast::{Expr, ExprKind};
use super::cursor::{Cursor, Parsed};
use super::designators::designator;

pub(super) const JOIN_HELP: &str = "join designators with `&&` or `||`";

pub(super) fn expression(cursor: &mut Cursor<'_>) -> Parsed<Expr> {
    cursor.joined(
        conjunction,
        |it| it.eat("||") || it.eat_word("or"),
        ExprKind::Or,
    )
}

fn conjunction(cursor: &mut Cursor<'_>) -> Parsed<Expr> {
    cursor.joined(
        unary,
        |it| it.eat("&&") || it.eat_word("and"),
        ExprKind::And,
    )
}

fn unary(cursor: &mut Cursor<'_>) -> Parsed<Expr> {
    let start = cursor.position();
    if cursor.eat_not() {
        let operand = cursor.nested(unary)?;
        return Ok(cursor.spanned(start, ExprKind::Not(Box::new(operand))));
    }
    if cursor.eat("(") {
        let inner = cursor.nested(expression)?;
        cursor.close(")")?;
        return Ok(inner);
    }
    let kind = designator(cursor)?;
    Ok(cursor.spanned(start, kind))
}
