//! Completes a service's model with what the config and the aspects add to it.

use std::sync::Arc;

use wasmweave_core::diagnostic::Diagnostic;
use wasmweave_core::text::suggest;
use wasmweave_pointcut::{Interface, Method, ResolvedService, Service, Types};

use super::{Generation, Setup};
use crate::aspect::Aspect;
use crate::catalog::Catalog;
use crate::service::{Origin, Registration};

impl Generation {
    /// Adds the Rust traits of a service to the model.
    pub(super) fn learn_interfaces(
        &mut self,
        registration: &Registration,
    ) -> Result<(), Diagnostic> {
        for interface in &registration.interfaces {
            let configured = self.setup.config.types.interface(&interface.name);
            if configured.is_some_and(|configured| !describes_the_same(configured, interface)) {
                let problem = format!(
                    "the config and the program describe `{}` differently",
                    interface.name
                );
                return Err(
                    Diagnostic::error(problem).with_help("remove the interface from the config")
                );
            }
            if self.types.interface(&interface.name) != Some(interface) {
                if self
                    .sorted_services()
                    .flat_map(|service| &service.registration.interfaces)
                    .any(|other| other.name == interface.name && other != interface)
                {
                    return Err(Diagnostic::error(format!(
                        "two different traits have the path `{}`",
                        interface.name
                    ))
                    .with_help("rename one"));
                }
                Arc::make_mut(&mut self.types).add_interface(interface.clone());
            }
        }
        Ok(())
    }

    /// Adds the interfaces that aspects introduce. One that is known already stays as it is, so a
    /// plugin cannot strip it of its annotations.
    pub(super) fn learn_introductions(&mut self) {
        for introduction in self
            .setup
            .aspects
            .iter()
            .flat_map(|aspect| &aspect.introductions)
        {
            if self.types.interface(&introduction.interface.name).is_none() {
                Arc::make_mut(&mut self.types).add_interface(introduction.interface.clone());
            }
        }
    }
}

fn describes_the_same(one: &Interface, other: &Interface) -> bool {
    (&one.extends, &one.annotations, one.methods.len())
        == (&other.extends, &other.annotations, other.methods.len())
        && one
            .methods
            .iter()
            .all(|method| other.methods.contains(method))
}

pub(super) fn resolve(
    types: &Types,
    setup: &Setup,
    service: &Service,
) -> Result<ResolvedService, Diagnostic> {
    types.resolve(service).map_err(|error| {
        let place = setup
            .config
            .place_of(&setup.config.file.services, &service.name);
        Diagnostic::error(format!("service `{}`: {error}", service.name)).at(place)
    })
}

/// The service with the annotations that the config gives to a service of the program.
pub(super) fn annotated(setup: &Setup, registration: &Registration) -> Result<Service, Diagnostic> {
    let (config, mut service) = (&setup.config, registration.model.clone());
    if let Origin::Proxy { ultimate_type, .. } = &registration.origin
        && let Some(overlay) = Catalog::get()
            .of_type(ultimate_type)
            .and_then(|woven| config.services.get(&woven.model.name))
    {
        // The proxy runs the advice in place of its woven target, so it needs what that is given.
        let is_shared = |method: &&Method| {
            registration
                .model
                .methods
                .iter()
                .any(|own| own.name == method.name)
        };
        annotate(
            &mut service,
            overlay,
            overlay.methods.iter().filter(is_shared),
        );
    }
    let Some(overlay) = config
        .services
        .get(&service.name)
        .filter(|_| !matches!(registration.origin, Origin::Config(_)))
    else {
        return Ok(service);
    };
    let names = || {
        registration
            .methods
            .iter()
            .map(|registered| registered.name.as_str())
    };
    if let Some(unknown) = overlay
        .methods
        .iter()
        .find(|method| names().all(|name| name != method.name))
    {
        let tables = config
            .file
            .services
            .get(service.name.as_str())
            .map(|table| &table.methods);
        let (service, name) = (&service.name, &unknown.name);
        let problem = match &registration.overloads(name)[..] {
            [] => Diagnostic::error(format!("service `{service}` has no method `{name}`"))
                .with_help(suggest(name, names())),
            meanings => Diagnostic::error(format!("{service}.{name} is ambiguous"))
                .with_help(format!("write `{}`", meanings.join("` or `"))),
        };
        return Err(problem.at(tables.and_then(|tables| config.place_of(tables, name))));
    }
    annotate(&mut service, overlay, overlay.methods.iter());
    Ok(service)
}

fn annotate<'a>(
    service: &mut Service,
    overlay: &Service,
    methods: impl Iterator<Item = &'a Method>,
) {
    service.annotations.extend(overlay.annotations.clone());
    for method in methods {
        match service
            .methods
            .iter_mut()
            .find(|own| own.name == method.name)
        {
            Some(own) => own.annotations.extend(method.annotations.clone()),
            None => service.methods.push(method.clone()),
        }
    }
}

/// The introductions that a service gets, as aspects and positions in them.
pub(super) fn introductions<'a>(
    types: &Types,
    setup: &'a Setup,
    service: &ResolvedService,
) -> Result<Vec<(&'a Aspect, usize)>, Diagnostic> {
    let mut taken: Vec<&str> = service
        .methods()
        .iter()
        .map(|method| method.method().name.as_str())
        .collect();
    let mut found = Vec::new();
    for aspect in &setup.aspects {
        for (index, introduction) in aspect.introductions.iter().enumerate() {
            let interface = &introduction.interface;
            if !introduction.types.matches_service(types, service)
                || service.interfaces().contains(&interface.name)
                || aspect
                    .only
                    .as_ref()
                    .is_some_and(|(only, _)| !only.can_apply(types, service))
            {
                continue;
            }
            let refuse = |why: String| {
                let (name, service) = (&aspect.name, &service.service().name);
                let problem = format!(
                    "aspect `{name}` cannot add `{}` to `{service}`: {why}",
                    interface.name
                );
                Err(Diagnostic::error(problem).about(name))
            };
            if !types
                .interface(&interface.name)
                .is_some_and(|known| has_same_methods(known, interface))
            {
                return refuse("another interface has that name".to_owned());
            }
            for method in &interface.methods {
                if taken.contains(&method.name.as_str()) {
                    return refuse(format!("it has a method `{}` already", method.name));
                }
                taken.push(&method.name);
            }
            found.push((&**aspect, index));
        }
    }
    Ok(found)
}

fn has_same_methods(known: &Interface, introduced: &Interface) -> bool {
    let same = |one: &Method, other: &Method| {
        (&one.name, &one.returns) == (&other.name, &other.returns)
            && one
                .params
                .iter()
                .map(|param| &param.ty)
                .eq(other.params.iter().map(|param| &param.ty))
    };
    known.extends.is_empty()
        && known.methods.len() == introduced.methods.len()
        && known
            .methods
            .iter()
            .all(|one| introduced.methods.iter().any(|other| same(one, other)))
}
