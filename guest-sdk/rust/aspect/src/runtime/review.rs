//! The exports of the interface `review`.

use super::exports::{Aspect, Exports, configured};
use crate::bindings::review;
use crate::review::{Finding, Need, Site};

/// What `#[aspect(review(..))]` implements.
pub trait Reviewer: Aspect + Sized {
    const NEEDS: Option<fn(&Self) -> Vec<Need>> = None;
    const INSPECT: Option<Inspect<Self>> = None;
    const ANNOTATIONS: &[&str];
    const MAY_IDLE: bool;
    const NOT_GUARDS: &[&str];
}

pub type Inspect<A> = fn(&A, &[Site]) -> Vec<Finding>;

impl<A: Reviewer> review::Guest for Exports<A> {
    fn describe() -> review::Profile {
        let owned = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
        review::Profile {
            annotations: owned(A::ANNOTATIONS),
            may_idle: A::MAY_IDLE,
            not_guards: owned(A::NOT_GUARDS),
            inspects: A::INSPECT.is_some(),
        }
    }

    fn needs() -> Vec<review::Need> {
        let Some(needs) = A::NEEDS else {
            return Vec::new();
        };
        let aspect = configured().expect("`needs` comes after `configure`");
        needs(aspect).into_iter().map(|need| need.0).collect()
    }

    fn inspect(sites: Vec<review::Site>) -> Vec<review::Finding> {
        let Some(inspect) = A::INSPECT else {
            return Vec::new();
        };
        let aspect = configured().expect("`inspect` comes after `configure`");
        let sites = (0..)
            .zip(sites)
            .map(|(position, site)| Site::new(position, site));
        let findings = inspect(aspect, &Vec::from_iter(sites));
        findings.into_iter().map(|finding| finding.0).collect()
    }
}
