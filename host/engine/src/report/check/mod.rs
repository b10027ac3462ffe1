//! Finds advice that does not apply as its author or operator probably thinks.

use std::collections::{BTreeMap, BTreeSet};

use wasmweave_pointcut::{Matcher, ResolvedService};

use crate::aspect::Aspect;
use crate::diagnostic::{Place, distinct};
use crate::text::{nearest, simple_name, suggest};
use crate::weaver::{Candidate, Generation, WovenService};
use crate::{Diagnostic, Host};

/// The standard aspects and the annotations that they read. People add them ahead of need, so that
/// their own pointcuts find no work is no news.
const STANDARD: [(&str, &[&str]); 10] = [
    ("audit", &["Audited"]),
    ("authorize", &["Secured"]),
    ("cache", &["Cacheable", "CacheEvict"]),
    ("chaos", &[]),
    ("circuit-breaker", &["CircuitBreaker"]),
    ("log", &[]),
    ("rate-limit", &["RateLimited"]),
    ("redact", &["Redact"]),
    ("retry", &["Retry"]),
    ("timing", &[]),
];

fn is_standard(aspect: &str) -> bool {
    STANDARD.iter().any(|(name, _)| *name == aspect)
}

impl Host {
    /// The problems of the latest load, and warnings of what is likely a mistake: pointcuts that
    /// match nothing, names that nothing has, annotations that no pointcut reads, and aspects
    /// whose order is left to chance.
    ///
    /// Ask once all services are registered.
    pub fn check(&self) -> Vec<Diagnostic> {
        let generation = self.generation();
        let services: Vec<_> = generation.sorted_services().collect();
        let resolved = services.iter().map(|service| &service.resolved).collect();
        let mut checker = Checker {
            generation: &generation,
            services,
            resolved,
            found: generation.problems.clone(),
        };
        checker.pointcuts();
        generation
            .setup
            .aspects
            .iter()
            .for_each(|aspect| checker.aspect(aspect));
        checker.annotations();
        checker.interface_annotations();
        checker.orders();
        checker.service_tables();
        distinct(checker.found)
    }
}

struct Checker<'a> {
    generation: &'a Generation,
    services: Vec<&'a WovenService>,
    resolved: Vec<&'a ResolvedService>,
    found: Vec<Diagnostic>,
}

impl<'a> Checker<'a> {
    fn candidates(&self) -> impl Iterator<Item = &'a Candidate> + use<'a> {
        let own = self
            .services
            .clone()
            .into_iter()
            .flat_map(|service| &service.own);
        self.generation
            .setup
            .candidates()
            .chain(own)
            .map(|candidate| &**candidate)
    }

    fn lint(&mut self, matcher: &Matcher, owner: Option<(&str, &str)>) {
        let aspect = owner.map_or("", |(aspect, _)| aspect);
        for lint in matcher.lint(&self.generation.types, &self.resolved) {
            let place = self
                .generation
                .setup
                .config
                .locate(aspect, lint.source(), lint.span());
            let message = match owner {
                _ if place.is_in_file() => lint.message().to_owned(),
                Some((aspect, advice)) if !is_standard(aspect) => {
                    format!("`{advice}` of aspect `{aspect}`: {}", lint.message())
                }
                _ => continue,
            };
            self.found.push(
                Diagnostic::warning(message)
                    .with_any_help(lint.help())
                    .at(place),
            );
        }
    }

    fn pointcuts(&mut self) {
        let config = &self.generation.setup.config;
        let scope = config.scope();
        for matcher in config
            .pointcuts
            .iter()
            .filter_map(|(_, pointcut)| pointcut.resolve(&scope).ok())
        {
            self.lint(&matcher, None);
        }
        for candidate in self.candidates() {
            self.lint(
                &candidate.selector.pointcut,
                Some((&candidate.terms.aspect, &candidate.terms.name)),
            );
        }
    }

    fn has_work(&self, matcher: &Matcher) -> bool {
        self.resolved
            .iter()
            .any(|service| matcher.can_apply(&self.generation.types, service))
    }

