//! `#[interface]`: describes a trait, names it as a value, and implements it for proxies.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{
    Attribute, GenericParam, Generics, Ident, Item, ItemTrait, Path, TraitItem, TraitItemFn,
    TypeParamBound, parse_quote,
};

use crate::annotations::Annotations;
use crate::flavor::{Flavor, Wrapper};
use crate::forward::Forwarder;
use crate::method::{self, Method, Receiver};
use crate::names::{local, rt};
use crate::probes;
use crate::types::{self, Scope};
use crate::vouch::Vouched;
use crate::{body, describe, uses};

/// The pieces that the items of a trait add to the expansion.
#[derive(Default)]
struct Pieces {
    indices: TokenStream,
    descriptions: TokenStream,
    forwarded: TokenStream,
    invokers: TokenStream,
    needs_sized: bool,
    promises_send: bool,
}

pub(crate) fn expand(args: TokenStream, item: Item) -> syn::Result<TokenStream> {
    let mut item = match item {
        Item::Trait(item) => item,
        Item::Impl(block) => {
            return Err(syn::Error::new(
                block.impl_token.span,
                "an impl block takes `#[weave]`; `#[interface]` is for its trait",
            ));
        }
        _ => {
            return Err(syn::Error::new(
                Span::call_site(),
                "`#[interface]` goes on a trait",
            ));
        }
    };
    let local_futures = match args.to_string().replace(' ', "").as_str() {
        "" => false,
        "?Send" => true,
        _ => return Err(syn::Error::new_spanned(args, "the only option is `?Send`")),
    };
    if let Some(token) = item.unsafety {
        return Err(syn::Error::new(
            token.span,
            "a proxy cannot vouch for an `unsafe trait`; put `#[weave]` on its impl blocks",
        ));
    }
    let annotations = Annotations::take(&mut item.attrs)?;
    let pieces = read_items(&mut item, local_futures)?;
    Ok(assemble(item, &annotations, pieces))
}

fn async_trait(item: &ItemTrait) -> Option<&Attribute> {
    item.attrs.iter().find(|attr| {
        attr.path()
            .segments
            .last()
            .is_some_and(|last| last.ident == "async_trait")
    })
}

