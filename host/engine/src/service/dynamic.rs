//! Services that have a declaration and a handler, but no Rust type.

use std::sync::Arc;

use serde::de::DeserializeOwned;
use wasmweave_core::chain::Task;
use wasmweave_core::diagnostic::Diagnostic;
use wasmweave_core::proxy::InterfaceSet;
use wasmweave_pointcut::{Interface, Method, ResolvedService, Service, Types};
use wasmweave_value::Value;

use super::{Handler, Origin, RegisteredMethod, Registration, Target, declared};
use crate::Error;

/// A service made at run time, for [`Host::register`](crate::Host::register).
///
/// ```
/// use wasmweave::pointcut::{Method, Param, Service};
/// use wasmweave::{Args, DynamicService, Host, Value};
///
/// let mut double = Method::new("double");
/// double.params.push(Param::new("n", "i64".parse()?));
/// let mut maths = Service::new("maths", "demo.Maths");
/// maths.methods.push(double);
///
/// let host = Host::builder().build()?;
/// host.register(DynamicService::new(maths, |args: Args| async move {
///     Ok(Value::from(2 * args.get::<i64>("n")?))
/// }))?;
/// assert_eq!(host.call_blocking("maths", "double", [21])?, Value::Int(42));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct DynamicService {
    model: Service,
    interfaces: Vec<Interface>,
    handler: ServiceHandler,
}

type ServiceHandler = Arc<dyn Fn(Args) -> Task<Result<Value, Error>> + Send + Sync>;

impl DynamicService {
    /// A service whose every method is answered by `handler`. The arguments have been checked
    /// against the declared types by then.
    pub fn new<F>(model: Service, handler: impl Fn(Args) -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = Result<Value, Error>> + Send + 'static,
    {
        Self {
            model,
            interfaces: Vec::new(),
            handler: Arc::new(move |args| Box::pin(handler(args))),
        }
    }

    /// Adds the methods of [`interface`](macro@crate::interface) traits, with their annotations.
    pub fn implements(mut self, interfaces: impl InterfaceSet) -> Self {
        let (named, all) = wasmweave_core::target::describe_all(&interfaces.infos());
        self.model.implements.extend(named);
        self.interfaces
            .extend(all.into_iter().map(|(_, shape)| shape.interface));
        self
    }

    pub(crate) fn into_registration(self, known: &Types) -> Result<Registration, Diagnostic> {
        let Self {
            model,
            interfaces,
            handler,
        } = self;
        let mut types = known.clone();
        interfaces
            .iter()
            .for_each(|interface| types.add_interface(interface.clone()));
        let resolved = types.resolve(&model);
        let resolved = resolved
            .map_err(|error| Diagnostic::error(format!("service `{}`: {error}", model.name)))?;
        Ok(Registration {
            interfaces,
            ..Registration::new(model, registered(&resolved, handler), Origin::Dynamic)
        })
    }
}

/// The methods of a service whose every call `handler` answers.
pub(super) fn registered(
    service: &ResolvedService,
    handler: ServiceHandler,
) -> Vec<RegisteredMethod> {
    let methods = service.methods().iter().map(|method| {
        let (handler, method) = (handler.clone(), Arc::new(method.method().clone()));
        let name = method.name.clone();
        let call: Handler = Arc::new(move |values| {
            handler(Args {
                method: method.clone(),
                values,
            })
        });
        RegisteredMethod {
            name,
            target: Target::Dynamic(call),
            typed: None,
        }
    });
    methods.collect()
}

impl std::fmt::Debug for DynamicService {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("DynamicService")
            .field(&self.model.name)
            .finish()
    }
}

/// The method that a [`DynamicService`] or a [kind](super::ServiceKind) is asked for, and the
/// arguments.
#[derive(Debug)]
pub struct Args {
    method: Arc<Method>,
    values: Vec<Value>,
}

impl Args {
    /// The method's name and signature.
    pub fn method(&self) -> &Method {
        &self.method
    }

    /// The arguments, in the order of the parameters.
    pub fn values(&self) -> &[Value] {
        &self.values
    }

    /// The argument `name` as a `T`.
    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Result<T, Error> {
        declared::argument(&self.method, &self.values, name)
    }
}