    fn aspect(&mut self, aspect: &Aspect) {
        let (name, config) = (&aspect.name, &self.generation.setup.config);
        self.found.extend(aspect.withheld.iter().cloned());
        let mut warnings = Vec::new();
        if let Some((only, text)) = &aspect.only {
            self.lint(only, Some((name, "only")));
            let selectors = || aspect.advisors.iter().map(|advisor| &advisor.selector);
            if self.has_work(only)
                && selectors().any(|selector| self.has_work(&selector.pointcut))
                && !selectors().any(|selector| self.has_work(&selector.narrowed))
            {
                let warning =
                    Diagnostic::warning(format!("this leaves aspect `{name}` no method to advise"));
                warnings.push(warning.at(config.locate(name, text, 0..text.len())));
            }
        }
        if aspect.advisors.is_empty()
            && aspect.introductions.is_empty()
            && aspect.withheld.is_empty()
            && !is_standard(name)
        {
            let help = format!("give its advice pointcuts in `aspects.{name}.pointcuts`");
            warnings.push(
                Diagnostic::warning(format!("aspect `{name}` has no pointcut, so it never runs"))
                    .with_help(help),
            );
        }
        for interface in aspect
            .introductions
            .iter()
            .map(|introduction| &introduction.interface.name)
        {
            if self
                .resolved
                .iter()
                .all(|service| !service.service().introduced.contains(interface))
            {
                warnings.push(Diagnostic::warning(format!(
                    "aspect `{name}` adds `{interface}` to no service"
                )));
            }
        }
        for grant in config
            .file
            .aspects
            .get(&**name)
            .into_iter()
            .flat_map(|table| &table.grants.calls)
        {
            let found = match grant.get_ref().split_once('.') {
                Some((service, method)) => self.generation.find(service, method).map(drop),
                None => self.generation.find_service(grant.get_ref()).map(drop),
            };
            warnings.extend(
                found
                    .err()
                    .map(|error| config.source.error(grant, error.message()).into_warning()),
            );
        }
        self.found
            .extend(warnings.into_iter().map(|warning| warning.about(name)));
    }

    fn annotations(&mut self) {
        let config = &self.generation.setup.config;
        let candidates: Vec<_> = self.candidates().collect();
        let mut is_read = BTreeMap::new();
        // For each annotation that no pointcut reads: the first thing that has it, and their count.
        let mut unread: BTreeMap<&str, (String, Option<Place>, usize)> = BTreeMap::new();
        for service in self.services.iter().filter(|service| service.advised) {
            let model = service.resolved.service();
            let on_service = model.annotations.keys().map(|name| (name, None));
            let on_methods = service.sorted_methods().flat_map(|found| {
                found
                    .1
                    .method()
                    .annotations
                    .keys()
                    .map(move |name| (name, Some(found)))
            });
            for (name, method) in on_service.chain(on_methods) {
                let reads = || {
                    candidates
                        .iter()
                        .any(|candidate| candidate.selector.narrowed.reads_annotation(name))
                };
                // Advice whose pointcut the config replaced still reads its annotation's values.
                let here = method.map_or_else(
                    || service.methods.iter().collect(),
                    |(woven, _)| vec![woven],
                );
                let mut replaced = here
                    .into_iter()
                    .flat_map(|woven| &woven.advisors)
                    .flat_map(|advisor| &advisor.selector.replaced);
                if *is_read.entry(name).or_insert_with(reads)
                    || replaced.any(|declared| declared.reads_annotation(name))
                {
                    continue;
                }
                let first = || match method {
                    Some((woven, method)) => (
                        woven.chain.at.to_string(),
                        config.place_of_method(&model.name, method, Some(name)),
                        0,
                    ),
                    None => (
                        model.name.clone(),
                        config.place_of(&config.file.services, &model.name),
                        0,
                    ),
                };
                unread.entry(name).or_insert_with(first).2 += 1;
            }
        }
        let known: Vec<&str> = candidates
            .iter()
            .flat_map(|candidate| candidate.selector.narrowed.annotation_names())
            .collect();
        for (name, (owner, place, count)) in unread {
            let others = if count > 1 {
                format!(" and {} more", count - 1)
            } else {
                String::new()
            };
            let warning = Diagnostic::warning(format!(
                "no pointcut reads the annotation `{name}` on {owner}{others}"
            ));
            self.found.push(
                warning
                    .at(place)
                    .with_any_help(self.annotation_help(name, &known)),
            );
        }
    }

