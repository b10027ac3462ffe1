//! Parsing the parameters of advice and of introduced methods.

use syn::ext::IdentExt;
use syn::{
    Attribute, Error, Expr, FnArg, GenericArgument, Lit, LitStr, Pat, PatType, PathArguments,
    PathSegment, Result, Signature, Type,
};

use crate::options;

pub(crate) struct Param<'a> {
    pub(crate) declared: &'a PatType,
    pub(crate) source: Source,
}

/// Where a parameter's value comes from.
pub(crate) enum Source {
    /// No attribute: its type says.
    Plain,
    /// The argument with this name or position.
    Arg(Lit),
    Annotation {
        name: LitStr,
        optional: bool,
    },
    /// What this function made at load.
    Prepared(Box<Expr>),
}

pub(crate) fn is_marker(attribute: &Attribute) -> bool {
    ["arg", "annotation", "prepare"]
        .iter()
        .any(|name| attribute.path().is_ident(name))
}

pub(crate) fn parse_all(signature: &Signature) -> Result<Vec<Param<'_>>> {
    let typed = signature.inputs.iter().filter_map(|input| match input {
        FnArg::Typed(typed) => Some(typed),
        FnArg::Receiver(_) => None,
    });
    typed
        .map(|declared| {
            Ok(Param {
                declared,
                source: source(declared)?,
            })
        })
        .collect()
}

fn source(declared: &PatType) -> Result<Source> {
    let mut markers = declared
        .attrs
        .iter()
        .filter(|attribute| is_marker(attribute));
    let Some(marker) = markers.next() else {
        return Ok(Source::Plain);
    };
    if let Some(second) = markers.next() {
        return Err(Error::new_spanned(
            second,
            "a parameter can have only one source",
        ));
    }
    if marker.path().is_ident("prepare") {
        return marker.parse_args().map(Source::Prepared);
    }
    let is_bare = options::arguments(marker)?.is_empty();
    if marker.path().is_ident("annotation") {
        return annotation(
            &declared.ty,
            if is_bare {
                None
            } else {
                Some(marker.parse_args()?)
            },
        );
    }
    match if is_bare {
        Lit::Str(name(declared)?)
    } else {
        marker.parse_args()?
    } {
        key @ (Lit::Str(_) | Lit::Int(_)) => Ok(Source::Arg(key)),
        other => Err(Error::new(
            other.span(),
            "expected a parameter's name or position",
        )),
    }
}

fn annotation(ty: &Type, name: Option<LitStr>) -> Result<Source> {
    let inside_option = wrapped_in("Option", ty);
    let Type::Reference(reference) = inside_option.unwrap_or(ty) else {
        return Err(Error::new_spanned(
            ty,
            "an annotation is taken as `&T` or `Option<&T>`",
        ));
    };
    let type_name = last_segment(&reference.elem)
        .map(|segment| LitStr::new(&segment.ident.to_string(), segment.ident.span()));
    let name = name.or(type_name).ok_or_else(|| {
        Error::new_spanned(
            ty,
            "say which annotation this is: `#[annotation(\"Name\")]`",
        )
    })?;
    Ok(Source::Annotation {
        name,
        optional: inside_option.is_some(),
    })
}

pub(crate) fn name(declared: &PatType) -> Result<LitStr> {
    match &*declared.pat {
        Pat::Ident(pat) => Ok(LitStr::new(
            &pat.ident.unraw().to_string(),
            pat.ident.span(),
        )),
        other => Err(Error::new_spanned(
            other,
            "this parameter needs a plain name",
        )),
    }
}

pub(crate) fn last_segment(ty: &Type) -> Option<&PathSegment> {
    match ty {
        Type::Path(path) => path.path.segments.last(),
        _ => None,
    }
}

pub(crate) fn type_arguments(segment: &PathSegment) -> impl Iterator<Item = &Type> {
    let arguments = match &segment.arguments {
        PathArguments::AngleBracketed(angled) => Some(&angled.args),
        _ => None,
    };
    arguments
        .into_iter()
        .flatten()
        .filter_map(|argument| match argument {
            GenericArgument::Type(ty) => Some(ty),
            _ => None,
        })
}

/// The `T` of `wrapper<T, ..>`.
pub(crate) fn wrapped_in<'a>(wrapper: &str, ty: &'a Type) -> Option<&'a Type> {
    type_arguments(last_segment(ty).filter(|segment| segment.ident == wrapper)?).next()
}
