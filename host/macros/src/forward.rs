//! The method of a proxy, and the way to call it by name.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{GenericParam, Ident, Type, TypeParamBound, parse_quote};

use crate::call::{self, local};
use crate::describe::{self, ask, rt};
use crate::method::{Flavor, Method, Passing, Receiver};
use crate::types;

pub(crate) struct Forwarder<'a> {
    method: &'a Method,
    trait_path: &'a TokenStream,
    returns: Returns,
}

/// How a method may hand out its receiver, which must not get past the proxy.
#[derive(Clone, Copy, PartialEq)]
enum Returns {
    Other,
    Owned,
    Reference,
    Arc,
    /// `&dyn Trait`, or `Arc<dyn Trait>` from an `Arc`, which may or may not be the receiver.
    Object,
}

impl<'a> Forwarder<'a> {
    pub(crate) fn new(
        method: &'a Method,
        trait_path: &'a TokenStream,
        trait_name: &Ident,
    ) -> syn::Result<Self> {
        let refuse = |at: &dyn ToTokens, problem: &str| Err(syn::Error::new_spanned(at, problem));
        if let (Some(receiver), true) = (
            method.signature.receiver(),
            method.takes(Receiver::Consumed),
        ) {
            return refuse(
                receiver,
                "a proxy shares its target and cannot give it away; take `&self`, `&mut self` or `self: Arc<Self>`, or use `#[weave]`",
            );
        }
        if let (None, Some(span)) = (method.receiver, method.annotations.span()) {
            return Err(syn::Error::new(
                span,
                "a function without `self` reaches no proxy, so no advice can see this; take `&self`, or use `#[weave]`",
            ));
        }
        if let Some(receiver) = method.signature.receiver()
            && matches!(&*receiver.ty, Type::Reference(reference) if !types::is_self(&reference.elem))
        {
            return refuse(
                receiver,
                "a proxy cannot lend this; take `&self` or `self: Arc<Self>`, or use `#[weave]`",
            );
        }
        if let (Flavor::BoxedFuture, syn::ReturnType::Type(_, future)) =
            (method.flavor, &method.signature.output)
            && !types::borrows(future)
            && !method.takes(Receiver::Arc)
            && method.receiver.is_some()
        {
            return refuse(
                future,
                "the advised future borrows its proxy; give it the lifetime `'_`, or write an `async fn`",
            );
        }
        let returns = Returns::of(method, trait_name);
        let others = method
            .params
            .iter()
            .map(|param| &param.ty)
            .chain((returns == Returns::Other).then_some(&method.output));
        if let Some(ty) = others.into_iter().find(|ty| holds_self(ty)) {
            return refuse(
                ty,
                "a proxy cannot convert between itself and its target here; move the method to a trait of its own, or use `#[weave]`",
            );
        }
        Ok(Self {
            method,
            trait_path,
            returns,
        })
    }

    /// Whether the method cannot be called on a trait object.
    pub(crate) fn needs_sized(&self) -> bool {
        let clause = self
            .method
            .signature
            .generics
            .where_clause
            .iter()
            .flat_map(|clause| &clause.predicates);
        let is_sized = |bounds: TokenStream| types::mentions(bounds, &|name| name == "Sized");
        self.returns == Returns::Owned
            || clause.into_iter().any(|predicate| {
                matches!(predicate, syn::WherePredicate::Type(bound) if types::is_self(&bound.bounded_ty) && is_sized(bound.bounds.to_token_stream()))
            })
    }

