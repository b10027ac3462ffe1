//! `#[vouch(..)]`: the author's word that advice may do without what it cannot see.

use syn::ext::IdentExt;
use syn::{Attribute, Ident, Token};

/// The things that are vouched for: `self`, `return`, parameters and generics.
#[derive(Clone, Default)]
pub(crate) struct Vouched(Vec<Ident>);

impl Vouched {
    /// Removes the `#[vouch]` attributes from `attrs`, and reads them.
    pub(crate) fn take(attrs: &mut Vec<Attribute>) -> syn::Result<Self> {
        let mut all = Vec::new();
        for attr in attrs.extract_if(.., |attr| attr.path().is_ident("vouch")) {
            let names = |input: syn::parse::ParseStream<'_>| {
                input.parse_terminated(Ident::parse_any, Token![,])
            };
            all.extend(attr.parse_args_with(names)?);
        }
        Ok(Self(all))
    }

    /// As [`take`](Self::take) for an impl block or a trait, where it holds for each method.
    pub(crate) fn take_shared(attrs: &mut Vec<Attribute>) -> syn::Result<Self> {
        let vouched = Self::take(attrs)?;
        vouched.check(
            |name| name == "self",
            "here only `self` can be vouched for; put the rest on the method",
        )?;
        Ok(vouched)
    }

    pub(crate) fn check(&self, is_known: impl Fn(&str) -> bool, problem: &str) -> syn::Result<()> {
        let mut names = self.0.iter();
        match names.find(|name| !is_known(&name.unraw().to_string())) {
            Some(unknown) => Err(syn::Error::new(unknown.span(), problem)),
            None => Ok(()),
        }
    }

    pub(crate) fn and(mut self, other: &Self) -> Self {
        self.0.extend(other.0.iter().cloned());
        self
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.0.iter().any(|own| own.unraw() == name)
    }
}
