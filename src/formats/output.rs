//! Writes a set of files so that either all of them are replaced, or none.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use tempfile::TempDir;

use crate::error::{Error, Result, Source};
use crate::survey::InputFile;

/// Names within the output folder, and contents.
pub type Files = Vec<(String, Vec<u8>)>;

/// `result.json`
pub fn json_file(result: &impl serde::Serialize) -> Result<(String, Vec<u8>)> {
    let mut json = serde_json::to_vec(result).map_err(|error| Error::file("write", "result.json", error.into()))?;
    json.push(b'\n');
    Ok(("result.json".to_owned(), json))
}

/// Writes the files into `folder`, which is made if need be. No input is overwritten, and after a failure, such as a
/// full disk, earlier files are as they were.
pub fn write_files(folder: &Path, files: &[(String, Vec<u8>)], inputs: &[InputFile]) -> Result<()> {
    let targets: Vec<PathBuf> = files.iter().map(|(name, _)| folder.join(name)).collect();
    check_targets(&targets, inputs)?;
    let new_folders: Vec<&Path> = folder.ancestors().take_while(|folder| !folder.exists()).collect();
    let staged = targets.par_iter().zip(files).map(|(target, (_, bytes))| Staged::write(target, bytes));
    let outcome = staged.collect::<Result<Vec<Staged>>>().and_then(|staged| put_in_place(&staged));
    if outcome.is_err() {
        // Only empty folders go, and the failure that is reported is the first one.
        new_folders.into_iter().for_each(|folder| drop(fs::remove_dir(folder)));
    }
    outcome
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
        return Err(Error::input(&Source::NONE, format!("{} {cause}", target.display()), "choose another --out"));
    }
    Ok(())
}

/// A complete file that waits beside its target, on the same disk, so that a rename puts it in place.
struct Staged<'a> {
    target: &'a Path,
    folder: TempDir,
}

impl<'a> Staged<'a> {
    fn write(target: &'a Path, bytes: &[u8]) -> Result<Self> {
        let stage = || -> io::Result<Self> {
            let parent = target.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
            fs::create_dir_all(parent)?;
            let staged = Self { target, folder: tempfile::Builder::new().prefix(".trunnion-").tempdir_in(parent)? };
            let mut file = File::create(staged.new_file())?;
            file.write_all(bytes)?;
            // Some file systems report a full disk only now.
            file.sync_data()?;
            Ok(staged)
        };
        stage().map_err(|error| Error::file("write", target, error))
    }

    fn new_file(&self) -> PathBuf {
        self.folder.path().join("new")
    }

    fn earlier_file(&self) -> PathBuf {
        self.folder.path().join("earlier")
    }

    fn replace(&self) -> io::Result<()> {
        // A link keeps the earlier file without the target ever missing; not every file system has links.
        if self.target.exists() && fs::hard_link(self.target, self.earlier_file()).is_err() {
            fs::copy(self.target, self.earlier_file())?;
        }
        fs::rename(self.new_file(), self.target)
    }

    fn undo(&self) -> io::Result<()> {
        let earlier = self.earlier_file();
        if earlier.exists() { fs::rename(earlier, self.target) } else { fs::remove_file(self.target) }
    }
}

fn put_in_place(staged: &[Staged]) -> Result<()> {
    for (index, file) in staged.iter().enumerate() {
        if let Err(error) = file.replace() {
            staged[..index].iter().for_each(|done| drop(done.undo()));
            return Err(Error::file("replace", file.target, error));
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
    fn a_failed_rename_takes_back_those_before_it() {
        let folder = tempfile::tempdir().unwrap();
        let targets = ["a", "b", "c"].map(|name| folder.path().join(name));
        fs::write(&targets[0], "first").unwrap();
        let staged = targets.each_ref().map(|target| Staged::write(target, b"second").unwrap());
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
