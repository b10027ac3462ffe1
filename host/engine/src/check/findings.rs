//! What the aspects themselves find wrong with the methods that they advise.

use wasmweave_core::diagnostic::{Place, distinct};
use wasmweave_core::text::simple_name;
use wasmweave_pointcut::{Annotations, ResolvedMethod};

use super::Checker;
use super::quoting::Quoter;
use super::reviewer::Reviewer;
use crate::Diagnostic;
use crate::JoinPoint;
use crate::aspect::Aspect;
use crate::config::Config;
use crate::review::{Finding, Site};
use crate::weaver::{Generation, WovenService};

impl Checker<'_> {
    pub(super) fn findings(&mut self) {
        let setup = &self.generation.setup;
        for reviewer in Reviewer::all(setup).filter(Reviewer::inspects) {
            let sites = Sites::of(reviewer.aspect, &self.services);
            let findings = reviewer.inspect(&sites.shown);
            self.found
                .extend(sites.warnings(&setup.config, reviewer.aspect, findings));
        }
    }
}

/// The findings about the services at `positions` that no later service can put right.
pub(crate) fn newcomers(generation: &Generation, positions: &[usize]) -> Vec<Diagnostic> {
    let setup = &generation.setup;
    let services: Vec<_> = positions.iter().map(|it| generation.service(*it)).collect();
    let mut found = Vec::new();
    for reviewer in Reviewer::all(setup).filter(|it| it.inspects() && !has_roles(it)) {
        let sites = Sites::of(reviewer.aspect, &services);
        if sites.shown.is_empty() {
            continue;
        }
        // What it says of itself as a whole would rest on a part of its methods.
        let findings = reviewer.inspect(&sites.shown).map(|mut findings| {
            findings.retain(|finding| finding.site.is_some_and(|it| it < sites.shown.len()));
            findings
        });
        found.extend(sites.warnings(&setup.config, reviewer.aspect, findings));
    }
    distinct(found)
}

/// Whether the aspect gives methods different parts to play, as one that fills and one that evicts.
/// It may then find that a method lacks its counterpart, which may be in a service still to come.
fn has_roles(reviewer: &Reviewer<'_>) -> bool {
    let mut pairs = reviewer.aspect.advisors.windows(2);
    pairs.any(|pair| pair[0].selector.text != pair[1].selector.text)
        || (reviewer.profile()).is_some_and(|profile| profile.annotations.len() > 1)
}

#[derive(Default)]
struct Sites<'a> {
    shown: Vec<Site<'a>>,
    /// The method of each.
    methods: Vec<&'a ResolvedMethod>,
}

impl<'a> Sites<'a> {
    fn of(aspect: &Aspect, services: &[&'a WovenService]) -> Self {
        let mut sites = Self::default();
        for (woven, method) in services.iter().flat_map(|service| service.sorted_methods()) {
            let terms = woven.advisors.iter().map(|advisor| &advisor.terms);
            for terms in terms.filter(|terms| terms.aspect == aspect.name) {
                sites.shown.push(Site {
                    advice: &terms.name,
                    at: &woven.chain.at,
                });
                sites.methods.push(method);
            }
        }
        sites
    }

    fn warnings(
        &self,
        config: &Config,
        aspect: &Aspect,
        findings: Result<Vec<Finding>, String>,
    ) -> Vec<Diagnostic> {
        let quoter = Quoter { config, aspect };
        quoter.warnings(findings, |finding| {
            let place = match finding.site.filter(|it| *it < self.shown.len()) {
                Some(it) => {
                    let annotation = finding.annotation.as_deref();
                    place(config, self.shown[it].at, self.methods[it], annotation)
                }
                None => quoter.own_place(),
            };
            Diagnostic::warning(quoter.discreet(&finding.message))
                .with_any_help(finding.help.as_ref().map(|help| quoter.discreet(help)))
                .at(place)
        })
    }
}

/// Where the config has the method's `annotation`, else the service that has it, else the method.
/// What is written in Rust has no place.
fn place(
    config: &Config,
    at: &JoinPoint,
    method: &ResolvedMethod,
    annotation: Option<&str>,
) -> Option<Place> {
    match full_name(&at.method().annotations, annotation) {
        None if full_name(&at.service_annotations, annotation).is_some() => {
            config.place_of(&config.file.services, at.service())
        }
        name => config.place_of_method(at.service(), method, name),
    }
}

fn full_name<'a>(annotations: &'a Annotations, wanted: Option<&str>) -> Option<&'a str> {
    let (wanted, mut names) = (wanted?, annotations.keys().map(String::as_str));
    names.find(|name| *name == wanted || simple_name(name) == wanted)
}
