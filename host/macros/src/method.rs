//! Reads a signature into what the expansions need to know.

use proc_macro2::Span;
use quote::format_ident;
use syn::ext::IdentExt;
use syn::{
    Attribute, FnArg, Ident, Lifetime, Pat, ReturnType, Signature, Token, Type, parse_quote,
};

use crate::annotations::{self, Annotations};
use crate::types::{self, Scope};

pub(crate) struct Method {
    /// The signature with a plain name for each parameter.
    pub(crate) signature: Signature,
    pub(crate) receiver: Option<(Receiver, Token![self])>,
    pub(crate) params: Vec<Param>,
    pub(crate) flavor: Flavor,
    /// What it gives, after any `.await`.
    pub(crate) output: Type,
    pub(crate) opaque_output: bool,
    pub(crate) annotations: Annotations,
    pub(crate) scope: Scope,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Receiver {
    Shared,
    Mutable,
    Arc,
    /// By value, in a `Box`, pinned, and so on.
    Consumed,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Flavor {
    Sync,
    Async,
    ImplFuture,
    /// `Pin<Box<dyn Future>>`, as `#[async_trait]` writes.
    BoxedFuture,
}

pub(crate) struct Param {
    pub(crate) name: String,
    pub(crate) ident: Ident,
    /// As it was written, with its attributes.
    pub(crate) pattern: Pat,
    pub(crate) attrs: Vec<Attribute>,
    pub(crate) ty: Type,
    pub(crate) passing: Passing,
    pub(crate) opaque: bool,
    pub(crate) annotations: Annotations,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Passing {
    Owned,
    Shared,
    Mutable,
}

impl Method {
    /// Reads `signature`, and removes our attributes from it and from `attrs`.
    pub(crate) fn take(
        signature: &mut Signature,
        attrs: &mut Vec<Attribute>,
        scope: &Scope,
    ) -> syn::Result<Self> {
        if let Some(attr) = attrs
            .iter()
            .find(|attr| attr.path().is_ident("track_caller"))
        {
            return Err(syn::Error::new_spanned(
                attr,
                "the caller's place does not carry through advice; remove this, or leave the function unadvised",
            ));
        }
        let mut plain = signature.clone();
        let mut params = Vec::new();
        for (written, plain) in signature.inputs.iter_mut().zip(&mut plain.inputs) {
            if let (FnArg::Typed(written), FnArg::Typed(plain)) = (written, plain) {
                let param = Param::take(written, params.len())?;
                let ident = &param.ident;
                (plain.attrs, *plain.pat) = (Vec::new(), parse_quote!(#ident));
                params.push(param);
            }
        }
        let (flavor, output) = flavor_and_output(signature);
        if matches!(output, Type::Never(_)) {
            return Err(syn::Error::new_spanned(
                output,
                "advice needs a result to work with; return `std::convert::Infallible`",
            ));
        }
        Ok(Self {
            receiver: signature
                .receiver()
                .map(|receiver| (Receiver::of(&receiver.ty), receiver.self_token)),
            signature: plain,
            params,
            flavor,
            opaque_output: annotations::take_opaque(attrs)? || types::has_lock(&output),
            output,
            annotations: Annotations::take(attrs)?,
            scope: scope.clone().with(&signature.generics),
        })
    }

    pub(crate) fn name(&self) -> String {
        self.signature.ident.unraw().to_string()
    }

    pub(crate) fn takes(&self, kind: Receiver) -> bool {
        self.receiver.is_some_and(|(receiver, _)| receiver == kind)
    }

    pub(crate) fn is_async(&self) -> bool {
        self.flavor != Flavor::Sync
    }

    pub(crate) fn is_generic(&self) -> bool {
        let generics = &self.signature.generics;
        generics.type_params().count() + generics.const_params().count() > 0
            || self
                .params
                .iter()
                .map(|param| &param.ty)
                .chain([&self.output])
                .any(|ty| self.scope.is_abstract(ty))
    }

    pub(crate) fn lends(&self) -> bool {
        types::borrows(&self.scope.expanded(&self.output))
    }

    /// Why the borrow checker allows only one run of the body, if it does.
    pub(crate) fn runs_once(&self) -> Option<&'static str> {
        let mutable = || {
            self.params
                .iter()
                .filter(|param| param.passing == Passing::Mutable)
        };
        let own = self
            .signature
            .receiver()
            .filter(|_| self.takes(Receiver::Mutable))
            .map(|receiver| &*receiver.ty);
        if self.takes(Receiver::Consumed) {
            Some("it consumes `self`")
        } else if self.lends() && (own.is_some() || mutable().count() > 0) {
            Some("its result may borrow from a `&mut`")
        } else if mutable()
            .map(|param| &param.ty)
            .chain(own)
            .any(|ty| !is_brief(ty))
        {
            Some("it may keep a `&mut` beyond the call")
        } else {
            None
        }
    }

    /// Whether a replacement for `param` could be made, if its type is `Deserialize`.
    pub(crate) fn may_replace(&self, param: &Param) -> bool {
        let value = self.scope.expanded(param.value_type());
        // A borrowed replacement lives only for one run, and serde cannot make a type that borrows.
        let lives_long_enough = match param.passing {
            Passing::Owned => true,
            Passing::Shared => is_brief(&param.ty) && !self.lends(),
            Passing::Mutable => false,
        };
        lives_long_enough
            && !param.opaque
            && !self.scope.is_abstract(&value)
            && types::lifetimes(&value).is_empty()
    }

    /// The types of the value and of the error, as far as the tokens of the output tell.
    pub(crate) fn output_parts(&self) -> (Type, Option<Type>) {
        let output = self.scope.expanded(&self.output);
        let is_result = types::last_segment(&output)
            .is_some_and(|last| last.ident.to_string().ends_with("Result"));
        match types::arguments(&output)[..] {
            [value] if is_result => (value.clone(), None),
            [value, error] if is_result => (value.clone(), Some(error.clone())),
            _ => (output, None),
        }
    }
}

/// Refuses the qualifiers that a wrapped body cannot keep. `way_out` ends the message.
pub(crate) fn check_qualifiers(signature: &Signature, way_out: &str) -> syn::Result<()> {
    let refuse = |span: Span, what: &str| {
        Err(syn::Error::new(
            span,
            format!("{what} cannot be advised; {way_out}"),
        ))
    };
    match signature {
        Signature {
            constness: Some(token),
            ..
        } => refuse(token.span, "a `const fn`"),
        Signature {
            unsafety: Some(token),
            ..
        } => refuse(token.span, "an `unsafe fn`"),
        Signature { abi: Some(abi), .. } => refuse(abi.extern_token.span, "an `extern fn`"),
        _ => Ok(()),
    }
}

/// Whether a reference is needed only for the call. `#[async_trait]` names those `'life0` and so on.
fn is_brief(reference: &Type) -> bool {
    let is_elided = |lifetime: &Lifetime| {
        let name = lifetime.ident.to_string();
        name == "_"
            || name
                .strip_prefix("life")
                .is_some_and(|number| number.parse::<u32>().is_ok())
    };
    matches!(types::bare(reference), Type::Reference(reference) if reference.lifetime.as_ref().is_none_or(is_elided))
}

fn flavor_and_output(signature: &Signature) -> (Flavor, Type) {
    let written = match &signature.output {
        ReturnType::Default => parse_quote!(()),
        ReturnType::Type(_, ty) => types::bare(ty).clone(),
    };
    let boxed = || match types::arguments(types::arguments(&written).first()?).first()? {
        Type::TraitObject(object) if types::is_named(&written, &["Pin"]) => {
            types::future_output(&object.bounds)
        }
        _ => None,
    };
    let aliased = || {
        types::arguments(&written)
            .pop()
            .filter(|_| types::is_named(&written, &["BoxFuture", "LocalBoxFuture"]))
    };
    let future = match &written {
        _ if signature.asyncness.is_some() => Some((Flavor::Async, &written)),
        Type::ImplTrait(opaque) => {
            types::future_output(&opaque.bounds).map(|output| (Flavor::ImplFuture, output))
        }
        _ => boxed()
            .or_else(aliased)
            .map(|output| (Flavor::BoxedFuture, output)),
    };
    let (flavor, output) = future.unwrap_or((Flavor::Sync, &written));
    (flavor, output.clone())
}

impl Receiver {
    fn of(ty: &Type) -> Self {
        match types::bare(ty) {
            Type::Reference(reference) if reference.mutability.is_some() => Self::Mutable,
            Type::Reference(_) => Self::Shared,
            ty if types::is_named(ty, &["Arc"]) => Self::Arc,
            _ => Self::Consumed,
        }
    }
}

impl Param {
    fn take(written: &mut syn::PatType, index: usize) -> syn::Result<Self> {
        if let Some(attr) = written
            .attrs
            .iter()
            .find(|attr| attr.path().is_ident("cfg"))
        {
            return Err(syn::Error::new_spanned(
                attr,
                "a parameter cannot be conditional here; put `#[cfg]` on two versions of the method",
            ));
        }
        let (name, ident) = match &*written.pat {
            Pat::Ident(binding) => (binding.ident.unraw().to_string(), binding.ident.clone()),
            _ => (format!("arg{index}"), format_ident!("__arg{index}")),
        };
        Ok(Self {
            name,
            ident,
            opaque: annotations::take_opaque(&mut written.attrs)? || types::has_lock(&written.ty),
            annotations: Annotations::take(&mut written.attrs)?,
            pattern: (*written.pat).clone(),
            attrs: written.attrs.clone(),
            ty: types::bare(&written.ty).clone(),
            passing: match types::bare(&written.ty) {
                Type::Reference(reference) if reference.mutability.is_some() => Passing::Mutable,
                Type::Reference(_) => Passing::Shared,
                _ => Passing::Owned,
            },
        })
    }

    /// The type that advice sees: what a reference points to.
    pub(crate) fn value_type(&self) -> &Type {
        match &self.ty {
            Type::Reference(reference) => types::bare(&reference.elem),
            other => other,
        }
    }
}
