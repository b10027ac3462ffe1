//! Help for a misspelt name, in the words of the host's own warnings.

/// What to tell someone who wrote `name` where only one of `candidates` will do.
///
/// ```
/// use wasmweave_aspect::review::suggest;
///
/// assert_eq!(suggest("Emial", ["email", "id"]), "did you mean `email`?");
/// assert_eq!(suggest("pin", ["email", "id"]), "the choices are `email`, `id`");
/// ```
pub fn suggest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    const MOST_LISTED: usize = 16;
    let letters = |word: &str| Vec::from_iter(word.chars().map(|c| c.to_ascii_lowercase()));
    let (name, candidates) = (letters(name), Vec::from_iter(candidates));
    let nearest = candidates
        .iter()
        .map(|candidate| (distance(&name, &letters(candidate)), candidate))
        .filter(|(distance, _)| *distance <= name.len().div_ceil(3))
        .min();
    match (nearest, candidates.len()) {
        (Some((_, near)), _) => format!("did you mean `{near}`?"),
        (None, 0) => "there are none".to_owned(),
        (None, 1..=MOST_LISTED) => format!("the choices are `{}`", candidates.join("`, `")),
        (None, _) => format!(
            "the choices include `{}`",
            candidates[..MOST_LISTED].join("`, `")
        ),
    }
}

/// How many letters must be added, dropped, changed or swapped with a neighbour.
fn distance(a: &[char], b: &[char]) -> usize {
    let mut rows = vec![Vec::from_iter(0..=b.len())];
    for i in 0..a.len() {
        let mut row = vec![i + 1];
        for j in 0..b.len() {
            let changed = rows[i][j] + usize::from(a[i] != b[j]);
            let mut least = changed.min(rows[i][j + 1] + 1).min(row[j] + 1);
            if i > 0 && j > 0 && a[i] == b[j - 1] && a[i - 1] == b[j] {
                least = least.min(rows[i - 1][j - 1] + 1);
            }
            row.push(least);
        }
        rows.push(row);
    }
    rows[a.len()][b.len()]
}
