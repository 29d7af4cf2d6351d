//! Writes a set of files so that either all of them are replaced, or none.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rayon::prelude::*;
use serde::Serialize;
use serde_json::ser::{CompactFormatter, Formatter, Serializer};
use tempfile::TempDir;

use super::durable_file::DurableFile;
use crate::error::{Error, Result};
use crate::survey::InputFile;

/// Names within the output folder, and contents.
pub type Files = Vec<(String, Vec<u8>)>;

pub const RESULT_FILE: &str = "result.json";

const STAGING_PREFIX: &str = ".trunnion-";
const STAGED_FILES: [&str; 2] = ["new", "earlier"];

/// Streams, since a large result has half a gigabyte.
pub fn write_json(stream: impl Write, result: &impl Serialize, formatter: impl Formatter) -> io::Result<()> {
    let mut stream = BufWriter::with_capacity(1 << 18, stream);
    result.serialize(&mut Serializer::with_formatter(&mut stream, formatter))?;
    stream.write_all(b"\n").and_then(|()| stream.flush())
}

pub fn json_text(result: &impl Serialize) -> Result<String> {
    serde_json::to_string(result).map_err(|error| Error::file("write", RESULT_FILE, error.into()))
}

/// Writes the files into `folder`, which is made if need be. No input is overwritten, and after a failure, such as a
/// full disk, earlier files are as they were.
pub fn write_files(folder: &Path, files: &[(String, Vec<u8>)], inputs: &[InputFile]) -> Result<()> {
    all_or_none(folder, inputs, || stage(folder, files))
}

/// The same for `result.json` and the files that go with it, which are made meanwhile. Returns the names of all.
pub fn write_result(
    folder: &Path,
    result: &(impl Serialize + Sync),
    other_files: impl FnOnce() -> Result<Files>,
    inputs: &[InputFile],
) -> Result<Vec<String>> {
    let mut names = vec![RESULT_FILE.to_owned()];
    all_or_none(folder, inputs, || {
        let mut json = None;
        let others = rayon::in_place_scope(|scope| {
            scope.spawn(|_| {
                json = Some(Staged::write(folder.join(RESULT_FILE), |file| write_json(file, result, CompactFormatter)))
            });
            let files = other_files()?;
            names.extend(files.iter().map(|(name, _)| name.clone()));
            stage(folder, &files)
        });
        Ok(json.transpose()?.into_iter().chain(others?).collect())
    })?;
    Ok(names)
}

fn stage(folder: &Path, files: &[(String, Vec<u8>)]) -> Result<Vec<Staged>> {
    files.par_iter().map(|(name, bytes)| Staged::write(folder.join(name), |file| file.write_all(bytes))).collect()
}

fn all_or_none(folder: &Path, inputs: &[InputFile], stage: impl FnOnce() -> Result<Vec<Staged>>) -> Result<()> {
    let new_folders: Vec<&Path> = folder.ancestors().take_while(|folder| !folder.exists()).collect();
    // Every run holds the folder while it has files waiting there, and the system lets go of it for one that is killed.
    let hold =
        fs::create_dir_all(folder).and_then(|()| fs::File::open(folder)).ok().filter(|hold| hold.lock_shared().is_ok());
    let outcome = stage().and_then(|staged| {
        check_targets(&staged.iter().map(|file| file.target.clone()).collect::<Vec<PathBuf>>(), inputs)?;
        put_in_place(&staged)
    });
    if outcome.is_err() {
        // Only empty folders go, and the failure that is reported is the first one.
        new_folders.into_iter().for_each(|folder| drop(fs::remove_dir(folder)));
    } else if hold.as_ref().is_none_or(|hold| hold.unlock().is_ok() && hold.try_lock().is_ok()) {
        clear_leftovers(folder, hold.is_some());
    }
    outcome
}

/// Removes what a killed run left waiting. Where folders cannot be locked, only its age tells that from another run's.
fn clear_leftovers(folder: &Path, is_alone: bool) {
    const STALE: Duration = Duration::from_secs(3600);
    let is_stale = |entry: &fs::DirEntry| {
        entry
            .metadata()
            .and_then(|about| about.modified())
            .is_ok_and(|time| time.elapsed().is_ok_and(|age| age > STALE))
    };
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let is_ours = entry.file_name().to_string_lossy().starts_with(STAGING_PREFIX)
            && entry.file_type().is_ok_and(|kind| kind.is_dir());
        if is_ours && (is_alone || is_stale(&entry)) {
            // Nothing but our own two files goes.
            STAGED_FILES.iter().for_each(|name| drop(fs::remove_file(entry.path().join(name))));
            drop(fs::remove_dir(entry.path()));
        }
    }
}

