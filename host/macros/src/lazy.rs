//! A woven body that is one async block. The whole call moves into a block of the same captures.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Block, Expr, ExprAsync, Pat, Stmt};

use crate::body::{self, Receiving};
use crate::call::{self, Target};
use crate::flavor::{Flavor, Wrapper};
use crate::method::{Method, Param, Passing, Receiver};
use crate::names::{local, numbered, rt};
use crate::probes::{self, ask};
use crate::{types, uses};

/// The async block of a body that has nothing else, but perhaps to box it.
pub(crate) fn only_async_block(body: &mut Block) -> Option<&mut Expr> {
    let [Stmt::Expr(only, None)] = &mut body.stmts[..] else {
        return None;
    };
    let is_pin = |function: &Expr| matches!(function, Expr::Path(path) if path.path.segments.last().is_some_and(|last| last.ident == "pin"));
    let future = match only {
        Expr::Call(pin) => {
            let boxes = pin.args.len() == 1 && is_pin(&pin.func);
            pin.args.first_mut().filter(|_| boxes)?
        }
        Expr::MethodCall(call) => {
            let boxes = call.method == "boxed" || call.method == "boxed_local";
            boxes.then_some(&mut *call.receiver)?
        }
        other => other,
    };
    matches!(future, Expr::Async(_)).then_some(future)
}

/// The new statements of such a body.
///
/// To repeat the call, replace an argument or go by one, advice needs it whole. A block that takes
/// only part of one leaves the rest to be dropped at once. That takes two versions of the future.
pub(crate) fn weave(method: &mut Method, block: &mut Block) -> TokenStream {
    let (rt, use_probes) = (rt(), probes::import());
    let Some(Expr::Async(future)) = only_async_block(block).cloned() else {
        unreachable!("only such a body is lazy")
    };
    let in_place = |future: TokenStream| {
        let mut block = block.clone();
        only_async_block(&mut block)
            .into_iter()
            .for_each(|own| *own = Expr::Verbatim(future.clone()));
        block.stmts[0].to_token_stream()
    };
    let (previews, whole) = with_whole_arguments(method, future.clone());
    // Two versions would have two of each static, and two types for an `impl Trait`.
    let can_be_copied = !types::has_impl(&method.output) && !uses::defines_items(&future);
    if !(can_be_copied && takes_parts(method, &future)) {
        let whole = in_place(whole);
        return quote!(#use_probes #previews #whole);
    }
    let (bindings, exact) = as_written(method.clone(), future);
    let [whole, exact] =
        [(quote!(Advised), whole), (quote!(Direct), exact)].map(|(variant, future)| {
            in_place(match method.flavor {
                Flavor::Lazy(Wrapper::Impl) => quote!(#rt::Either::#variant { future: #future }),
                _ => future,
            })
        });
    quote! {
        #use_probes
        if __WASMWEAVE_SITE.needs_whole_arguments() {
            #previews
            return #whole;
        }
        #bindings
        #exact
    }
}

fn takes_parts(method: &Method, future: &ExprAsync) -> bool {
    let mut owned = method
        .params
        .iter()
        .filter(|param| param.passing == Passing::Owned);
    (method.takes(Receiver::Consumed) && uses::may_take_apart(future, "self"))
        || owned.any(|param| match &param.pattern {
            Pat::Wild(_) => false,
            _ if param.is_plain_name() => uses::may_take_apart(future, &param.name),
            _ => true,
        })
}

/// Reads an argument that the future will not have.
fn preview(param: &Param) -> TokenStream {
    let (rt, cfg, ident, seen) = (
        rt(),
        param.cfg(),
        &param.ident,
        numbered("seen", param.position),
    );
    let value = match param.passing {
        Passing::Owned => quote!(&#ident),
        _ => quote!(&*#ident),
    };
    let reader = ask(
        !param.opaque,
        &quote!(#rt::Probe::of(#value)),
        quote!(reader),
    );
    quote!(#cfg let #seen = __WASMWEAVE_SITE.preview(#value, #reader);)
}

/// What comes before the future, and the future. It captures each argument that the block names,
/// in the same order.
fn with_whole_arguments(method: &mut Method, mut future: ExprAsync) -> (TokenStream, TokenStream) {
    let this = method
        .receiver
        .and_then(|(_, this)| Some((uses::first_use(&future, "self")?, quote!(let _ = &#this;))));
    method.gives_self_to_body = this.is_some();
    let (mut captures, mut previews) = (Vec::from_iter(this), quote!());
    for param in &mut method.params {
        let first_use = match &param.pattern {
            Pat::Wild(_) => None,
            _ if param.is_plain_name() => uses::first_use(&future, &param.name),
            _ => Some(usize::MAX),
        };
        param.is_left_behind = first_use.is_none();
        let (cfg, ident) = (param.cfg(), &param.ident);
        match first_use {
            Some(at) => captures.push((at, quote!(#cfg let _ = &#ident;))),
            None => previews.extend(preview(param)),
        }
    }
    captures.sort_by_key(|(at, _)| *at);
    let captures = captures.into_iter().map(|(_, capture)| capture);

    let Receiving {
        mut before,
        between,
        ..
    } = match method.gives_self_to_body {
        true => body::receiving(method, &mut future.block, true),
        false => Receiving::default(),
    };
    let used = method.params.iter().filter(|param| !param.is_left_behind);
    before.extend(used.map(|param| body::bind(param, call::argument(param))));
    let run = advised(method, future, quote!(), (before, between));
    (previews, quote!(async move { #(#captures)* #run }))
}

/// As [`with_whole_arguments`], where the compiler settles the captures, and the block runs once.
fn as_written(mut method: Method, future: ExprAsync) -> (TokenStream, TokenStream) {
    let mut bindings = TokenStream::from_iter(method.params.iter().map(preview));
    for param in &mut method.params {
        param.is_left_behind = true;
        bindings.extend(body::bind(param, &param.ident));
    }
    (method.gives_self_to_body, method.is_single_use) = (false, true);
    let call = local("call");
    let run = advised(
        &method,
        future,
        quote!(; #call.has_no_arguments_to_spare()),
        Default::default(),
    );
    (bindings, quote!(async move #run))
}

fn advised(
    method: &Method,
    mut future: ExprAsync,
    after_begin: TokenStream,
    (before, between): (TokenStream, TokenStream),
) -> TokenStream {
    future
        .block
        .stmts
        .insert(0, body::type_hint(&method.output));
    let begin = |args| quote!(__WASMWEAVE_SITE.begin(#args) #after_begin);
    let run = future.into_token_stream();
    call::expand(
        method,
        &method.output,
        begin,
        Target {
            before,
            run,
            between,
        },
    )
}