fn trait_path(item: &ItemTrait) -> TokenStream {
    let (name, (_, arguments, _)) = (&item.ident, item.generics.split_for_impl());
    quote!(#name #arguments)
}

fn read_items(item: &mut ItemTrait, local_futures: bool) -> syn::Result<Pieces> {
    let (scope, vouched) = (
        Scope::of_trait(item),
        Vouched::take_shared(&mut item.attrs)?,
    );
    let (path, name) = (trait_path(item), item.ident.clone());
    let boxes = async_trait(item).map(|attr| !attr.to_token_stream().to_string().contains('?'));
    let mut pieces = Pieces::default();
    for member in &mut item.items {
        match member {
            TraitItem::Fn(function) => {
                method::check_qualifiers(&function.sig, "move it to a trait of its own")?;
                let outlives_proxy = outlives_proxy(&function.sig);
                let is_lazy = |wrapper| wrapper == Wrapper::Impl || !outlives_proxy;
                let mut method = Method::take(
                    &mut function.sig,
                    &mut function.attrs,
                    (&scope, &vouched),
                    is_lazy,
                )?;
                method.siblings = function
                    .default
                    .iter()
                    .flat_map(uses::calls_on_self)
                    .collect();
                let promise_send = method.flavor == Flavor::Async
                    && boxes.is_none()
                    && !local_futures
                    && !method.is_generic();
                let is_send = match method.flavor {
                    Flavor::Sync => true,
                    Flavor::Async => promise_send || boxes == Some(true),
                    Flavor::Lazy(_) => method.promises_send(),
                    Flavor::Eager(_) => false,
                };
                pieces.add(
                    &Forwarder::new(&method, &path, &name)?,
                    &method,
                    &function.attrs,
                    is_send,
                );
                if promise_send {
                    declare_send(function, &method);
                    pieces.promises_send = true;
                }
            }
            TraitItem::Type(associated) => {
                let (cfg, name, (params, arguments, clause)) = (
                    cfg(&associated.attrs),
                    &associated.ident,
                    associated.generics.split_for_impl(),
                );
                pieces.forwarded.extend(quote!(#cfg type #name #params = <__Target as #path>::#name #arguments #clause;));
            }
            TraitItem::Const(constant) => {
                let (cfg, name, ty) = (cfg(&constant.attrs), &constant.ident, &constant.ty);
                pieces
                    .forwarded
                    .extend(quote!(#cfg const #name: #ty = <__Target as #path>::#name;));
            }
            other => {
                return Err(syn::Error::new_spanned(
                    other,
                    "`#[interface]` cannot see what this expands to; write the methods out",
                ));
            }
        }
    }
    Ok(pieces)
}

/// Whether what a method returns borrows nothing from its receiver, and does not own it either.
fn outlives_proxy(signature: &syn::Signature) -> bool {
    let is_borrowed = |receiver: &syn::Receiver| matches!(*receiver.ty, syn::Type::Reference(_));
    signature.receiver().is_some_and(is_borrowed)
        && !types::borrows(&crate::flavor::written(signature))
}

fn cfg(attrs: &[Attribute]) -> TokenStream {
    attrs
        .iter()
        .filter(|attr| attr.path().is_ident("cfg"))
        .map(ToTokens::to_token_stream)
        .collect()
}

impl Pieces {
    fn add(
        &mut self,
        forwarder: &Forwarder<'_>,
        method: &Method,
        attrs: &[Attribute],
        is_send: bool,
    ) {
        let (cfg, ident, forwarded) = (cfg(attrs), &method.signature.ident, forwarder.method());
        self.forwarded.extend(quote!(#cfg #forwarded));
        self.needs_sized |= forwarder.needs_sized();
        if method.receiver.is_none() {
            return;
        }
        let (exclusive, lends, spawns) = (
            method.takes(Receiver::Mutable),
            method.lends(),
            forwarder.spawns(),
        );
        let (name, shape) = (
            method.name(),
            describe::method(method, true, quote!(#exclusive)),
        );
        self.indices.extend(quote!(#cfg #ident,));
        self.descriptions
            .extend(quote!(#cfg interface.method(#name, #shape, #exclusive, #lends, #spawns);));
        if let Some(invoker) = forwarder.invoker().filter(|_| is_send) {
            self.invokers
                .extend(quote!(#cfg all.push((#name, #invoker));));
        }
    }
}

/// Turns an `async fn` into one that returns a `Send` future. Implementations can stay `async fn`.
fn declare_send(function: &mut TraitItemFn, method: &Method) {
    let output = &method.output;
    if let Some(default) = &mut function.default {
        let (hint, statements) = (body::type_hint(output), body::contained(default));
        let capture = method.receiver.map(|(_, this)| quote!(let _ = &#this;));
        let bindings = method
            .params
            .iter()
            .map(|param| body::bind(param, &param.ident));
        *default = parse_quote!({ async move { #hint #capture #(#bindings)* #statements } });
        function.sig = method.signature.clone();
        function
            .attrs
            .push(parse_quote!(#[allow(clippy::manual_async_fn)]));
    }
    function.sig.asyncness = None;
    function.sig.output =
        parse_quote!(-> impl ::core::future::Future<Output = #output> + ::core::marker::Send);
}

/// `body` with `value` bound to the constant of the trait at `path`, or to `NoInterface`.
///
/// An import brings the constant along if there is one, and then hides the outer one.
pub(crate) fn with_value(path: &Path, value: &Ident, body: TokenStream) -> TokenStream {
    let (rt, mut path) = (rt(), path.clone());
    path.segments
        .iter_mut()
        .for_each(|segment| segment.arguments = syn::PathArguments::None);
    // In the 2015 edition an import would start at the crate's root, so it gets this crate's.
    if let (None, Some(first)) = (path.leading_colon, path.segments.first_mut())
        && first.ident != "$crate"
    {
        first
            .ident
            .set_span(first.ident.span().resolved_at(Span::call_site()));
    }
    quote!({
        #[allow(dead_code)]
        const __INTERFACE: #rt::NoInterface = #rt::NoInterface;
        {
            #[allow(unused_imports)]
            use #path as __INTERFACE;
            let #value = __INTERFACE;
            #body
        }
    })
}

fn assemble(mut item: ItemTrait, annotations: &Annotations, pieces: Pieces) -> TokenStream {
    let Pieces {
        indices,
        descriptions,
        forwarded,
        invokers,
        needs_sized,
        promises_send,
    } = pieces;
    let (rt, use_probes, path) = (rt(), probes::import(), trait_path(&item));
    let (name, visibility, async_trait) = (
        item.ident.clone(),
        item.vis.clone(),
        async_trait(&item).cloned(),
    );
    let (marker, identify) = (
        format_ident!("__{name}Interface"),
        format_ident!("__identify_{name}"),
    );
    let plain_name = name.unraw().to_string();
    let constant_doc =
        format!("Names the trait `{plain_name}` where wasmweave takes it as a value.");

    let parent = local("parent");
    let parents = item.supertraits.iter().filter_map(|bound| match bound {
        TypeParamBound::Trait(bound) => Some(&bound.path),
        _ => None,
    });
    let extends: Vec<_> = parents
        .clone()
        .map(|path| with_value(path, &parent, quote!(#rt::infos(&#parent))))
        .collect();
    let inherit = quote!(#rt::Interfaces::<__Target, _>::invokers(&#parent, all));
    let inherited: Vec<_> = parents
        .map(|path| with_value(path, &parent, inherit.clone()))
        .collect();

    let [any_generics, proxy_generics, value_generics] = generics_with_target(&item, needs_sized);
    let (any_params, _, any_clause) = any_generics.split_for_impl();
    let (proxy_params, _, proxy_clause) = proxy_generics.split_for_impl();
    let (value_params, _, value_clause) = value_generics.split_for_impl();
    let arguments = item.generics.params.iter().map(|param| match param {
        GenericParam::Type(syn::TypeParam { ident, .. }) => {
            quote!(::core::marker::PhantomData<#ident>)
        }
        GenericParam::Lifetime(syn::LifetimeParam { lifetime, .. }) => quote!(&#lifetime ()),
        GenericParam::Const(syn::ConstParam { ident, .. }) => quote!([(); #ident]),
    });
    let arguments = quote!((#(#arguments,)*));

    if promises_send {
        item.colon_token.get_or_insert_default();
        item.supertraits.extend::<[TypeParamBound; 2]>([
            parse_quote!(::core::marker::Send),
            parse_quote!(::core::marker::Sync),
        ]);
    }
    item.items.push(parse_quote! {
        #[doc(hidden)]
        #[allow(non_snake_case)]
        fn #identify(&self) -> #rt::Identity {
            #rt::identity_of::<Self>()
        }
    });
    quote! {
        #item

        #[doc(hidden)]
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug)]
        #visibility struct #marker;

        #[doc = #constant_doc]
        #[allow(non_upper_case_globals, dead_code)]
        #visibility const #name: #marker = #marker;

        #[allow(dead_code, deprecated, non_camel_case_types, unreachable_code, unused_mut, unused_variables, clippy::all)]
        const _: () = {
            #use_probes

            enum __Method { #indices }

            static __INFO: #rt::InterfaceInfo = #rt::InterfaceInfo(|| {
                let extends: &[#rt::Vec<&'static #rt::InterfaceInfo>] = &[#(#extends),*];
                let path = ::core::concat!(::core::module_path!(), "::", #plain_name);
                let mut interface = #rt::InterfaceShape::new(path, #annotations, extends.concat());
                #descriptions
                interface
            });

            impl #rt::InterfaceSet for #marker {
                fn infos(&self) -> #rt::Vec<&'static #rt::InterfaceInfo> {
                    #rt::Vec::from([&__INFO])
                }
            }

            impl #value_params #rt::Interfaces<__Target, #arguments> for #marker #value_clause {
                fn invokers(&self, all: &mut #rt::Vec<(&'static str, #rt::Invoker<__Target>)>) {
                    #(#inherited;)*
                    #invokers
                }
            }

            impl #any_params #rt::ImplementedBy<__Target, #arguments> for #marker #any_clause {
                fn identify(&self, target: &__Target) -> #rt::Identity {
                    <__Target as #path>::#identify(target)
                }
            }

            #async_trait
            impl #proxy_params #path for #rt::Proxy<__Target> #proxy_clause {
                #forwarded

                fn #identify(&self) -> #rt::Identity {
                    #rt::identity_of_proxy(self)
                }
            }
        };
    }
}

/// The generics for any implementation, for one that a proxy can take, and for one whose proxy
/// implements the trait.
fn generics_with_target(item: &ItemTrait, needs_sized: bool) -> [Generics; 3] {
    let (rt, path, supertraits) = (rt(), trait_path(item), &item.supertraits);
    let maybe_sized = (!needs_sized).then(|| quote!(+ ?::core::marker::Sized));
    let (mut any, mut proxy) = (item.generics.clone(), item.generics.clone());
    any.params
        .push(parse_quote!(__Target: #path + ?::core::marker::Sized));
    proxy.params.push(parse_quote!(__Target: #path + ::core::marker::Send + ::core::marker::Sync + 'static #maybe_sized));
    let mut value = proxy.clone();
    proxy
        .make_where_clause()
        .predicates
        .push(parse_quote!(#rt::Proxy<__Target>: #supertraits));
    value
        .make_where_clause()
        .predicates
        .push(parse_quote!(#rt::Proxy<__Target>: #path));
    [any, proxy, value]
}
