//! Each keyword opens a section, which says what the lines after it are.

use super::instruments::Device;
use super::station::{Readings, Station};
use super::{Line, points};
use crate::diagnostics::Code;
use crate::error::{Error, Result};
use crate::survey::{Kind, PointId, Project};
use crate::units::MM;

#[rustfmt::skip]
const OUTPUT_OPTIONS: [&str; 13] = [
    "PREC", "FAUT", "PUNC", "JSON", "HIST", "APRI", "COVAR", "DEFA", "FMTP", "NODUP", "PRES", "SOBS", "CHABA",
];
/// Sections that change nothing here: lists for LGC2's output, and instruments whose observations are refused.
const WITHOUT_EFFECT: [&str; 8] = ["EREL", "ERELFRAME", "CAMD", "LEVEL", "SCALE", "INCL", "HLSR", "WPSR"];
const GEOID_FRAMES: [&str; 3] = ["RS2K", "LEP", "SPHE"];

#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum Section {
    /// No lines belong to the last keyword.
    #[default]
    Closed,
    Title,
    Skipped,
    Targets,
    /// With the axes along which they may move.
    Points([bool; 3]),
    Bearing,
    ObservedCoordinates,
    /// With the default standard deviation.
    HeightDifferences(f64),
    Readings(Readings),
}

#[derive(Default)]
pub struct Sections<'a> {
    pub project: Project,
    pub stations: Vec<Station>,
    /// Whether a geoid frame is read for its readings alone, or refused.
    pub readings_suffice: bool,
    /// Whether the frame is a geoid's, once the file has named it.
    pub on_geoid: Option<bool>,
    pub free_network: bool,
    pub all_fixed: bool,
    pub bearing: Option<Line<'a>>,
    pub first_fixed: Option<PointId>,
    has_instruments: bool,
    devices: Vec<Device>,
    section: Section,
}

impl<'a> Sections<'a> {
    pub fn in_title(&self) -> bool {
        self.section == Section::Title
    }

    pub fn open(&mut self, keyword: &str, line: &Line<'a>) -> Result<()> {
        self.section = match keyword {
            "TITR" => Section::Title,
            "POLAR" | "EDM" => self.declare_instrument(line, keyword == "POLAR")?,
            "TSTN" | "DSPT" | "V0" | "PLR3D" | "ANGL" | "ZEND" | "DIST" | "DHOR" => self.at_station(keyword, line)?,
            "PDOR" | "OBSXYZ" if self.on_geoid == Some(true) => self.skip(keyword, line),
            "PDOR" => self.bare(line, Section::Bearing)?,
            "OBSXYZ" => self.bare(line, Section::ObservedCoordinates)?,
            "DVER" if line.words.is_empty() => Section::HeightDifferences(MM),
            "DVER" => {
                line.options("*DVER s-difference", &[])?;
                Section::HeightDifferences(line.deviation(0, MM)?)
            }
            _ if WITHOUT_EFFECT.contains(&keyword) => Section::Skipped,
            _ => match points::KEYWORDS.iter().find(|row| row.0 == keyword) {
                Some(&(_, free)) => self.bare(line, Section::Points(free))?,
                None => self.option(keyword, line)?,
            },
        };
        Ok(())
    }

    pub fn read(&mut self, line: Line<'a>) -> Result<()> {
        let survey = &mut self.project.survey;
        match (self.section, self.devices.last_mut(), self.stations.last_mut()) {
            (Section::Skipped, ..) => {}
            (Section::Readings(_) | Section::HeightDifferences(_) | Section::ObservedCoordinates, ..)
                if line.words[0].starts_with('!') =>
            {
                let text = "the line is switched off by `!`, and left out";
                self.project.warnings.push(Code::ObservationLeftOut.note(text).at(&line.source));
            }
            (Section::Targets, Some(device), _) => device.add_target(&line, survey)?,
            (Section::Points(free), ..) => {
                let point = points::declare(&line, free, survey)?;
                self.first_fixed = self.first_fixed.or((free == [false; 3]).then_some(point));
            }
            (Section::Bearing, ..) if self.bearing.is_none() => self.bearing = Some(line),
            (Section::Bearing, ..) => return Err(line.error("*PDOR names a second point", "keep one")),
            (Section::ObservedCoordinates, ..) => points::observed_coordinates(&line, survey)?,
            (Section::HeightDifferences(deviation), ..) => points::height_difference(&line, deviation, survey)?,
            (Section::Readings(readings), _, Some(station)) => {
                station.read(&line, readings, &self.devices[station.device], survey)?;
            }
            _ => {
                let remedy = "put it under a keyword such as *POIN or *PLR3D, or make it a comment with %";
                return Err(line.error(format!("`{}` belongs to no section", line.words[0]), remedy));
            }
        }
        Ok(())
    }

