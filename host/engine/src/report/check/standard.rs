//! Set-ups in which a standard aspect does less than its annotations promise.

use std::collections::BTreeSet;

use wasmweave_value::Value;

use super::Checker;
use crate::text::{simple_name, suggest};
use crate::weaver::{WovenMethod, WovenService};
use crate::{Context, Diagnostic};

/// The standard aspects and the annotations that they read. People add them ahead of need, so that
/// their own pointcuts find no work is no news.
pub(super) const STANDARD: [(&str, &[&str]); 10] = [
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

pub(super) fn is_standard(aspect: &str) -> bool {
    STANDARD.iter().any(|(name, _)| *name == aspect)
}

/// The standard aspect that reads `annotation`.
pub(super) fn reader_of(annotation: &str) -> Option<&'static str> {
    let reads = |(_, annotations): &(_, &[&str])| annotations.contains(&simple_name(annotation));
    STANDARD.into_iter().find(reads).map(|(aspect, _)| aspect)
}

/// Whether some advice on `method` is there for `annotation`.
fn heeds(method: &WovenMethod, annotation: &str) -> bool {
    let selectors = method.advisors.iter().map(|advisor| &advisor.selector);
    selectors
        .flat_map(|selector| selector.replaced.iter().chain([&selector.narrowed]))
        .any(|matcher| matcher.reads_annotation(annotation))
}

impl Checker<'_> {
    pub(super) fn standard_aspects(&mut self) {
        for service in self.services.clone() {
            self.idle_annotations(service);
        }
        self.evictions();
        self.tokens();
    }

    /// Those that are read elsewhere, and so pass for being in force here too.
    fn idle_annotations(&mut self, service: &WovenService) {
        let (types, config) = (&self.generation.types, &self.generation.setup.config);
        let (model, candidates) = (
            service.resolved.service(),
            Vec::from_iter(self.candidates()),
        );
        let is_at_work = |name: &&String| {
            let mut matchers = candidates
                .iter()
                .map(|candidate| &candidate.selector.narrowed);
            reader_of(name).is_some() && matchers.any(|matcher| matcher.reads_annotation(name))
        };
        let mut warn = |name: &str, owner: &str, place, help: &str| {
            let help = if service.advised {
                help
            } else {
                "the service has `advise = false`"
            };
            let warning = Diagnostic::warning(format!("`{name}` on {owner} has no effect"));
            self.found.push(warning.at(place).with_help(help));
        };
        let ask_why = |name: &str, method: &WovenMethod| {
            let aspect = reader_of(name).unwrap_or_default();
            format!(
                "`wasmweave explain {} --why {aspect}` shows why",
                method.chain.at
            )
        };

        for (woven, method) in service.sorted_methods() {
            let own = method.method().annotations.keys().filter(is_at_work);
            for name in own.filter(|name| !heeds(woven, name)) {
                let place = config.place_of_method(&model.name, method, Some(name));
                warn(
                    name,
                    &woven.chain.at.to_string(),
                    place,
                    &ask_why(name, woven),
                );
            }
        }
        let place = || config.place_of(&config.file.services, &model.name);
        for name in model.annotations.keys().filter(is_at_work) {
            let covered = || {
                let methods = service.methods.iter();
                methods.filter(|woven| !woven.chain.at.method().annotations.contains_key(name))
            };
            if let Some(first) = covered().next()
                && !covered().any(|woven| heeds(woven, name))
            {
                warn(name, &model.name, place(), &ask_why(name, first));
            }
        }
        let of_type = types
            .data_types()
            .filter(|data| data.name == model.type_name);
        for name in of_type
            .flat_map(|data| data.annotations.keys())
            .filter(is_at_work)
        {
            if !model.annotations.contains_key(name) {
                let owner = format!("the type `{}`", model.type_name);
                warn(name, &owner, place(), "put it on the service");
            }
        }
    }

    fn evictions(&mut self) {
        let config = &self.generation.setup.config;
        let methods = || {
            self.services
                .iter()
                .flat_map(|service| service.sorted_methods())
        };
        let caches: BTreeSet<&str> = methods()
            .flat_map(|(woven, _)| caches_of(woven, "cache", "Cacheable"))
            .collect();
        for (woven, method) in methods() {
            let (at, evicted) = (&woven.chain.at, caches_of(woven, "evict", "CacheEvict"));
            for name in evicted.into_iter().filter(|name| !caches.contains(name)) {
                let warning = format!("{at} evicts the cache `{name}`, which no method fills");
                self.found.push(
                    Diagnostic::warning(warning)
                        .at(config.place_of_method(at.service(), method, Some("CacheEvict")))
                        .with_help(suggest(name, caches.iter().copied())),
                );
            }
        }
    }

    fn tokens(&mut self) {
        let setup = &self.generation.setup;
        let Some(plugin) = setup.aspect("authorize").map(|aspect| &aspect.plugin) else {
            return;
        };
        let needed = [Context::AUTHORIZATION, Context::PRINCIPAL, Context::ROLES];
        let withheld = &plugin.sandbox.permissions.protected;
        if plugin.settings.get("tokens").is_some()
            && withheld.iter().any(|key| needed.contains(&key.as_str()))
        {
            self.found.push(
                Diagnostic::warning("`authorize` has tokens, but not the grants to accept one")
                    .at(setup
                        .config
                        .place_of(&setup.config.file.aspects, "authorize"))
                    .with_help(format!("`grants.context` must list {needed:?}")),
            );
        }
    }
}

/// The caches that the `advice` of `cache` works on, if `method` has it.
fn caches_of<'a>(method: &'a WovenMethod, advice: &str, annotation: &str) -> Vec<&'a str> {
    let mut terms = method.advisors.iter().map(|advisor| &advisor.terms);
    if !terms.any(|terms| &*terms.aspect == "cache" && terms.name == advice) {
        return Vec::new();
    }
    let at = &method.chain.at;
    match at
        .annotation(annotation)
        .and_then(|values| values.get("name"))
    {
        Some(Value::List(names)) => names.iter().filter_map(Value::as_str).collect(),
        name => vec![name.and_then(Value::as_str).unwrap_or(at.service())],
    }
}
