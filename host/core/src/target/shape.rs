//! Describes Rust traits and methods in the terms of the service model.

use std::any::type_name;

use wasmweave_pointcut::{Annotations, Interface, Method, Param, TypeRef};
use wasmweave_value::Value;

use super::codec::{Codec, Returns};
use super::probe::Writer;
use crate::abilities::{Abilities, Derived, ParamAbility, Replace};
use crate::fidelity::{Layout, Outline};

/// Stands in a description for a type that has no name there: a generic or an `impl Trait`.
pub struct Opaque;

pub fn annotations<const N: usize>(all: [(&str, Value); N]) -> Annotations {
    all.into_iter()
        .map(|(name, values)| (name.to_owned(), values))
        .collect()
}

pub struct MethodShape {
    pub method: Method,
    pub abilities: Abilities,
}

pub struct ParamShape {
    pub name: &'static str,
    pub rust_type: &'static str,
    pub annotations: Annotations,
    pub readable: bool,
    pub repeatable: bool,
    /// It is marked `#[opaque]`.
    pub hidden: bool,
    pub generic: bool,
    pub vouched: bool,
    /// Tells whether a value can replace it.
    pub check: Writer<()>,
    pub outline: Option<fn() -> Outline>,
}

pub struct ResultShape<S: Returns> {
    pub codec: Codec<S>,
    /// The types of the value and of the error, where `S` has stand-ins for them.
    pub written: [Option<&'static str>; 2],
    /// It is marked `#[opaque]`.
    pub hidden: bool,
    pub vouched: bool,
    pub outline: Option<fn() -> Outline>,
    /// The outcome comes through a future that the body has returned.
    pub is_deferred: bool,
    pub is_future: bool,
}

impl MethodShape {
    pub fn new(name: &str, is_async: bool, is_public: bool, annotations: Annotations) -> Self {
        let mut method = Method::new(name);
        (method.is_async, method.is_public, method.annotations) =
            (is_async, is_public, annotations);
        Self {
            method,
            abilities: Abilities::default(),
        }
    }

    pub fn param(&mut self, shape: ParamShape) {
        let mut param = Param::new(shape.name, TypeRef::from_rust(shape.rust_type));
        param.annotations = shape.annotations;
        if !shape.repeatable {
            self.moves(&format!(
                "the argument `{}` moves into it and `{}` is not `Clone`",
                param.name, param.ty
            ));
        }
        self.abilities.params.push(ParamAbility {
            opaque: !shape.readable,
            hidden: shape.hidden,
            generic: shape.generic && !shape.hidden,
            borrowed: matches!(param.ty, TypeRef::Reference { .. }),
            mutable: matches!(param.ty, TypeRef::Reference { mutable: true, .. }),
            vouched: shape.vouched,
            replace: (shape.check.map(Derived)).map_or(Replace::Never, Replace::Rust),
        });
        self.abilities.types.0.params.extend(shape.outline);
        self.method.params.push(param);
    }

    /// Notes that the method can run only once, and why.
    pub fn moves(&mut self, why: &str) {
        self.abilities.moves.get_or_insert_with(|| why.to_owned());
    }

    /// Notes what a result may depend on beside the arguments.
    pub fn depends_on(&mut self, receiver: bool, vouched: bool, generic: Option<&'static str>) {
        let abilities = &mut self.abilities;
        (abilities.receiver_matters, abilities.vouches_for_receiver) = (receiver, vouched);
        abilities.unseen_generic = generic;
    }

    /// Notes a type that an argument holds.
    pub fn holds(&mut self, layout: Option<Layout>) {
        self.abilities.types.0.layouts.extend(layout);
    }

    pub fn calls_on_self(&mut self, siblings: &'static [&'static str]) {
        self.abilities.siblings = siblings;
    }

    pub fn returns<S: Returns>(&mut self, shape: ResultShape<S>) {
        let ResultShape { codec, written, .. } = shape;
        self.method.returns = TypeRef::from_rust(written[0].unwrap_or(type_name::<S::Ok>()));
        if S::FALLIBLE {
            self.method.throws = vec![TypeRef::from_rust(
                written[1].unwrap_or(type_name::<S::Err>()),
            )];
        }
        if shape.is_deferred {
            self.method.is_async = true;
            self.moves(
                "its future outlives the call that made it, as that of an `async fn` would not",
            );
        }
        let abilities = &mut self.abilities;
        abilities.replaces_result = codec.reader.is_some() && codec.writer.is_some();
        abilities.carries_errors = codec.raiser.is_some();
        abilities.hides_result = shape.hidden;
        abilities.hides_outcome = shape.is_future && !self.method.is_async;
        abilities.vouches_for_result = shape.vouched;
        abilities.types.0.result = shape.outline;
    }
}

/// Whether values of a type can differ.
pub fn has_state(layout: Option<Layout>) -> bool {
    layout.is_none_or(|layout| layout.size > 0)
}

/// One static for each `#[interface]` trait. Its address is the trait's identity.
pub struct InterfaceInfo(pub fn() -> InterfaceShape);

pub struct InterfaceShape {
    pub interface: Interface,
    pub abilities: Vec<Abilities>,
    extends: Vec<&'static InterfaceInfo>,
    /// A method that takes `&mut self`.
    pub exclusive: Option<&'static str>,
    /// A method whose result borrows from the target.
    pub lending: Option<&'static str>,
    /// A method returns another target, which joins the same service.
    pub spawns: bool,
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
            spawns: false,
        }
    }

    pub fn method_named(&self, name: &str) -> Option<(&Method, &Abilities)> {
        let mut methods = self.interface.methods.iter().zip(&self.abilities);
        methods.find(|(method, _)| method.name == name)
    }

    pub fn method(
        &mut self,
        name: &'static str,
        mut shape: MethodShape,
        exclusive: bool,
        lending: bool,
        spawning: bool,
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
        self.spawns |= spawning;
    }
}

/// The names of `infos`, and the shapes of them and of all that they extend, each once.
pub fn describe_all(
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

/// A Rust type as a service's type: dotted, without generic arguments.
pub fn service_type(rust_type: &str) -> String {
    match TypeRef::from_rust(rust_type) {
        TypeRef::Named { name, .. } => name,
        other => other.to_string(),
    }
}