    /// The method in the impl for proxies.
    pub(crate) fn method(&self) -> TokenStream {
        let method = self.method;
        let signature = &method.signature;
        let Some((_, this)) = method.receiver else {
            let call = self.call_target(None, method.params.iter().map(|param| &param.ident));
            let wait = (method.flavor == Flavor::Async).then(|| quote!(.await));
            return quote!(#signature { #call #wait });
        };
        let body = self.restore_proxy(self.run(&this), &this);
        match method.flavor {
            Flavor::Sync | Flavor::Async => quote!(#[inline] #signature { #body }),
            Flavor::ImplFuture => quote!(#signature { async move { #body } }),
            Flavor::BoxedFuture => {
                quote!(#signature { ::std::boxed::Box::pin(async move { #body }) })
            }
        }
    }

    fn call_target<'b>(
        &self,
        target: Option<TokenStream>,
        args: impl Iterator<Item = &'b Ident>,
    ) -> TokenStream {
        let (path, signature) = (self.trait_path, &self.method.signature);
        let generics = signature
            .generics
            .params
            .iter()
            .filter_map(|param| match param {
                GenericParam::Type(param) => Some(&param.ident),
                GenericParam::Const(param) => Some(&param.ident),
                GenericParam::Lifetime(_) => None,
            });
        let (name, target) = (&signature.ident, target.into_iter());
        quote!(<__Target as #path>::#name::<#(#generics),*>(#(#target,)* #(#args),*))
    }

    /// An expression that gives the target's result, through the chain if there is one.
    fn run(&self, this: &syn::Token![self]) -> TokenStream {
        let (method, rt, call, target) = (self.method, rt(), local("call"), local("target"));
        let name = &method.signature.ident;
        let site = quote!(&*#this, &__INFO, __Method::#name as usize);
        let wait = method.is_async().then(|| quote!(.await));
        let (take, receiver) = match method.receiver.map(|(receiver, _)| receiver) {
            Some(Receiver::Mutable) => (quote!(#rt::exclusive(&mut *#this)), quote!(#target)),
            Some(Receiver::Shared) if method.lends() => {
                (quote!(#rt::lasting(#this)), quote!(&**#target))
            }
            shared => (
                if method.is_async() {
                    quote!(#rt::lease_async(&*#this).await)
                } else {
                    quote!(#rt::lease(&*#this))
                },
                if shared == Some(Receiver::Arc) {
                    quote!(::std::sync::Arc::<__Target>::clone(&#target))
                } else {
                    quote!(&**#target)
                },
            ),
        };
        let through_chain =
            self.call_target(Some(receiver.clone()), call::arguments(method).iter());
        let enter = match method.is_async() {
            true => quote!(let #target = #take; #call.enter_async(#through_chain).await),
            false => quote!(let #target = #take; #call.enter(|| #through_chain)),
        };
        let output = types::replace(&method.output, &|ty| {
            types::is_self(ty).then(|| parse_quote!(__Target))
        });
        let advised = call::expand(
            method,
            &output,
            |args| quote!(#rt::begin(#site, #args)),
            enter,
        );
        // An `impl Trait` would be another type on each path.
        if method.takes(Receiver::Mutable) || types::has_impl(&method.output) {
            return advised;
        }
        let direct = self.call_target(
            Some(receiver),
            method.params.iter().map(|param| &param.ident),
        );
        quote!(match #rt::unadvised(#site) {
            ::core::option::Option::Some(#target) => #direct #wait,
            ::core::option::Option::None => #advised,
        })
    }

    fn restore_proxy(&self, run: TokenStream, this: &syn::Token![self]) -> TokenStream {
        let (rt, returned) = (rt(), local("returned"));
        let is_target = quote!(#rt::is_target(#rt::extent(&*#returned), &*#this));
        let restored = match self.returns {
            Returns::Other => return run,
            Returns::Owned => quote!(#rt::rewrap(&*#this, ::std::sync::Arc::new(#returned))),
            Returns::Arc if self.method.takes(Receiver::Arc) => {
                quote!(if #is_target { #this } else { ::std::sync::Arc::new(#rt::rewrap(&*#this, #returned)) })
            }
            Returns::Arc => quote!(::std::sync::Arc::new(#rt::rewrap(&*#this, #returned))),
            Returns::Reference => quote!({
                ::core::assert!(#is_target, "a proxy can return only itself as `&Self`, and its target returned another");
                #this
            }),
            Returns::Object => quote!(if #is_target { #this } else { #returned }),
        };
        quote!(let #returned = #run; #restored)
    }

    /// An `Invoker`, if the method's types allow one.
    pub(crate) fn invoker(&self) -> Option<TokenStream> {
        let (method, rt, path) = (self.method, rt(), self.trait_path);
        let is_plain = |param: &crate::method::Param| {
            param.passing != Passing::Mutable
                && types::lifetimes(param.value_type()).is_empty()
                && (param.passing == Passing::Owned
                    || types::lifetimes(&param.ty)
                        .iter()
                        .flatten()
                        .all(|named| named.ident != "static"))
        };
        if method.is_generic()
            || method.takes(Receiver::Mutable)
            || !method.params.iter().all(is_plain)
        {
            return None;
        }
        let variables = call::arguments(method);
        let conversions =
            method
                .params
                .iter()
                .zip(&variables)
                .enumerate()
                .map(|(index, (param, variable))| {
                    let (name, value) = (&param.name, param.value_type());
                    let maker = ask(
                        !param.opaque,
                        &quote!(#rt::Probe::<#value>::NEW),
                        describe::maker(param),
                    );
                    let held = if param.passing == Passing::Owned {
                        quote!(#value)
                    } else {
                        quote!(#rt::Held<#value>)
                    };
                    quote!(let #variable: #held = #rt::convert(#name, &args[#index], #maker)?;)
                });
        let args = method
            .params
            .iter()
            .zip(&variables)
            .map(|(param, variable)| match param.passing {
                Passing::Owned => quote!(#variable),
                _ => quote!(#variable.get()),
            });
        let receiver = if method.takes(Receiver::Arc) {
            quote!(::std::sync::Arc::new(proxy))
        } else {
            quote!(&proxy)
        };
        let (name, wait) = (
            &method.signature.ident,
            method.is_async().then(|| quote!(.await)),
        );
        let shape = describe::shape(
            &method
                .scope
                .with_lifetimes_as(&method.output, parse_quote!('_)),
        );
        let codec = describe::codec(method, &quote!(shape));
        let outcome = quote!({
            let returned = <::wasmweave::Proxy<__Target> as #path>::#name(#receiver, #(#args),*) #wait;
            let shape = #shape;
            #codec.into_outcome(returned)
        });
        let future = if method.is_async() {
            quote!(async move #outcome)
        } else {
            quote!(::std::future::ready(#outcome))
        };
        Some(quote!(|proxy, args| {
            #(#conversions)*
            ::core::result::Result::Ok(::std::boxed::Box::pin(#future))
        }))
    }
}

impl Returns {
    fn of(method: &Method, trait_name: &Ident) -> Self {
        let is_object = |ty: &Type| {
            matches!(types::bare(ty), Type::TraitObject(object) if object.bounds.iter().any(|bound| {
                matches!(bound, TypeParamBound::Trait(bound) if bound.path.segments.last().is_some_and(|last| last.ident == *trait_name))
            }))
        };
        let in_arc = types::arguments(&method.output)
            .pop()
            .filter(|_| types::is_named(&method.output, &["Arc"]));
        match (&method.output, in_arc) {
            _ if method.receiver.is_none() => Self::Other,
            (output, _) if types::is_self(output) => Self::Owned,
            (Type::Reference(reference), _) if types::is_self(&reference.elem) => Self::Reference,
            (Type::Reference(reference), _)
                if is_object(&reference.elem) && method.takes(Receiver::Shared) =>
            {
                Self::Object
            }
            (_, Some(inner)) if types::is_self(inner) => Self::Arc,
            (_, Some(inner)) if is_object(inner) && method.takes(Receiver::Arc) => Self::Object,
            _ => Self::Other,
        }
    }
}

/// Whether `Self` itself, not just one of its associated types, is in `ty`.
fn holds_self(ty: &Type) -> bool {
    let marked = types::replace(ty, &|part| match part {
        Type::Path(path) if path.qself.is_some() => Some(parse_quote!(_)),
        _ => types::is_self(part).then(|| parse_quote!(__Target)),
    });
    types::mentions(marked.into_token_stream(), &|name| name == "__Target")
}
