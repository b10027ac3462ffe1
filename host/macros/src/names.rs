//! The names that an expansion uses.

use std::cell::Cell;

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote};
use syn::Ident;

thread_local! {
    /// The crate that the running attribute was imported from, which its user surely depends on.
    pub(crate) static EXPORTER: Cell<&'static str> = const { Cell::new("") };
}

/// The path of what the expansions use.
pub(crate) fn rt() -> TokenStream {
    let exporter = format_ident!("{}", EXPORTER.get());
    quote!(::#exporter::__macros)
}

/// A name that the user's code cannot see.
pub(crate) fn local(name: &str) -> Ident {
    Ident::new(name, Span::mixed_site())
}

pub(crate) fn numbered(name: &str, index: usize) -> Ident {
    format_ident!("{name}{index}", span = Span::mixed_site())
}
