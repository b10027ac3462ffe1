//! The argument `review(..)`, and the export that it adds.

use proc_macro2::TokenStream;
use quote::quote;
use syn::meta::ParseNestedMeta;
use syn::{Error, ExprPath, LitStr, Result, Type};

use crate::advice::Advice;
use crate::options;

#[derive(Default)]
pub(crate) struct Review {
    annotations: Vec<LitStr>,
    may_idle: bool,
    not_guards: Vec<LitStr>,
    needs: Option<ExprPath>,
    inspect: Option<ExprPath>,
}

impl Review {
    pub(crate) fn parse(option: &ParseNestedMeta<'_>) -> Result<Self> {
        let list;
        syn::parenthesized!(list in option.input);
        let mut review = Self::default();
        let known = ["annotations", "may_idle", "not_guards", "needs", "inspect"];
        options::parse(list.parse()?, &known, |name, option| {
            match name {
                "annotations" => review.annotations = options::one_or_many(option)?,
                "may_idle" => review.may_idle = true,
                "not_guards" => review.not_guards = options::one_or_many(option)?,
                "needs" => review.needs = Some(option.value()?.parse()?),
                _ => review.inspect = Some(option.value()?.parse()?),
            }
            Ok(())
        })?;
        Ok(review)
    }

    pub(crate) fn check(&self, advice: &[Advice<'_>]) -> Result<()> {
        let is_before = |name: &LitStr| {
            let mut before = advice.iter().filter(|advice| advice.kind == "Before");
            before.any(|advice| advice.name.value() == name.value())
        };
        match self.not_guards.iter().find(|name| !is_before(name)) {
            Some(name) => Err(Error::new(name.span(), "no before advice has this name")),
            None => Ok(()),
        }
    }

    /// Items for the block in which the aspect's own exports are.
    pub(crate) fn expand(&self, self_type: &Type) -> TokenStream {
        let Self {
            annotations,
            may_idle,
            not_guards,
            needs,
            inspect,
        } = self;
        let (needs, inspect) = (needs.iter(), inspect.iter());
        quote! {
            impl __sdk::Reviewer for #self_type {
                const ANNOTATIONS: &[&str] = &[#(#annotations),*];
                const MAY_IDLE: bool = #may_idle;
                const NOT_GUARDS: &[&str] = &[#(#not_guards),*];
                #(
                    const NEEDS: ::std::option::Option<
                        fn(&Self) -> ::std::vec::Vec<::wasmweave_aspect::review::Need>,
                    > = ::std::option::Option::Some(#needs);
                )*
                #(
                    const INSPECT: ::std::option::Option<__sdk::Inspect<Self>> =
                        ::std::option::Option::Some(#inspect);
                )*
            }

            #[cfg(target_arch = "wasm32")]
            ::wasmweave_aspect::__private::bindings::reviewing::export_review!(__Exports);
            let _ = <__Exports as __sdk::bindings::review::Guest>::describe;
        }
    }
}
