//! What is known about a method before any call.

use std::fmt::{self, Display};

use serde::de::DeserializeOwned;
use wasmweave_value::Value;

use crate::bindings::model;
use crate::runtime::settings::parse_table;
use crate::{Fault, wire};

/// A method of a service: all that is the same for every call. It displays as `service.method`.
#[derive(Debug)]
pub struct JoinPoint {
    service: String,
    type_name: String,
    annotations: Annotations,
    method: Method,
}

impl JoinPoint {
    pub(crate) fn new(at: model::JoinPoint) -> Self {
        let model::JoinPoint {
            service,
            type_name,
            annotations,
            method,
        } = at;
        let (annotations, method) = (Annotations::new(annotations), Method::new(method));
        Self {
            service,
            type_name,
            annotations,
            method,
        }
    }

    /// The service's name.
    pub fn service(&self) -> &str {
        &self.service
    }

    /// The service's own type, such as `shop.OrderService`.
    pub fn type_name(&self) -> &str {
        &self.type_name
    }

    /// The annotations on the service's type.
    pub fn service_annotations(&self) -> &Annotations {
        &self.annotations
    }

    /// The method.
    #[inline]
    pub fn method(&self) -> &Method {
        &self.method
    }

    /// Parses the values of the method's annotation `name`, or failing that the service's.
    ///
    /// # Errors
    ///
    /// If the annotation is there and its values are no `T`.
    pub fn annotation<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>, Fault> {
        let on_method = &self.method.annotations;
        if on_method.has(name) {
            on_method
        } else {
            &self.annotations
        }
        .parse(name)
    }
}

impl Display for JoinPoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.service, self.method.name)
    }
}

/// A method's signature. Types are spelt as pointcuts see them: `i64`, `Vec<shop.Order>`.
#[derive(Debug)]
pub struct Method {
    name: String,
    params: Vec<Parameter>,
    returns: String,
    throws: Vec<String>,
    annotations: Annotations,
}

impl Method {
    fn new(method: model::Method) -> Self {
        let model::Method {
            name,
            params,
            returns,
            throws,
            annotations,
        } = method;
        let params = params.into_iter().map(Parameter::new).collect();
        Self {
            name,
            params,
            returns,
            throws,
            annotations: Annotations::new(annotations),
        }
    }

    /// The method's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its parameters, in order.
    #[inline]
    pub fn params(&self) -> &[Parameter] {
        &self.params
    }

    /// Its return type, or `void`.
    pub fn returns(&self) -> &str {
        &self.returns
    }

    /// The types of its errors.
    pub fn throws(&self) -> &[String] {
        &self.throws
    }

    /// Its annotations, those from an interface included.
    pub fn annotations(&self) -> &Annotations {
        &self.annotations
    }
}

/// A parameter of a method.
#[derive(Debug)]
pub struct Parameter {
    name: String,
    type_name: String,
    annotations: Annotations,
    opaque: bool,
}

impl Parameter {
    fn new(param: model::Parameter) -> Self {
        let model::Parameter {
            name,
            type_name,
            annotations,
            opaque,
        } = param;
        Self {
            name,
            type_name,
            annotations: Annotations::new(annotations),
            opaque,
        }
    }

    /// The parameter's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its type.
    pub fn type_name(&self) -> &str {
        &self.type_name
    }

    /// Its annotations.
    pub fn annotations(&self) -> &Annotations {
        &self.annotations
    }

    /// Whether the host knows that the argument will be [`Value::Opaque`].
    pub fn is_opaque(&self) -> bool {
        self.opaque
    }
}

/// The annotations on a service, a method or a parameter.
///
/// The simple name `Cacheable` also finds `shop.meta.Cacheable`. A full name finds only itself.
#[derive(Debug)]
pub struct Annotations(Vec<(String, Value)>);

impl Annotations {
    fn new(annotations: Vec<model::Annotation>) -> Self {
        Self(
            annotations
                .into_iter()
                .map(|a| (a.name, wire::decode(&a.values)))
                .collect(),
        )
    }

    /// Whether there is an annotation `name`.
    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    /// The values of the annotation `name`, as a map.
    pub fn get(&self, name: &str) -> Option<&Value> {
        let exact = self.iter().find(|(written, _)| *written == name);
        let simple = || {
            self.iter()
                .find(|(written, _)| written.rsplit('.').next() == Some(name))
        };
        exact.or_else(simple).map(|(_, values)| values)
    }

    /// Parses the values of the annotation `name`.
    ///
    /// # Errors
    ///
    /// If the annotation is there and its values are no `T`.
    pub fn parse<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>, Fault> {
        let parsed = self.get(name).map(parse_table).transpose();
        parsed.map_err(|why| Fault(format!("annotation `{name}`: {why}")))
    }

    /// Every annotation's name as written, with its values.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, values)| (name.as_str(), values))
    }
}
