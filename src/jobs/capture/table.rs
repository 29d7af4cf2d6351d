//! The captured table on disk: locked, only ever appended to, and synced after each row.

use std::collections::BTreeMap;
use std::fs::{File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use trunnion_drivers::{Direction, Identity, Reading};

use super::Operator;
use super::shot::{Shot, face_number};
use crate::diagnostics::Code;
use crate::error::{Error, Result, Source};
use crate::formats::csv_writer::{CsvWriter, unguard_formulas};
use crate::limits;
use crate::units::{parse_number, print};

/// The time comes last: its fixed form shows that a row is whole, where a cut list of flags would not.
const HEADER: &str = "station,setup,target,face,hz [rad],v [rad],sd [m],set,flags,reflector,\
                      temperature [degC],pressure [hPa],humidity [%],instrument,serial,compensation,time";
/// In the column `set`.
const DRIFT: &str = "drift";

/// A row of this set-up.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub shot: Shot,
    pub for_drift: bool,
}

pub struct Table {
    file: File,
    path: PathBuf,
    pub station: String,
    setup: String,
    /// This set-up's targets, in the order of their first rows.
    pub targets: Vec<String>,
    entries: BTreeMap<String, Vec<Entry>>,
    /// Serial number and compensation of this set-up's earlier rows.
    earlier_instrument: [Option<String>; 2],
    new_rows: usize,
    /// Of this set-up's rows.
    flagged: usize,
}

/// Refuses what could not be one cell on one line.
pub fn check_name(name: &str) -> std::result::Result<String, String> {
    match name.trim() {
        "" => Err("a name cannot be empty".into()),
        name if name.len() > limits::NAME_BYTES => Err(format!("a name has at most {} bytes", limits::NAME_BYTES)),
        name if name.contains(|letter: char| letter.is_control() || letter == char::REPLACEMENT_CHARACTER) => {
            Err("a name must be UTF-8 text without control characters".into())
        }
        name => Ok(name.into()),
    }
}

