//! The attributes that make Rust methods targets of aspects. Use them through `wasmweave` or
//! `wasmweave-core`.

mod annotations;
mod body;
mod call;
mod describe;
mod detached;
mod flavor;
mod forward;
mod interface;
mod lazy;
mod method;
mod names;
mod probes;
mod types;
mod uses;
mod vouch;
mod weave;

use proc_macro::TokenStream;

/// Makes a trait an interface: `Host::proxy` can then put advice in front of any implementation.
///
/// It implements the trait for `wasmweave::Proxy<T>`, and defines a constant with the trait's name
/// to pass to `Host::proxy`. Annotations go on the trait, its methods and their parameters, as
/// `#[annotate(Cacheable(ttl = "30s"), Audited)]`. `#[opaque]` on a parameter, or on a method for
/// its result, hides that value from advice. `#[vouch(self, name, return)]` says that a cache may
/// do without what it cannot see of the receiver, a parameter or the result.
///
/// An `async fn` without generics is declared to return a `Send` future, and the trait then gets
/// `Send + Sync` as supertraits. `#[interface(?Send)]` leaves it as it is written.
#[proc_macro_attribute]
pub fn interface(args: TokenStream, item: TokenStream) -> TokenStream {
    expand("wasmweave", args, item, interface::expand)
}

/// Weaves advice into an impl block or a function, in place.
///
/// Call sites stay as they are, and calls on `self` are advised too. The code behaves as if it had
/// no attribute until `Host::install` or `Host::scope` puts a host in charge of it.
///
/// The service is named after the type (`OrderService` is `orderService`) or after the function's
/// module, unless `#[weave(name = "orders")]` names it. `#[weave(skip)]` leaves a method of the
/// block out. So are `const` and `unsafe` ones. `#[annotate(..)]`, `#[opaque]` and `#[vouch(..)]`
/// are as for [`macro@interface`], and go below this attribute.
#[proc_macro_attribute]
pub fn weave(args: TokenStream, item: TokenStream) -> TokenStream {
    expand("wasmweave", args, item, weave::expand)
}

/// As `wasmweave::interface`, for a library that depends on `wasmweave-core` alone.
#[proc_macro_attribute]
pub fn interface_of_core(args: TokenStream, item: TokenStream) -> TokenStream {
    expand("wasmweave_core", args, item, interface::expand)
}

/// As `wasmweave::weave`, for a library that depends on `wasmweave-core` alone.
#[proc_macro_attribute]
pub fn weave_of_core(args: TokenStream, item: TokenStream) -> TokenStream {
    expand("wasmweave_core", args, item, weave::expand)
}

/// On an error the item is kept, so that the error is not buried under others about its absence.
fn expand(
    exporter: &'static str,
    args: TokenStream,
    item: TokenStream,
    attribute: fn(proc_macro2::TokenStream, syn::Item) -> syn::Result<proc_macro2::TokenStream>,
) -> TokenStream {
    names::EXPORTER.set(exporter);
    let mut item = syn::parse_macro_input!(item as syn::Item);
    let expanded = attribute(args.into(), item.clone()).unwrap_or_else(|error| {
        annotations::strip_all(&mut item);
        let error = error.into_compile_error();
        quote::quote!(#error #item)
    });
    expanded.into()
}
