//! Input beyond a stated limit is refused as such.

use super::*;
use crate::error::Error;
use crate::limits;

#[track_caller]
pub fn assert_over_limit(outcome: Result<Project>, words: &str) {
    assert!(matches!(outcome, Err(Error::Limit { .. })), "{:?}", outcome.map(drop));
    assert_refused(outcome, &[words]);
}

#[test]
fn files_lines_and_names() {
    let outcome = load_with(&[], |folder| {
        std::fs::File::create(folder.join("large.csv")).unwrap().set_len(limits::FILE_BYTES as u64 + 1).unwrap();
        Request::new(folder.join("large.csv"))
    });
    assert_over_limit(outcome, "512 MiB");
    assert_over_limit(table("x".repeat(4 * limits::LINE_BYTES)), "line 1: the line is longer");
    assert_over_limit(table(READINGS.replace("P1", &"P".repeat(limits::LINE_BYTES))), "line 2: the line is longer");
    assert_over_limit(table(READINGS.replace("P1", &"P".repeat(limits::NAME_BYTES + 1))), "line 2: a name");
    assert_refused(table(READINGS.replace("12.5", &",".repeat(limits::COLUMNS))), &["line 2", "limit"]);
}

#[test]
fn yaml_nesting_and_aliases() {
    assert_over_limit(with_keys(&format!("name: {}{}", "[".repeat(40), "]".repeat(40))), "nesting");
    let chain = |copies: usize| {
        let level = |i: usize| format!("a{}: &a{} [{}]\n", i + 1, i + 1, vec![format!("*a{i}"); copies].join(","));
        with_keys(&format!("a0: &a0 x\n{}", (0..40).map(level).collect::<String>()))
    };
    assert_over_limit(chain(9), "aliases");
    assert_over_limit(chain(1), "nesting");
    assert_over_limit(with_keys(&format!("a: &a {}\nb: [{}]", "x".repeat(100_000), "*a,".repeat(1000))), "aliases");
}

#[test]
fn dense_covariance() {
    let labels: String = (0..=limits::COVARIANCE_ROWS).map(|index| format!(",P{index} z [m2]")).collect();
    assert_over_limit(with_points(&format!("name,axis,coordinate [m]{labels}\nP0,z,1\n")), "4501 rows");
}
