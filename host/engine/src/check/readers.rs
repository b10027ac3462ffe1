//! Which aspect says that it reads which annotation.

use wasmweave_core::text::simple_name;

use super::reviewer::Reviewer;
use crate::aspect::Aspect;
use crate::review::{Profile, StandIn};
use crate::weaver::{Candidate, Setup, WovenMethod};

pub(super) struct Readers<'a>(Vec<Reader<'a>>);

pub(super) struct Reader<'a> {
    pub(super) name: &'a str,
    profile: &'a Profile,
    presence: Presence<'a>,
}

enum Presence<'a> {
    Loaded(&'a Aspect),
    Absent(&'a StandIn),
}

impl<'a> Readers<'a> {
    pub(super) fn new(setup: &'a Setup) -> Self {
        let loaded = Reviewer::all(setup).filter_map(|reviewer| {
            Some(Reader {
                name: &reviewer.aspect.name,
                profile: reviewer.profile()?,
                presence: Presence::Loaded(reviewer.aspect),
            })
        });
        let absent = (setup.stand_ins.iter())
            .filter(|(name, _)| setup.aspect(name).is_none())
            .map(|(name, stand_in)| Reader {
                name,
                profile: &stand_in.profile,
                presence: Presence::Absent(stand_in),
            });
        Self(loaded.chain(absent).collect())
    }

    pub(super) fn annotations(&self) -> impl Iterator<Item = &'a str> {
        let all = self.0.iter().flat_map(|reader| &reader.profile.annotations);
        all.map(String::as_str)
    }

    /// The reader to name in help. One with a pointcut for `annotation` has the best claim.
    pub(super) fn of(&self, annotation: &str) -> Option<&Reader<'a>> {
        let readers = self.0.iter().filter(|reader| reader.claims(annotation));
        readers.min_by_key(|reader| !reader.selects_by(annotation))
    }

    /// Whether `method` has advice that finds `annotation` by itself, with no pointcut for it.
    pub(super) fn look_up(&self, annotation: &str, method: &WovenMethod) -> bool {
        self.0.iter().any(|reader| {
            reader.claims(annotation) && !reader.selects_by(annotation) && reader.advises(method)
        })
    }
}

impl Reader<'_> {
    /// Why no pointcut reads `annotation`.
    pub(super) fn help(&self, annotation: &str) -> String {
        let name = self.name;
        match self.presence {
            Presence::Absent(stand_in) => (stand_in.review.help_if_absent())
                .unwrap_or_else(|| format!("aspect `{name}` reads it, and is not loaded")),
            Presence::Loaded(aspect)
                if self.selects_by(annotation) || !aspect.withheld.is_empty() =>
            {
                format!("the config gives `{name}` another pointcut, which misses this")
            }
            Presence::Loaded(_) => format!("aspect `{name}` reads it, but does not advise this"),
        }
    }

    fn claims(&self, annotation: &str) -> bool {
        let mut claimed = self.profile.annotations.iter();
        claimed.any(|claimed| claimed == simple_name(annotation))
    }

    fn selects_by(&self, annotation: &str) -> bool {
        matches!(self.presence, Presence::Loaded(aspect)
            if aspect.advisors.iter().any(|advisor| is_for(advisor, annotation)))
    }

    fn advises(&self, method: &WovenMethod) -> bool {
        matches!(self.presence, Presence::Loaded(aspect)
            if method.advisors.iter().any(|advisor| advisor.terms.aspect == aspect.name))
    }
}

/// Whether the pointcut of `advisor`, or the one that the config replaced, reads `annotation`.
pub(super) fn is_for(advisor: &Candidate, annotation: &str) -> bool {
    let selector = &advisor.selector;
    let mut matchers = selector.replaced.iter().chain([&selector.narrowed]);
    matchers.any(|matcher| matcher.reads_annotation(annotation))
}
