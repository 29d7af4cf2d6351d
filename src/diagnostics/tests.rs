use std::collections::BTreeSet;

use super::code::{Strict, TABLE};
use super::*;

#[test]
fn the_manual_explains_every_code_and_no_other_and_says_which_are_strict() {
    let rows = include_str!("../../docs/diagnostics.md").split("\n## Codes").nth(1).unwrap().lines();
    let cells = rows.filter_map(|row| row.strip_prefix("| `")?.split_once('`'));
    let explained: Vec<(&str, bool)> = cells.map(|(name, rest)| (name, rest.starts_with(" (strict)"))).collect();
    let known: BTreeSet<_> = TABLE.iter().map(|&(name, _, strict)| (name, strict != Strict::IfFailed)).collect();
    assert_eq!(known, explained.iter().copied().collect());
    assert_eq!((explained.len(), known.len()), (TABLE.len(), TABLE.len()));
}

#[test]
fn the_gravest_diagnostic_comes_first_and_gives_the_verdict() {
    let mut found = Diagnostics::of([Code::ColumnUnused.note("a"), Code::Rejected.note("b")]);
    let outcome = |found: &Diagnostics| (found.judgement().verdict, found.judgement().tests_passed);
    assert_eq!(outcome(&found), (Verdict::Passed, true));
    found.extend([Code::PointMoved.check("c")]);
    assert_eq!(outcome(&found), (Verdict::Check, true));
    found.extend([Code::GlobalTestFailed.check("d")]);
    assert_eq!(outcome(&found), (Verdict::Check, false));
    found.extend([Code::Rounding.failed("e")]);
    assert_eq!(outcome(&found), (Verdict::Failed, false));
    assert_eq!(found.judgement().attention, ["e", "c", "d", "b"]);
    assert_eq!(found.warnings(), ["a", "c", "e"]);
}
