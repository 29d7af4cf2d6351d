//! What we write, we read back unchanged. What the files mean is held by the frozen ones.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::frozen::{FOLDER, frozen};
use super::*;
use crate::formats::csv_writer::CsvWriter;
use crate::formats::profiles::PROFILES;
use crate::formats::{instrument_file, native_writer};
use crate::instrument::Knowledge;
use crate::units::{Distribution, Uncertainty, parse_number};

fn written_and_read(project: &Project) -> Project {
    let files = native_writer::project_files(project).unwrap();
    let files: Vec<(&str, &[u8])> = files.iter().map(|(name, bytes)| (name.as_str(), &bytes[..])).collect();
    load_with(&files, |folder| Request::new(folder.join("project.yaml"))).unwrap()
}

/// Every field of the survey, by way of its debug text, with numbers to 13 digits and without files and lines.
fn content(project: &Project) -> Vec<String> {
    let survey = &project.survey;
    let parts = (&survey.points, &survey.setups, &survey.instruments, &survey.reflectors, &survey.observations);
    let rest = (&survey.correlated_groups, &survey.control_covariances, survey.axes, survey.gravity, &project.settings);
    let text = format!("{parts:?} {rest:?} {:?} {:?}", project.name, survey.times);
    let text: String =
        format!("}}{text}").split("source: Source {").map(|part| part.split_once('}').map_or(part, |p| p.1)).collect();
    let word = |word: &str| parse_number(word).map_or(word.to_owned(), |number| format!("{number:.12e}"));
    text.split([' ', ',', '(', ')', '[', ']']).map(word).collect()
}

#[test]
fn a_project_with_every_key_and_column_comes_back() {
    // The writer puts Cartesian rows before the others, and the reader numbers things as it meets them.
    let keys = std::fs::read_to_string(Path::new(FOLDER).join("project.yaml")).unwrap();
    let other = "  - {file: other.csv, instrument: station}\n";
    let keys = keys.replace(other, "").replace("points: [", &format!("{other}points: ["));
    let project = load_with(&[], |folder| {
        let entries = std::fs::read_dir(FOLDER).unwrap().map(std::result::Result::unwrap);
        for entry in entries.filter(|entry| entry.path().is_file()) {
            std::fs::copy(entry.path(), folder.join(entry.file_name())).unwrap();
        }
        std::fs::write(folder.join("reordered.yaml"), keys).unwrap();
        Request::new(folder.join("reordered.yaml"))
    });
    let mut project = project.unwrap();
    assert!(!project.survey.times.is_empty());
    // Where set-ups share a point, the writer has to label each.
    project.survey.setups[0].label = Some("first".into());
    let (written, read) = (content(&project), content(&written_and_read(&project)));
    assert_eq!(written.len(), read.len());
    for (written, read) in written.chunks(20).zip(read.chunks(20)) {
        assert_eq!(written, read);
    }
}

#[test]
fn instruments_come_back_bit_for_bit() {
    let profiles = PROFILES.iter().map(|(name, text)| instrument_file::read_text(name, text).unwrap());
    let mut calibrated = crate::simulation::tracker();
    for (index, systematic) in calibrated.systematic.iter_mut().enumerate() {
        let standard = 1e-6 / (index as f64 + 1.7);
        let u =
            Uncertainty { distribution: Distribution::Rectangular, dof: Some(7.3), ..Uncertainty::normal(standard) };
        (systematic.value, systematic.knowledge) = (-standard.sqrt(), Knowledge::Stated(u));
    }
    calibrated.provenance.notes = ["a: \"b\"\n# µ\\", "null", "- 1", " "].map(String::from).into();
    for instrument in profiles.chain(frozen().survey.instruments).chain([calibrated]) {
        let text = instrument_file::write(&instrument);
        assert_eq!(instrument_file::read_text(&instrument.name, &text).unwrap(), instrument, "{text}");
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_name_comes_back_and_is_never_a_formula(name in "[-=+@'\" ;,#%/\t\nab]{0,6}a[-='\" ;]{0,3}") {
        let mut writer = CsvWriter::new(["name", "z [m]"]);
        writer.text(&name).number(1.0).end_row();
        let text = writer.into_text();
        for cell in text.split([';', '\t', '\n']) {
            prop_assert!(!cell.trim_start_matches(['"', ' ']).starts_with(['=', '+', '-', '@']), "{text}");
        }
        let project = with_points(&text).unwrap();
        prop_assert!(project.survey.find_point(&name).is_some(), "{text}");
    }
}
