//! A body as a function of its own, for what a closure cannot do: pass on `#[track_caller]`, and
//! tell a returned closure its parameters from `impl Fn`.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{
    Attribute, Block, FnArg, GenericParam, Generics, ItemImpl, Lifetime, Signature, Type,
    parse_quote,
};

use crate::body;
use crate::call::{self, Target};
use crate::describe::text;
use crate::method::{Method, Receiver};
use crate::types;

pub(crate) fn is_needed(method: &Method, attrs: &[Attribute]) -> bool {
    let gives_closure = types::has_impl(&method.written)
        && types::mentions(method.written.to_token_stream(), &|name| {
            ["Fn", "FnMut", "FnOnce"].iter().any(|kind| name == kind)
        });
    !method.is_polled() && (gives_closure || attrs.iter().any(tracks_caller))
}

fn tracks_caller(attr: &Attribute) -> bool {
    let is_conditional = attr.path().is_ident("cfg_attr") && text(attr).contains(", track_caller)");
    attr.path().is_ident("track_caller") || is_conditional
}

/// The items that hold the body, and the call of it. `signature` is as it was written.
pub(crate) fn detach(
    method: &Method,
    block: Option<&ItemImpl>,
    attrs: &[Attribute],
    mut signature: Signature,
    body: &Block,
) -> (TokenStream, Target) {
    let name = format_ident!("__woven_{}", signature.ident, span = signature.ident.span());
    (signature.ident, signature.abi) = (name.clone(), None);
    let attrs = attrs.iter().filter(|attr| tracks_caller(attr));
    let function = quote!(#(#attrs)* #[inline] #signature #body);
    let (items, path) = match block {
        None => (function, quote!(#name)),
        Some(block) if block.trait_.is_none() => {
            let (ty, (params, _, clause)) = (&block.self_ty, block.generics.split_for_impl());
            let items =
                quote!(#[allow(non_local_definitions)] impl #params #ty #clause { #function });
            (items, quote!(Self::#name))
        }
        Some(block) => {
            let (items, path) = in_own_trait(block, signature, &function);
            (items, quote!(<Self as #path>::#name))
        }
    };
    let receiver = method.receiver.map(|(receiver, this)| match receiver {
        Receiver::Mutable if method.runs_once().is_none() => quote!(&mut *#this,),
        _ => quote!(#this,),
    });
    let args = method.params.iter().map(|param| {
        let (cfg, arg) = (param.cfg(), call::argument(param));
        quote!(#cfg #arg)
    });
    let generics = types::turbofish(&method.signature.generics);
    let (before, between) = body::spare_receiver(method);
    let run = quote!(#path::<#generics>(#receiver #(#args),*));
    (
        items,
        Target {
            before,
            run,
            between,
        },
    )
}

/// A trait's impl has no room for another function, and its type may be another crate's.
fn in_own_trait(
    block: &ItemImpl,
    mut declared: Signature,
    function: &TokenStream,
) -> (TokenStream, TokenStream) {
    let (ty, mut generics) = (&block.self_ty, block.generics.clone());
    let mut implemented = block.trait_.as_ref().map(|(_, path, _)| path.clone());
    implemented
        .iter_mut()
        .for_each(|path| NameLifetimes(&mut generics).visit_path_mut(path));
    for input in &mut declared.inputs {
        match input {
            FnArg::Typed(param) => *param.pat = parse_quote!(_),
            FnArg::Receiver(receiver) if receiver.reference.is_none() => receiver.mutability = None,
            FnArg::Receiver(_) => {}
        }
    }
    let sized = needs_sized(&declared, ty).then(|| quote!(+ ::core::marker::Sized));
    let (params, arguments, clause) = generics.split_for_impl();
    let items = quote! {
        trait __Woven #params: #implemented #sized #clause { #declared; }
        impl #params __Woven #arguments for #ty #clause { #function }
    };
    let lifetimes = generics.lifetimes().map(|_| quote!('_,));
    let others = types::turbofish(&generics);
    (items, quote!(__Woven<#(#lifetimes)* #others>))
}

/// Whether the signature holds `Self` itself, and not just behind a pointer.
fn needs_sized(signature: &Signature, self_type: &Type) -> bool {
    let inputs = signature.inputs.iter().map(|input| match input {
        FnArg::Typed(param) => (*param.ty).clone(),
        FnArg::Receiver(receiver) => (*receiver.ty).clone(),
    });
    let holds = |ty: &Type| {
        let is_pointer =
            matches!(ty, Type::Reference(_)) || types::is_named(ty, &["Box", "Rc", "Arc", "Pin"]);
        let is_self = |part: &Type| types::is_self(part) || text(part) == text(self_type);
        is_self(ty) || (!is_pointer && types::parts(ty).iter().any(is_self))
    };
    inputs
        .chain([crate::flavor::written(signature)])
        .any(|ty| holds(&ty))
}

/// A supertrait cannot leave a lifetime out, as the header of an impl can.
struct NameLifetimes<'a>(&'a mut Generics);

impl VisitMut for NameLifetimes<'_> {
    fn visit_type_reference_mut(&mut self, reference: &mut syn::TypeReference) {
        reference.lifetime.get_or_insert_with(|| parse_quote!('_));
        visit_mut::visit_type_reference_mut(self, reference);
    }

    fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
        if lifetime.ident == "_" {
            *lifetime = Lifetime::new(
                &format!("'__woven{}", self.0.params.len()),
                Span::call_site(),
            );
            self.0
                .params
                .insert(0, GenericParam::Lifetime(parse_quote!(#lifetime)));
        }
    }
}
