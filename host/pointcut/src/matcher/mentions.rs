//! The patterns and exact names that a pointcut holds.

use std::collections::BTreeSet;

use super::Matcher;
use super::subject::Subject;
use crate::Types;
use crate::diagnostic::Span;
use crate::syntax::ast::{Clause, Type, TypeKind};

/// What a pattern is held against.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Within,
    This,
    Target,
    Declaring,
    Return,
    Parameter,
    Argument,
    Error,
    Annotation,
    /// Part of another type, such as a generic argument.
    Inner,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum NameKind {
    Type,
    Annotation,
    Method,
    Service,
}

/// A name without wildcards.
#[derive(Clone, Copy)]
pub(super) struct Mention<'a> {
    pub(super) kind: NameKind,
    pub(super) name: &'a str,
    pub(super) span: Span,
}

impl Matcher {
    /// Whether some annotation pattern in the pointcut matches or names the annotation `name`, be
    /// it to demand or to exclude it.
    pub fn reads_annotation(&self, name: &str) -> bool {
        let types = Types::default();
        let annotation = Subject::of_name(&types, name);
        let mut patterns = self
            .0
            .clauses()
            .into_iter()
            .flat_map(|(clause, _)| patterns(clause));
        patterns.any(|(pattern, role)| role == Role::Annotation && annotation.matches(pattern))
    }

    /// The annotation names without wildcards in the pointcut, sorted and each once.
    pub fn annotation_names(&self) -> Vec<&str> {
        let all = self
            .0
            .clauses()
            .into_iter()
            .flat_map(|(clause, _)| mentions(clause));
        let names: BTreeSet<&str> = all
            .filter(|it| it.kind == NameKind::Annotation)
            .map(|it| it.name)
            .collect();
        names.into_iter().collect()
    }
}

/// The exact names in a clause, in the order written.
pub(super) fn mentions(clause: &Clause) -> Vec<Mention<'_>> {
    let mut found = Vec::new();
    for (pattern, role) in patterns(clause) {
        if let TypeKind::Name { name, .. } = &pattern.kind {
            let kind = if role == Role::Annotation {
                NameKind::Annotation
            } else {
                NameKind::Type
            };
            found.extend(name.exact().map(|name| Mention {
                kind,
                name,
                span: pattern.span,
            }));
        }
    }
    let glob = match clause {
        Clause::Execution(signature) => Some((NameKind::Method, &signature.name)),
        Clause::Bean(name) => Some((NameKind::Service, name)),
        _ => None,
    };
    if let Some((kind, glob)) = glob {
        found.extend(glob.kind.exact().map(|name| Mention {
            kind,
            name,
            span: glob.span,
        }));
    }
    found.sort_by_key(|mention| mention.span.start);
    found
}

/// Every type and annotation pattern in a clause, each before those inside it.
pub(super) fn patterns(clause: &Clause) -> Vec<(&Type, Role)> {
    let mut found = Vec::new();
    let mut add = |pattern, role| collect(pattern, role, &mut found);
    match clause {
        Clause::Execution(signature) => {
            signature
                .annotations
                .iter()
                .for_each(|it| add(&it.pattern, Role::Annotation));
            add(&signature.returns, Role::Return);
            signature
                .declaring
                .iter()
                .for_each(|it| add(it, Role::Declaring));
            signature
                .params
                .patterns()
                .for_each(|it| add(it, Role::Parameter));
            signature
                .throws
                .iter()
                .for_each(|it| add(&it.pattern, Role::Error));
        }
        Clause::Within(pattern) => add(pattern, Role::Within),
        Clause::This(pattern) => add(pattern, Role::This),
        Clause::Target(pattern) => add(pattern, Role::Target),
        Clause::Args(list) => list.patterns().for_each(|it| add(it, Role::Argument)),
        Clause::AtArgs(list) => list
            .patterns()
            .filter(|it| !it.is_any())
            .for_each(|it| add(it, Role::Annotation)),
        Clause::AtAnnotation(name) | Clause::AtWithin(name) | Clause::AtTarget(name) => {
            add(name, Role::Annotation)
        }
        Clause::Bean(_) => {}
    }
    found
}

fn collect<'a>(pattern: &'a Type, role: Role, found: &mut Vec<(&'a Type, Role)>) {
    found.push((pattern, role));
    let inner_role = match &pattern.kind {
        TypeKind::Annotated { annotations, .. } => {
            annotations
                .iter()
                .for_each(|it| collect(&it.pattern, Role::Annotation, found));
            role
        }
        TypeKind::Not(_) | TypeKind::And(_) | TypeKind::Or(_) => role,
        _ if role == Role::Annotation => role,
        _ => Role::Inner,
    };
    for child in pattern.children() {
        collect(child, inner_role, found);
    }
}
