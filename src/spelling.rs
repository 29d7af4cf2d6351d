//! Help with words that are nearly right.

use std::collections::HashSet;

use crate::error::list_names;

/// The known word that this one is most likely a slip for.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LEAST_LIKENESS: f64 = 0.5;
    let word: String = word.to_lowercase().chars().take(100).collect();
    let likeness = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let shares_start = word.len().min(candidate.len()) >= 3
            && (word.starts_with(candidate.as_str()) || candidate.starts_with(word.as_str()));
        strsim::normalized_damerau_levenshtein(&word, &candidate).max(if shares_start { LEAST_LIKENESS } else { 0.0 })
    };
    let best = known.into_iter().map(|candidate| (likeness(candidate), candidate)).max_by(|a, b| a.0.total_cmp(&b.0));
    best.filter(|(likeness, _)| *likeness >= LEAST_LIKENESS).map(|(_, candidate)| candidate)
}

/// The remedy for an unknown word: the nearest known one, or else all of them.
pub fn suggest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const MOST_SHOWN: usize = 20;
    let mut seen: HashSet<&str> = HashSet::new();
    let known: Vec<&str> = known.into_iter().filter(|word| seen.insert(word)).collect();
    match nearest(word, known.iter().copied()) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None if known.is_empty() => "none is defined: define it, or take it out".to_owned(),
        None if known.len() <= MOST_SHOWN => format!("use one of: {}", known.join(", ")),
        None => format!("use one of: {}", list_names(&known)),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_known_word_is_offered_once() {
        assert_eq!(super::suggest("cavity", ["dipole", "B1", "dipole", "B2"]), "use one of: dipole, B1, B2");
    }
}
