//! Entry points for the targets in `fuzz/`. Any bytes may be refused; a panic is a finding.

use crate::formats::fuzzing as readers;
pub use crate::formats::fuzzing::{instrument, points, project, quantity, workbook};
use crate::jobs::coordinates::Coordinates;
use crate::jobs::transform::{self, Purpose, TransformationSettings};
use crate::jobs::{self, Job};
use crate::monitor::Unmonitored;
use crate::report::ToDocument;

/// A table of observations, or a file of Gama, LGC2 or GSI.
pub fn observations(bytes: &[u8]) {
    readers::observations(bytes);
}

/// The same, and then all that `adjust` does with what a reader has let through.
pub fn adjustment(bytes: &[u8]) {
    let Some(project) = readers::observations(bytes) else { return };
    if let Ok(result) = jobs::adjust::Options::default().run(&project, &Unmonitored) {
        let document = result.document();
        drop((document.to_string(), document.files()));
    }
}

/// A `result.json`, moved to the datum of all its points.
pub fn result(bytes: &[u8]) {
    let Some(list) = readers::result(bytes) else { return };
    let names: Vec<String> = list.points.iter().map(|point| point.name.to_string()).collect();
    let settings = TransformationSettings::of(Purpose::Datum);
    let moved = transform::change_datum(&Coordinates::of_list(list), None, &names, settings, None);
    drop(moved.and_then(|moved| moved.document().files()));
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::gum::Random;

    /// A little of what the fuzzer does, on every run of the tests.
    #[test]
    fn damaged_files_cause_no_panic() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen/format-1");
        let random = &mut Random::new(1);
        for (name, target) in [
            ("project.yaml", project as fn(&[u8])),
            ("instrument.yaml", instrument),
            ("captured.csv", observations),
            ("other.csv", observations),
            ("points.csv", points),
            ("covariance.csv", points),
            ("list.txt", workbook),
            ("list.txt", quantity),
            ("survey/result.json", result),
            ("survey/readings.csv", adjustment),
        ] {
            let whole = std::fs::read(folder.join(name)).unwrap();
            for _ in 0..60 {
                let mut bytes = whole.clone();
                bytes[random.below(whole.len())] = whole[random.below(whole.len())];
                bytes.remove(random.below(whole.len()));
                target(&bytes);
            }
        }
    }
}
