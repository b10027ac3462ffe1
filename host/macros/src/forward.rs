//! The method of a proxy, and the way to call it by name.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Ident, Type, TypeParamBound, parse_quote};

use crate::call::{self, Target};
use crate::flavor::{Flavor, Wrapper};
use crate::method::{Method, Param, Passing, Receiver};
use crate::names::{local, numbered, rt};
use crate::probes::{self, Place, ask};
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

    /// Whether it returns another target, whose proxy is of the same service.
    pub(crate) fn spawns(&self) -> bool {
        matches!(self.returns, Returns::Owned | Returns::Arc)
    }

    /// The method in the impl for proxies.
    pub(crate) fn method(&self) -> TokenStream {
        let (method, rt) = (self.method, rt());
        let signature = &method.signature;
        let wait = method.is_polled().then(|| quote!(.await));
        let Some((_, this)) = method.receiver else {
            let call = self.call_target(None, |param| param.ident.to_token_stream());
            let wait = wait.filter(|_| method.flavor == Flavor::Async);
            return quote!(#signature { #call #wait });
        };
        let advised = self.advised(&this);
        let Flavor::Lazy(wrapper) = method.flavor else {
            // An `impl Trait` would be another type on each path.
            let run = match types::has_impl(&method.written) {
                true => advised,
                false => self.unless_plain(&this, |direct| quote!(#direct #wait), advised),
            };
            let body = self.restore_proxy(run, &this);
            return quote!(#[inline] #signature { #body });
        };
        let captures = method.params.iter().map(|param| {
            let (cfg, ident) = (param.cfg(), &param.ident);
            quote!(#cfg let _ = &#ident;)
        });
        let advised = self.restore_proxy(advised, &this);
        let future = quote!(async move { let _ = &#this; #(#captures)* #advised });
        let is_same_future = self.returns == Returns::Other && !types::has_impl(&method.output);
        let body = match (wrapper, is_same_future) {
            (Wrapper::Impl, false) => future,
            (Wrapper::Boxed, false) => quote!(#rt::Box::pin(#future)),
            (Wrapper::Boxed, true) => {
                self.unless_plain(&this, |direct| direct, quote!(#rt::Box::pin(#future)))
            }
            (Wrapper::Impl, true) => self.unless_plain(
                &this,
                |direct| quote!(#rt::Either::Direct { future: #direct }),
                quote!(#rt::Either::Advised { future: #future }),
            ),
        };
        quote!(#signature { #body })
    }

    fn call_target(
        &self,
        target: Option<TokenStream>,
        arg: impl Fn(&Param) -> TokenStream,
    ) -> TokenStream {
        let (path, signature) = (self.trait_path, &self.method.signature);
        let (name, generics) = (&signature.ident, types::turbofish(&signature.generics));
        let args = self.method.params.iter().map(|param| {
            let (cfg, arg) = (param.cfg(), arg(param));
            quote!(#cfg #arg)
        });
        let target = target.into_iter();
        quote!(<__Target as #path>::#name::<#generics>(#(#target,)* #(#args),*))
    }

    fn site(&self, this: &syn::Token![self]) -> TokenStream {
        let name = &self.method.signature.ident;
        quote!(&*#this, &__INFO, __Method::#name as usize)
    }

    /// What the target's method is called on, given the variable `local("target")`.
    fn receiver(&self, this: &syn::Token![self]) -> TokenStream {
        let (rt, target) = (rt(), local("target"));
        match self.method.receiver.map(|(receiver, _)| receiver) {
            Some(Receiver::Mutable) => quote!(#rt::exclusive(&mut *#this)),
            Some(Receiver::Arc) => quote!(#rt::Arc::<__Target>::clone(&#target)),
            _ => quote!(&**#target),
        }
    }

    /// Calls the target at once if the method has no advice, and is `advised` otherwise.
    fn unless_plain(
        &self,
        this: &syn::Token![self],
        finish: impl FnOnce(TokenStream) -> TokenStream,
        advised: TokenStream,
    ) -> TokenStream {
        let (rt, site, target) = (rt(), self.site(this), local("target"));
        let direct = finish(self.call_target(Some(self.receiver(this)), |param| {
            param.ident.to_token_stream()
        }));
        if self.method.takes(Receiver::Mutable) {
            return quote!(if #rt::unadvised(#site).is_some() { #direct } else { #advised });
        }
        quote!(match #rt::unadvised(#site) {
            ::core::option::Option::Some(#target) => #direct,
            ::core::option::Option::None => #advised,
        })
    }

    /// An expression that gives the target's result through the chain.
    fn advised(&self, this: &syn::Token![self]) -> TokenStream {
        let (method, rt, call, target) = (self.method, rt(), local("call"), local("target"));
        let before = if method.takes(Receiver::Mutable) {
            quote!()
        } else if method.takes(Receiver::Shared) && method.lends() {
            quote!(let #target = #rt::lasting(#this);)
        } else if method.is_polled() {
            quote!(let #target = #rt::lease_async(&*#this).await;)
        } else {
            quote!(let #target = #rt::lease(&*#this);)
        };
        let mut run = self.call_target(Some(self.receiver(this)), call::argument);
        if method.is_polled() {
            // A function that returns a future may do some of its work before that.
            run = quote!(#call.within(|| #run));
        }
        let output = types::replace(&method.output, &|ty| {
            types::is_self(ty).then(|| parse_quote!(__Target))
        });
        let (site, between) = (self.site(this), quote!());
        let begin = |args| quote!(#rt::begin(#site, #args));
        method.returning(call::expand(
            method,
            &output,
            begin,
            Target {
                before,
                run,
                between,
            },
        ))
    }

    fn restore_proxy(&self, run: TokenStream, this: &syn::Token![self]) -> TokenStream {
        let (rt, returned) = (rt(), local("returned"));
        let is_target = quote!(#rt::is_target(#rt::extent(&*#returned), &*#this));
        let restored = match self.returns {
            Returns::Other => return run,
            Returns::Owned => quote!(#rt::rewrap(&*#this, #rt::Arc::new(#returned))),
            Returns::Arc if self.method.takes(Receiver::Arc) => {
                quote!(if #is_target { #this } else { #rt::Arc::new(#rt::rewrap(&*#this, #returned)) })
            }
            Returns::Arc => quote!(#rt::Arc::new(#rt::rewrap(&*#this, #returned))),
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
        let is_plain = |param: &Param| {
            param.passing != Passing::Mutable
                && param.cfg().is_empty()
                && types::lifetimes(param.value_type()).is_empty()
                && (param.passing == Passing::Owned
                    || types::lifetimes(&param.ty)
                        .iter()
                        .flatten()
                        .all(|named| named.ident != "static"))
        };
        if method.is_generic()
            || method.takes(Receiver::Mutable)
            || method.never_returns()
            || !method.params.iter().all(is_plain)
        {
            return None;
        }
        let variables: Vec<_> = (0..method.params.len())
            .map(|index| numbered("arg", index))
            .collect();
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
                        probes::maker(param),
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
            quote!(#rt::Arc::new(proxy))
        } else {
            quote!(&proxy)
        };
        let (name, wait) = (
            &method.signature.ident,
            method.is_polled().then(|| quote!(.await)),
        );
        let shape = probes::shape(
            &method
                .scope
                .with_lifetimes_as(&method.output, parse_quote!('_)),
        );
        let codec = probes::codec(method, &quote!(shape), Place::Outside);
        let outcome = quote!({
            let returned = <#rt::Proxy<__Target> as #path>::#name(#receiver, #(#args),*) #wait;
            let shape = #shape;
            #codec.into_outcome(returned)
        });
        let future = if method.is_polled() {
            quote!(async move #outcome)
        } else {
            quote!(::core::future::ready(#outcome))
        };
        Some(quote!(|proxy, args| {
            #(#conversions)*
            ::core::result::Result::Ok(#rt::Box::pin(#future))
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
