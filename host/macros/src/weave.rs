//! `#[weave]`: wraps the bodies of an impl block, or of one function.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::Parser;
use syn::{
    Attribute, Block, FnArg, Ident, ImplItem, ImplItemFn, Item, ItemImpl, LitStr, Signature, Type,
    Visibility, parse_quote,
};

use crate::annotations::{self, Annotations};
use crate::call;
use crate::describe::{self, optional, text};
use crate::flavor::Flavor;
use crate::method::{self, Method};
use crate::names::{local, rt};
use crate::probes;
use crate::types::{self, Scope};
use crate::vouch::Vouched;
use crate::{body, detached, interface, lazy};

/// What the functions of one attribute share.
#[derive(Default)]
struct Service {
    name: Option<LitStr>,
    /// The impl block without its items, unless it is a function of its own.
    header: Option<ItemImpl>,
    annotations: Annotations,
    vouched: Vouched,
    scope: Scope,
}

pub(crate) fn expand(args: TokenStream, item: Item) -> syn::Result<TokenStream> {
    let mut service = Service::default();
    let options = syn::meta::parser(|option| {
        if !option.path.is_ident("name") {
            return Err(option
                .error("expected `name = \"..\"`; `skip` is for a method in a woven impl block"));
        }
        service.name = Some(option.value()?.parse()?);
        Ok(())
    });
    options.parse2(args)?;
    match item {
        Item::Impl(block) => weave_impl(block, service),
        Item::Fn(mut function) => {
            if let Some(receiver) = function.sig.receiver() {
                return Err(syn::Error::new_spanned(
                    receiver,
                    "to weave a method, put `#[weave]` on its impl block",
                ));
            }
            method::check_qualifiers(
                &function.sig,
                "move its work into a plain function and weave that",
            )?;
            let is_public = matches!(function.vis, Visibility::Public(_));
            service.weave(
                &mut function.attrs,
                &mut function.sig,
                &mut function.block,
                is_public,
            )?;
            Ok(function.into_token_stream())
        }
        Item::Trait(item) => Err(syn::Error::new(
            item.trait_token.span,
            "a trait takes `#[interface]`; `#[weave]` is for its impl blocks",
        )),
        _ => Err(syn::Error::new(
            Span::call_site(),
            "`#[weave]` goes on an impl block or a function",
        )),
    }
}

fn weave_impl(mut block: ItemImpl, mut service: Service) -> syn::Result<TokenStream> {
    service.scope = Scope::of_impl(&block);
    service.annotations = Annotations::take(&mut block.attrs)?;
    service.vouched = Vouched::take_shared(&mut block.attrs)?;
    let mut items = std::mem::take(&mut block.items);
    service.header = Some(block.clone());
    for item in &mut items {
        let ImplItem::Fn(function) = item else {
            continue;
        };
        let is_public = block.trait_.is_some() || matches!(function.vis, Visibility::Public(_));
        if take_skip(&mut function.attrs)? {
            if let Some(span) = Annotations::take(&mut function.attrs)?.span() {
                return Err(syn::Error::new(
                    span,
                    "no advice can see this, as the method is skipped; remove one or the other",
                ));
            }
        } else if let Some((what, _)) = method::unadvisable(&function.sig) {
            service.leave_out(function, what, is_public)?;
        } else {
            service.weave(
                &mut function.attrs,
                &mut function.sig,
                &mut function.block,
                is_public,
            )?;
        }
    }
    block.items = items;
    Ok(block.into_token_stream())
}

