//! Matches type patterns.

use crate::syntax::ast::{List, Presence, Type, TypeKind};
use crate::syntax::wildcard::sequence_matches;
use crate::{Annotations, Param, ResolvedService, TypePattern, TypeRef, Types};

impl TypePattern {
    /// Whether `ty` matches, as a return type would.
    pub fn matches(&self, types: &Types, ty: &TypeRef) -> bool {
        Subject::of_type(types, ty).matches(&self.0)
    }

    /// Whether the service's own type matches, as in `within(..)`.
    pub fn matches_service(&self, types: &Types, service: &ResolvedService) -> bool {
        Subject::of_service(types, service).matches(&self.0)
    }
}

/// A type that a pattern is held against.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    types: &'a Types,
    form: Form<'a>,
    /// The annotations of the parameter that has this type.
    parameter: Option<&'a Annotations>,
    /// Whether names match as if followed by `+`.
    widened: bool,
}

#[derive(Clone, Copy)]
enum Form<'a> {
    Type(&'a TypeRef),
    /// An interface or annotation.
    Name(&'a str),
    Service(&'a ResolvedService, &'a [String]),
}

impl<'a> Subject<'a> {
    fn new(types: &'a Types, form: Form<'a>) -> Self {
        Self {
            types,
            form,
            parameter: None,
            widened: false,
        }
    }

    pub(super) fn of_type(types: &'a Types, ty: &'a TypeRef) -> Self {
        Self::new(types, Form::Type(ty))
    }

    pub(super) fn of_name(types: &'a Types, name: &'a str) -> Self {
        Self::new(types, Form::Name(name))
    }

    pub(super) fn of_param(types: &'a Types, param: &'a Param) -> Self {
        Self {
            parameter: Some(&param.annotations),
            ..Self::of_type(types, &param.ty)
        }
    }

    pub(super) fn of_service(types: &'a Types, service: &'a ResolvedService) -> Self {
        Self::new(types, Form::Service(service, service.interfaces()))
    }

    /// The service as callers see it, with its introduced interfaces.
    pub(super) fn of_proxy(types: &'a Types, service: &'a ResolvedService) -> Self {
        Self::new(
            types,
            Form::Service(service, service.interfaces_with_introduced()),
        )
    }

    pub(super) fn widened(self) -> Self {
        Self {
            widened: true,
            ..self
        }
    }

    pub(super) fn matches(self, pattern: &Type) -> bool {
        match &pattern.kind {
            TypeKind::Name { name, args: None } if name.is_any() => true,
            TypeKind::Name { .. } if self.widened => self.is_subtype_of(pattern),
            TypeKind::Name { name, args } => self.name_and_args().is_some_and(|(own, own_args)| {
                // An interface's name may carry generic arguments, which are no part of its path.
                name.matches(own.split('<').next().unwrap_or(own))
                    && args
                        .as_ref()
                        .is_none_or(|args| !own_args.is_empty() && self.all_match(args, own_args))
            }),
            TypeKind::Subtypes(of) => self.is_subtype_of(of),
            TypeKind::Reference { mutable, to } => match self.form {
                Form::Type(TypeRef::Reference {
                    mutable: own,
                    to: referent,
                }) => {
                    own == mutable
                        && Self {
                            form: Form::Type(referent),
                            ..self
                        }
                        .matches(to)
                }
                _ => false,
            },
            TypeKind::Slice(element) => {
                matches!(self.referent(), Some(TypeRef::Slice(own)) if Self::of_type(self.types, own).matches(element))
            }
            TypeKind::Tuple(elements) => {
                matches!(self.referent(), Some(TypeRef::Tuple(own)) if self.all_match(elements, own))
            }
            TypeKind::Annotated {
                annotations,
                on_parameter,
                ty,
            } => {
                let own = if *on_parameter {
                    self.parameter
                } else {
                    self.annotations()
                };
                annotations
                    .iter()
                    .all(|it| annotations_satisfy(self.types, own, it))
                    && self.matches(ty)
            }
            TypeKind::Not(operand) => !self.matches(operand),
            TypeKind::And(all) => all.iter().all(|operand| self.matches(operand)),
            TypeKind::Or(any) => any.iter().any(|operand| self.matches(operand)),
        }
    }

    pub(super) fn annotations(self) -> Option<&'a Annotations> {
        match self.form {
            Form::Service(service, _) => Some(&service.service().annotations),
            _ => self.types.annotations(self.name_and_args()?.0),
        }
    }

    fn is_subtype_of(self, pattern: &Type) -> bool {
        let supertypes = || match self.form {
            Form::Service(_, interfaces) => interfaces,
            _ => self
                .name_and_args()
                .map_or(&[][..], |(name, _)| self.types.supertypes(name)),
        };
        Self {
            widened: false,
            ..self
        }
        .matches(pattern)
            || supertypes()
                .iter()
                .any(|name| Self::of_name(self.types, name).matches(pattern))
    }

    fn all_match(self, patterns: &List, own: &[TypeRef]) -> bool {
        sequence_matches(&patterns.kind, own.iter(), |pattern, ty| {
            Subject::of_type(self.types, ty).matches(pattern)
        })
    }

    /// The type behind any references.
    fn referent(self) -> Option<&'a TypeRef> {
        let mut ty = match self.form {
            Form::Type(ty) => ty,
            Form::Service(service, _) => service.own_type(),
            Form::Name(_) => return None,
        };
        while let TypeRef::Reference { to, .. } = ty {
            ty = to;
        }
        Some(ty)
    }

    fn name_and_args(self) -> Option<(&'a str, &'a [TypeRef])> {
        match (self.form, self.referent()) {
            (Form::Name(name), _) => Some((name, &[])),
            (_, Some(TypeRef::Named { name, args })) => Some((name, args)),
            (_, Some(TypeRef::Void)) => Some(("void", &[])),
            _ => None,
        }
    }
}

pub(super) fn has_annotation(
    types: &Types,
    annotations: Option<&Annotations>,
    pattern: &Type,
) -> bool {
    annotations.is_some_and(|all| {
        all.keys()
            .any(|name| Subject::of_name(types, name).matches(pattern))
    })
}

pub(super) fn annotations_satisfy(
    types: &Types,
    annotations: Option<&Annotations>,
    demand: &Presence,
) -> bool {
    has_annotation(types, annotations, &demand.pattern) == demand.wanted
}
