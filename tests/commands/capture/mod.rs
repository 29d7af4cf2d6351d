//! `capture`, `emulate`, `check-instrument` and `ports`. Every test talks only to an emulator that it has started.

mod by_hand;
mod by_plan;
mod check;
mod clients;
mod survival;

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Stdio};

use crate::support::Folder;

/// hz, v and sd of the built-in reflectors P1 to P3, from the table in docs/instruments.md.
const BUILT_IN: [[f64; 3]; 3] = [[0.5, 1.5, 7.25], [1.2, 1.5, 12.0], [2.0, 1.2, 5.5]];

type Row = HashMap<String, String>;

/// A folder that holds the files of examples/capture.
struct Site(Folder);

/// Ended when it is dropped.
struct Process(Child);

struct Emulator {
    _process: Process,
    address: String,
}

struct Run {
    status: Option<i32>,
    out: String,
    err: String,
}

impl Site {
    fn new() -> Self {
        let site = Self(Folder::copy_of("examples/capture"));
        // Left there by whoever has followed the manual.
        drop(std::fs::remove_file(site.path("readings.csv")));
        site
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn start(&self, arguments: &str) -> Process {
        let mut command = self.0.command(&arguments.split_whitespace().collect::<Vec<_>>());
        Process(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
    }

    fn run(&self, arguments: &str, input: &str) -> Run {
        let mut process = self.start(arguments);
        process.type_in(input);
        drop(process.0.stdin.take());
        process.finish()
    }

    /// On a loopback port, unless the arguments ask for `--pty`.
    fn emulate(&self, arguments: &str) -> Emulator {
        let way = if arguments.contains("--pty") { "" } else { "--listen 127.0.0.1:0" };
        let mut process = self.start(&format!("emulate {arguments} {way}"));
        let line = process.next_line();
        let address =
            line.trim_end().strip_prefix("listening on ").unwrap_or_else(|| panic!("{}", process.finish().err));
        Emulator { address: address.into(), _process: process }
    }

    fn rows(&self) -> Vec<Row> {
        self.table("readings.csv")
    }

    fn table(&self, name: &str) -> Vec<Row> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    fn column(&self, name: &str) -> Vec<String> {
        self.rows().iter().map(|row| row[name].clone()).collect()
    }
}

impl Process {
    /// A program that has already refused its arguments reads nothing.
    fn type_in(&mut self, input: &str) {
        drop(self.0.stdin.as_mut().unwrap().write_all(input.as_bytes()));
    }

    fn next_line(&mut self) -> String {
        let mut line = String::new();
        BufReader::with_capacity(1, self.0.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        line
    }

    fn finish(&mut self) -> Run {
        let (out, err) = (self.0.stdout.take().unwrap(), self.0.stderr.take().unwrap());
        let err = std::thread::spawn(|| std::io::read_to_string(err).unwrap());
        let out = std::io::read_to_string(out).unwrap();
        Run { out, err: err.join().unwrap(), status: self.0.wait().unwrap().code() }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        drop(self.0.kill());
        drop(self.0.wait());
    }
}

impl Emulator {
    fn flags(&self, driver: &str) -> String {
        let way = if self.address.starts_with('/') { "--serial" } else { "--connect" };
        format!("--driver {driver} {way} {}", self.address)
    }

    fn capture(&self, driver: &str, more: &str) -> String {
        let station = if more.contains("--station") { "" } else { "--station S1" };
        format!("capture {} {station} --out readings.csv {more}", self.flags(driver))
    }
}

impl Run {
    #[track_caller]
    fn ends(self, status: i32, phrases: &[&str]) -> Self {
        let text = format!("{}{}", self.out, self.err);
        assert_eq!(self.status, Some(status), "{text}");
        phrases.iter().for_each(|phrase| assert!(text.contains(phrase), "no {phrase:?} in:\n{text}"));
        self
    }
}

/// Within ten times the default instrument's noise and errors, in radians and metres.
#[track_caller]
fn assert_reads(row: &Row, expected: [f64; 3]) {
    for (column, expected) in ["hz [rad]", "v [rad]", "sd [m]"].into_iter().zip(expected) {
        assert!((row[column].parse::<f64>().unwrap() - expected).abs() < 1e-4, "{column} of {row:?} is not {expected}");
    }
}