/// An expression for the full name of the block's type.
fn rust_type(block: &ItemImpl, scope: &Scope) -> TokenStream {
    if !scope.is_abstract(&block.self_ty) {
        let ty = scope.outside(&block.self_ty);
        return quote!(::core::any::type_name::<#ty>());
    }
    // A generic type cannot be asked for its name, so it is taken to be in this module. So is the
    // trait of a blanket impl, which has no other name.
    let mut ty = types::bare(&block.self_ty);
    while let Type::Reference(reference) = ty {
        ty = types::bare(&reference.elem);
    }
    let of_object = || match ty {
        Type::TraitObject(object) => object.bounds.iter().find_map(|bound| match bound {
            syn::TypeParamBound::Trait(bound) => bound.path.segments.last(),
            _ => None,
        }),
        _ => None,
    };
    let own = types::last_segment(ty).or_else(of_object);
    let own = own.filter(|last| scope.generic_names().all(|generic| *generic != last.ident));
    let named = own.or_else(|| block.trait_.as_ref()?.1.segments.last());
    let name = named
        .map(|last| format!("::{}", last.ident))
        .unwrap_or_default();
    quote!(::core::concat!(::core::module_path!(), #name))
}

fn take_skip(attrs: &mut Vec<Attribute>) -> syn::Result<bool> {
    let found: Vec<_> = attrs
        .extract_if(.., |attr| annotations::is_weave(attr))
        .collect();
    for attr in &found {
        if !attr
            .parse_args::<Ident>()
            .is_ok_and(|option| option == "skip")
        {
            return Err(syn::Error::new_spanned(
                attr,
                "the block is woven already; on a method only `#[weave(skip)]` has a meaning",
            ));
        }
    }
    Ok(!found.is_empty())
}

impl Service {
    fn weave(
        &self,
        attrs: &mut Vec<Attribute>,
        signature: &mut Signature,
        block: &mut Block,
        is_public: bool,
    ) -> syn::Result<()> {
        let is_lazy = lazy::only_async_block(block).is_some();
        let mut method = Method::take(signature, attrs, (&self.scope, &self.vouched), |_| is_lazy)?;
        method.gives_self_to_body = true;
        let begin = |args| quote!(__WASMWEAVE_SITE.begin(#args));
        // A function alone may be in an impl block that the attribute does not see.
        let names_self = || types::mentions(quote!(#signature #block), &|word| word == "Self");
        let can_detach = self.header.is_some() || !names_self();
        let mut is_detached = false;
        let statements = if let Flavor::Lazy(_) = method.flavor {
            lazy::weave(&mut method, block)
        } else if can_detach && detached::is_needed(&method, attrs) {
            is_detached = true;
            let (items, target) = detached::detach(
                &method,
                self.header.as_ref(),
                attrs,
                signature.clone(),
                block,
            );
            let run = method.returning(call::expand(&method, &method.output, begin, target));
            quote!(#items #run)
        } else {
            let target = body::in_place(&method, block.clone());
            method.returning(call::expand(&method, &method.output, begin, target))
        };
        let site = self.site(&method, is_public, None);
        *block = parse_quote!({ #site #statements });

        let renews_receiver = method.renews_receiver();
        *signature = method.signature;
        if let Some(FnArg::Receiver(receiver)) = signature.inputs.first_mut()
            && receiver.reference.is_none()
            && (renews_receiver || is_detached)
        {
            receiver.mutability = renews_receiver.then(Default::default);
        }
        Ok(())
    }

    /// Leaves the function as it is, but tells the host of it, so that `check` can.
    fn leave_out(&self, function: &mut ImplItemFn, what: &str, is_public: bool) -> syn::Result<()> {
        let method = Method::take(
            &mut function.sig,
            &mut function.attrs,
            (&self.scope, &self.vouched),
            |_| false,
        )?;
        let mut annotations = method.params.iter().map(|param| &param.annotations);
        if method.annotations.span().is_some() || annotations.any(|own| own.span().is_some()) {
            method::check_qualifiers(&function.sig, "its annotation would have no effect")?;
        }
        let site = self.site(&method, is_public, Some(what));
        function.block.stmts.insert(0, parse_quote!({ #site }));
        Ok(())
    }

    /// The items that register a method. They stand in its body, so its `#[cfg]` covers them.
    fn site(&self, method: &Method, is_public: bool, left_out: Option<&str>) -> TokenStream {
        let (rt, use_probes, annotations) = (rt(), probes::import(), &self.annotations);
        let (name, left_out, header) = (
            optional(self.name.as_ref()),
            optional(left_out),
            self.header.as_ref(),
        );
        let rust_type = header.map_or(quote!(::core::module_path!()), |block| {
            rust_type(block, &self.scope)
        });
        let implemented = header.and_then(|block| Some(&block.trait_.as_ref()?.1));
        let trait_name = optional(implemented.and_then(|path| path.segments.last()).map(text));
        let self_type = header.map(|block| text(&block.self_ty)).unwrap_or_default();
        let interface = local("interface");
        let interfaces = implemented.map_or(quote!(#rt::Vec::new()), |path| {
            interface::with_value(path, &interface, quote!(#rt::infos(&#interface)))
        });
        let receiver_matters = match self.scope.self_type().filter(|_| method.receiver.is_some()) {
            None => quote!(false),
            Some(ty) if self.scope.is_abstract(ty) => quote!(true),
            Some(ty) => {
                let ty = self.scope.outside(ty);
                quote!(#rt::has_state(#rt::Probe::<#ty>::NEW.layout()))
            }
        };
        let line = quote_spanned!(Span::call_site().located_at(method.signature.ident.span())=> ::core::line!());
        let method = describe::method(method, is_public, receiver_matters);
        quote! {
            #[allow(deprecated)]
            static __WASMWEAVE_SITE: #rt::Site = #rt::Site::new(|| {
                #use_probes
                #rt::WovenShape {
                    name: #name,
                    rust_type: #rust_type,
                    trait_name: #trait_name,
                    self_type: #self_type,
                    position: (::core::module_path!(), #line),
                    annotations: #annotations,
                    interfaces: #interfaces,
                    left_out: #left_out,
                    method: #method,
                }
            });
            #[#rt::linkme::distributed_slice(#rt::WASMWEAVE_SITES)]
            #[linkme(crate = #rt::linkme)]
            static __WASMWEAVE_ENTRY: &#rt::Site = &__WASMWEAVE_SITE;
        }
    }
}
