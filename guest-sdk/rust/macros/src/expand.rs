//! Generating the aspect's declaration and the code of its sites.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Ident, ReturnType, Signature};

use crate::advice::Advice;
use crate::aspect::Aspect;
use crate::introduction::{self, Introduced, Introduction};
use crate::param::{Param, Source};

pub(crate) fn aspect(aspect: &Aspect<'_>) -> TokenStream {
    let self_type = aspect.self_type;
    let declaration = declaration(aspect);
    let advice = (0_u32..).zip(&aspect.advice).map(|(index, advice)| {
        let site = advice_site(advice);
        quote!(__model::Handler::Advice(#index) => #site)
    });
    let introduced =
        (0_u32..)
            .zip(&aspect.introductions)
            .flat_map(|(outer, introduction)| {
                (0_u32..).zip(&introduction.methods).map(move |(inner, method)| {
            let site = introduced_site(method);
            let id = quote!(__model::IntroducedMethod { introduction: #outer, method: #inner });
            quote!(__model::Handler::Introduced(#id) => #site)
        })
            });
    let review = aspect
        .review
        .as_ref()
        .map(|review| review.expand(self_type));
    let can_be_made = quote_spanned! {self_type.span()=>
        ::std::assert!(
            __sdk::Settings::<#self_type>::CAN_BE_MADE,
            "an aspect's fields are its settings: add `#[derive(serde::Deserialize)]` to it",
        );
    };
    quote! {
        const _: () = {
            use ::wasmweave_aspect::__private::{
                self as __sdk, NoSettings as _, bindings::model as __model,
            };

            #can_be_made

            impl __sdk::Aspect for #self_type {
                fn declare() -> __model::Declaration {
                    #declaration
                }

                fn configure(
                    settings: &::wasmweave_aspect::Value,
                ) -> ::std::result::Result<Self, ::std::string::String> {
                    __sdk::Settings::<Self>::parse(settings)
                }

                fn bind(
                    &'static self,
                    __handler: __model::Handler,
                    __at: &'static ::wasmweave_aspect::JoinPoint,
                ) -> ::std::result::Result<
                    ::std::option::Option<__sdk::Runner>,
                    ::wasmweave_aspect::Fault,
                > {
                    let __aspect = self;
                    ::std::result::Result::Ok(::std::option::Option::Some(match __handler {
                        #(#advice)*
                        #(#introduced)*
                        _ => return ::std::result::Result::Ok(::std::option::Option::None),
                    }))
                }
            }

            // Other targets cannot link these names, and build an aspect only to lint or test it.
            type __Exports = __sdk::Exports<#self_type>;
            #[cfg(target_arch = "wasm32")]
            ::wasmweave_aspect::__private::bindings::export!(__Exports);
            let _ = <__Exports as __sdk::bindings::Guest>::declare;

            #review
        };
    }
}

fn declaration(aspect: &Aspect<'_>) -> TokenStream {
    let description = &aspect.description;
    let advisors = aspect.advice.iter().map(advisor);
    let pointcuts = aspect.pointcuts.iter().map(|(name, expression)| {
        let name = name.to_string();
        quote!(__model::NamedPointcut { name: #name.into(), expression: #expression.into() })
    });
    let introductions = aspect.introductions.iter().map(introduction);
    let order = optional(aspect.order);
    let instances = aspect
        .instances
        .clone()
        .unwrap_or_else(|| format_ident!("Singleton"));
    let on_failure = optional(
        aspect
            .on_failure
            .as_ref()
            .map(|case| quote!(__model::FailurePolicy::#case)),
    );
    quote! {
        __model::Declaration {
            description: #description.into(),
            advisors: ::std::vec![#(#advisors),*],
            pointcuts: ::std::vec![#(#pointcuts),*],
            introductions: ::std::vec![#(#introductions),*],
            order: #order,
            instances: __model::InstanceModel::#instances,
            on_failure: #on_failure,
        }
    }
}

fn advisor(advice: &Advice<'_>) -> TokenStream {
    let Advice {
        name,
        kind,
        throwing,
        ..
    } = advice;
    let pointcut = optional(advice.pointcut.as_ref().map(|text| quote!(#text.into())));
    let returning = optional(advice.returning.as_ref().map(|text| quote!(#text.into())));
    let effects = effects(advice);
    quote! {
        __model::Advisor {
            name: #name.into(),
            kind: __model::AdviceKind::#kind,
            pointcut: #pointcut,
            effects: #effects,
            returning: #returning,
            throwing: ::std::vec![#(#throwing.into()),*],
        }
    }
}

fn introduction(introduction: &Introduction<'_>) -> TokenStream {
    let Introduction {
        interface,
        types,
        methods,
    } = introduction;
    let methods = methods.iter().map(
        |Introduced {
             name,
             arguments,
             returns,
             ..
         }| {
            let params = arguments.iter().map(|(name, type_name)| {
                quote!(__model::Parameter {
                    name: #name.into(),
                    type_name: #type_name.into(),
                    annotations: ::std::vec![],
                    opaque: false,
                })
            });
            quote!(__model::Method {
                name: #name.into(),
                params: ::std::vec![#(#params),*],
                returns: #returns.into(),
                throws: ::std::vec![],
                annotations: ::std::vec![],
            })
        },
    );
    quote!(__model::Introduction {
        name: #interface.into(),
        types: #types.into(),
        methods: ::std::vec![#(#methods),*],
    })
}

fn optional(value: Option<impl ToTokens>) -> TokenStream {
    match value {
        Some(value) => quote!(::std::option::Option::Some(#value)),
        None => quote!(::std::option::Option::None),
    }
}

fn effects(advice: &Advice<'_>) -> TokenStream {
    let declared = &advice.effects;
    let of_params = advice.params.iter().filter_map(|param| match param.source {
        Source::Plain => {
            let param = as_param(param, &advice.kind);
            Some(quote!(#param::EFFECTS))
        }
        Source::Arg(_) => Some(quote!(__model::Effects::READ_ARGS)),
        Source::Annotation { .. } | Source::Prepared(_) => None,
    });
    let verdict = as_verdict(advice);
    quote!(#verdict::EFFECTS #(| __model::Effects::#declared)* #(| #of_params)*)
}

fn as_param(param: &Param<'_>, kind: &Ident) -> TokenStream {
    let ty = &param.declared.ty;
    quote_spanned!(ty.span()=> <#ty as __sdk::Param<'_, __sdk::kind::#kind>>)
}

fn as_verdict(
    Advice {
        signature, kind, ..
    }: &Advice<'_>,
) -> TokenStream {
    let ty = match &signature.output {
        ReturnType::Default => quote_spanned!(signature.ident.span()=> ()),
        ReturnType::Type(_, ty) => ty.to_token_stream(),
    };
    quote!(<#ty as __sdk::Verdict<__sdk::kind::#kind>>)
}

fn advice_site(advice: &Advice<'_>) -> TokenStream {
    let verdict = as_verdict(advice);
    let plain = |param: &Param<'_>| {
        let param = as_param(param, &advice.kind);
        quote!(#param::take(__input))
    };
    let end = quote!(#verdict::end(__returned));
    site(
        advice.signature,
        &advice.params,
        &effects(advice),
        plain,
        &end,
    )
}

fn introduced_site(method: &Introduced<'_>) -> TokenStream {
    let mut positions = 0_usize..;
    let plain = |param: &Param<'_>| {
        if !introduction::is_argument(param) {
            return quote!(__input.at);
        }
        let position = positions.next();
        quote_spanned!(param.declared.ty.span()=> __sdk::introduced_arg(__input, #position)?)
    };
    let unwrap = method.is_fallible.then(|| quote!(?));
    let end = quote_spanned!(method.signature.output.span()=> __sdk::introduced_result(__returned #unwrap));
    site(
        method.signature,
        &method.params,
        &quote!(__model::Effects::empty()),
        plain,
        &end,
    )
}

/// A block that prepares a site and gives its runner. `plain` supplies a parameter that has no
/// attribute, and `end` turns `__returned` into an ending.
fn site(
    signature: &Signature,
    params: &[Param<'_>],
    effects: &TokenStream,
    mut plain: impl FnMut(&Param<'_>) -> TokenStream,
    end: &TokenStream,
) -> TokenStream {
    let mut preparations = TokenStream::new();
    let mut arguments = Vec::new();
    for (index, param) in params.iter().enumerate() {
        let span = param.declared.ty.span();
        let bound = format_ident!("__bound{index}", span = Span::call_site().located_at(span));
        let preparation = match &param.source {
            Source::Plain => {
                arguments.push(plain(param));
                continue;
            }
            Source::Arg(key) => quote!(__sdk::arg_position(__at, #key)),
            Source::Annotation {
                name,
                optional: true,
            } => {
                quote_spanned!(span=> __sdk::optional_annotation(__at, #name))
            }
            Source::Annotation {
                name,
                optional: false,
            } => {
                quote_spanned!(span=> __sdk::required_annotation(__at, #name))
            }
            Source::Prepared(function) => quote!(__sdk::prepared(#function(__aspect, __at))),
        };
        preparations.extend(quote!(let #bound = #preparation?;));
        arguments.push(match param.source {
            Source::Arg(_) => quote_spanned!(span=> __input.args.get(#bound)?),
            _ => bound.into_token_stream(),
        });
    }
    let method = &signature.ident;
    let call = quote!(Self::#method(__aspect, #(#arguments),*));
    let runner = match signature.asyncness {
        Some(_) => quote! {
            suspending(__at, #effects, move |__input| async move {
                let __input = &__input;
                let __returned = #call.await;
                #end
            })
        },
        None => quote! {
            plain(__at, #effects, move |__input| {
                let __returned = #call;
                #end
            })
        },
    };
    quote!({ #preparations __sdk::Runner::#runner })
}
