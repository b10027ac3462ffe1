//! The clause that made an aspect match a method, or miss it.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;
use wasmweave_core::text::{printable, suggest};
use wasmweave_pointcut::ResolvedMethod;

use super::explain::one_line;
use crate::weaver::{Candidate, Generation, WovenMethod, WovenService};
use crate::{Error, Host};

/// Whether one advice applies to a method, and why.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// `aspect.advice`.
    pub advice: String,
    /// Whether it is in the method's chain.
    pub applies: bool,
    /// Each clause that decided it, with its place underlined on further lines.
    pub reasons: Vec<String>,
}

impl Host {
    /// Why each advice of an aspect or native advisor applies to `service.method`, or does not.
    pub fn why(&self, service: &str, method: &str, aspect: &str) -> Result<Vec<Verdict>, Error> {
        let generation = self.generation();
        let service = generation.service(generation.find(service, method)?.0);
        let found = service
            .sorted_methods()
            .find(|(woven, _)| woven.chain.at.method().name == method);
        let (woven, resolved) = found.expect("the method was just found");
        let all = || generation.setup.candidates().chain(&service.own);
        let own = all().filter(|candidate| *candidate.terms.aspect == *aspect);
        let mut verdicts: Vec<_> = own
            .map(|candidate| judge(&generation, service, woven, resolved, candidate))
            .collect();

        if let Some(loaded) = generation.setup.aspect(aspect) {
            let declared = loaded.plugin.code.declaration.advice.iter();
            let idle = declared.filter(|advice| {
                loaded
                    .advisors
                    .iter()
                    .all(|used| used.terms.name != advice.name)
            });
            verdicts.extend(idle.map(|advice| Verdict {
                advice: format!("{aspect}.{}", advice.name),
                applies: false,
                reasons: vec![format!(
                    "it has no pointcut in force; give it one in `aspects.{aspect}.pointcuts`"
                )],
            }));
        } else if verdicts.is_empty() {
            let mut names: Vec<&str> = all().map(|candidate| &*candidate.terms.aspect).collect();
            names.dedup();
            let table = generation.setup.config.file.aspects.get(aspect);
            let hint = match table.is_some_and(|table| table.enabled == Some(false)) {
                true => "the config disables it".to_owned(),
                false => suggest(aspect, names),
            };
            return Err(Error::new(
                "NoSuchAspect",
                format!("no aspect `{aspect}` is loaded; {hint}"),
            ));
        }
        Ok(verdicts)
    }
}

fn judge(
    generation: &Generation,
    service: &WovenService,
    woven: &WovenMethod,
    method: &ResolvedMethod,
    candidate: &Arc<Candidate>,
) -> Verdict {
    let (terms, selector, types) = (&candidate.terms, &candidate.selector, &generation.types);
    let is_own = service.own.iter().any(|own| Arc::ptr_eq(own, candidate));
    let returns = &method.method().returns;
    let reasons = match &selector.returning {
        _ if !service.advised && !is_own => vec!["the service opts out of advice".to_owned()],
        Some((pattern, text)) if !pattern.matches(types, returns) => {
            vec![format!(
                "the method returns `{returns}`, and the advice is for `{}`",
                one_line(text)
            )]
        }
        _ => (selector
            .narrowed
            .why(types, &service.resolved, method)
            .iter())
        .map(|reason| {
            let place =
                generation
                    .setup
                    .config
                    .locate(&terms.aspect, reason.source(), reason.span());
            format!("{}\n{place}", printable(reason.message()))
        })
        .collect(),
    };
    Verdict {
        advice: format!("{}.{}", terms.aspect, terms.name),
        applies: woven
            .advisors
            .iter()
            .any(|advisor| Arc::ptr_eq(advisor, candidate)),
        reasons,
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} {}",
            self.advice,
            if self.applies {
                "applies"
            } else {
                "does not apply"
            }
        )?;
        self.reasons
            .iter()
            .flat_map(|reason| reason.lines())
            .try_for_each(|line| write!(f, "\n  {line}"))
    }
}
