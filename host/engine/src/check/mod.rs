//! Finds advice that does not apply as its author or operator probably thinks.

mod annotations;
mod findings;
mod idle;
mod needs;
mod orders;
mod quoting;
mod readers;
mod reviewer;
mod woven;

use std::collections::BTreeSet;

use wasmweave_core::diagnostic::distinct;
use wasmweave_core::text::suggest;
use wasmweave_pointcut::{Linter, Matcher, ResolvedService};

pub(crate) use self::findings::newcomers;
use self::readers::Readers;
use self::reviewer::Reviewer;
use crate::Diagnostic;
use crate::aspect::Aspect;
use crate::weaver::{Candidate, Generation, WovenService};

/// The problems of the load that made `generation`, and all warnings about it.
pub(crate) fn everything(generation: &Generation) -> Vec<Diagnostic> {
    let services: Vec<_> = generation.sorted_services().collect();
    let resolved: Vec<_> = services.iter().map(|service| &service.resolved).collect();
    let mut checker = Checker {
        generation,
        readers: Readers::new(&generation.setup),
        linter: Linter::new(&generation.types, resolved.iter().copied()),
        services,
        resolved,
        found: generation.problems.clone(),
    };
    checker.rust_methods();
    checker.pointcuts();
    generation
        .setup
        .aspects
        .iter()
        .for_each(|aspect| checker.aspect(aspect));
    checker.annotations();
    checker.interface_annotations();
    checker.parameter_annotations();
    checker.idle_annotations();
    checker.findings();
    checker.needs();
    checker.orders();
    checker.skipped_guards();
    checker.service_tables();
    distinct(checker.found)
}

struct Checker<'a> {
    generation: &'a Generation,
    services: Vec<&'a WovenService>,
    resolved: Vec<&'a ResolvedService>,
    linter: Linter<'a>,
    readers: Readers<'a>,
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

    fn may_idle(&self, aspect: &str) -> bool {
        Reviewer::profile_of(&self.generation.setup, aspect).is_some_and(|profile| profile.may_idle)
    }

    fn lint(&mut self, matcher: &Matcher, owner: Option<(&str, &str)>) {
        let aspect = owner.map_or("", |(aspect, _)| aspect);
        for lint in self.linter.lint(matcher) {
            let place = self
                .generation
                .setup
                .config
                .locate(aspect, lint.source(), lint.span());
            let message = match owner {
                _ if place.is_in_file() => lint.message().to_owned(),
                Some((aspect, advice)) if !self.may_idle(aspect) => {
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
            && !self.may_idle(name)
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

    fn service_tables(&mut self) {
        let config = &self.generation.setup.config;
        let names: BTreeSet<_> = (self.resolved.iter())
            .map(|service| service.service().name.as_str())
            .collect();
        for name in config
            .file
            .services
            .keys()
            .filter(|name| !names.contains(name.get_ref().as_str()))
        {
            let warning = format!(
                "`{}` has no `kind`, and the program has no such service",
                name.get_ref()
            );
            let help = format!(
                "set `kind`, or name a service: {}",
                suggest(name.get_ref(), names.iter().copied())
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
