//! Whether a function gives its outcome at once or through a future, and when that starts.

use syn::{ReturnType, Signature, Type, TypeParamBound, parse_quote};

use crate::names::rt;
use crate::types::{self, Scope};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Flavor {
    /// The type may yet turn out to be an alias of a boxed future.
    Sync,
    Async,
    /// It returns a future, and the whole call happens when that is polled.
    Lazy(Wrapper),
    /// It returns a future, and its body runs at once to make that.
    Eager(Wrapper),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wrapper {
    Impl,
    /// `Pin<Box<dyn Future>>`, as `#[async_trait]` writes.
    Boxed,
}

/// The type after the arrow. `!` cannot be named elsewhere, and turns into any type.
pub(crate) fn written(signature: &Signature) -> Type {
    match &signature.output {
        ReturnType::Default => parse_quote!(()),
        ReturnType::Type(_, ty) => match types::bare(ty) {
            Type::Never(_) => {
                let rt = rt();
                parse_quote!(#rt::Never)
            }
            ty => ty.clone(),
        },
    }
}

/// The flavor, and what the function gives after any `.await`. `is_lazy` tells whether a future
/// that it returns can hold the whole call.
pub(crate) fn read(
    signature: &Signature,
    scope: &Scope,
    is_lazy: impl Fn(Wrapper) -> bool,
) -> (Flavor, Type) {
    let written = written(signature);
    if signature.asyncness.is_some() {
        return (Flavor::Async, written);
    }
    let returned = scope.expanded(&written);
    match future(&returned) {
        Some((wrapper, output, _)) if is_lazy(wrapper) => (Flavor::Lazy(wrapper), output.clone()),
        Some((wrapper, output, bounds)) if can_wrap(&returned, output, &bounds, scope) => {
            (Flavor::Eager(wrapper), output.clone())
        }
        _ => (Flavor::Sync, written),
    }
}

/// How a future is spelt, its output and its bounds.
fn future(ty: &Type) -> Option<(Wrapper, &Type, Vec<&TypeParamBound>)> {
    if let Type::ImplTrait(opaque) = types::bare(ty) {
        let output = types::future_output(&opaque.bounds)?;
        return Some((Wrapper::Impl, output, opaque.bounds.iter().collect()));
    }
    let inner = types::arguments(ty).pop()?;
    if types::is_named(ty, &["BoxFuture", "LocalBoxFuture"]) {
        return Some((Wrapper::Boxed, inner, Vec::new()));
    }
    match types::bare(types::arguments(inner).first()?) {
        Type::TraitObject(object)
            if types::is_named(ty, &["Pin"]) && types::is_named(inner, &["Box"]) =>
        {
            let output = types::future_output(&object.bounds)?;
            Some((Wrapper::Boxed, output, object.bounds.iter().collect()))
        }
        _ => None,
    }
}

/// Whether a wrapper that holds an `output` has all that the type `future` promises.
fn can_wrap(future: &Type, output: &Type, bounds: &[&TypeParamBound], scope: &Scope) -> bool {
    let is_impl = matches!(types::bare(future), Type::ImplTrait(_));
    let is_kept = |bound: &&TypeParamBound| match bound {
        TypeParamBound::Trait(bound) => bound.path.segments.last().is_some_and(|last| {
            ["Future", "Send", "Sync"]
                .iter()
                .any(|name| last.ident == name)
                || (is_impl && last.ident == "Unpin")
        }),
        _ => true,
    };
    let must_last = !is_impl
        || bounds
            .iter()
            .any(|bound| matches!(bound, TypeParamBound::Lifetime(_)));
    bounds.iter().all(is_kept)
        && !types::has_impl(output)
        && (!must_last || (types::has_one_lifetime(future) && scope.outlives_calls(output)))
}

/// Whether a type that cannot be probed is a future, going by its name and bounds.
pub(crate) fn looks_like_future(ty: &Type, scope: &Scope) -> bool {
    let expanded = scope.expanded(ty);
    let is_called_so = |ty: &Type| {
        types::last_segment(ty).is_some_and(|last| last.ident.to_string().ends_with("Future"))
    };
    future(&expanded).is_some()
        || is_called_so(ty)
        || is_called_so(&expanded)
        || scope.promises_itself(&expanded, &["Future"])
}