fn check_targets(targets: &[PathBuf], inputs: &[InputFile]) -> Result<()> {
    let inputs: Vec<PathBuf> = inputs.iter().filter_map(|input| input.path.canonicalize().ok()).collect();
    for (index, target) in targets.iter().enumerate() {
        let cause = if target.canonicalize().is_ok_and(|target| inputs.contains(&target)) {
            "is an input, and inputs are never overwritten"
        } else if target.metadata().is_ok_and(|found| !found.is_file()) {
            "is there already, and is not a file"
        } else if targets[..index].contains(target) {
            "would be written twice"
        } else {
            continue;
        };
        return Err(Error::request(format!("{} {cause}", target.display()), "choose another --out"));
    }
    Ok(())
}

/// A complete file that waits beside its target, on the same disk, so that a rename puts it in place.
struct Staged {
    target: PathBuf,
    folder: TempDir,
}

impl Staged {
    fn write(target: PathBuf, fill: impl FnOnce(&mut DurableFile) -> io::Result<()>) -> Result<Self> {
        let stage = || -> io::Result<Self> {
            let parent = target.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
            fs::create_dir_all(parent)?;
            let staged = Self {
                target: target.clone(),
                folder: tempfile::Builder::new().prefix(STAGING_PREFIX).tempdir_in(parent)?,
            };
            DurableFile::create(&staged.new_file(), fill)?;
            Ok(staged)
        };
        stage().map_err(|error| Error::file("write", &target, error))
    }

    fn new_file(&self) -> PathBuf {
        self.folder.path().join(STAGED_FILES[0])
    }

    fn earlier_file(&self) -> PathBuf {
        self.folder.path().join(STAGED_FILES[1])
    }

    fn replace(&self) -> io::Result<()> {
        // A link keeps the earlier file without the target ever missing; not every file system has links.
        if self.target.exists() && fs::hard_link(&self.target, self.earlier_file()).is_err() {
            fs::copy(&self.target, self.earlier_file())?;
        }
        fs::rename(self.new_file(), &self.target)
    }

    fn undo(&self) -> io::Result<()> {
        let earlier = self.earlier_file();
        if earlier.exists() { fs::rename(earlier, &self.target) } else { fs::remove_file(&self.target) }
    }
}

fn put_in_place(staged: &[Staged]) -> Result<()> {
    for (index, file) in staged.iter().enumerate() {
        if let Err(error) = file.replace() {
            staged[..index].iter().for_each(|done| drop(done.undo()));
            return Err(Error::file("replace", &file.target, error));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn files(names: &[&str], content: &str) -> Files {
        names.iter().map(|name| (name.to_string(), content.into())).collect()
    }

    #[test]
    fn a_failed_write_leaves_earlier_files_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        write_files(folder.path(), &files(&["a", "b"], "first"), &[]).unwrap();
        write_files(folder.path(), &files(&["a", "b/below-a-file"], "second"), &[]).unwrap_err();
        assert_eq!(fs::read_to_string(folder.path().join("a")).unwrap(), "first");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }

    #[test]
    #[cfg(unix)]
    fn what_a_killed_run_left_goes_unless_another_run_is_writing() {
        let folder = tempfile::tempdir().unwrap();
        let left = folder.path().join(".trunnion-a1B2c3");
        fs::create_dir(&left).unwrap();
        fs::write(left.join("new"), "half").unwrap();
        let other_run = fs::File::open(folder.path()).unwrap();
        other_run.lock_shared().unwrap();
        write_files(folder.path(), &files(&["a"], "first"), &[]).unwrap();
        assert!(left.exists());
        other_run.unlock().unwrap();
        write_files(folder.path(), &files(&["a"], "second"), &[]).unwrap();
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_failed_rename_takes_back_those_before_it() {
        let folder = tempfile::tempdir().unwrap();
        let targets = ["a", "b", "c"].map(|name| folder.path().join(name));
        fs::write(&targets[0], "first").unwrap();
        let staged =
            targets.each_ref().map(|target| Staged::write(target.clone(), |file| file.write_all(b"second")).unwrap());
        fs::remove_file(staged[2].new_file()).unwrap();
        put_in_place(&staged).unwrap_err();
        assert_eq!(fs::read_to_string(&targets[0]).unwrap(), "first");
        assert!(!targets[1].exists());
    }

    #[test]
    fn an_input_is_known_under_another_spelling_of_its_path() {
        let folder = tempfile::tempdir().unwrap();
        write_files(folder.path(), &files(&["points.csv", "sub/x"], "input"), &[]).unwrap();
        let input = InputFile { file: "p".into(), sha256: String::new(), path: folder.path().join("points.csv") };
        let error = write_files(&folder.path().join("sub/.."), &files(&["points.csv"], "result"), &[input]);
        assert!(error.unwrap_err().to_string().contains("never overwritten"));
        assert_eq!(fs::read_to_string(folder.path().join("points.csv")).unwrap(), "input");
    }
}
