//! The `#[weave]` code of the program, gathered at link time.

use std::collections::BTreeMap;
use std::sync::{LazyLock, OnceLock};

use wasmweave_pointcut::{Annotations, Service, TypeRef};

use super::call::{Call, Keeper};
use super::codec::{Codec, Returns};
use super::shape::{InterfaceInfo, MethodShape, describe_all};
use crate::proxy::calls::{Invoker, identity_of};
use crate::proxy::{Identity, ImplementedBy, InterfaceSet, Interfaces};
use crate::service::{Hint, HintRef, Origin, RegisteredMethod, Registration, Target};
use crate::text::{is_name, simple_name};
use crate::{Diagnostic, Host, LoadError};

/// One static for each woven function.
pub struct Site {
    hint: Hint,
    /// Its service in the catalog, and its position there.
    place: OnceLock<(usize, usize)>,
    describe: fn() -> WovenShape,
}

/// The linker gathers these. The name is a section's, so it must be unique in the program.
#[linkme::distributed_slice]
pub static WASMWEAVE_SITES: [&'static Site];

impl Site {
    pub const fn new(describe: fn() -> WovenShape) -> Self {
        Self {
            hint: Hint::new(),
            place: OnceLock::new(),
            describe,
        }
    }

    #[inline(always)]
    pub fn begin<S: Returns, K: Keeper<Kept = S::Whole>>(
        &self,
        call: &mut Call<S, K>,
        codec: impl FnOnce() -> Codec<S>,
    ) {
        if self.hint.may_be_advised() {
            self.look_up(call, codec);
        }
    }

    #[inline(never)]
    fn look_up<S: Returns, K: Keeper<Kept = S::Whole>>(
        &self,
        call: &mut Call<S, K>,
        codec: impl FnOnce() -> Codec<S>,
    ) {
        if let Some(chain) = self
            .place
            .get()
            .and_then(|(service, method)| Host::woven_chain(*service, *method))
        {
            call.advise(chain, codec());
        }
    }
}

pub struct WovenShape {
    /// The service's name, where the attribute gives one.
    pub name: Option<&'static str>,
    /// The type of the impl block, or the module of the function.
    pub rust_type: &'static str,
    pub annotations: Annotations,
    /// The trait of the impl block, if that is an interface.
    pub interfaces: Vec<&'static InterfaceInfo>,
    pub method: MethodShape,
}

/// What the name of a trait that is no `#[interface]` falls back to.
pub struct NoInterface;

impl InterfaceSet for NoInterface {
    fn infos(&self) -> Vec<&'static InterfaceInfo> {
        Vec::new()
    }
}

impl<T: ?Sized> Interfaces<T, ()> for NoInterface {
    fn invokers(&self, _: &mut Vec<(&'static str, Invoker<T>)>) {}
}

impl<T: ?Sized> ImplementedBy<T, ()> for NoInterface {
    fn identify(&self, _: &T) -> Identity {
        identity_of::<T>()
    }
}

pub fn infos(interfaces: &impl InterfaceSet) -> Vec<&'static InterfaceInfo> {
    interfaces.infos()
}

/// The woven services: one for each type, and one for each module with woven functions.
pub(crate) struct Catalog {
    services: Vec<Registration>,
    problems: Vec<Diagnostic>,
}

impl Catalog {
    pub(crate) fn get() -> &'static Self {
        static CATALOG: LazyLock<Catalog> = LazyLock::new(Catalog::gather);
        &CATALOG
    }

    pub(crate) fn services(&self) -> Result<&[Registration], LoadError> {
        LoadError::check(self.problems.clone()).map(|()| &self.services[..])
    }

    pub(crate) fn of_type(&self, type_name: &str) -> Option<&Registration> {
        self.services
            .iter()
            .find(|service| service.model.type_name == type_name)
    }

