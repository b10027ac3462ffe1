//! What a body does with `self` and its parameters, as far as its tokens tell.

use proc_macro2::{Group, Literal, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::visit_mut::VisitMut;
use syn::{Block, Ident, Item};

/// All tokens in order, with a mark where a group opens or closes.
fn flattened(tokens: TokenStream) -> Vec<String> {
    let parts = tokens.into_iter().flat_map(|token| match token {
        TokenTree::Group(group) => [
            vec!["(".to_owned()],
            flattened(group.stream()),
            vec![")".to_owned()],
        ]
        .concat(),
        TokenTree::Ident(ident) => vec![ident.unraw().to_string()],
        other => vec![other.to_string()],
    });
    parts.collect()
}

/// Whether a literal, if it is a format string, captures the variable `name`.
fn formats(literal: &str, name: &str) -> bool {
    let ends = [
        format!("{{{name}}}"),
        format!("{{{name}:"),
        format!("{name}$"),
    ];
    literal.contains('"')
        && ends
            .iter()
            .any(|end| literal.replace("{{", "").contains(end))
}

/// Where `body` first names the variable, counted in tokens.
pub(crate) fn first_use(body: &impl ToTokens, name: &str) -> Option<usize> {
    uses(&flattened(body.to_token_stream()), name).next()
}

/// Whether `body` names the variable, and only in ways that may capture just a part of it.
pub(crate) fn may_take_apart(body: &impl ToTokens, name: &str) -> bool {
    let tokens = flattened(body.to_token_stream());
    let word = |at: usize| tokens.get(at).map_or("", String::as_str);
    let may_be_partial = |at: usize| match (word(at.wrapping_sub(1)), word(at + 1)) {
        (_, ".") => word(at + 2) != "await" && !["(", ":"].contains(&word(at + 3)),
        // `#[async_trait]` rebinds each argument under its own name, and `self` as `__self`.
        ("=", _) => word(at - 2).trim_start_matches('_') != name.trim_start_matches('_'),
        (before, _) => before == "match",
    };
    uses(&tokens, name).next().is_some() && uses(&tokens, name).all(may_be_partial)
}

/// Whether `body` has an item of which a second copy would be another thing.
pub(crate) fn defines_items(body: &impl ToTokens) -> bool {
    let tokens = flattened(body.to_token_stream());
    let is_item =
        |pair: &[String]| pair[0] != "'" && ["static", "impl", "thread_local"].contains(&&*pair[1]);
    tokens.windows(2).any(is_item)
}

fn uses(tokens: &[String], name: &str) -> impl Iterator<Item = usize> {
    (0..tokens.len()).filter(move |&at| {
        let before = |back| at.checked_sub(back).map_or("", |at| tokens[at].as_str());
        let is_field = before(1) == "." && before(2) != ".";
        let starts_path = tokens[at + 1..].starts_with(&[":".into(), ":".into()]);
        (tokens[at] == name && !is_field && !starts_path) || formats(&tokens[at], name)
    })
}

/// Whether `body` may give away a `self` that is a `&mut`, and not just reach through it.
pub(crate) fn may_move_self(body: &Block) -> bool {
    let tokens = flattened(body.to_token_stream());
    let is_bare = |around: &[String]| {
        around[1] == "self" && around[0] != "*" && ![".", ":"].contains(&&*around[2])
    };
    tokens.windows(3).any(is_bare)
        || (tokens.iter().any(|token| token == "move") && first_use(body, "self").is_some())
}

/// The methods that `body` calls on `self`.
pub(crate) fn calls_on_self(body: &Block) -> Vec<String> {
    let tokens = flattened(body.to_token_stream());
    let tokens: Vec<&str> = tokens.iter().map(String::as_str).collect();
    let called = (0..tokens.len()).filter_map(|at| match tokens[at..] {
        ["self" | "__self", ".", name, "(" | ":", ..]
        | [":", ":", name, "(", "self" | "__self", ..] => Some(name.to_owned()),
        _ => None,
    });
    called.collect()
}

/// Has a body use another variable in place of `self`.
pub(crate) struct RenameSelf<'a>(pub(crate) &'a Ident);

impl RenameSelf<'_> {
    fn in_tokens(&self, tokens: TokenStream) -> TokenStream {
        let mut tokens = tokens.into_iter().peekable();
        let renamed = std::iter::from_fn(|| {
            let (token, next) = (tokens.next()?, tokens.peek());
            let starts_path = matches!(next, Some(TokenTree::Punct(next)) if next.as_char() == ':');
            Some(match token {
                TokenTree::Ident(ident) if ident == "self" && !starts_path => self.0.clone().into(),
                TokenTree::Literal(literal) => self.in_format_string(literal).into(),
                TokenTree::Group(group) => {
                    let mut renamed = Group::new(group.delimiter(), self.in_tokens(group.stream()));
                    renamed.set_span(group.span());
                    renamed.into()
                }
                other => other,
            })
        });
        renamed.collect()
    }

    fn in_format_string(&self, literal: Literal) -> Literal {
        let syn::Lit::Str(text) = syn::Lit::new(literal.clone()) else {
            return literal;
        };
        if !formats(&literal.to_string(), "self") {
            return literal;
        }
        let (name, text) = (self.0, text.value());
        let parts = text.split("{{").map(|part| {
            part.replace("{self}", &format!("{{{name}}}"))
                .replace("{self:", &format!("{{{name}:"))
        });
        let mut renamed = Literal::string(&parts.collect::<Vec<_>>().join("{{"));
        renamed.set_span(literal.span());
        renamed
    }
}

impl VisitMut for RenameSelf<'_> {
    fn visit_expr_path_mut(&mut self, expr: &mut syn::ExprPath) {
        if expr.path.is_ident("self") {
            expr.path = self.0.clone().into();
        }
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        call.tokens = self.in_tokens(std::mem::take(&mut call.tokens));
    }

    /// An item in the body has a `self` of its own, unless it is a macro without one.
    fn visit_item_mut(&mut self, item: &mut Item) {
        if let Item::Macro(definition) = item
            && !crate::types::mentions(definition.mac.tokens.clone(), &|word| word == "fn")
        {
            self.visit_macro_mut(&mut definition.mac);
        }
    }
}