impl Table {
    /// Makes the file, or takes up an earlier capture's. It stays locked until the process ends.
    pub fn open(path: &Path, station: &str, setup: &str, operator: &mut dyn Operator) -> Result<Self> {
        let place = Source::in_file(path.display().to_string());
        if path.metadata().is_ok_and(|found| !found.is_file() || found.len() > limits::FILE_BYTES as u64) {
            return Err(Error::input(&place, "this cannot be a captured table", "give --out the name of a file"));
        }
        let opened = File::options().read(true).write(true).create(true).truncate(false).open(path);
        let mut file = opened.map_err(|error| Error::file("open", path, error))?;
        file.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => {
                Error::input(&place, "another capture is writing to this file", "end it, or give another --out")
            }
            TryLockError::Error(error) => Error::file("lock", path, error),
        })?;
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(|error| Error::file("read", path, error))?;
        let mut table = Self {
            file,
            path: path.into(),
            station: station.into(),
            setup: setup.into(),
            targets: Vec::new(),
            entries: BTreeMap::new(),
            earlier_instrument: [None, None],
            new_rows: 0,
            flagged: 0,
        };
        table.resume(&bytes, &place, operator)?;
        Ok(table)
    }

    fn resume(&mut self, bytes: &[u8], place: &Source, operator: &mut dyn Operator) -> Result<()> {
        if HEADER.as_bytes().starts_with(bytes) {
            self.write_from(0, format!("{HEADER}\n").as_bytes())?;
            sync_folder_of(&self.path);
            return Ok(());
        }
        let last_line = bytes.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        let is_cut = !last_line.is_empty() && !ends_with_time(last_line);
        let whole = &bytes[..bytes.len() - if is_cut { last_line.len() } else { 0 }];
        self.read_rows(whole, place)?;
        if is_cut {
            let text = String::from_utf8_lossy(&last_line[..last_line.len().min(400)]);
            operator.warn(Code::InputIgnored, &format!("{place}: its half-written last line is removed: {text:?}"));
        }
        self.write_from(whole.len() as u64, if whole.ends_with(b"\n") { b"" } else { b"\n" })
    }

    fn read_rows(&mut self, bytes: &[u8], place: &Source) -> Result<()> {
        let mut reader = csv::ReaderBuilder::new().flexible(true).comment(Some(b'#')).from_reader(bytes);
        if !reader.byte_headers().is_ok_and(|header| header.iter().eq(HEADER.split(',').map(str::as_bytes))) {
            let cause = "the file exists, and its header is not that of a captured table";
            return Err(Error::input(place, cause, "give another --out; a project can list several tables"));
        }
        for record in reader.records() {
            let position = record.as_ref().map_or_else(csv::Error::position, csv::StringRecord::position);
            let place = place.at_line(position.map_or(0, |position| position.line() as usize));
            let damaged = || Error::input(&place, "this is not a row as capture writes it", "mend or remove the line");
            record.ok().and_then(|record| self.read_row(&record)).ok_or_else(damaged)?;
        }
        Ok(())
    }

    fn read_row(&mut self, record: &csv::StringRecord) -> Option<()> {
        let cells: Vec<_> = record.iter().map(unguard_formulas).collect();
        if cells.iter().all(|cell| cell.trim().is_empty()) {
            return Some(());
        }
        let [station, setup, target, _, hz, v, sd, set, flags, _, _, _, _, _, serial, compensation, _] = &cells[..]
        else {
            return None;
        };
        if *station != self.station || *setup != self.setup {
            return Some(());
        }
        for (kept, cell) in self.earlier_instrument.iter_mut().zip([serial, compensation]) {
            *kept = kept.take().or_else(|| (!cell.is_empty()).then(|| cell.to_string()));
        }
        // Whoever has emptied an angle does not want the row relied on.
        if !hz.is_empty() && !v.is_empty() {
            let distance = if sd.is_empty() { None } else { Some(parse_number(sd)?) };
            let shot = Shot { direction: Direction::new(parse_number(hz)?, parse_number(v)?), distance };
            self.remember(target, Entry { shot, for_drift: set == DRIFT });
            self.flagged += usize::from(!flags.is_empty());
        }
        Some(())
    }

    fn remember(&mut self, target: &str, entry: Entry) {
        if !self.entries.contains_key(target) {
            self.targets.push(target.into());
        }
        self.entries.entry(target.into()).or_default().push(entry);
    }

    /// One set-up has one instrument, with one set of corrections.
    pub fn check_instrument(&self, identity: &Identity) -> Result<()> {
        let present = [("serial number", &identity.serial), ("compensation", &identity.compensation)];
        for (earlier, (what, now)) in self.earlier_instrument.iter().zip(present) {
            if let (Some(earlier), Some(now)) = (earlier, now)
                && earlier != now
            {
                let cause = format!("station {} was begun with {what} {earlier}, and now has {now}", self.station);
                let place = Source::in_file(self.path.display().to_string());
                return Err(Error::input(&place, cause, "give another --station, or a new --setup"));
            }
        }
        Ok(())
    }

    pub fn entries(&self, target: &str) -> &[Entry] {
        self.entries.get(target).map_or(&[], Vec::as_slice)
    }

    pub fn rows(&self) -> usize {
        self.entries.values().map(Vec::len).sum()
    }

    /// The row is on the disk when this returns. A row without a `set` checks the drift.
    pub fn append(
        &mut self,
        target: &str,
        reading: &Reading,
        set: Option<usize>,
        reflector: &str,
        identity: &Identity,
    ) -> Result<()> {
        let (shot, weather) = (Shot::of(reading), reading.weather);
        let flags: Vec<&str> = reading.warnings.iter().map(|warning| warning.flag).collect();
        let mut row = CsvWriter::default();
        row.text(&self.station).text(&self.setup).text(target).number(face_number(shot.face()).into());
        row.number(shot.direction.hz).number(shot.direction.v).optional(shot.distance);
        row.cell(&set.map_or_else(|| DRIFT.into(), |set| set.to_string())).cell(&flags.join(" "));
        row.text(&one_line(reflector));
        for value in [weather.temperature, weather.pressure.map(|pascals| pascals / 100.0), weather.humidity] {
            row.fixed(value.unwrap_or(f64::NAN), 2);
        }
        for text in [&identity.model, &identity.serial, &identity.compensation] {
            row.text(&one_line(text.as_deref().unwrap_or_default()));
        }
        row.cell(&format!("{:.3}", jiff::Timestamp::now())).end_row();
        let end = self.end().map_err(|error| Error::file("append to", &self.path, error))?;
        self.write_from(end, &row.finish())?;
        self.remember(target, Entry { shot, for_drift: set.is_none() });
        self.new_rows += 1;
        self.flagged += usize::from(!flags.is_empty());
        Ok(())
    }

    /// Rows would vanish in a file that has been deleted, or replaced as many editors do on saving.
    fn end(&self) -> io::Result<u64> {
        let open = self.file.metadata()?;
        #[cfg(unix)]
        if std::os::unix::fs::MetadataExt::nlink(&open) == 0 {
            return Err(io::Error::other("it was deleted or replaced during the capture; run the command again"));
        }
        Ok(open.len())
    }

    /// Makes these bytes the end of the file, or else leaves none of them.
    fn write_from(&mut self, start: u64, bytes: &[u8]) -> Result<()> {
        let file = &mut self.file;
        let written = file.seek(SeekFrom::Start(start)).and_then(|_| file.write_all(bytes));
        let end = if written.is_ok() { start + bytes.len() as u64 } else { start };
        let synced = written.and(file.set_len(end)).and_then(|()| file.sync_all());
        synced.map_err(|error| Error::file("write", &self.path, error))
    }

    pub fn summary(&self) -> String {
        let (rows, targets) = (print::counted(self.rows(), "row"), print::counted(self.targets.len(), "target"));
        let flagged = if self.flagged > 0 { format!(" and {} flagged", self.flagged) } else { String::new() };
        let Self { station, path, new_rows, .. } = self;
        format!("Station {station}: {rows} to {targets} in {}, {new_rows} of them new{flagged}.", path.display())
    }
}

fn ends_with_time(line: &[u8]) -> bool {
    let cell = line.trim_ascii_end().rsplit(|&byte| byte == b',').next().unwrap_or_default();
    str::from_utf8(cell).is_ok_and(|cell| cell.parse::<jiff::Timestamp>().is_ok())
}

/// An instrument's names may hold anything.
pub fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ").trim().into()
}

/// So that a new file's name survives a power cut too. Not every system can do it.
fn sync_folder_of(path: &Path) {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    drop(File::open(folder).and_then(|folder| folder.sync_all()));
}

#[cfg(test)]
mod tests;
