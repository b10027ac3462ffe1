//! Asks a component that exports `review` what is wrong with the methods that it advises.

use super::Plugin;
use crate::guest::bindings::review;
use crate::guest::convert;
use wasmweave_core::JoinPoint;
use wasmweave_core::chain::Fault;
use wasmweave_core::{Holds, Outline};

/// A guest's own words, of which nothing is checked.
pub struct Finding {
    /// A position among the sites that it was shown.
    pub site: Option<usize>,
    pub annotation: Option<String>,
    pub message: String,
    pub help: Option<String>,
}

impl Plugin {
    /// Shows the guest `sites`, each the name of an advice and a method that has it.
    ///
    /// It runs in an instance of its own, so a trap costs no call and counts as no restart.
    pub fn inspect<'a>(
        &self,
        sites: impl Iterator<Item = (&'a str, &'a JoinPoint)>,
    ) -> Result<Vec<Finding>, Fault> {
        let Some(interface) = &self.code.linked.review else {
            return Ok(Vec::new());
        };
        let mut instance = self.instantiate()?;
        let (profile,): (review::Profile,) = instance.ask(interface, "describe", ())?;
        if !profile.inspects {
            return Ok(Vec::new());
        }
        let sites: Vec<_> = sites.map(lower_site).collect::<Result<_, _>>()?;
        let (findings,): (Vec<review::Finding>,) = instance.ask(interface, "inspect", (sites,))?;
        Ok(findings.into_iter().map(lift_finding).collect())
    }
}

fn lower_site((advice, at): (&str, &JoinPoint)) -> Result<review::Site, Fault> {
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
