//! The calls of the optional interface `review`. Each uses its instance up, as it may trap.

use wasmtime::component::ComponentExportIndex;
use wasmweave_core::chain::Fault;
use wasmweave_core::{Holds, Outline};

use super::bindings::review;
use super::convert;
use super::instance::{Instance, Linked};
use crate::opinion::{Finding, Grant, Need, Profile, Site};

/// These bound the lists of names that a guest gives, since the host does work for each.
const MOST_NAMES: usize = 100;
const LONGEST_NAME: usize = 200;

/// An error is the cause of the failure.
pub(crate) fn describe(linked: &Linked, mut instance: Instance) -> Option<Result<Profile, String>> {
    let answer = instance.ask(linked.review.as_ref()?, "describe", ());
    Some(match answer {
        Ok((profile,)) => Ok(lift_profile(profile)),
        Err(fault) => Err(fault.cause().to_owned()),
    })
}

pub(crate) fn needs(
    interface: &ComponentExportIndex,
    mut instance: Instance,
) -> Result<Vec<Need>, Fault> {
    let (needs,): (Vec<review::Need>,) = instance.ask(interface, "needs", ())?;
    Ok(needs.into_iter().map(lift_need).collect())
}

pub(crate) fn inspect(
    interface: &ComponentExportIndex,
    mut instance: Instance,
    sites: &[Site<'_>],
) -> Result<Vec<Finding>, Fault> {
    let sites: Vec<_> = sites.iter().map(lower_site).collect::<Result<_, _>>()?;
    let (findings,): (Vec<review::Finding>,) = instance.ask(interface, "inspect", (sites,))?;
    Ok(findings.into_iter().map(lift_finding).collect())
}

fn lift_profile(profile: review::Profile) -> Profile {
    let bounded = |names: Vec<String>| {
        let short = names.into_iter().filter(|name| name.len() <= LONGEST_NAME);
        short.take(MOST_NAMES).collect()
    };
    Profile {
        annotations: bounded(profile.annotations),
        may_idle: profile.may_idle,
        not_guards: bounded(profile.not_guards),
        inspects: profile.inspects,
    }
}

fn lift_need(need: review::Need) -> Need {
    let grants = need
        .grants
        .into_iter()
        .take(MOST_NAMES)
        .map(|grant| match grant {
            review::Grant::Context(key) => Grant::Context(key),
            review::Grant::Call(callee) => Grant::Call(callee),
            review::Grant::Read(dir) => Grant::Read(dir),
            review::Grant::Write(dir) => Grant::Write(dir),
            review::Grant::Env(name) => Grant::Env(name),
        });
    Need {
        grants: grants.collect(),
        message: need.message,
    }
}

fn lower_site(&Site { advice, at }: &Site<'_>) -> Result<review::Site, Fault> {
    Ok(review::Site {
        advice: advice.to_owned(),
        at: convert::lower_join_point(at)?,
        returns: at.result_outline().as_ref().map(lower_outline),
    })
}

fn lower_outline(outline: &Outline) -> review::Outline {
    let fields = outline.fields.iter().map(|field| review::Field {
        owner: field.owner.to_owned(),
        name: field.name.to_owned(),
        optional: field.is_optional,
        holds: match field.holds {
            Holds::Text => review::Holds::Text,
            Holds::Anything => review::Holds::Anything,
            Holds::Other => review::Holds::Other,
        },
    });
    review::Outline {
        fields: fields.collect(),
        open: outline.is_open,
    }
}

fn lift_finding(finding: review::Finding) -> Finding {
    Finding {
        site: finding.site.map(|position| position as usize),
        annotation: finding.annotation,
        message: finding.message,
        help: finding.help,
    }
}
