use std::fs;

use trunnion_drivers::Warning;

use super::*;

#[derive(Default)]
struct Warnings(Vec<String>);

impl Operator for Warnings {
    fn show(&mut self, _: &str) -> Result<()> {
        Ok(())
    }

    fn tell(&mut self, _: &str) {}

    fn warn(&mut self, _: Code, text: &str) {
        self.0.push(text.into());
    }

    fn ask(&mut self, _: &str) -> Result<Option<String>> {
        Ok(None)
    }
}

fn open(path: &Path) -> Result<Table> {
    Table::open(path, "S1", "", &mut Warnings::default())
}

fn two_rows(path: &Path) -> Vec<u8> {
    let (mut table, mut identity) = (open(path).unwrap(), Identity::default());
    (identity.model, identity.serial) = (Some("TS\n30".into()), Some("7".into()));
    let mut reading = Reading::new(Direction::new(0.5, 4.5), Some(7.25));
    table.append("P1", &reading, Some(1), "mini", &identity).unwrap();
    reading.warnings.push(Warning::new("accuracy-not-guaranteed", ""));
    table.append("=Süd, \"2\"", &reading, None, "mini", &identity).unwrap();
    drop(table);
    fs::read(path).unwrap()
}

#[test]
fn a_file_cut_at_any_byte_resumes_with_its_whole_rows() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("readings.csv");
    let whole = two_rows(&path);
    let ends: Vec<usize> = (0..whole.len()).filter(|&at| whole[at] == b'\n').collect();
    assert_eq!(ends.len(), 3);
    assert!(whole[ends[0]..].starts_with(b"\nS1,,P1,2,0.5,4.5,7.25,1,,mini,,,,TS 30,7,,20"));
    for cut in 0..=whole.len() {
        fs::write(&path, &whole[..cut]).unwrap();
        let mut warnings = Warnings::default();
        let table = Table::open(&path, "S1", "", &mut warnings).unwrap();
        let rows = ends[1..].iter().filter(|&&end| end <= cut).count();
        assert_eq!(table.targets, ["P1", "=Süd, \"2\""][..rows], "cut at {cut}");
        assert_eq!(warnings.0.len(), usize::from(cut > ends[rows] + 1), "cut at {cut}");
        drop(table);
        assert_eq!(fs::read(&path).unwrap(), whole[..=ends[rows]], "cut at {cut}");
    }
}

#[test]
fn a_foreign_or_damaged_file_is_left_as_it_is() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("readings.csv");
    let damaged = String::from_utf8(two_rows(&path)).unwrap().replacen("7.25", "7.2x", 1) + "S1,,P";
    for (text, expected) in [("name,x,y,z\nP1,1,2,3", "header"), ("notes", "header"), (&damaged, "line 2")] {
        fs::write(&path, text).unwrap();
        assert!(open(&path).err().unwrap().to_string().contains(expected), "{text}");
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
    }
}

#[test]
fn a_set_up_keeps_its_instrument_and_its_own_rows() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("readings.csv");
    let saved_on_windows = String::from_utf8(two_rows(&path)).unwrap().replace('\n', "\r\n");
    fs::write(&path, format!("\u{feff}{saved_on_windows} \r\n")).unwrap();
    let mut other = Identity::default();
    other.serial = Some("8".into());
    assert!(open(&path).unwrap().check_instrument(&other).unwrap_err().to_string().contains("serial number 7"));
    let second_setup = Table::open(&path, "S1", "2", &mut Warnings::default()).unwrap();
    assert!(second_setup.check_instrument(&other).is_ok() && second_setup.rows() == 0);
}

#[cfg(unix)]
#[test]
fn no_row_goes_into_a_deleted_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("readings.csv");
    let mut table = open(&path).unwrap();
    fs::remove_file(&path).unwrap();
    let reading = Reading::new(Direction::new(0.5, 1.5), None);
    assert!(table.append("P1", &reading, Some(1), "", &Identity::default()).is_err());
}
