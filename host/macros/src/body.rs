//! A woven function's own body, as the target of its call.
//!
//! It must move, change and drop all that the plain function would, and in the same order: its
//! locals, then the temporaries of its last expression, then each parameter from last to first.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit_mut::VisitMut;
use syn::{Block, Ident, Stmt, Type, parse_quote};

use crate::call::{self, Target};
use crate::method::{Method, Param, Receiver};
use crate::names::{local, numbered, rt};
use crate::uses;

/// Binds a parameter as its function would. What the pattern leaves is dropped after its bindings.
pub(crate) fn bind(param: &Param, value: impl ToTokens) -> TokenStream {
    let (attrs, pattern, cfg) = (&param.attrs, &param.pattern, param.cfg());
    if param.is_plain_name() {
        return quote!(#(#attrs)* #[allow(clippy::redundant_locals)] let #pattern = #value;);
    }
    let whole = numbered("whole", param.position);
    quote! {
        #cfg #[allow(unused_mut)] let mut #whole = #value;
        #(#attrs)* #[allow(clippy::toplevel_ref_arg)] let #pattern = #whole;
    }
}

/// `block` as an expression whose temporaries end with it, in every edition.
pub(crate) fn contained(block: &Block) -> TokenStream {
    quote!(match () { () => #block })
}

/// An async block has no place for its type, which `?` and coercions need.
pub(crate) fn type_hint(output: &Type) -> Stmt {
    let (output, never) = (call::nameable(output), local("never"));
    parse_quote! {
        if let ::core::option::Option::Some(#never) = ::core::option::Option::None::<#output> {
            return #never;
        }
    }
}

/// How each run of a body gets its receiver.
#[derive(Default)]
pub(crate) struct Receiving {
    pub(crate) before: TokenStream,
    /// The first statement of the closure or async block, which settles what it captures.
    capture: TokenStream,
    pub(crate) between: TokenStream,
    /// Each run reaches through one `&mut self`, so it cannot be a `move`.
    borrows: bool,
}

/// `moves_all` tells that the body captures by value whatever it names.
pub(crate) fn receiving(method: &Method, body: &mut Block, moves_all: bool) -> Receiving {
    let (rt, mut receiving) = (rt(), Receiving::default());
    let Some((receiver, this)) = method.receiver else {
        return receiving;
    };
    match receiver {
        Receiver::Mutable if method.runs_once().is_none() => {
            if moves_all || uses::may_move_self(body) {
                let own = Ident::new("__this", this.span);
                uses::RenameSelf(&own).visit_block_mut(body);
                receiving.before =
                    quote!(#[allow(unused_mut, unused_variables)] let mut #own = &mut *#this;);
                receiving.capture = quote!(let _ = &#own;);
            } else {
                (receiving.capture, receiving.borrows) = (quote!(#rt::keep(&mut *#this);), true);
            }
        }
        // A closure would capture only the fields that it names, and copy those that it can.
        _ => {
            receiving.capture = quote!(let _ = &#this;);
            (receiving.before, receiving.between) = spare_receiver(method);
        }
    }
    receiving
}

/// Each run takes `self: Arc<Self>` itself, so a further one needs a clone from before.
pub(crate) fn spare_receiver(method: &Method) -> (TokenStream, TokenStream) {
    let (call, spare) = (local("call"), local("spare"));
    match method.receiver {
        Some((_, this)) if method.renews_receiver() => (
            quote!(#spare = #call.spare(&#this);),
            quote!(#this = #spare.into_inner();),
        ),
        _ => Default::default(),
    }
}

/// The body of a function that is sync or `async`.
pub(crate) fn in_place(method: &Method, mut body: Block) -> Target {
    let Receiving {
        before,
        capture,
        between,
        borrows,
    } = receiving(method, &mut body, false);
    let bindings = method
        .params
        .iter()
        .map(|param| bind(param, call::argument(param)));
    let (rt, moves, body) = (rt(), (!borrows).then(|| quote!(move)), contained(&body));
    let run = if method.is_polled() {
        let hint = type_hint(&method.output);
        quote!(async #moves { #hint #capture #(#bindings)* #body })
    } else {
        let returned = call::nameable(&method.written);
        quote!(#rt::once(#moves || -> #returned { #capture #(#bindings)* #body }))
    };
    Target {
        before,
        run,
        between,
    }
}
