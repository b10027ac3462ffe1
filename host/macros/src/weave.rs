//! `#[weave]`: wraps the bodies of an impl block, or of one function.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::Parser;
use syn::visit_mut::VisitMut;
use syn::{
    Attribute, Block, Expr, Ident, ImplItem, Item, ItemImpl, LitStr, Signature, Stmt, Visibility,
    parse_quote,
};

use crate::annotations::{self, Annotations};
use crate::call::{self, local};
use crate::describe::{self, rt};
use crate::interface;
use crate::method::{self, Flavor, Method, Receiver};
use crate::types::{self, Scope};

/// What the functions of one attribute share.
struct Service {
    name: TokenStream,
    rust_type: TokenStream,
    annotations: Annotations,
    interfaces: TokenStream,
    scope: Scope,
}

pub(crate) fn expand(args: TokenStream, item: Item) -> syn::Result<TokenStream> {
    let mut name = quote!(::core::option::Option::None);
    let options = syn::meta::parser(|option| {
        if !option.path.is_ident("name") {
            return Err(option
                .error("expected `name = \"..\"`; `skip` is for a method in a woven impl block"));
        }
        let given: LitStr = option.value()?.parse()?;
        name = quote!(::core::option::Option::Some(#given));
        Ok(())
    });
    options.parse2(args)?;
    let service = Service {
        name,
        rust_type: quote!(::core::module_path!()),
        annotations: Annotations::default(),
        interfaces: quote!(::std::vec::Vec::new()),
        scope: Scope::default(),
    };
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
    service.rust_type = rust_type(&block, &service.scope)?;
    if let Some((_, path, _)) = &block.trait_ {
        let (rt, interface) = (rt(), local("interface"));
        service.interfaces =
            interface::with_value(path, &interface, quote!(#rt::infos(&#interface)));
    }
    for item in &mut block.items {
        let ImplItem::Fn(function) = item else {
            continue;
        };
        if take_skip(&mut function.attrs)? {
            if let Some(span) = Annotations::take(&mut function.attrs)?.span() {
                return Err(syn::Error::new(
                    span,
                    "no advice can see this, as the method is skipped; remove one or the other",
                ));
            }
            continue;
        }
        method::check_qualifiers(&function.sig, "leave it out with `#[weave(skip)]`")?;
        let is_public = block.trait_.is_some() || matches!(function.vis, Visibility::Public(_));
        service.weave(
            &mut function.attrs,
            &mut function.sig,
            &mut function.block,
            is_public,
        )?;
    }
    Ok(block.into_token_stream())
}

/// An expression for the full name of the block's type.
fn rust_type(block: &ItemImpl, scope: &Scope) -> syn::Result<TokenStream> {
    if !scope.is_abstract(&block.self_ty) {
        let ty = scope.outside(&block.self_ty);
        return Ok(quote!(::core::any::type_name::<#ty>()));
    }
    // A generic type cannot be asked for its name, so it is taken to be in this module.
    let name = types::last_segment(&block.self_ty).map(|segment| &segment.ident);
    match name.filter(|name| !scope.is_abstract(&parse_quote!(#name))) {
        Some(name) => Ok(quote!(::core::concat!(
            ::core::module_path!(),
            "::",
            ::core::stringify!(#name)
        ))),
        None => Err(syn::Error::new_spanned(
            &block.self_ty,
            "a blanket impl names no service; put `#[interface]` on the trait and use a proxy",
        )),
    }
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
        body: &mut Block,
        is_public: bool,
    ) -> syn::Result<()> {
        let method = Method::take(signature, attrs, &self.scope)?;
        let statements = match method.flavor {
            Flavor::Sync | Flavor::Async => &body.stmts,
            Flavor::ImplFuture | Flavor::BoxedFuture => async_block(body).ok_or_else(|| {
                let problem = "advice can follow this future only if the body is one `async move` block; \
                               write an `async fn`, or leave it out with `#[weave(skip)]`";
                syn::Error::new_spanned(&signature.output, problem)
            })?,
        };
        let (site, enter) = (
            self.site(&method, is_public),
            enter(&method, statements.clone()),
        );
        let run = call::expand(
            &method,
            &method.output,
            |args| quote!(__WASMWEAVE_SITE.begin(#args)),
            enter,
        );
        *body = match method.flavor {
            Flavor::Sync | Flavor::Async => parse_quote!({ #site #run }),
            Flavor::ImplFuture => parse_quote!({ async move { #site #run } }),
            Flavor::BoxedFuture => {
                parse_quote!({ ::std::boxed::Box::pin(async move { #site #run }) })
            }
        };
        *signature = method.signature;
        Ok(())
    }

    /// The items that register a method. They stand in its body, so its `#[cfg]` covers them.
    fn site(&self, method: &Method, is_public: bool) -> TokenStream {
        let Self {
            name,
            rust_type,
            annotations,
            interfaces,
            ..
        } = self;
        let (rt, use_probes, method) = (
            rt(),
            describe::use_probes(),
            describe::method(method, is_public),
        );
        quote! {
            static __WASMWEAVE_SITE: #rt::Site = #rt::Site::new(|| {
                #use_probes
                #rt::WovenShape {
                    name: #name,
                    rust_type: #rust_type,
                    annotations: #annotations,
                    interfaces: #interfaces,
                    method: #method,
                }
            });
            #[#rt::linkme::distributed_slice(#rt::WASMWEAVE_SITES)]
            #[linkme(crate = #rt::linkme)]
            static __WASMWEAVE_ENTRY: &#rt::Site = &__WASMWEAVE_SITE;
        }
    }
}

/// The statements of a body that is one `async move` block, perhaps in `Box::pin`.
fn async_block(body: &Block) -> Option<&Vec<Stmt>> {
    let [Stmt::Expr(only, None)] = &body.stmts[..] else {
        return None;
    };
    let future = match only {
        Expr::Call(pin)
            if pin.args.len() == 1
                && types::mentions(pin.func.to_token_stream(), &|name| name == "pin") =>
        {
            &pin.args[0]
        }
        other => other,
    };
    match future {
        Expr::Async(block) => Some(&block.block.stmts),
        _ => None,
    }
}

/// Runs the original body once, with its parameters bound as they were written.
fn enter(method: &Method, mut body: Vec<Stmt>) -> TokenStream {
    let (rt, call, output) = (rt(), local("call"), call::nameable(&method.output));
    let bindings = method
        .params
        .iter()
        .zip(call::arguments(method))
        .map(|(param, arg)| {
            let (attrs, pattern) = (&param.attrs, &param.pattern);
            quote!(#(#attrs)* let #pattern = #arg;)
        });
    let once = method.runs_once().map(|_| quote!(move));
    let (mut outside, mut inside) = (quote!(), quote!());
    if let (Some((receiver, token)), None) = (method.receiver, &once) {
        let this = Ident::new("__this", token.span);
        // A body that may move its receiver gets one of its own for each run.
        let own = match receiver {
            Receiver::Arc => Some(quote!(::std::sync::Arc::clone(&#token))),
            Receiver::Mutable if method.flavor == Flavor::BoxedFuture => Some(quote!(&mut *#token)),
            _ => None,
        };
        if let Some(own) = own {
            body.iter_mut()
                .for_each(|statement| RenameSelf(&this).visit_stmt_mut(statement));
            outside = quote!(let #this = #own;);
            inside = quote!(#[allow(unused_mut, clippy::redundant_locals)] let mut #this = #this;);
        } else if receiver == Receiver::Mutable && method.is_async() {
            inside = quote!(#rt::keep(&mut *#token););
        }
    }
    if !method.is_async() {
        return quote!(#outside #call.enter(#once || -> #output { #inside #(#bindings)* #(#body)* }));
    }
    quote! {
        #outside
        #call.enter_async(async #once {
            // An async block has no place for its type, which `?` and coercions need.
            if let ::core::option::Option::Some(never) = ::core::option::Option::None::<#output> {
                return never;
            }
            #inside
            #(#bindings)*
            #(#body)*
        })
        .await
    }
}

struct RenameSelf<'a>(&'a Ident);

impl RenameSelf<'_> {
    fn in_tokens(&self, tokens: TokenStream) -> TokenStream {
        let mut tokens = tokens.into_iter().peekable();
        let renamed = std::iter::from_fn(|| {
            let (token, next) = (tokens.next()?, tokens.peek());
            let starts_path = matches!(next, Some(TokenTree::Punct(next)) if next.as_char() == ':');
            Some(match token {
                TokenTree::Ident(ident) if ident == "self" && !starts_path => self.0.clone().into(),
                TokenTree::Group(group) => {
                    let mut renamed =
                        proc_macro2::Group::new(group.delimiter(), self.in_tokens(group.stream()));
                    renamed.set_span(group.span());
                    renamed.into()
                }
                other => other,
            })
        });
        renamed.collect()
    }
}

impl VisitMut for RenameSelf<'_> {
    fn visit_expr_path_mut(&mut self, expr: &mut syn::ExprPath) {
        if expr.path.is_ident("self") {
            expr.path = self.0.clone().into();
        }
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        call.tokens = self.in_tokens(std::mem::take(&mut call.tokens));
    }

    /// An item in the body has a `self` of its own.
    fn visit_item_mut(&mut self, _: &mut Item) {}
}
