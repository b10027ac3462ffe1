//! Parsing the impl block as a whole.

use proc_macro2::TokenStream;
use syn::{
    Attribute, Error, Expr, FnArg, Ident, ImplItem, ImplItemFn, ItemImpl, Lit, LitInt, LitStr,
    Result, Type,
};

use crate::advice::{self, Advice};
use crate::introduction::{self, Introduction};
use crate::review::Review;
use crate::{options, param};

pub(crate) struct Aspect<'a> {
    pub(crate) self_type: &'a Type,
    pub(crate) description: String,
    pub(crate) order: Option<i32>,
    pub(crate) instances: Option<Ident>,
    pub(crate) on_failure: Option<Ident>,
    pub(crate) pointcuts: Vec<(Ident, LitStr)>,
    pub(crate) review: Option<Review>,
    pub(crate) advice: Vec<Advice<'a>>,
    pub(crate) introductions: Vec<Introduction<'a>>,
}

impl<'a> Aspect<'a> {
    pub(crate) fn parse(arguments: TokenStream, block: &'a ItemImpl) -> Result<Self> {
        if block.trait_.is_some() || !block.generics.params.is_empty() {
            let message = "`#[aspect]` goes on a plain impl block, without a trait or generics";
            return Err(Error::new_spanned(&block.self_ty, message));
        }
        let mut aspect = Self {
            self_type: &block.self_ty,
            description: first_paragraph(&block.attrs),
            order: None,
            instances: None,
            on_failure: None,
            pointcuts: Vec::new(),
            review: None,
            advice: Vec::new(),
            introductions: Vec::new(),
        };
        aspect.read_options(arguments)?;
        for item in &block.items {
            if let ImplItem::Fn(method) = item {
                aspect.read_method(method)?;
            }
        }
        aspect
            .introductions
            .iter()
            .try_for_each(Introduction::check)?;
        if let Some(review) = &aspect.review {
            review.check(&aspect.advice)?;
        }
        if aspect.advice.is_empty() && aspect.introductions.is_empty() {
            let message = "this aspect does nothing: mark a method with `#[before]`, `#[around]` \
                           or another kind of advice";
            return Err(Error::new_spanned(&block.self_ty, message));
        }
        Ok(aspect)
    }

    fn read_options(&mut self, arguments: TokenStream) -> Result<()> {
        let known = ["order", "instances", "on_failure", "pointcuts", "review"];
        options::parse(arguments, &known, |name, option| {
            match name {
                "order" => self.order = Some(option.value()?.parse::<LitInt>()?.base10_parse()?),
                "instances" => {
                    let models = ["singleton", "pooled", "per-target", "per-call"];
                    self.instances = Some(options::choice(option, &models)?);
                }
                "on_failure" => {
                    self.on_failure = Some(options::choice(option, &["closed", "open"])?);
                }
                "review" => self.review = Some(Review::parse(option)?),
                _ => option.parse_nested_meta(|pointcut| {
                    let name = pointcut.path.require_ident()?;
                    if self.pointcuts.iter().any(|(other, _)| other == name) {
                        return Err(pointcut.error(format!("`{name}` is given twice")));
                    }
                    self.pointcuts
                        .push((name.clone(), options::text(&pointcut)?));
                    Ok(())
                })?,
            }
            Ok(())
        })
    }

    fn read_method(&mut self, method: &'a ImplItemFn) -> Result<()> {
        let mut markers = method.attrs.iter().filter(|attribute| is_marker(attribute));
        let Some(marker) = markers.next() else {
            return Ok(());
        };
        if let Some(second) = markers.next() {
            return Err(Error::new_spanned(
                second,
                "a method can be only one advice",
            ));
        }
        let signature = &method.sig;
        let takes_shared_self = signature.receiver().is_some_and(
            |receiver| matches!(&*receiver.ty, Type::Reference(ty) if ty.mutability.is_none()),
        );
        if !takes_shared_self {
            let message = "this method must take `&self`; keep state in a `Cell` or a `RefCell`";
            return Err(Error::new_spanned(&signature.ident, message));
        }
        if marker.path().is_ident(introduction::MARKER) {
            return introduction::add(&mut self.introductions, marker, signature);
        }
        let advice = Advice::parse(marker, signature)?;
        if self
            .advice
            .iter()
            .any(|other| other.name.value() == advice.name.value())
        {
            return Err(Error::new(
                advice.name.span(),
                "another advice has this name",
            ));
        }
        self.advice.push(advice);
        Ok(())
    }
}

fn is_marker(attribute: &Attribute) -> bool {
    let path = attribute.path();
    path.is_ident(introduction::MARKER) || advice::KINDS.iter().any(|kind| path.is_ident(kind))
}

/// Removes the attributes that only `#[aspect]` understands.
pub(crate) fn strip_markers(block: &mut ItemImpl) {
    for item in &mut block.items {
        let ImplItem::Fn(method) = item else { continue };
        if !method.attrs.iter().any(is_marker) {
            continue;
        }
        method.attrs.retain(|attribute| !is_marker(attribute));
        for input in &mut method.sig.inputs {
            if let FnArg::Typed(typed) = input {
                typed.attrs.retain(|attribute| !param::is_marker(attribute));
            }
        }
    }
}

fn first_paragraph(attributes: &[Attribute]) -> String {
    let docs = attributes
        .iter()
        .filter(|attribute| attribute.path().is_ident("doc"));
    let lines = docs.filter_map(|doc| match &doc.meta.require_name_value().ok()?.value {
        Expr::Lit(syn::ExprLit {
            lit: Lit::Str(line),
            ..
        }) => Some(line.value().trim().to_owned()),
        _ => None,
    });
    lines
        .take_while(|line| !line.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}
