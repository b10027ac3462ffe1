//! Describes Rust traits and methods in the terms of the service model.

use std::any::type_name;

use wasmweave_pointcut::{Annotations, Interface, Method, Param, TypeRef};
use wasmweave_value::Value;

use super::codec::{Codec, Returns};
use super::probe::Writer;
use crate::join_point::{Abilities, Derived, ParamAbility, Replace};

/// Stands in a description for a type that has no name there: a generic or an `impl Trait`.
pub struct Opaque;

pub fn annotations<const N: usize>(all: [(&str, Value); N]) -> Annotations {
    all.into_iter()
        .map(|(name, values)| (name.to_owned(), values))
        .collect()
}

#[must_use]
pub struct MethodShape {
    pub(crate) method: Method,
    pub(crate) abilities: Abilities,
}

impl MethodShape {
    pub fn new(name: &str, is_async: bool, is_public: bool, annotations: Annotations) -> Self {
        let mut method = Method::new(name);
        (method.is_async, method.is_public, method.annotations) =
            (is_async, is_public, annotations);
        let abilities = Abilities {
            params: Vec::new(),
            moves: None,
            replaces_result: false,
            carries_errors: false,
            hides_result: false,
            interface: None,
            outline: Derived(None),
        };
        Self { method, abilities }
    }

    /// Adds a parameter. `check` tells whether a value can replace it.
    pub fn param(
        mut self,
        name: &str,
        rust_type: &str,
        annotations: Annotations,
        readable: bool,
        repeatable: bool,
        check: Writer<()>,
    ) -> Self {
        let mut param = Param::new(name, TypeRef::from_rust(rust_type));
        param.annotations = annotations;
        if !repeatable {
            self = self.moves(&format!(
                "the argument `{name}` moves into it and `{}` is not `Clone`",
                param.ty
            ));
        }
        self.method.params.push(param);
        self.abilities.params.push(ParamAbility {
            opaque: !readable,
            hidden: false,
            replace: check.map_or(Replace::Never, Replace::Rust),
        });
        self
    }

    /// Marks the latest parameter as `#[opaque]`.
    pub fn hidden(mut self) -> Self {
        if let Some(param) = self.abilities.params.last_mut() {
            param.hidden = true;
        }
        self
    }

    pub fn hidden_result(mut self) -> Self {
        self.abilities.hides_result = true;
        self
    }

    /// Notes that the method can run only once, and why.
    pub fn moves(mut self, why: &str) -> Self {
        self.abilities.moves.get_or_insert_with(|| why.to_owned());
        self
    }

    /// `written` are the types of the value and of the error, where `S` has stand-ins for them.
    pub fn returns<S: Returns>(mut self, codec: Codec<S>, written: [Option<&str>; 2]) -> Self {
        self.method.returns = TypeRef::from_rust(written[0].unwrap_or(type_name::<S::Ok>()));
        if S::FALLIBLE {
            self.method.throws = vec![TypeRef::from_rust(
                written[1].unwrap_or(type_name::<S::Err>()),
            )];
        }
        self.abilities.replaces_result = codec.reader.is_some() && codec.writer.is_some();
        self.abilities.outline = Derived(codec.outline);
        self.abilities.carries_errors = codec.raiser.is_some();
        self
    }
}

/// One static for each `#[interface]` trait. Its address is the trait's identity.
pub struct InterfaceInfo(pub fn() -> InterfaceShape);

pub struct InterfaceShape {
    pub(crate) interface: Interface,
    pub(crate) abilities: Vec<Abilities>,
    extends: Vec<&'static InterfaceInfo>,
    /// A method that takes `&mut self`.
    pub(crate) exclusive: Option<&'static str>,
    /// A method whose result borrows from the target.
    pub(crate) lending: Option<&'static str>,
}

impl InterfaceShape {
    pub fn new(path: &str, annotations: Annotations, extends: Vec<&'static InterfaceInfo>) -> Self {
        let mut interface = Interface::new(path.replace("::", "."));
        interface.annotations = annotations;
        interface.extends = extends
            .iter()
            .map(|parent| parent.0().interface.name)
            .collect();
        Self {
            interface,
            abilities: Vec::new(),
            extends,
            exclusive: None,
            lending: None,
        }
    }

    pub(crate) fn abilities_of(&self, method: &str) -> Option<&Abilities> {
        let position = self
            .interface
            .methods
            .iter()
            .position(|own| own.name == method)?;
        self.abilities.get(position)
    }

    pub fn method(
        &mut self,
        name: &'static str,
        mut shape: MethodShape,
        exclusive: bool,
        lending: bool,
    ) {
        // A proxy has no type of its own to annotate, so `Secured` on a trait must guard its methods.
        for (annotation, values) in &self.interface.annotations {
            shape
                .method
                .annotations
                .entry(annotation.clone())
                .or_insert_with(|| values.clone());
        }
        shape.abilities.interface = Some(self.interface.name.clone());
        self.interface.methods.push(shape.method);
        self.abilities.push(shape.abilities);
        self.exclusive = self.exclusive.or(exclusive.then_some(name));
        self.lending = self.lending.or(lending.then_some(name));
    }
}

/// The names of `infos`, and the shapes of them and of all that they extend, each once.
pub(crate) fn describe_all(
    infos: &[&'static InterfaceInfo],
) -> (Vec<String>, Vec<(&'static InterfaceInfo, InterfaceShape)>) {
    let mut all: Vec<(&'static InterfaceInfo, InterfaceShape)> = Vec::new();
    let mut due: Vec<_> = infos.iter().rev().copied().collect();
    while let Some(info) = due.pop() {
        if all.iter().all(|(known, _)| !std::ptr::eq(*known, info)) {
            let shape = info.0();
            due.extend(&shape.extends);
            all.push((info, shape));
        }
    }
    (
        infos.iter().map(|info| info.0().interface.name).collect(),
        all,
    )
}