    fn gather() -> Self {
        let mut by_type: BTreeMap<String, Vec<(&'static Site, WovenShape)>> = BTreeMap::new();
        for &site in WASMWEAVE_SITES {
            let shape = (site.describe)();
            by_type
                .entry(service_type(shape.rust_type))
                .or_default()
                .push((site, shape));
        }
        let mut catalog = Self {
            services: Vec::new(),
            problems: Vec::new(),
        };
        for (type_name, mut sites) in by_type {
            sites.sort_by(|(_, one), (_, other)| {
                one.method.method.name.cmp(&other.method.method.name)
            });
            catalog.add(type_name, sites);
        }
        catalog
    }

    fn add(&mut self, type_name: String, sites: Vec<(&'static Site, WovenShape)>) {
        let given = sites.iter().find_map(|(_, shape)| shape.name);
        let name = given.map_or_else(|| default_name(&type_name), str::to_owned);
        let mut refuse = |problem: String, help: &str| {
            self.problems
                .push(Diagnostic::error(problem).with_help(help))
        };
        let rename = "name the service with `#[weave(name = \"..\")]`";
        if let Some(twin) = self
            .services
            .iter()
            .find(|service| service.model.name == name)
        {
            refuse(
                format!(
                    "`{}` and `{type_name}` are both woven as `{name}`",
                    twin.model.type_name
                ),
                rename,
            );
        } else if !is_name(&name)
            || sites
                .iter()
                .any(|(_, shape)| shape.name.is_some_and(|other| other != name))
        {
            refuse(
                format!("`{type_name}` needs one service name of letters, digits, `_` and `-`"),
                rename,
            );
        }

        let (mut model, mut methods, mut infos) =
            (Service::new(name, type_name), Vec::new(), Vec::new());
        let mut traits = BTreeMap::new();
        for (site, shape) in sites {
            let MethodShape {
                method,
                mut abilities,
            } = shape.method;
            let declaring = shape.interfaces.first().map(|info| {
                &*traits
                    .entry(std::ptr::from_ref(*info))
                    .or_insert_with(info.0)
            });
            if let Some(declared) =
                declaring.and_then(|interface| interface.abilities_of(&method.name))
            {
                abilities.hide_as(declared);
                abilities.interface = declared.interface.clone();
            }
            if model
                .methods
                .last()
                .is_some_and(|last| last.name == method.name)
            {
                let problem = format!(
                    "`{}` has two woven methods named `{}`",
                    model.type_name, method.name
                );
                refuse(problem, "leave one out with `#[weave(skip)]`");
                continue;
            }
            site.place
                .get_or_init(|| (self.services.len(), methods.len()));
            methods.push(RegisteredMethod {
                name: method.name.clone(),
                target: Target::Unreachable(
                    "it is woven in place, so the host has no receiver for it",
                ),
                typed: Some((abilities, HintRef::Woven(&site.hint))),
            });
            for (name, values) in shape.annotations {
                if *model
                    .annotations
                    .entry(name.clone())
                    .or_insert_with(|| values.clone())
                    != values
                {
                    let problem = format!(
                        "two impl blocks of `{}` give `{name}` different values",
                        model.type_name
                    );
                    refuse(
                        problem,
                        "an annotation on a block is the whole type's; put it on the methods",
                    );
                }
            }
            model.methods.push(method);
            infos.extend(shape.interfaces);
        }
        let (mut implements, shapes) = describe_all(&infos);
        implements.sort();
        implements.dedup();
        model.implements = implements;
        let interfaces = shapes
            .into_iter()
            .map(|(_, shape)| shape.interface)
            .collect();
        self.services.push(Registration {
            interfaces,
            ..Registration::new(model, methods, Origin::Woven)
        });
    }
}

/// A Rust type as a service's type: dotted, without generic arguments.
pub(crate) fn service_type(rust_type: &str) -> String {
    match TypeRef::from_rust(rust_type) {
        TypeRef::Named { name, .. } => name,
        other => other.to_string(),
    }
}

/// `OrderService` becomes `orderService`, as in Spring.
fn default_name(type_name: &str) -> String {
    let mut letters = simple_name(type_name).chars();
    letters
        .next()
        .into_iter()
        .flat_map(char::to_lowercase)
        .chain(letters)
        .collect()
}
