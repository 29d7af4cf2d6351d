//! A file that is on the disk when its writing ends. Some file systems report a full disk only then.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread;

/// After so many bytes the disk starts on them, while the next are made.
const BYTES_BETWEEN_SYNCS: usize = 8 << 20;

pub struct DurableFile<'a> {
    file: &'a File,
    unsynced_bytes: usize,
    ask_for_sync: SyncSender<()>,
}

impl DurableFile<'_> {
    pub fn create(path: &Path, fill: impl FnOnce(&mut DurableFile) -> io::Result<()>) -> io::Result<()> {
        let (file, (ask_for_sync, requests)) = (&File::create(path)?, sync_channel(1));
        thread::scope(|scope| {
            // The system reports a failure to one sync only, so each outcome counts.
            let sync = move || requests.iter().try_for_each(|()| file.sync_data());
            let syncing = thread::Builder::new().spawn_scoped(scope, sync)?;
            fill(&mut DurableFile { file, unsynced_bytes: 0, ask_for_sync })?;
            file.sync_data()?;
            syncing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}

impl Write for DurableFile<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(&bytes[..bytes.len().min(BYTES_BETWEEN_SYNCS)])?;
        self.unsynced_bytes += written;
        if self.unsynced_bytes >= BYTES_BETWEEN_SYNCS && self.ask_for_sync.try_send(()).is_ok() {
            self.unsynced_bytes = 0;
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_is_synced_on_the_way_is_whole() {
        let folder = tempfile::tempdir().unwrap();
        let (path, bytes) = (folder.path().join("large"), b"0123456".repeat(BYTES_BETWEEN_SYNCS / 3));
        DurableFile::create(&path, |file| file.write_all(&bytes)).unwrap();
        assert!(std::fs::read(&path).unwrap() == bytes);
    }

    #[test]
    fn a_failure_while_filling_is_passed_on() {
        let folder = tempfile::tempdir().unwrap();
        let outcome = DurableFile::create(&folder.path().join("file"), |_| Err(io::ErrorKind::StorageFull.into()));
        assert_eq!(outcome.unwrap_err().kind(), io::ErrorKind::StorageFull);
    }
}
