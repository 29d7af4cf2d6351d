//! `trunnion calibrate`

use std::path::Path;

use super::{Console, Ending, InputArguments, OutputArguments};
use crate::error::{Error, Result, Source};
use crate::formats::instrument_file;
use crate::instrument::{PARAMETER_COUNT, Parameter};
use crate::jobs::calibrate::{Earlier, Options, Treatment};
use crate::jobs::{self, Job};
use crate::spelling::suggest;
use crate::survey::{Outliers, Project};
use crate::units::parse_quantity;

/// Estimate an instrument's 16 parameters, and write them as an instrument file
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  trunnion calibrate project.yaml --out calibration-2026
  trunnion calibrate project.yaml --prior \"scale=0.5 ppm\" --against calibration-2025/instrument.yaml")]
pub struct Arguments {
    /// Only these parameters; the others are held [default: all 16]
    #[arg(long, value_name = "PARAMETER,...", value_delimiter = ',')]
    estimate: Vec<String>,
    /// Keep the input's value and uncertainty, or take this value
    #[arg(long, value_name = "PARAMETER[=VALUE],...", value_delimiter = ',')]
    hold: Vec<String>,
    /// Estimate it together with the input's value, which has the input's standard uncertainty or this one
    #[arg(long, value_name = "PARAMETER[=U],...", value_delimiter = ',')]
    prior: Vec<String>,
    /// Test whether the instrument has changed since this calibration; one for each instrument
    #[arg(long, value_name = "[INSTRUMENT=]FILE")]
    against: Vec<String>,
    /// What happens to readings that fail their test [default: the project's, or flag]
    #[arg(long, value_name = "MODE")]
    outliers: Option<Outliers>,
    #[command(flatten)]
    input: InputArguments,
    #[command(flatten)]
    output: OutputArguments,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Ending> {
    let treatments = arguments.treatments()?;
    let mut project = jobs::load(&arguments.input.request(), console)?;
    project.settings.outliers = arguments.outliers.unwrap_or(project.settings.outliers);
    let earlier = arguments.against.iter().map(|text| earlier(text, &mut project)).collect::<Result<_>>()?;
    let options = Options { treatments, earlier, ..Options::of_everything() };
    arguments.output.deliver(&options.run(&project, console)?, console)
}

impl Arguments {
    fn treatments(&self) -> Result<[Treatment; PARAMETER_COUNT]> {
        let mut chosen = [None; PARAMETER_COUNT];
        for (flag, entries) in [("--estimate", &self.estimate), ("--hold", &self.hold), ("--prior", &self.prior)] {
            for entry in entries {
                let place = Source::in_file(format!("{flag} {entry}"));
                let (parameter, figure) = parameter_and_figure(entry, &place)?;
                let treatment = match (flag, figure) {
                    ("--hold", _) => Treatment::Hold(figure),
                    ("--prior", _) => Treatment::Prior(figure),
                    (_, None) => Treatment::Estimate,
                    _ => return Err(Error::input(&place, "an estimate takes no figure", "use --hold or --prior")),
                };
                // A prior says how to estimate, and so does not contradict --estimate.
                match chosen[parameter as usize].replace(treatment) {
                    Some(Treatment::Estimate) if flag == "--prior" => {}
                    Some(other) if other != treatment => {
                        return Err(Error::input(&place, "this parameter is named twice", "choose one"));
                    }
                    _ => {}
                }
            }
        }
        let usual = if self.estimate.is_empty() { Treatment::Estimate } else { Treatment::Hold(None) };
        Ok(chosen.map(|treatment| treatment.unwrap_or(usual)))
    }
}

fn parameter_and_figure(entry: &str, place: &Source) -> Result<(Parameter, Option<f64>)> {
    let (key, figure) = entry.split_once('=').map_or((entry.trim(), None), |(key, figure)| (key.trim(), Some(figure)));
    let unknown = || Error::input(place, format!("there is no parameter `{key}`"), suggest(key, Parameter::KEYS));
    let parameter = Parameter::from_key(key).ok_or_else(unknown)?;
    Ok((parameter, figure.map(|figure| parse_quantity(figure, parameter.dimension(), place)).transpose()?))
}

fn earlier(text: &str, project: &mut Project) -> Result<Earlier> {
    let named = text.split_once('=').filter(|_| !Path::new(text).exists());
    let (of, file) = named.map_or((None, text), |(name, file)| (Some(name.to_owned()), file));
    let instrument = instrument_file::load(file, Path::new(""), &mut project.inputs, &Source::NONE)?;
    Ok(Earlier { file: file.to_owned(), of, instrument })
}
