use std::fmt;
use std::str::FromStr;

use crate::SyntaxError;
use crate::dotted::shorten_prelude;
use crate::syntax::{Cursor, is_identifier_char, write_separated};

/// The type of a parameter, result or error. It displays in dotted form.
///
/// ```
/// use wasmweave_pointcut::TypeRef;
///
/// let ty: TypeRef = "&mut [Option<shop::Order>]".parse()?;
/// assert_eq!(ty.to_string(), "&mut [Option<shop.Order>]");
/// # Ok::<(), wasmweave_pointcut::SyntaxError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TypeRef {
    /// `i64`, `shop.Order` or `Vec<T>`.
    Named {
        /// The full, dotted name.
        name: String,
        /// The generic arguments.
        args: Vec<TypeRef>,
    },
    /// `&T` or `&mut T`.
    Reference {
        /// Whether it is `&mut`.
        mutable: bool,
        /// The type referred to.
        to: Box<TypeRef>,
    },
    /// `[T]`, or an array of any length.
    Slice(Box<TypeRef>),
    /// `(A, B)`, with at least one element.
    Tuple(Vec<TypeRef>),
    /// `()`, also written `void`.
    Void,
}

impl fmt::Display for TypeRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named { name, args } if args.is_empty() => f.write_str(name),
            Self::Named { name, args } => {
                write!(f, "{name}<")?;
                write_separated(f, args, ", ")?;
                f.write_str(">")
            }
            Self::Reference { mutable: true, to } => write!(f, "&mut {to}"),
            Self::Reference { mutable: false, to } => write!(f, "&{to}"),
            Self::Slice(element) => write!(f, "[{element}]"),
            Self::Tuple(elements) => {
                f.write_str("(")?;
                write_separated(f, elements, ", ")?;
                f.write_str(if elements.len() == 1 { ",)" } else { ")" })
            }
            Self::Void => f.write_str("void"),
        }
    }
}

impl FromStr for TypeRef {
    type Err = SyntaxError;

    fn from_str(source: &str) -> Result<Self, SyntaxError> {
        let mut cursor = Cursor::new(source)?;
        let ty = parse(&mut cursor)?;
        cursor.finish("the end of the type")?;
        Ok(ty)
    }
}

fn parse(cursor: &mut Cursor<'_>) -> Result<TypeRef, SyntaxError> {
    if cursor.eat("&") {
        let mutable = cursor.eat_word("mut");
        return Ok(TypeRef::Reference {
            mutable,
            to: Box::new(cursor.nested(parse)?),
        });
    }
    if cursor.eat("[") {
        let element = cursor.nested(parse)?;
        cursor.close("]")?;
        return Ok(TypeRef::Slice(Box::new(element)));
    }
    if cursor.eat("(") {
        return parenthesised(cursor);
    }
    let name = path(cursor)?;
    let args = if cursor.eat("<") {
        list(cursor, ">")?
    } else {
        Vec::new()
    };
    Ok(match shorten_prelude(&name) {
        "void" if args.is_empty() => TypeRef::Void,
        name => TypeRef::Named {
            name: name.to_owned(),
            args,
        },
    })
}

fn parenthesised(cursor: &mut Cursor<'_>) -> Result<TypeRef, SyntaxError> {
    if cursor.eat(")") {
        return Ok(TypeRef::Void);
    }
    let first = cursor.nested(parse)?;
    if !cursor.eat(",") {
        cursor.close(")")?;
        return Ok(first);
    }
    let mut elements = vec![first];
    if !cursor.eat(")") {
        elements.extend(list(cursor, ")")?);
    }
    Ok(TypeRef::Tuple(elements))
}

fn list(cursor: &mut Cursor<'_>, closer: &str) -> Result<Vec<TypeRef>, SyntaxError> {
    let mut items = vec![cursor.nested(parse)?];
    while cursor.eat(",") && !cursor.at(closer) {
        items.push(cursor.nested(parse)?);
    }
    cursor.close(closer)?;
    Ok(items)
}

fn path(cursor: &mut Cursor<'_>) -> Result<String, SyntaxError> {
    let mut segments = Vec::new();
    loop {
        let segment = cursor.take_while(is_identifier_char);
        if segment.is_empty() {
            let error = cursor.expected(if segments.is_empty() {
                "a type"
            } else {
                "a name"
            });
            return Err(error.or_help("types look like `i64`, `shop.Order` or `Option<String>`"));
        }
        segments.push(segment);
        if !(cursor.eat(".") || cursor.eat("::")) {
            return Ok(segments.join("."));
        }
    }
}
