//! Reads a text piece by piece, and words the errors that all parsers share.

use super::ast::Spanned;
use crate::diagnostic::Span;
use crate::{MAX_LENGTH, MAX_NESTING, SyntaxError};

pub(super) type Parsed<T> = Result<T, SyntaxError>;

pub(crate) fn is_identifier_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

pub(super) fn is_glob_char(c: char) -> bool {
    is_identifier_char(c) || c == '*'
}

/// A position in a text, always past any whitespace. Cloning it is how parsers look ahead.
#[derive(Clone)]
pub(crate) struct Cursor<'a> {
    source: &'a str,
    position: usize,
    /// Where the last piece that was read ends.
    previous_end: usize,
    depth: usize,
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(source: &'a str) -> Parsed<Self> {
        if source.len() > MAX_LENGTH {
            let excess = Span::new(source.floor_char_boundary(MAX_LENGTH), source.len());
            let message = format!(
                "the text is {} bytes long, and the limit is {MAX_LENGTH}",
                source.len()
            );
            return Err(SyntaxError::new(excess, message)
                .with_help("use wildcards, or split it into named pointcuts"));
        }
        let mut cursor = Self {
            source,
            position: 0,
            previous_end: 0,
            depth: 0,
        };
        cursor.advance(0);
        Ok(cursor)
    }

    pub(super) fn rest(&self) -> &'a str {
        &self.source[self.position..]
    }

    pub(super) fn position(&self) -> usize {
        self.position
    }

    /// Whether no whitespace lies between the last piece and the next.
    pub(super) fn is_adjacent(&self) -> bool {
        self.position == self.previous_end
    }

    /// From `start` to the end of the last piece.
    pub(super) fn span_from(&self, start: usize) -> Span {
        Span::new(start, self.previous_end)
    }

    pub(super) fn spanned<T>(&self, start: usize, kind: T) -> Spanned<T> {
        Spanned {
            kind,
            span: self.span_from(start),
        }
    }

    fn advance(&mut self, bytes: usize) {
        self.previous_end = self.position + bytes;
        self.position = self.source.len() - self.source[self.previous_end..].trim_start().len();
    }

    pub(crate) fn at(&self, symbol: &str) -> bool {
        self.rest().starts_with(symbol)
    }

    pub(crate) fn eat(&mut self, symbol: &str) -> bool {
        let found = self.at(symbol);
        if found {
            self.advance(symbol.len());
        }
        found
    }

    /// Whether `word` comes next, and is not just the start of a longer name.
    pub(super) fn at_word(&self, word: &str) -> bool {
        self.rest().strip_prefix(word).is_some_and(|after| {
            !after.starts_with(|c| is_glob_char(c) || c == '.') && !after.starts_with("::")
        })
    }

    pub(crate) fn eat_word(&mut self, word: &str) -> bool {
        self.at_word(word) && self.eat(word)
    }

    pub(super) fn eat_not(&mut self) -> bool {
        self.eat("!") || self.eat_word("not")
    }

    fn peek_while(&self, accept: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        &rest[..rest.find(|c| !accept(c)).unwrap_or(rest.len())]
    }

    pub(crate) fn take_while(&mut self, accept: impl Fn(char) -> bool) -> &'a str {
        let taken = self.peek_while(accept);
        if !taken.is_empty() {
            self.advance(taken.len());
        }
        taken
    }

    /// Runs a parser one level deeper. All recursion goes through here.
    pub(crate) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            let error = self.error(format!("this is nested more than {MAX_NESTING} deep"));
            return Err(error.with_help("remove brackets and operators that change nothing"));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Reads operands while `eat_operator` finds one between them, and joins two or more.
    pub(super) fn joined<T>(
        &mut self,
        operand: impl Fn(&mut Self) -> Parsed<Spanned<T>>,
        eat_operator: impl Fn(&mut Self) -> bool,
        join: fn(Vec<Spanned<T>>) -> T,
    ) -> Parsed<Spanned<T>> {
        let start = self.position;
        let first = operand(self)?;
        if !eat_operator(self) {
            return Ok(first);
        }
        let mut operands = vec![first, operand(self)?];
        while eat_operator(self) {
            operands.push(operand(self)?);
        }
        Ok(self.spanned(start, join(operands)))
    }

    pub(crate) fn close(&mut self, bracket: &str) -> Parsed<()> {
        if self.eat(bracket) {
            return Ok(());
        }
        Err(self
            .expected(&format!("`{bracket}`"))
            .or_help(format!("add the missing `{bracket}`")))
    }

    pub(crate) fn finish(&self, expected: &str) -> Parsed<()> {
        match self.next_piece() {
            "" => Ok(()),
            ")" => Err(self.error("this `)` closes nothing").with_help("remove it")),
            _ => Err(self.expected(expected)),
        }
    }

    /// The next name, operator or character.
    pub(super) fn next_piece(&self) -> &'a str {
        let rest = self.rest();
        let operator = ["...", "..", "&&", "||", "::", "->"]
            .into_iter()
            .find(|it| self.at(it));
        match (operator, rest.chars().next()) {
            (Some(operator), _) => operator,
            (None, Some(c)) if is_glob_char(c) => self.peek_while(|c| is_glob_char(c) || c == '.'),
            (None, first) => &rest[..first.map_or(0, char::len_utf8)],
        }
    }

    /// An error at the next piece.
    pub(super) fn error(&self, message: impl Into<String>) -> SyntaxError {
        let span = match self.next_piece() {
            "" => Span::new(self.previous_end, self.previous_end),
            piece => Span::new(self.position, self.position + piece.len()),
        };
        SyntaxError::new(span, message)
    }

    pub(crate) fn expected(&self, what: &str) -> SyntaxError {
        let piece = self.next_piece();
        let found = match piece {
            "" => "the end".to_owned(),
            _ if piece.starts_with(char::is_control) => format!("`{}`", piece.escape_debug()),
            _ => format!("`{piece}`"),
        };
        let error = self.error(format!("expected {what}, found {found}"));
        match habit(piece, self.rest()) {
            Some(help) => error.with_help(help),
            None => error,
        }
    }
}

/// Help for a piece that is right in Java or Rust, but not here.
fn habit(piece: &str, rest: &str) -> Option<&'static str> {
    Some(match piece {
        "&" | "AND" => "the operator is `&&` or `and`",
        "|" | "OR" => "the operator is `||` or `or`",
        "..." => "the wildcard is `..`, with two dots",
        "->" => "the return type comes first, as in `execution(i64 count())`",
        ":" => "leave out the parameter's name, and write only its type",
        "=" => "pointcuts cannot test an annotation's values; read them in the advice",
        "?" => "write `*` for any type, or `T+` for the subtypes of `T`",
        "'" => "leave out lifetimes",
        ";" => "leave out the length: `[T]` stands for arrays too",
        "[" if rest.starts_with("[]") => "a slice or array is written `[T]`",
        _ => return None,
    })
}
