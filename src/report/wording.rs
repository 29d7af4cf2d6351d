//! What the documents of several jobs say in the same words.

use std::collections::BTreeSet;

use crate::diagnostics::Verdict;
use crate::gum::Coverage;
use crate::instrument::PARAMETER_COUNT;
use crate::survey::{DecisionRule, InstrumentUsed};
use crate::units::print::counted;

/// For a job that has nothing more exact to say.
pub fn headline(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Passed => "PASSED: the readings agree with their stated uncertainties",
        Verdict::Check => "CHECK: look at the following before you trust this result",
        Verdict::Failed => "FAILED: do not trust this result as it stands",
    }
}

pub fn per_cent(probability: f64) -> String {
    format!("{} %", (probability * 1e6).round() / 1e4)
}

pub fn degrees_of_freedom(count: usize) -> String {
    format!("{} of freedom", counted(count, "degree"))
}

/// The remarks that apply, in one text.
pub fn remarks<const N: usize>(remarks: [(bool, &str); N], separator: &str) -> String {
    remarks.iter().filter(|(applies, _)| *applies).map(|(_, remark)| *remark).collect::<Vec<_>>().join(separator)
}

/// The values that share each key, in the order in which the keys first come.
pub fn grouped<K: PartialEq, V>(pairs: impl IntoIterator<Item = (K, V)>) -> Vec<(K, Vec<V>)> {
    let mut groups: Vec<(K, Vec<V>)> = Vec::new();
    for (key, value) in pairs {
        match groups.iter_mut().find(|group| group.0 == key) {
            Some(group) => group.1.push(value),
            None => groups.push((key, vec![value])),
        }
    }
    groups
}

/// Keeps the size of a report bounded, whatever the input calls things.
pub(super) fn shortened(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or_else(|| text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

/// The note under a table with U.
pub fn expansion(coverage: &Coverage) -> String {
    format!("U = k u with k = {:.2}, for {}.", coverage.interval, per_cent(coverage.confidence))
}

/// What the uncertainties of a report mean.
pub fn coverage(coverage: &Coverage) -> String {
    let basis = coverage.dof.map_or("normal distribution".to_owned(), |dof| format!("{dof} degrees of freedom"));
    format!(
        "u is a standard uncertainty after JCGM 100, and U = k u covers {}. For a coordinate k = {:.2} ({basis}); \
         confidence ellipses are {:.2} times the standard ones, and ellipsoids {:.2} times. A quantity with a budget \
         has its own k, from its effective degrees of freedom.",
        per_cent(coverage.confidence),
        coverage.interval,
        coverage.ellipse,
        coverage.ellipsoid,
    )
}

/// Instruments that leave out the same parameters are named together.
pub fn left_out(instruments: &[InstrumentUsed]) -> Option<String> {
    let lacking = instruments.iter().filter(|instrument| !instrument.left_out.is_empty());
    let groups = grouped(lacking.map(|instrument| (&instrument.left_out[..], &*instrument.name)));
    let describe = |(parameters, names): (&[String], Vec<&str>)| {
        let whose = if names.len() > 2 { counted(names.len(), "instrument") } else { names.join(" and ") };
        match parameters.len() {
            PARAMETER_COUNT => format!("all systematic parameters of {whose}"),
            count if count > 4 => format!("{count} systematic parameters of {whose}"),
            _ => format!("{} of {whose}", parameters.join(", ")),
        }
    };
    (!groups.is_empty())
        .then(|| format!("the uncertainty of {}", groups.into_iter().map(describe).collect::<Vec<_>>().join("; ")))
}

/// What the record says of the rules that were applied.
pub fn decision_rules(rules: impl IntoIterator<Item = DecisionRule>) -> Option<String> {
    let describe = |rule: DecisionRule| match rule {
        DecisionRule::SimpleAcceptance => {
            "Simple acceptance (ILAC G8:09/2019, 4.2.1): a value passes if it is within the tolerance. At a limit, the risk \
             of a false decision is 50 %."
        }
        DecisionRule::GuardBand => {
            "Guard band (ILAC G8:09/2019, 4.2.2): a value passes if it is within the tolerance by at least the guard band, \
             and otherwise fails."
        }
        DecisionRule::FourStates => {
            "Four states (ILAC G8:09/2019, 4.2.3): a value within the tolerance passes, and one beyond it fails; within \
             the guard band of a limit, either verdict is conditional."
        }
    };
    let rules: BTreeSet<DecisionRule> = rules.into_iter().collect();
    (!rules.is_empty()).then(|| rules.into_iter().map(describe).collect::<Vec<_>>().join("\n"))
}
