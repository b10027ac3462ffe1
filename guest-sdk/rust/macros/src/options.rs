//! Reading the arguments of an attribute.

use proc_macro2::TokenStream;
use syn::meta::ParseNestedMeta;
use syn::parse::{Parse, ParseStream, Parser};
use syn::{Attribute, Error, Ident, LitStr, Meta, Result, Token};

/// What is between the attribute's parentheses, if it has any.
pub(crate) fn arguments(attribute: &Attribute) -> Result<TokenStream> {
    match &attribute.meta {
        Meta::Path(_) => Ok(TokenStream::new()),
        meta => Ok(meta.require_list()?.tokens.clone()),
    }
}

/// Hands each option to `read` under its name, refusing unknown and repeated names.
pub(crate) fn parse(
    tokens: TokenStream,
    known: &[&str],
    mut read: impl FnMut(&str, &ParseNestedMeta<'_>) -> Result<()>,
) -> Result<()> {
    let mut seen = Vec::new();
    let parser = syn::meta::parser(|option| {
        let Some(name) = known.iter().find(|name| option.path.is_ident(name)) else {
            return Err(option.error(format!("unknown argument; expected {}", one_of(known))));
        };
        if seen.contains(&name) {
            return Err(option.error(format!("`{name}` is given twice")));
        }
        seen.push(name);
        read(name, &option)
    });
    parser.parse2(tokens)
}

/// Splits `"text", rest` into its parts.
pub(crate) fn leading_text(tokens: TokenStream) -> Result<(Option<LitStr>, TokenStream)> {
    let parser = |input: ParseStream<'_>| {
        let text: Option<LitStr> = input.parse()?;
        if text.is_some() && !input.is_empty() {
            input.parse::<Token![,]>()?;
        }
        Ok((text, input.parse()?))
    };
    parser.parse2(tokens)
}

pub(crate) fn text(option: &ParseNestedMeta<'_>) -> Result<LitStr> {
    option.value()?.parse()
}

pub(crate) fn one_or_many(option: &ParseNestedMeta<'_>) -> Result<Vec<LitStr>> {
    let input = option.value()?;
    if input.peek(LitStr) {
        return Ok(vec![input.parse()?]);
    }
    let list;
    syn::bracketed!(list in input);
    Ok(list
        .parse_terminated(<LitStr as Parse>::parse, Token![,])?
        .into_iter()
        .collect())
}

/// Reads `= "per-call"`, and gives the name of the WIT enum's case in Rust: `PerCall`.
pub(crate) fn choice(option: &ParseNestedMeta<'_>, known: &[&str]) -> Result<Ident> {
    let text = text(option)?;
    if !known.contains(&text.value().as_str()) {
        return Err(Error::new(
            text.span(),
            format!("expected {}", one_of(known)),
        ));
    }
    Ok(Ident::new(&camel_case(&text.value()), text.span()))
}

pub(crate) fn camel_case(words: &str) -> String {
    let capitalise = |word: &str| word[..1].to_uppercase() + &word[1..];
    words.split(['-', '_']).map(capitalise).collect()
}

fn one_of(known: &[&str]) -> String {
    format!("one of `{}`", known.join("`, `"))
}
