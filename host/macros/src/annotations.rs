//! `#[annotate(..)]` and `#[opaque]`, which exist only inside our attributes.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Expr, ExprLit, Ident, Lit, LitStr, Path, Token, token};

use crate::names::rt;

/// Expands to the `Annotations` of the model.
#[derive(Clone, Default)]
pub(crate) struct Annotations(Vec<Annotation>);

#[derive(Clone)]
struct Annotation {
    name: String,
    span: Span,
    values: TokenStream,
}

impl Annotations {
    /// Removes the `#[annotate]` attributes from `attrs`, and reads them.
    pub(crate) fn take(attrs: &mut Vec<Attribute>) -> syn::Result<Self> {
        let mut all: Vec<Annotation> = Vec::new();
        for attr in attrs.extract_if(.., |attr| attr.path().is_ident("annotate")) {
            for annotation in
                attr.parse_args_with(Punctuated::<Annotation, Token![,]>::parse_terminated)?
            {
                if all.iter().any(|earlier| earlier.name == annotation.name) {
                    return Err(syn::Error::new(
                        annotation.span,
                        "this annotation is given twice; merge the two",
                    ));
                }
                all.push(annotation);
            }
        }
        Ok(Self(all))
    }

    pub(crate) fn span(&self) -> Option<Span> {
        self.0.first().map(|annotation| annotation.span)
    }
}

impl ToTokens for Annotations {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let rt = rt();
        let all = self
            .0
            .iter()
            .map(|Annotation { name, values, .. }| quote!((#name, #values)));
        tokens.extend(quote!(#rt::annotations([#(#all),*])));
    }
}

impl Parse for Annotation {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let rt = rt();
        let span = input.span();
        let path = Path::parse_mod_style(input)?;
        let segments: Vec<String> = path
            .segments
            .iter()
            .map(|segment| segment.ident.unraw().to_string())
            .collect();
        let values = if input.peek(token::Paren) {
            let inside;
            syn::parenthesized!(inside in input);
            parse_map(&inside)?
        } else {
            quote!(#rt::Value::Map(#rt::Map::new()))
        };
        Ok(Self {
            name: segments.join("."),
            span,
            values,
        })
    }
}

fn parse_map(input: ParseStream<'_>) -> syn::Result<TokenStream> {
    let rt = rt();
    let entries = input.parse_terminated(parse_entry, Token![,])?.into_iter();
    Ok(quote!({
        let mut map = #rt::Map::new();
        #(#entries)*
        #rt::Value::Map(map)
    }))
}

fn parse_entry(input: ParseStream<'_>) -> syn::Result<TokenStream> {
    if !input.peek2(Token![=]) {
        return Err(input.error("expected `key = value`, as in `Cacheable(ttl = \"30s\")`"));
    }
    let key = match input.peek(LitStr) {
        true => input.parse::<LitStr>()?.value(),
        false => Ident::parse_any(input)?.unraw().to_string(),
    };
    input.parse::<Token![=]>()?;
    let value = parse_value(input)?;
    Ok(quote!(map.insert(#key, #value);))
}

/// A `[list]`, a `{ key = value }` table, or an expression that converts into a value.
fn parse_value(input: ParseStream<'_>) -> syn::Result<TokenStream> {
    let rt = rt();
    let inside;
    if input.peek(token::Bracket) {
        syn::bracketed!(inside in input);
        let items = inside.parse_terminated(parse_value, Token![,])?.into_iter();
        return Ok(quote!(#rt::Value::List(#rt::Vec::from([#(#items),*]))));
    }
    if input.peek(token::Brace) {
        syn::braced!(inside in input);
        return parse_map(&inside);
    }
    Ok(match input.parse()? {
        // On its own it would be an `i32`.
        Expr::Lit(ExprLit {
            lit: Lit::Int(number),
            ..
        }) if number.suffix().is_empty() => {
            quote!(<#rt::Value as ::core::convert::From<u64>>::from(#number))
        }
        other => quote!(#rt::Value::from(#other)),
    })
}

/// Removes `#[opaque]` from `attrs`, and tells whether it was there.
pub(crate) fn take_opaque(attrs: &mut Vec<Attribute>) -> syn::Result<bool> {
    let found: Vec<_> = attrs
        .extract_if(.., |attr| attr.path().is_ident("opaque"))
        .collect();
    found
        .iter()
        .try_for_each(|attr| attr.meta.require_path_only().map(drop))?;
    Ok(!found.is_empty())
}

pub(crate) fn is_weave(attr: &Attribute) -> bool {
    attr.path()
        .segments
        .last()
        .is_some_and(|segment| segment.ident == "weave")
}

/// Removes all of our attributes from an item that is not expanded.
pub(crate) fn strip_all(item: &mut syn::Item) {
    struct Strip;

    impl VisitMut for Strip {
        fn visit_attributes_mut(&mut self, attrs: &mut Vec<Attribute>) {
            attrs.retain(|attr| {
                !(attr.path().is_ident("annotate")
                    || attr.path().is_ident("opaque")
                    || attr.path().is_ident("vouch")
                    || is_weave(attr))
            });
        }

        fn visit_block_mut(&mut self, _: &mut syn::Block) {}
    }

    visit_mut::visit_item_mut(&mut Strip, item);
}
