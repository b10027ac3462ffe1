//! The names that a model has.

use std::collections::HashSet;

use super::mentions::{Mention, NameKind};
use crate::diagnostic::{did_you_mean, nearest};
use crate::dotted::simple_name;
use crate::{Annotations, Method, ResolvedService, TypeRef, Types};

const BUILTINS: [&str; 22] = [
    "void", "bool", "char", "str", "String", "i8", "i16", "i32", "i64", "i128", "isize", "u8",
    "u16", "u32", "u64", "u128", "usize", "f32", "f64", "Vec", "Option", "Box",
];

#[derive(Default)]
pub(super) struct Vocabulary<'a> {
    names: HashSet<(NameKind, &'a str)>,
    /// The last segments of the names of types and annotations.
    simple_names: HashSet<(NameKind, &'a str)>,
    params: HashSet<&'a str>,
}

impl<'a> Vocabulary<'a> {
    pub(super) fn of(types: &'a Types, services: &[&'a ResolvedService]) -> Self {
        let mut all = Self::default();
        BUILTINS
            .into_iter()
            .for_each(|name| all.add(NameKind::Type, name));
        for data_type in types.data_types() {
            all.add_declared(
                &data_type.name,
                &data_type.implements,
                &data_type.annotations,
            );
        }
        for interface in types.interfaces() {
            all.add_declared(&interface.name, &interface.extends, &interface.annotations);
            interface
                .methods
                .iter()
                .for_each(|method| all.add_method(method));
        }
        for service in services {
            all.add(NameKind::Service, &service.service().name);
            all.add_type(service.own_type());
            all.add_annotations(&service.service().annotations);
            service
                .methods()
                .iter()
                .for_each(|method| all.add_method(method.method()));
        }
        all
    }

    pub(super) fn knows(&self, mention: Mention<'_>) -> bool {
        let key = (mention.kind, mention.name);
        self.names.contains(&key) || self.simple_names.contains(&key)
    }

    pub(super) fn names(&self, kind: NameKind) -> impl Iterator<Item = &'a str> {
        self.names
            .iter()
            .filter(move |(own, _)| *own == kind)
            .map(|(_, name)| *name)
    }

    /// What the writer of an unknown name may have meant.
    pub(super) fn help(&self, Mention { kind, name, .. }: Mention<'_>) -> Option<String> {
        let near = || nearest(name, self.names(kind)).map(did_you_mean);
        if kind != NameKind::Type {
            return near();
        }
        match name {
            "Result" => {
                Some("a method that gives `Result<T, E>` returns `T` and throws `E`".to_owned())
            }
            "int" => Some(did_you_mean("i32")),
            "long" => Some(did_you_mean("i64")),
            "double" => Some(did_you_mean("f64")),
            "boolean" => Some(did_you_mean("bool")),
            _ if self.params.contains(name) => Some(format!(
                "write the type of `{name}` here; advice reads arguments by name without binding them"
            )),
            _ => near(),
        }
    }

    fn add(&mut self, kind: NameKind, name: &'a str) {
        if self.names.insert((kind, name)) && matches!(kind, NameKind::Type | NameKind::Annotation)
        {
            self.simple_names.insert((kind, simple_name(name)));
        }
    }

    fn add_declared(&mut self, name: &'a str, parents: &'a [String], annotations: &'a Annotations) {
        for name in parents.iter().map(String::as_str).chain([name]) {
            self.add(NameKind::Type, name.split('<').next().unwrap_or(name));
        }
        self.add_annotations(annotations);
    }

    fn add_annotations(&mut self, annotations: &'a Annotations) {
        annotations
            .keys()
            .for_each(|name| self.add(NameKind::Annotation, name));
    }

    fn add_method(&mut self, method: &'a Method) {
        self.add(NameKind::Method, &method.name);
        self.add(NameKind::Method, method.written_name());
        self.add_annotations(&method.annotations);
        method
            .throws
            .iter()
            .chain([&method.returns])
            .for_each(|ty| self.add_type(ty));
        for param in &method.params {
            self.params.insert(&param.name);
            self.add_type(&param.ty);
            self.add_annotations(&param.annotations);
        }
    }

    fn add_type(&mut self, ty: &'a TypeRef) {
        match ty {
            TypeRef::Named { name, args } => {
                self.add(NameKind::Type, name);
                args.iter().for_each(|arg| self.add_type(arg));
            }
            TypeRef::Reference { to: inner, .. } | TypeRef::Slice(inner) => self.add_type(inner),
            TypeRef::Tuple(elements) => elements.iter().for_each(|element| self.add_type(element)),
            TypeRef::Void => {}
        }
    }
}
