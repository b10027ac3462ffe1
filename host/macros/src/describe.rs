//! Expressions that describe a method to the host.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Type, parse_quote};

use crate::flavor::{self, Flavor};
use crate::method::{Method, Param, Passing};
use crate::names::{local, rt};
use crate::probes::{self, Place, ask};
use crate::types;

/// The `MethodShape`, for a function in which no generics are in scope.
///
/// `receiver_matters` tells whether two calls with the same arguments can have different receivers.
pub(crate) fn method(
    method: &Method,
    is_public: bool,
    receiver_matters: TokenStream,
) -> TokenStream {
    let (rt, described) = (rt(), local("described"));
    let (name, is_async, annotations) = (
        method.name(),
        method.flavor != Flavor::Sync,
        &method.annotations,
    );
    let moves = method.runs_once().into_iter();
    let (result, exclusively, _) = method.may_hide_borrow();
    let hidden = probes::lifetimes(
        result.as_ref().filter(|_| exclusively),
        method,
        Place::Outside,
    );
    let params = method.params.iter().map(|param| {
        let (cfg, shape) = (param.cfg(), param_shape(method, param));
        let held = types::items(param.value_type()).into_iter();
        let held = held
            .filter(|ty| !method.scope.is_abstract(ty))
            .map(|ty| method.scope.outside(&ty));
        quote!(#cfg {
            #described.param(#shape);
            #(#described.holds(#rt::Probe::<#held>::NEW.layout());)*
        })
    });
    let (vouched, generic) = (
        method.vouched.has("self"),
        optional(method.unseen_generic()),
    );
    let (siblings, result) = (&method.siblings, result_shape(method));
    quote!({
        let mut #described = #rt::MethodShape::new(#name, #is_async, #is_public, #annotations);
        #(#described.moves(#moves);)*
        if #hidden.is_hidden() {
            #described.moves("its result may borrow from a `&mut`");
        }
        #(#params)*
        #described.depends_on(#receiver_matters, #vouched, #generic);
        #described.calls_on_self(&[#(#siblings),*]);
        #described.returns(#result);
        #described
    })
}

pub(crate) fn optional(text: Option<impl ToTokens>) -> TokenStream {
    match text {
        Some(text) => quote!(::core::option::Option::Some(#text)),
        None => quote!(::core::option::Option::None),
    }
}

pub(crate) fn text(tokens: &impl ToTokens) -> String {
    tokens.to_token_stream().to_string()
}

fn result_shape(method: &Method) -> TokenStream {
    let (rt, scope, shape, delivery) = (rt(), &method.scope, local("shape"), local("delivery"));
    let (value, error) = method.output_parts();
    let parts = [Some(&value), error.as_ref()];
    let written = parts.map(|part| optional(part.filter(|part| scope.is_abstract(part)).map(text)));
    let stand_in: Type = parse_quote!(#rt::Opaque);
    let is_part = |ty: &Type| {
        parts
            .into_iter()
            .flatten()
            .any(|part| text(part) == text(ty))
    };
    let output = types::replace(&scope.expanded(&method.output), &|ty| {
        (is_part(ty) && scope.is_abstract(ty)).then(|| stand_in.clone())
    });
    let output = match scope.is_abstract(&output) {
        true => stand_in,
        false => scope.outside(&output),
    };
    let choice = match method.may_alias_future() {
        true => quote!(#rt::Probe::<#output>::NEW.delivery()),
        false => quote!(#rt::Now::<#output>::NEW),
    };
    let codec = probes::codec(method, &shape, Place::Outside);
    let rebuilding = probes::rebuilding_result(method, &shape, Place::Outside);
    let outline = ask(rebuilding.is_some(), &rebuilding, quote!(outline));
    let (hidden, vouched) = (method.opaque_output, method.vouched.has("return"));
    let looks_like_future =
        scope.is_abstract(&method.output) && flavor::looks_like_future(&method.output, scope);
    quote!({
        let #delivery = #choice;
        let #shape = #delivery.output().shape();
        #rt::ResultShape {
            codec: #codec,
            written: [#(#written),*],
            hidden: #hidden,
            vouched: #vouched,
            outline: #outline,
            is_deferred: #delivery.is_deferred(),
            is_future: #looks_like_future || #delivery.output().future().is_some(),
        }
    })
}

fn param_shape(method: &Method, param: &Param) -> TokenStream {
    let (rt, scope) = (rt(), &method.scope);
    let Param {
        name,
        annotations,
        opaque,
        ..
    } = param;
    let (borrowed, generic) = (
        param.passing != Passing::Owned,
        scope.is_abstract(&param.ty),
    );
    let (none, vouched) = (
        quote!(::core::option::Option::None),
        method.vouched.has(name),
    );
    let (rust_type, readable, repeatable, check, outline);
    if generic {
        rust_type = text(&scope.expanded(&param.ty)).into_token_stream();
        readable =
            (!opaque && scope.promises(param.value_type(), &["Serialize"])).into_token_stream();
        repeatable = scope
            .promises(&param.ty, &["Clone", "Copy"])
            .into_token_stream();
        (check, outline) = (none.clone(), none);
    } else {
        let (ty, value) = (scope.outside(&param.ty), scope.outside(param.value_type()));
        let probe = quote!(#rt::Probe::<#value>::NEW);
        rust_type = quote!(::core::any::type_name::<#ty>());
        readable = if *opaque {
            quote!(false)
        } else {
            quote!(#probe.reader().is_some())
        };
        repeatable = quote!(#probe.cloner().is_some());
        let hidden = probes::lifetimes(Some(param.value_type()), method, Place::Outside);
        let (probe, may) = (quote!(#hidden.admit(#probe)), method.may_replace(param));
        let (result, _, arguments) = method.may_hide_borrow();
        let lent = probes::lifetimes(
            result.as_ref().filter(|_| arguments && borrowed),
            method,
            Place::Outside,
        );
        let checker = ask(
            may,
            &probe,
            if borrowed {
                quote!(lend_checker)
            } else {
                quote!(checker)
            },
        );
        check = quote!(#checker.filter(|_| !#lent.is_hidden()));
        outline = ask(may, &probe, quote!(outline));
    }
    let repeatable = if borrowed || param.is_left_behind {
        quote!(true)
    } else {
        repeatable
    };
    quote!(#rt::ParamShape {
        name: #name,
        rust_type: #rust_type,
        annotations: #annotations,
        readable: #readable,
        repeatable: #repeatable,
        hidden: #opaque,
        generic: #generic,
        vouched: #vouched,
        check: #check,
        outline: #outline,
    })
}
