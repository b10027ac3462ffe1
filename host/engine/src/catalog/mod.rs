//! Sorts the program's woven functions into services.

mod names;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use wasmweave_core::target::{MethodShape, Site, WASMWEAVE_SITES, WovenShape, describe_all};
use wasmweave_core::text::simple_name;
use wasmweave_pointcut::{Overload, Service};

use crate::service::{Origin, RegisteredMethod, Registration, Target, WovenOrigin};
use crate::{Diagnostic, LoadError};

/// The woven services: one for each type, and one for each module with woven functions.
#[derive(Default)]
pub(crate) struct Catalog {
    services: Vec<Registration>,
    problems: Vec<Diagnostic>,
    pub(crate) annotated: Vec<Annotated>,
}

/// A woven method whose author counts on advice.
pub(crate) struct Annotated {
    pub(crate) site: &'static Site,
    /// `service.method`.
    pub(crate) name: String,
    pub(crate) annotation: String,
}

type Sites = Vec<(&'static Site, WovenShape)>;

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
        let groups = grouped();
        let mut uses = BTreeMap::<&str, usize>::new();
        let shorts: Vec<String> = groups.keys().map(|(_, short)| short.clone()).collect();
        (shorts.iter()).for_each(|short| *uses.entry(short).or_default() += 1);

        let (mut catalog, mut taken) = (Self::default(), BTreeSet::from_iter(shorts.clone()));
        for ((type_name, short), sites) in groups {
            let qualified = names::qualified_name(&type_name);
            let qualified = names::numbered(&qualified, |name| taken.contains(name));
            taken.insert(qualified.clone());
            let is_ambiguous = uses[&*short] > 1;
            let name = if is_ambiguous { &qualified } else { &short };
            let model = Service::new(name, type_name);
            let origin = WovenOrigin {
                short,
                qualified,
                is_ambiguous,
                left_out: BTreeMap::new(),
            };
            catalog.add(model, origin, sites);
        }
        catalog
    }

    fn add(&mut self, mut model: Service, mut origin: WovenOrigin, mut sites: Sites) {
        sites.sort_by_cached_key(|(_, shape)| (shape.method.method.name.clone(), shape.position));
        for (_, shape) in &sites {
            self.annotate(&mut model, shape);
        }
        let (mut methods, mut infos, mut traits) = (Vec::new(), Vec::new(), BTreeMap::new());
        let names = method_names(&model.type_name, &sites);
        for ((site, shape), name) in sites.into_iter().zip(names) {
            let MethodShape {
                mut method,
                mut abilities,
            } = shape.method;
            let interface = shape.interfaces.first().map(|info| {
                &*traits
                    .entry(std::ptr::from_ref(*info))
                    .or_insert_with(info.0)
            });
            let declared = interface.and_then(|interface| interface.method_named(&method.name));
            if let Some((_, declared)) = declared {
                abilities.adopt_marks(declared);
                abilities.interface = declared.interface.clone();
            }
            if name != method.name {
                let written = std::mem::replace(&mut method.name, name);
                method.overload = Some(Overload::new(written, abilities.interface.clone()));
            }
            if let Some(why) = shape.left_out {
                origin.left_out.insert(method.name.clone(), why);
            } else {
                let inherited = declared
                    .iter()
                    .flat_map(|(declared, _)| &declared.annotations);
                let mut all =
                    (method.annotations.iter().chain(inherited)).chain(&model.annotations);
                self.annotated
                    .extend(all.next().map(|(annotation, _)| Annotated {
                        site,
                        name: format!("{}.{}", model.name, method.name),
                        annotation: annotation.clone(),
                    }));
                let hint = site.settle(self.services.len(), methods.len());
                methods.push(RegisteredMethod {
                    name: method.name.clone(),
                    target: Target::Unreachable(
                        "it is woven in place, so the host has no receiver for it",
                    ),
                    typed: Some((abilities, hint)),
                });
            }
            model.methods.push(method);
            infos.extend(shape.interfaces);
        }
        let (mut implements, shapes) = describe_all(&infos);
        implements.sort();
        implements.dedup();
        model.implements = implements;
        let interfaces = shapes.into_iter().map(|(_, shape)| shape.interface);
        self.services.push(Registration {
            interfaces: interfaces.collect(),
            ..Registration::new(model, methods, Origin::Woven(origin))
        });
    }

    fn annotate(&mut self, model: &mut Service, shape: &WovenShape) {
        for (name, values) in &shape.annotations {
            let known = model.annotations.entry(name.clone());
            if known.or_insert_with(|| values.clone()) != values {
                let problem = format!(
                    "two impl blocks of `{}` give `{name}` different values",
                    model.type_name
                );
                let help = "an annotation on a block is the whole type's; put it on the methods";
                self.problems
                    .push(Diagnostic::error(problem).with_help(help));
            }
        }
    }
}

/// The sites by their type and short service name. A name on one block of a type is the whole
/// type's, unless another block gives another.
fn grouped() -> BTreeMap<(String, String), Sites> {
    let mut by_type: BTreeMap<String, Sites> = BTreeMap::new();
    for &site in WASMWEAVE_SITES {
        let shape = site.shape();
        let type_name = names::woven_type(shape.rust_type);
        by_type.entry(type_name).or_default().push((site, shape));
    }
    let mut groups: BTreeMap<_, Sites> = BTreeMap::new();
    for (type_name, sites) in by_type {
        let given: BTreeSet<_> = sites.iter().filter_map(|(_, shape)| shape.name).collect();
        let shared = given.first().copied().filter(|_| given.len() == 1);
        for (site, shape) in sites {
            let short = names::short_name(&type_name, shape.name.or(shared));
            let group = groups.entry((type_name.clone(), short));
            group.or_default().push((site, shape));
        }
    }
    groups
}

/// A name for each of `sites`, which are sorted by the names that they have in Rust.
fn method_names(type_name: &str, sites: &Sites) -> Vec<String> {
    let written = |(_, shape): &(_, WovenShape)| shape.method.method.name.clone();
    let mut taken: BTreeSet<String> = sites.iter().map(written).collect();
    let mut names = Vec::new();
    for twins in sites.chunk_by(|one, other| written(one) == written(other)) {
        if let [only] = twins {
            names.push(written(only));
            continue;
        }
        let by_trait = |shape: &WovenShape| {
            shape
                .trait_name
                .unwrap_or(simple_name(type_name))
                .to_owned()
        };
        let by_type = |shape: &WovenShape| {
            format!(
                "{} {}",
                shape.trait_name.unwrap_or_default(),
                shape.self_type
            )
        };
        for site @ (_, shape) in twins {
            let sharing = twins
                .iter()
                .filter(|(_, other)| by_trait(other) == by_trait(shape));
            let is_told_by_trait = sharing.count() == 1 || shape.self_type.is_empty();
            let prefix = if is_told_by_trait {
                by_trait(shape)
            } else {
                by_type(shape)
            };
            let name = format!("{}_{}", names::method_prefix(&prefix), written(site));
            let name = names::numbered(&name, |name| taken.contains(name));
            taken.insert(name.clone());
            names.push(name);
        }
    }
    names
}
