use crate::dotted::simple_name;

/// No real name is longer, and comparing costs the product of the lengths.
const LONGEST_COMPARED: usize = 256;

/// The candidate that `wanted` most likely misspells, or that has its name in another package.
pub(crate) fn nearest<'a>(
    wanted: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    if wanted.len() > LONGEST_COMPARED {
        return None;
    }
    let wanted = wanted.to_lowercase();
    let simple = simple_name(&wanted);
    let allowed = (simple.chars().count() / 3).max(1);
    let score = |candidate: &'a str| {
        let lower = candidate.to_lowercase();
        let typos = strsim::osa_distance(simple, simple_name(&lower));
        (typos <= allowed).then(|| (typos, strsim::osa_distance(&wanted, &lower), candidate))
    };
    candidates
        .into_iter()
        .filter_map(score)
        .min()
        .map(|(_, _, candidate)| candidate)
}

pub(crate) fn did_you_mean(name: &str) -> String {
    format!("did you mean `{name}`?")
}