    /// A keyword that stands alone on its line.
    fn bare(&self, line: &Line, section: Section) -> Result<Section> {
        line.options(&format!("*{}", line.keyword.as_deref().unwrap_or_default()), &[]).map(|_| section)
    }

    fn declare_instrument(&mut self, line: &Line, polar: bool) -> Result<Section> {
        let device = Device::declared(line, polar)?;
        if self.devices.iter().any(|other| other.is_called(line.words[0], polar)) {
            return Err(line.error(format!("the instrument {} is declared twice", line.words[0]), "rename one"));
        }
        self.has_instruments = true;
        self.devices.push(device);
        Ok(Section::Targets)
    }

    fn at_station(&mut self, keyword: &str, line: &Line) -> Result<Section> {
        if !self.has_instruments {
            let cause = format!("*{keyword} comes without *INSTR, as in files for LGC 1, which are not read");
            return Err(line.error(cause, "write the file for LGC2, with its instruments under *INSTR"));
        }
        if matches!(keyword, "TSTN" | "DSPT") {
            let Project { survey, warnings, .. } = &mut self.project;
            self.stations.push(Station::begin(line, &mut self.devices, survey, warnings)?);
            let lengths = Section::Readings(Readings::Lengths(Kind::SlopeDistance));
            return Ok(if keyword == "DSPT" { lengths } else { Section::Closed });
        }
        let station = self.stations.last_mut().filter(|station| station.is_polar());
        let station = station.ok_or_else(|| line.error(format!("*{keyword} has no station"), "put *TSTN before it"))?;
        let readings = match keyword {
            "V0" => return station.begin_round(line).map(|()| Section::Closed),
            "PLR3D" => Readings::Triples,
            "ANGL" => Readings::Single(0),
            "ZEND" => Readings::Single(1),
            "DIST" => Readings::Single(2),
            _ => Readings::Lengths(Kind::HorizontalDistance),
        };
        station.begin_readings(line, keyword).map(|()| Section::Readings(readings))
    }

    fn option(&mut self, keyword: &str, line: &Line) -> Result<Section> {
        match (keyword, &line.words[..]) {
            ("INSTR", _) => self.has_instruments = true,
            ("OLOC", _) => self.name_frame(false, line)?,
            _ if GEOID_FRAMES.contains(&keyword) && self.readings_suffice => self.name_frame(true, line)?,
            _ if GEOID_FRAMES.contains(&keyword) => return Err(geoid_refusal(keyword, line)),
            ("ALLFIXED", _) => self.all_fixed = true,
            ("LIBR", _) | ("CONSI", ["LIBR"]) => self.free_network = true,
            ("CONSI", ["LIBR", ..]) => {
                self.free_network = true;
                let note = "the listed constraints are not imposed: the datum removes the defect that the network has";
                self.project.warnings.push(Code::ModelDiffers.note(note).at(&line.source));
            }
            ("CONSI", []) => {}
            _ if OUTPUT_OPTIONS.contains(&keyword) => {}
            ("SIMU", _) => {
                let cause = "*SIMU asks for a simulation, so the file's readings need not be real";
                return Err(line.error(cause, "remove *SIMU to adjust the readings as they stand"));
            }
            _ if self.on_geoid == Some(true) => return Ok(self.skip(keyword, line)),
            _ => {
                let cause = format!("*{keyword} is not understood, and may change the result");
                return Err(line.error(cause, "remove it with its lines; only LGC2's polar part is read"));
            }
        }
        Ok(Section::Closed)
    }

    fn name_frame(&mut self, on_geoid: bool, line: &Line) -> Result<()> {
        match self.on_geoid.replace(on_geoid) {
            Some(_) => Err(line.error("the file names a second frame", "keep one of *OLOC, *RS2K, *LEP and *SPHE")),
            None => Ok(()),
        }
    }

    fn skip(&mut self, keyword: &str, line: &Line) -> Section {
        let text = format!("*{keyword} and its lines are not converted");
        self.project.warnings.push(Code::InputIgnored.note(text).at(&line.source));
        Section::Skipped
    }
}

fn geoid_refusal(keyword: &str, line: &Line) -> Error {
    line.error(
        format!(
            "*{keyword} is one of CERN's geoid frames: the third coordinate is a height above a reference surface, \
             not z, and that surface is not modelled here"
        ),
        "give Cartesian coordinates under *OLOC, or extract the readings with `trunnion convert`",
    )
}
