//! What the aspects themselves find wrong with the methods that they advise.

use wasmweave_pointcut::{Annotations, ResolvedMethod};

use super::Checker;
use crate::Diagnostic;
use crate::JoinPoint;
use crate::aspect::Aspect;
use crate::config::{Config, values};
use crate::diagnostic::Place;
use crate::text::simple_name;
use crate::wasm::Finding;

/// For each aspect, so that one cannot flood the log. The WIT names this number.
const MOST_FINDINGS: usize = 100;

struct Site<'a> {
    advice: &'a str,
    at: &'a JoinPoint,
    method: &'a ResolvedMethod,
}

impl<'a> Checker<'a> {
    pub(super) fn reviews(&mut self) {
        let setup = &self.generation.setup;
        for aspect in &setup.aspects {
            let warnings = review(&setup.config, aspect, &self.sites_of(aspect));
            self.found.extend(
                warnings
                    .into_iter()
                    .map(|warning| warning.about(&aspect.name)),
            );
        }
    }

    fn sites_of(&self, aspect: &Aspect) -> Vec<Site<'a>> {
        let mut sites = Vec::new();
        for (woven, method) in self
            .services
            .iter()
            .flat_map(|service| service.sorted_methods())
        {
            let terms = woven.advisors.iter().map(|advisor| &advisor.terms);
            let own = terms.filter(|terms| terms.aspect == aspect.name);
            sites.extend(own.map(|terms| Site {
                advice: &terms.name,
                at: &woven.chain.at,
                method,
            }));
        }
        sites
    }
}

fn review(config: &Config, aspect: &Aspect, sites: &[Site<'_>]) -> Vec<Diagnostic> {
    let name = &*aspect.name;
    let own_place = || config.place_of(&config.file.aspects, name);
    let findings = match aspect
        .plugin
        .inspect(sites.iter().map(|site| (site.advice, site.at)))
    {
        Ok(findings) => findings,
        Err(fault) => {
            let warning = format!(
                "aspect `{name}` failed to review its methods: {}",
                fault.cause()
            );
            let help = "its advice runs all the same, but a mistake in its use may go unreported";
            return vec![Diagnostic::warning(warning).with_help(help).at(own_place())];
        }
    };
    // A guest may quote a setting, and a setting may come from a secret in the environment.
    let discreet = |text: &String| {
        let table = config.file.aspects.get(name).into_iter();
        values::unexpand(text, table.flat_map(|table| table.settings.values()))
    };
    let show = |finding: &Finding| {
        let place = match finding.site.and_then(|position| sites.get(position)) {
            Some(site) => site.place(config, finding.annotation.as_deref()),
            None => own_place(),
        };
        Diagnostic::warning(discreet(&finding.message))
            .with_any_help(finding.help.as_ref().map(discreet))
            .at(place)
    };
    let mut warnings: Vec<_> = findings.iter().take(MOST_FINDINGS).map(show).collect();
    if findings.len() > MOST_FINDINGS {
        let count = findings.len();
        let warning =
            format!("aspect `{name}` has {count} warnings, of which {MOST_FINDINGS} are shown");
        warnings.push(Diagnostic::warning(warning).at(own_place()));
    }
    warnings
}

impl Site<'_> {
    /// Where the config has the method's `annotation`, else the service that has it, else the
    /// method. What is written in Rust has no place.
    fn place(&self, config: &Config, annotation: Option<&str>) -> Option<Place> {
        let service = self.at.service();
        match full_name(&self.at.method().annotations, annotation) {
            None if full_name(&self.at.service_annotations, annotation).is_some() => {
                config.place_of(&config.file.services, service)
            }
            name => config.place_of_method(service, self.method, name),
        }
    }
}

fn full_name<'a>(annotations: &'a Annotations, wanted: Option<&str>) -> Option<&'a str> {
    let (wanted, mut names) = (wanted?, annotations.keys().map(String::as_str));
    names.find(|name| *name == wanted || simple_name(name) == wanted)
}
