//! The loop that runs a method's target under its advice.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Ident, Type, parse_quote};

use crate::flavor::{Flavor, Wrapper};
use crate::method::{Method, Param, Passing};
use crate::names::{local, numbered, rt};
use crate::probes::{self, Place, ask};
use crate::types;

/// `output` as it can be written inside a body.
pub(crate) fn nameable(output: &Type) -> Type {
    types::replace(output, &|ty| {
        matches!(ty, Type::ImplTrait(_)).then(|| parse_quote!(_))
    })
}

/// The argument for one run of the target. Using it moves it.
pub(crate) fn argument(param: &Param) -> TokenStream {
    let arg = numbered("arg", param.position);
    // A call that gave a value of an empty type would make all that follows look unreachable.
    let value = local("value");
    quote!(match #arg.into_option() {
        ::core::option::Option::Some(#value) => #value,
        ::core::option::Option::None => ::core::unreachable!(),
    })
}

/// One run of a method's target.
pub(crate) struct Target {
    /// Statements that come first in each run.
    pub(crate) before: TokenStream,
    /// Gives what the method returns, from each [`argument`]. For an async one that is a future.
    pub(crate) run: TokenStream,
    /// Statements that ready a further run.
    pub(crate) between: TokenStream,
}

/// An expression that runs the call and gives its result. `output` stands for the method's own.
///
/// `begin` gets the call and its codec, and looks up the chain.
pub(crate) fn expand(
    method: &Method,
    output: &Type,
    begin: impl FnOnce(TokenStream) -> TokenStream,
    target: Target,
) -> TokenStream {
    let (rt, call, shape, delivery) = (rt(), local("call"), local("shape"), local("delivery"));
    let codec = probes::codec(method, &shape, Place::Body);
    let begin = begin(quote!(&mut #call, |#shape| #codec));
    let (mut holds, mut reads, mut takes) = (quote!(), quote!(), quote!());
    for param in &method.params {
        let [hold, read, take] = pass(method, param);
        holds.extend(hold);
        reads.extend(read);
        takes.extend(take);
    }
    let Target {
        before,
        run,
        between,
    } = target;
    let (result, exclusively, arguments) = method.may_hide_borrow();
    let hidden = probes::lifetimes(result.as_ref(), method, Place::Body);
    let borrows =
        result.map(|_| quote!(#call.borrows(#hidden.is_hidden(), #exclusively, #arguments);));
    let again = exclusively.then(|| quote!(#hidden.again();));

    let (start, is_due, is_due_again, finish);
    if method.is_polled() {
        let output = nameable(output);
        let (split, keeper) = (probes::shape(&output), keeper(method, &output));
        start = quote!(let mut #call = #rt::Call::new(#split, #keeper););
        is_due = quote!(#call.next_async().await);
        let future = local("future");
        is_due_again = quote!({
            {
                #takes
                #before
                let #future = ::core::pin::pin!(#run);
                #call.enter_async(#future).await;
            }
            #is_due
        });
        finish = quote!(#call.finish());
    } else {
        let (returned, entered) = (local("returned"), local("entered"));
        let (choice, split) = sync_shape(method, output, &delivery);
        // Nothing is known of a type with an `impl Trait` in it, and nothing needs to be.
        let keeper = match types::has_impl(output) {
            true => quote!(::core::marker::PhantomData::<()>),
            false => quote!(#delivery.output().own_keeper()),
        };
        start = quote! {
            let mut #delivery = #choice;
            let mut #call = #rt::Call::new(#split, #delivery.keeper(#keeper));
        };
        is_due = quote!(#call.next());
        is_due_again = quote!({
            #takes
            #before
            let #returned = {
                let #entered = #call.enter();
                #run
            };
            #delivery.accept(&mut #call, #returned)
        });
        finish = quote!(#delivery.deliver(&mut #call));
    }
    let runs = match method.runs_once() {
        Some(_) => quote!(let _ = #is_due_again;),
        None => quote!(while #is_due_again { #between #again }),
    };
    let spare = method.renews_receiver().then(|| local("spare")).into_iter();
    let use_probes = probes::import();
    quote!({
        #use_probes
        #start
        #begin;
        #borrows
        #holds
        if #call.reads_args() { #reads }
        if #is_due { #(let mut #spare;)* #runs }
        #finish
    })
}

/// How a function that is not polled delivers its outcome, and the shape of that.
fn sync_shape(method: &Method, output: &Type, delivery: &Ident) -> (TokenStream, TokenStream) {
    let (rt, written) = (rt(), nameable(&method.written));
    let (nameable, probed) = (nameable(output), quote!(#delivery.output().shape()));
    match method.flavor {
        Flavor::Eager(Wrapper::Impl) => (
            quote!(#rt::Later::<_, #nameable, #rt::Anonymous>::NEW),
            probed,
        ),
        Flavor::Eager(Wrapper::Boxed) => (quote!(#rt::Probe::<#written>::NEW.delivery()), probed),
        _ if method.may_alias_future() => (quote!(#rt::Probe::<#nameable>::NEW.delivery()), probed),
        _ => (quote!(#rt::Now::<#nameable>::NEW), probes::shape(&nameable)),
    }
}

/// Where generics decide whether the result is `Send`, they decide for the future too, unless that
/// is declared to be.
fn keeper(method: &Method, output: &Type) -> TokenStream {
    let (rt, scope) = (rt(), &method.scope);
    let is_known = !scope.is_abstract(&method.output)
        || (method.promises_send() && !types::has_impl(&method.output));
    let error = method
        .output_parts()
        .1
        .filter(|error| !scope.is_abstract(error));
    match is_known.then(|| output.clone()).or(error) {
        Some(part) => quote!(#rt::Probe::<#part>::NEW.keeper()),
        None => quote!(::core::marker::PhantomData::<fn() -> (_,)>),
    }
}

/// The statements that hold an argument, show it to advice, and take it for one run.
fn pass(method: &Method, param: &Param) -> [TokenStream; 3] {
    let (rt, call, ident, cfg) = (rt(), local("call"), &param.ident, param.cfg());
    let [probe, slot, arg, seen] =
        ["probe", "slot", "arg", "seen"].map(|name| numbered(name, param.position));
    if param.is_left_behind {
        return [quote!(), quote!(#cfg #call.push_unused(#seen);), quote!()];
    }
    let index = method.index_of(param);
    let (hold, value) = match param.passing {
        Passing::Owned => (
            quote!(#cfg let mut #slot = #rt::Slot::new(#ident);),
            quote!(#slot.get()),
        ),
        _ => (quote!(), quote!(&*#ident)),
    };
    let rebuilding = method.may_replace(param).then(|| {
        let hidden = probes::lifetimes(Some(param.value_type()), method, Place::Body);
        quote!(#hidden.admit(#probe))
    });
    let maker = ask(rebuilding.is_some(), &rebuilding, probes::maker(param));
    let taken = match param.passing {
        Passing::Owned => quote!(#call.take_arg(#index, &mut #slot, #maker, #probe.cloner())),
        Passing::Shared if rebuilding.is_some() => {
            let (result, _, arguments) = method.may_hide_borrow();
            let hidden =
                probes::lifetimes(result.as_ref().filter(|_| arguments), method, Place::Body);
            quote!(#hidden.lend(&#slot, #ident))
        }
        Passing::Shared => quote!(#ident),
        Passing::Mutable => quote!(&mut *#ident),
    };
    let lend = (param.passing == Passing::Shared && rebuilding.is_some())
        .then(|| quote!(#cfg let #slot = #call.lend_arg(#index, #maker);));
    let reader = ask(!param.opaque, &probe, quote!(reader));
    let likeness = probes::likeness(!param.opaque, &probe, rebuilding);
    [
        quote!(#hold #cfg #[allow(unused_variables)] let #probe = #rt::Probe::of(#value);),
        quote!(#cfg #call.push_arg(#value, #reader, #probe, |#probe| #likeness);),
        quote!(#lend #cfg let #arg = #rt::Slot::new(#taken);),
    ]
}
