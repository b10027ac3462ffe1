//! Reads a signature into what the expansions need to know.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{
    Attribute, FnArg, Ident, Lifetime, Pat, ReturnType, Signature, Token, Type, parse_quote,
};

use crate::annotations::{self, Annotations};
use crate::flavor::{self, Flavor, Wrapper};
use crate::types::{self, Scope};
use crate::vouch::Vouched;

#[derive(Clone)]
pub(crate) struct Method {
    /// The signature with a plain name for each parameter.
    pub(crate) signature: Signature,
    pub(crate) receiver: Option<(Receiver, Token![self])>,
    pub(crate) params: Vec<Param>,
    pub(crate) flavor: Flavor,
    /// The type after the arrow.
    pub(crate) written: Type,
    /// What it gives, after any `.await`.
    pub(crate) output: Type,
    pub(crate) opaque_output: bool,
    pub(crate) annotations: Annotations,
    pub(crate) vouched: Vouched,
    /// What the default body of a trait's method calls on `self`.
    pub(crate) siblings: Vec<String>,
    /// Each run of its body takes `self` itself.
    pub(crate) gives_self_to_body: bool,
    /// This version of its body has nothing for a second run.
    pub(crate) is_single_use: bool,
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

#[derive(Clone)]
pub(crate) struct Param {
    pub(crate) position: usize,
    pub(crate) name: String,
    pub(crate) ident: Ident,
    /// As it was written, with its attributes.
    pub(crate) pattern: Pat,
    pub(crate) attrs: Vec<Attribute>,
    pub(crate) ty: Type,
    pub(crate) passing: Passing,
    pub(crate) opaque: bool,
    /// The future that the function returns does not capture it.
    pub(crate) is_left_behind: bool,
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
    ///
    /// `is_lazy` tells whether a future that it returns can hold the whole call.
    pub(crate) fn take(
        signature: &mut Signature,
        attrs: &mut Vec<Attribute>,
        (scope, shared): (&Scope, &Vouched),
        is_lazy: impl Fn(Wrapper) -> bool,
    ) -> syn::Result<Self> {
        let mut plain = signature.clone();
        let mut params = Vec::new();
        for (written, plain) in signature.inputs.iter_mut().zip(&mut plain.inputs) {
            if let (FnArg::Typed(written), FnArg::Typed(plain)) = (written, plain) {
                let param = Param::take(written, params.len())?;
                let ident = &param.ident;
                plain.attrs.retain(|attr| attr.path().is_ident("cfg"));
                *plain.pat = parse_quote!(#ident);
                params.push(param);
            }
        }
        let scope = scope.clone().with(&signature.generics);
        let vouched = Vouched::take(attrs)?;
        let is_known = |name: &str| {
            ["self", "return"].contains(&name)
                || params.iter().any(|param| param.name == name)
                || scope.generic_names().any(|generic| generic == name)
        };
        vouched.check(
            is_known,
            "expected `self`, `return`, or the name of a parameter or a generic",
        )?;
        let (flavor, output) = flavor::read(signature, &scope, is_lazy);
        Ok(Self {
            receiver: signature
                .receiver()
                .map(|receiver| (Receiver::of(&receiver.ty), receiver.self_token)),
            signature: plain,
            params,
            flavor,
            written: flavor::written(signature),
            opaque_output: annotations::take_opaque(attrs)? || types::has_lock(&output),
            output,
            annotations: Annotations::take(attrs)?,
            vouched: vouched.and(shared),
            siblings: Vec::new(),
            gives_self_to_body: false,
            is_single_use: false,
            scope,
        })
    }

    pub(crate) fn name(&self) -> String {
        self.signature.ident.unraw().to_string()
    }

    pub(crate) fn takes(&self, kind: Receiver) -> bool {
        self.receiver.is_some_and(|(receiver, _)| receiver == kind)
    }

    /// Whether all of the call happens in a future.
    pub(crate) fn is_polled(&self) -> bool {
        matches!(self.flavor, Flavor::Async | Flavor::Lazy(_))
    }

    /// Whether only the compiler can tell if it returns a boxed future.
    pub(crate) fn may_alias_future(&self) -> bool {
        let output = self.scope.expanded(&self.output);
        self.flavor == Flavor::Sync
            && !self.scope.is_abstract(&output)
            && types::has_one_lifetime(&output)
    }

    /// Whether the future that it returns is declared to be `Send`.
    pub(crate) fn promises_send(&self) -> bool {
        let returned = self.scope.expanded(&self.written).into_token_stream();
        matches!(self.flavor, Flavor::Lazy(_) | Flavor::Eager(_))
            && types::mentions(returned, &|name| name == "Send" || name == "BoxFuture")
    }

    pub(crate) fn never_returns(&self) -> bool {
        matches!(&self.signature.output, ReturnType::Type(_, ty) if matches!(types::bare(ty), Type::Never(_)))
    }

    /// `returned`, as the function's own return type.
    pub(crate) fn returning(&self, returned: TokenStream) -> TokenStream {
        match self.never_returns() {
            true => quote!((#returned).never()),
            false => returned,
        }
    }

    /// The position of a parameter among those that are compiled in.
    pub(crate) fn index_of(&self, param: &Param) -> TokenStream {
        let (position, earlier) = (param.position, self.params[..param.position].iter());
        let absent = earlier.map(Param::conditions).filter(|all| !all.is_empty());
        let absent = absent.map(|all| quote!(-::core::cfg!(not(all(#(#all),*))) as usize));
        quote!(#position #(#absent)*)
    }

    /// Whether `self` must be given a new value for a further run.
    pub(crate) fn renews_receiver(&self) -> bool {
        self.gives_self_to_body && self.takes(Receiver::Arc) && self.runs_once().is_none()
    }

    /// A generic that the result may depend on, and that neither the receiver nor an argument shows.
    pub(crate) fn unseen_generic(&self) -> Option<String> {
        let own: Vec<_> = types::generic_names(&self.signature.generics).collect();
        let is_receivers = self.receiver.is_some() || self.vouched.has("self");
        let is_shown = |name: &Ident| {
            let mut types = self
                .params
                .iter()
                .map(|param| self.scope.expanded(&param.ty));
            types.any(|ty| types::mentions(ty.into_token_stream(), &|word| word == name))
        };
        let names = self
            .scope
            .generic_names()
            .filter(|name| own.contains(name) || !is_receivers);
        let mut unseen = names.filter(|name| !is_shown(name)).map(Ident::to_string);
        unseen.find(|name| !self.vouched.has(name))
    }

    /// The result's type, if a lifetime that it hides would matter. Then it would borrow from a
    /// `&mut`, or from an argument that advice may replace.
    pub(crate) fn may_hide_borrow(&self) -> (Option<Type>, bool, bool) {
        let by_reference = self.takes(Receiver::Shared) || self.takes(Receiver::Mutable);
        let any =
            |passing| !by_reference && self.params.iter().any(|param| param.passing == passing);
        let matters = !self.is_polled() && !self.lends();
        let exclusively = matters
            && self.runs_once().is_none()
            && (self.takes(Receiver::Mutable) || any(Passing::Mutable));
        let arguments = matters && any(Passing::Shared);
        (
            (exclusively || arguments).then(|| self.written.clone()),
            exclusively,
            arguments,
        )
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
        let returned = if self.is_polled() {
            &self.output
        } else {
            &self.written
        };
        types::borrows(&self.scope.expanded(returned))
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
        if self.is_single_use || matches!(self.flavor, Flavor::Eager(_)) {
            Some("its future outlives the call that made it, as that of an `async fn` would not")
        } else if self.takes(Receiver::Consumed) {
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

/// What a function is, if no advice can wrap that, and where it says so.
pub(crate) fn unadvisable(signature: &Signature) -> Option<(&'static str, Span)> {
    let constness = signature
        .constness
        .map(|token| ("a `const fn`", token.span));
    constness.or(signature
        .unsafety
        .map(|token| ("an `unsafe fn`", token.span)))
}

/// Refuses a function that is [`unadvisable`]. `way_out` ends the message.
pub(crate) fn check_qualifiers(signature: &Signature, way_out: &str) -> syn::Result<()> {
    unadvisable(signature).map_or(Ok(()), |(what, span)| {
        Err(syn::Error::new(
            span,
            format!("{what} cannot be advised; {way_out}"),
        ))
    })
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
        let (name, ident) = match &*written.pat {
            Pat::Ident(binding) => (binding.ident.unraw().to_string(), binding.ident.clone()),
            _ => (format!("arg{index}"), format_ident!("__arg{index}")),
        };
        Ok(Self {
            position: index,
            name,
            ident,
            is_left_behind: false,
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

    /// Whether its pattern binds all of it, by value.
    pub(crate) fn is_plain_name(&self) -> bool {
        matches!(&self.pattern, Pat::Ident(name) if name.by_ref.is_none() && name.subpat.is_none())
    }

    /// What its `#[cfg]` attributes ask for.
    fn conditions(&self) -> Vec<&TokenStream> {
        let all = self.attrs.iter().filter(|attr| attr.path().is_ident("cfg"));
        all.filter_map(|attr| Some(&attr.meta.require_list().ok()?.tokens))
            .collect()
    }

    /// The attributes for each statement that names it.
    pub(crate) fn cfg(&self) -> TokenStream {
        let conditions = self.conditions();
        quote!(#(#[cfg(#conditions)])*)
    }

    /// The type that advice sees: what a reference points to.
    pub(crate) fn value_type(&self) -> &Type {
        match &self.ty {
            Type::Reference(reference) => types::bare(&reference.elem),
            other => other,
        }
    }
}
