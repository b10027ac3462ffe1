//! Expressions that describe a method to the host, and probe its types.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Type, parse_quote};

use crate::method::{Method, Param, Passing};
use crate::types;

pub(crate) fn rt() -> TokenStream {
    quote!(::wasmweave::__macros)
}

/// Brings the answers for types that do not qualify into scope.
pub(crate) fn use_probes() -> TokenStream {
    let rt = rt();
    quote! {
        #[allow(unused_imports)]
        use #rt::{Fallback as _, Returns as _};
    }
}

/// `probe.question()` if it may be asked, and else no answer.
pub(crate) fn ask(may: bool, probe: &dyn ToTokens, question: TokenStream) -> TokenStream {
    if may {
        quote!(#probe.#question())
    } else {
        quote!(::core::option::Option::None)
    }
}

/// How `output` splits into a value and an error. It may be or hold `_`.
pub(crate) fn shape(output: &Type) -> TokenStream {
    let rt = rt();
    match output {
        Type::Infer(_) => quote!(#rt::Fallback::shape(#rt::Probe::<_>::NEW)),
        _ => quote!(#rt::Probe::<#output>::NEW.shape()),
    }
}

/// The `Codec` for the method's output, whose shape is the variable `shape`.
///
/// A probe cannot see lifetimes, and fails to compile where only they make the answer no. So it is
/// not asked where they might.
pub(crate) fn codec(method: &Method, shape: &dyn ToTokens) -> TokenStream {
    let rt = rt();
    let (value, error) = method.output_parts();
    let visible = !method.opaque_output && !types::has_impl(&value);
    let owned = !method.scope.is_abstract(&value) && types::lifetimes(&value).is_empty();
    let named = !error.as_ref().is_some_and(types::has_impl);
    let lasting = match &error {
        Some(error) => !method.scope.is_abstract(error) && !types::borrows(error),
        // A lifetime of the alias itself, as in `PResult<'_, T>`, may be its error's.
        None => {
            let output = method.scope.expanded(&method.output);
            types::lifetimes(&output).len()
                == types::arguments(&output)
                    .into_iter()
                    .flat_map(types::lifetimes)
                    .count()
        }
    };

    let (ok, err) = (quote!(#shape.ok()), quote!(#shape.err()));
    let reader = ask(visible, &ok, quote!(reader));
    let writer = ask(visible && owned, &ok, quote!(writer));
    let outline = ask(visible && owned, &ok, quote!(outline));
    let [raiser, kind, debug, display] =
        [quote!(raiser), quote!(kind), quote!(debug), quote!(display)]
            .map(|question| ask(named, &err, question));
    let data = ask(named && !method.opaque_output, &err, quote!(reader));
    let [std_error, boxed_error, sharer] = [quote!(std_error), quote!(boxed_error), quote!(sharer)]
        .map(|question| ask(lasting, &err, question));
    quote!(#rt::Codec {
        shape: #shape,
        reader: #reader,
        writer: #writer,
        outline: #outline,
        raiser: #raiser,
        data: #data,
        kind: #kind,
        debug: #debug,
        display: #display,
        as_error: #std_error.or(#boxed_error),
        sharer: #sharer,
    })
}

/// The question whose answer makes a replacement for `param`.
pub(crate) fn maker(param: &Param) -> TokenStream {
    if param.passing == Passing::Owned {
        quote!(writer)
    } else {
        quote!(lender)
    }
}

/// The `MethodShape`, for a function in which no generics are in scope.
pub(crate) fn method(method: &Method, is_public: bool) -> TokenStream {
    let (rt, scope) = (rt(), &method.scope);
    let (name, is_async, annotations) = (method.name(), method.is_async(), &method.annotations);
    let params = method.params.iter().flat_map(|param| {
        [
            describe_param(method, param),
            if param.opaque {
                quote!(.hidden())
            } else {
                quote!()
            },
        ]
    });
    let hidden_result = method.opaque_output.then(|| quote!(.hidden_result()));
    let moves = method.runs_once().into_iter();

    let (value, error) = method.output_parts();
    let written = [Some(&value), error.as_ref()].map(|part| {
        match part.filter(|part| scope.is_abstract(part)) {
            Some(part) => {
                let text = part.to_token_stream().to_string();
                quote!(::core::option::Option::Some(#text))
            }
            None => quote!(::core::option::Option::None),
        }
    });
    let stand_in: Type = parse_quote!(#rt::Opaque);
    let is_part = |ty: &Type| {
        [Some(&value), error.as_ref()]
            .into_iter()
            .flatten()
            .any(|part| same(part, ty))
    };
    let output = types::replace(&scope.expanded(&method.output), &|ty| {
        (is_part(ty) && scope.is_abstract(ty)).then(|| stand_in.clone())
    });
    let output = if scope.is_abstract(&output) {
        stand_in
    } else {
        scope.outside(&output)
    };
    let (shape, codec) = (shape(&output), codec(method, &quote!(shape)));
    quote!({
        let shape = #shape;
        #rt::MethodShape::new(#name, #is_async, #is_public, #annotations)
            #(.moves(#moves))*
            #(#params)*
            #hidden_result
            .returns(#codec, [#(#written),*])
    })
}

fn same(one: &Type, other: &Type) -> bool {
    one.to_token_stream().to_string() == other.to_token_stream().to_string()
}

fn describe_param(method: &Method, param: &Param) -> TokenStream {
    let (rt, scope) = (rt(), &method.scope);
    let Param {
        name,
        annotations,
        opaque,
        ..
    } = param;
    let borrowed = param.passing != Passing::Owned;
    if scope.is_abstract(&param.ty) {
        let text = scope.expanded(&param.ty).to_token_stream().to_string();
        let readable = !opaque && scope.promises(param.value_type(), &["Serialize"]);
        let repeatable = borrowed || scope.promises(&param.ty, &["Clone", "Copy"]);
        return quote!(.param(#name, #text, #annotations, #readable, #repeatable, ::core::option::Option::None));
    }
    let (ty, value) = (scope.outside(&param.ty), scope.outside(param.value_type()));
    let probe = quote!(#rt::Probe::<#value>::NEW);
    let answers = |question: TokenStream| quote!(#probe.#question().is_some());
    let readable = if *opaque {
        quote!(false)
    } else {
        answers(quote!(reader))
    };
    let repeatable = if borrowed {
        quote!(true)
    } else {
        answers(quote!(cloner))
    };
    let check = ask(
        method.may_replace(param),
        &probe,
        if borrowed {
            quote!(lend_checker)
        } else {
            quote!(checker)
        },
    );
    quote!(.param(#name, ::core::any::type_name::<#ty>(), #annotations, #readable, #repeatable, #check))
}
