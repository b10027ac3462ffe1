//! Parsing introduced methods, and gathering them by interface.

use syn::ext::IdentExt;
use syn::{Attribute, Error, LitStr, Result, ReturnType, Signature, Type};

use crate::options;
use crate::param::{self, Param, Source};

pub(crate) const MARKER: &str = "introduce";

pub(crate) struct Introduction<'a> {
    pub(crate) interface: LitStr,
    pub(crate) types: Option<LitStr>,
    pub(crate) methods: Vec<Introduced<'a>>,
}

pub(crate) struct Introduced<'a> {
    pub(crate) signature: &'a Signature,
    pub(crate) params: Vec<Param<'a>>,
    pub(crate) name: String,
    /// The name and the type of each parameter that a caller gives.
    pub(crate) arguments: Vec<(LitStr, String)>,
    pub(crate) returns: String,
    pub(crate) is_fallible: bool,
}

impl Introduction<'_> {
    pub(crate) fn check(&self) -> Result<()> {
        let message = "one method of this interface must say which services get it: \
                       `types = \"shop..*\"`";
        self.types
            .as_ref()
            .map(drop)
            .ok_or_else(|| Error::new(self.interface.span(), message))
    }
}

/// Parses a method and adds it to its interface.
pub(crate) fn add<'a>(
    introductions: &mut Vec<Introduction<'a>>,
    marker: &Attribute,
    signature: &'a Signature,
) -> Result<()> {
    let (interface, rest) = options::leading_text(options::arguments(marker)?)?;
    let interface = interface.ok_or_else(|| {
        Error::new_spanned(
            marker,
            "name the interface first: `#[introduce(\"shop.Stats\")]`",
        )
    })?;
    let known = introductions
        .iter()
        .position(|other| other.interface.value() == interface.value());
    let index = known.unwrap_or_else(|| {
        introductions.push(Introduction {
            interface,
            types: None,
            methods: Vec::new(),
        });
        introductions.len() - 1
    });
    let introduction = &mut introductions[index];

    let mut method = Introduced::parse(signature)?;
    options::parse(rest, &["types", "name", "returns"], |name, option| {
        let text = options::text(option)?;
        match (name, &introduction.types) {
            ("name", _) => method.name = text.value(),
            ("returns", _) => method.returns = text.value(),
            (_, Some(types)) if types.value() != text.value() => {
                let message = "another method of this interface gives other `types`";
                return Err(Error::new(text.span(), message));
            }
            _ => introduction.types = Some(text),
        }
        Ok(())
    })?;
    if introduction
        .methods
        .iter()
        .any(|other| other.name == method.name)
    {
        return Err(Error::new_spanned(
            marker,
            "another method of this interface has this name",
        ));
    }
    introduction.methods.push(method);
    Ok(())
}

impl<'a> Introduced<'a> {
    fn parse(signature: &'a Signature) -> Result<Self> {
        let params = param::parse_all(signature)?;
        let mut arguments = Vec::new();
        for param in &params {
            if let Source::Arg(key) = &param.source {
                let message = "the parameters of an introduced method need no `#[arg]`";
                return Err(Error::new(key.span(), message));
            }
            if is_argument(param) {
                if let Type::Reference(reference) = &*param.declared.ty {
                    let message = "take this argument by value, as in `String` or `Vec<T>`";
                    return Err(Error::new_spanned(reference, message));
                }
                arguments.push((param::name(param.declared)?, spell(&param.declared.ty)));
            }
        }
        let (returns, is_fallible) = match &signature.output {
            ReturnType::Default => ("void".to_owned(), false),
            ReturnType::Type(_, ty) => {
                let success = param::wrapped_in("Result", ty);
                (spell(success.unwrap_or(ty)), success.is_some())
            }
        };
        let name = signature.ident.unraw().to_string();
        Ok(Self {
            signature,
            params,
            name,
            arguments,
            returns,
            is_fallible,
        })
    }
}

/// Whether the caller gives this parameter.
pub(crate) fn is_argument(param: &Param<'_>) -> bool {
    let is_join_point = matches!(&*param.declared.ty, Type::Reference(reference)
        if param::last_segment(&reference.elem).is_some_and(|last| last.ident == "JoinPoint"));
    matches!(param.source, Source::Plain) && !is_join_point
}

/// A Rust type as pointcuts see it. A guest's module paths mean nothing to the host.
fn spell(ty: &Type) -> String {
    match (ty, param::last_segment(ty)) {
        (Type::Reference(reference), _) => spell(&reference.elem),
        (Type::Group(group), _) => spell(&group.elem),
        (Type::Slice(slice), _) => format!("Vec<{}>", spell(&slice.elem)),
        (Type::Array(array), _) => format!("Vec<{}>", spell(&array.elem)),
        (Type::Tuple(tuple), _) if tuple.elems.is_empty() => "void".to_owned(),
        (_, Some(segment)) if segment.ident == "str" => "String".to_owned(),
        (_, Some(segment)) => {
            let arguments: Vec<_> = param::type_arguments(segment).map(spell).collect();
            match arguments.as_slice() {
                [] => segment.ident.to_string(),
                _ => format!("{}<{}>", segment.ident, arguments.join(", ")),
            }
        }
        _ => "Value".to_owned(),
    }
}