    /// As in Spring, an annotation on an interface itself is not its implementations'.
    fn interface_annotations(&mut self) {
        let (types, config) = (&self.generation.types, &self.generation.setup.config);
        let candidates: Vec<_> = self.candidates().collect();
        for service in self.services.iter().filter(|service| service.advised) {
            for (woven, method) in service.sorted_methods() {
                let interfaces = method
                    .declaring_types()
                    .iter()
                    .filter_map(|name| types.interface(name));
                for (interface, name) in interfaces.flat_map(|interface| {
                    interface
                        .annotations
                        .keys()
                        .map(move |name| (&interface.name, name))
                }) {
                    let reads =
                        |candidate: &Candidate| candidate.selector.narrowed.reads_annotation(name);
                    if woven.chain.at.annotation(name).is_none()
                        && candidates.iter().any(|candidate| reads(candidate))
                        && !woven.advisors.iter().any(|advisor| reads(advisor))
                    {
                        let warning = format!(
                            "`{name}` on the interface `{interface}` does not count for `{}`",
                            woven.chain.at.service()
                        );
                        let place = config.place_of(&config.file.interfaces, interface);
                        self.found.push(
                            Diagnostic::warning(warning)
                                .at(place)
                                .with_help("put it on the methods, or on the service"),
                        );
                    }
                }
            }
        }
    }

    fn annotation_help(&self, name: &str, known: &[&str]) -> Option<String> {
        let reader = STANDARD
            .iter()
            .find(|(_, annotations)| annotations.contains(&simple_name(name)));
        if let Some((aspect, _)) = reader {
            return Some(match self.generation.setup.aspect(aspect) {
                Some(_) => {
                    format!("the config gives `{aspect}` another pointcut, which misses this")
                }
                None => {
                    format!("the standard aspect `{aspect}` reads it: `wasmweave add {aspect}`")
                }
            });
        }
        let standard = STANDARD
            .iter()
            .flat_map(|(_, annotations)| annotations.iter().copied());
        let all: Vec<&str> = known.iter().copied().chain(standard).collect();
        let near =
            nearest(name, all.iter().copied()).or_else(|| nearest(simple_name(name), all))?;
        Some(format!("did you mean `{near}`?"))
    }

    fn orders(&mut self) {
        let config = &self.generation.setup.config;
        let mut told = BTreeSet::new();
        for method in self.services.iter().flat_map(|service| &service.methods) {
            let changing: Vec<_> = method
                .advisors
                .iter()
                .filter(|advisor| !advisor.terms.effects.only_observes())
                .collect();
            for pair in changing.windows(2) {
                let (outer, inner, order) =
                    (&pair[0].terms.aspect, &pair[1].terms.aspect, pair[0].order);
                if order == pair[1].order && outer != inner && told.insert((outer, inner)) {
                    let at = &method.chain.at;
                    let warning = format!(
                        "`{outer}` and `{inner}` both have order {order}, and either may change the outcome of {at}"
                    );
                    let help = format!(
                        "`{outer}` runs outside `{inner}` only because of their names; give them different orders"
                    );
                    let place = config
                        .place_of(&config.file.aspects, inner)
                        .or_else(|| config.place_of(&config.file.aspects, outer));
                    self.found
                        .push(Diagnostic::warning(warning).with_help(help).at(place));
                }
            }
        }
    }

    fn service_tables(&mut self) {
        let config = &self.generation.setup.config;
        let names = || {
            self.resolved
                .iter()
                .map(|service| service.service().name.as_str())
        };
        for name in config
            .file
            .services
            .keys()
            .filter(|name| names().all(|known| known != name.get_ref()))
        {
            let warning = format!(
                "`{}` has no `kind`, and the program has no such service",
                name.get_ref()
            );
            let help = format!(
                "set `kind`, or name a service: {}",
                suggest(name.get_ref(), names())
            );
            self.found.push(
                config
                    .source
                    .error(name, warning)
                    .with_help(help)
                    .into_warning(),
            );
        }
        self.found.extend(
            self.services
                .iter()
                .flat_map(|service| service.warnings.iter().cloned()),
        );
    }
}
