//! The loop that runs a method's target under its advice.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote};
use syn::{Ident, Type, parse_quote};

use crate::describe::{self, ask, rt};
use crate::method::{Method, Param, Passing};
use crate::types;

/// A name that the user's code cannot see.
pub(crate) fn local(name: &str) -> Ident {
    Ident::new(name, Span::mixed_site())
}

fn numbered(name: &str, index: usize) -> Ident {
    format_ident!("{name}{index}", span = Span::mixed_site())
}

/// The variables that hold the arguments for one run of the target.
pub(crate) fn arguments(method: &Method) -> Vec<Ident> {
    (0..method.params.len())
        .map(|index| numbered("arg", index))
        .collect()
}

/// `output` as it can be written inside a body.
pub(crate) fn nameable(output: &Type) -> Type {
    types::replace(output, &|ty| {
        matches!(ty, Type::ImplTrait(_)).then(|| parse_quote!(_))
    })
}

/// An expression that runs the call and gives its result, of type `output`.
///
/// `begin` gets the call and its codec, and looks up the chain. `enter` runs the target once on
/// the [`arguments`], through the variable `local("call")`.
pub(crate) fn expand(
    method: &Method,
    output: &Type,
    begin: impl FnOnce(TokenStream) -> TokenStream,
    enter: TokenStream,
) -> TokenStream {
    let (rt, call, shape) = (rt(), local("call"), local("shape"));
    let output = nameable(output);
    let (split, codec) = (describe::shape(&output), describe::codec(method, &shape));
    let begin = begin(quote!(&mut #call, || #codec));
    // Where generics decide whether the result is `Send`, they decide for the future too.
    let parts = [
        Some(output.clone()).filter(|_| !method.scope.is_abstract(&method.output)),
        method.output_parts().1,
    ];
    let keeper = match parts
        .iter()
        .flatten()
        .find(|part| method.is_async() && !method.scope.is_abstract(part))
    {
        Some(part) => quote!(#rt::Probe::<#part>::NEW.keeper()),
        None => quote!(::core::marker::PhantomData::<fn() -> (_,)>),
    };
    let (mut probes, mut reads, mut holds, mut takes) = (quote!(), quote!(), quote!(), quote!());
    for (index, param) in method.params.iter().enumerate() {
        let [probe, read, hold, take] = argument(method, param, index);
        probes.extend(probe);
        reads.extend(read);
        holds.extend(hold);
        takes.extend(take);
    }
    let next = if method.is_async() {
        quote!(#call.next_async().await)
    } else {
        quote!(#call.next())
    };
    let run = match method.runs_once() {
        Some(_) => quote!(if #next { #takes #enter; #next; }),
        None => quote!(while #next { #takes #enter; }),
    };
    let use_probes = describe::use_probes();
    quote!({
        #use_probes
        let #shape = #split;
        let mut #call = #rt::Call::new(#shape, #keeper);
        #begin;
        #probes
        if #call.reads_args() { #reads }
        #holds
        #run
        #call.finish()
    })
}

/// The statements that probe an argument, show it to advice, hold it, and take it for one run.
fn argument(method: &Method, param: &Param, index: usize) -> [TokenStream; 4] {
    let (rt, call, ident) = (rt(), local("call"), &param.ident);
    let [probe, slot, arg] = ["probe", "slot", "arg"].map(|name| numbered(name, index));
    let value = if param.passing == Passing::Owned {
        quote!(&#ident)
    } else {
        quote!(&*#ident)
    };
    let reader = ask(!param.opaque, &probe, quote!(reader));
    let maker = ask(method.may_replace(param), &probe, describe::maker(param));
    let (hold, take) = match param.passing {
        Passing::Owned => (
            quote!(let mut #slot = ::core::option::Option::Some(#ident);),
            quote!(let #arg = #call.take_arg(#index, &mut #slot, #maker, #probe.cloner());),
        ),
        Passing::Shared if method.may_replace(param) => (
            quote!(),
            quote! {
                let #slot = #call.lend_arg(#index, #maker);
                let #arg = #slot.as_ref().map_or(#ident, #rt::Held::get);
            },
        ),
        Passing::Shared => (quote!(), quote!(let #arg = #ident;)),
        Passing::Mutable => (quote!(), quote!(let #arg = &mut *#ident;)),
    };
    [
        quote!(#[allow(unused_variables)] let #probe = #rt::Probe::of(#value);),
        quote!(#call.push_arg(#value, #reader);),
        hold,
        take,
    ]
}
