//! What each designator means.

use super::subject::{Subject, annotations_satisfy, has_annotation};
use crate::syntax::ast::{Clause, List, Modifier, Presence, Signature, Type};
use crate::syntax::wildcard::sequence_matches;
use crate::{Method, Param, ResolvedMethod, ResolvedService, Types};

/// The answer of a clause for all methods of a service, if the service alone settles it.
pub(super) fn decided_by(
    clause: &Clause,
    types: &Types,
    service: &ResolvedService,
) -> Option<bool> {
    let own = Subject::of_service(types, service);
    match clause {
        Clause::Within(pattern) => Some(own.matches(pattern)),
        Clause::Target(pattern) => Some(own.widened().matches(pattern)),
        Clause::This(pattern) => Some(Subject::of_proxy(types, service).widened().matches(pattern)),
        Clause::Bean(name) => Some(name.kind.matches(&service.service().name)),
        Clause::AtWithin(name) | Clause::AtTarget(name) => {
            Some(has_annotation(types, own.annotations(), name))
        }
        Clause::Execution(signature) => {
            let declaring = signature.declaring.as_ref()?;
            let mut interfaces = service.interfaces_with_introduced().iter();
            let possible = own.matches(declaring)
                || interfaces.any(|it| Subject::of_name(types, it).matches(declaring));
            (!possible).then_some(false)
        }
        Clause::Args(_) | Clause::AtArgs(_) | Clause::AtAnnotation(_) => None,
    }
}

/// One method of one service.
#[derive(Clone, Copy)]
pub(super) struct JoinPoint<'a> {
    pub(super) types: &'a Types,
    pub(super) service: &'a ResolvedService,
    pub(super) method: &'a ResolvedMethod,
}

impl<'a> JoinPoint<'a> {
    pub(super) fn signature(self) -> &'a Method {
        self.method.method()
    }

    pub(super) fn satisfies(self, clause: &Clause) -> bool {
        match clause {
            Clause::Execution(signature) => self.executes(signature),
            Clause::Args(list) => {
                self.each_param(list, |pattern, param| param.widened().matches(pattern))
            }
            Clause::AtArgs(list) => self.each_param(list, |name, param| {
                name.is_any() || has_annotation(self.types, param.annotations(), name)
            }),
            Clause::AtAnnotation(name) => {
                has_annotation(self.types, Some(&self.signature().annotations), name)
            }
            Clause::Within(_)
            | Clause::This(_)
            | Clause::Target(_)
            | Clause::Bean(_)
            | Clause::AtWithin(_)
            | Clause::AtTarget(_) => decided_by(clause, self.types, self.service) == Some(true),
        }
    }

    pub(super) fn is_named(self, signature: &Signature) -> bool {
        let (pattern, method) = (&signature.name.kind, self.signature());
        pattern.matches(&method.name)
            || (method.overload.is_some() && pattern.matches(method.written_name()))
    }

    fn executes(self, signature: &Signature) -> bool {
        self.is_named(signature)
            && signature.annotations.iter().all(|it| self.is_annotated(it))
            && signature
                .modifiers
                .iter()
                .all(|it| self.has_modifier(it.kind))
            && self.returns(&signature.returns)
            && self.takes(&signature.params)
            && signature
                .declaring
                .as_ref()
                .is_none_or(|it| self.is_declared_by(it))
            && signature
                .throws
                .iter()
                .all(|it| self.throws(&it.pattern) == it.wanted)
    }

    pub(super) fn is_annotated(self, demand: &Presence) -> bool {
        annotations_satisfy(self.types, Some(&self.signature().annotations), demand)
    }

    pub(super) fn has_modifier(self, modifier: Modifier) -> bool {
        match modifier {
            Modifier::Public(wanted) => self.signature().is_public == wanted,
            Modifier::Async(wanted) => self.signature().is_async == wanted,
        }
    }

    pub(super) fn returns(self, pattern: &Type) -> bool {
        Subject::of_type(self.types, &self.signature().returns).matches(pattern)
    }

    pub(super) fn takes(self, list: &List) -> bool {
        self.each_param(list, |pattern, param| param.matches(pattern))
    }

    pub(super) fn throws(self, pattern: &Type) -> bool {
        self.signature()
            .throws
            .iter()
            .any(|ty| Subject::of_type(self.types, ty).matches(pattern))
    }

    pub(super) fn is_declared_by(self, pattern: &Type) -> bool {
        let is_own = self.method.introduced_by().is_none();
        let mut interfaces = self
            .method
            .declaring_types()
            .iter()
            .skip(usize::from(is_own));
        (is_own && Subject::of_service(self.types, self.service).matches(pattern))
            || interfaces.any(|name| Subject::of_name(self.types, name).matches(pattern))
    }

    pub(super) fn params(self) -> impl Iterator<Item = Subject<'a>> + Clone {
        self.signature()
            .params
            .iter()
            .map(move |param: &Param| Subject::of_param(self.types, param))
    }

    fn each_param(self, list: &List, matches: impl Fn(&Type, Subject<'a>) -> bool) -> bool {
        sequence_matches(&list.kind, self.params(), matches)
    }
}
