//! A table's columns as the data of a regression, with each uncertainty in the unit of its value.

use super::{Data, Input, Variable};
use crate::diagnostics::{Code, Diagnostic};
use crate::error::{Error, Result, Source, list_names};
use crate::formats::number_table::{self, NumberTable};
use crate::formats::table::{NumberColumn, TableOptions};
use crate::survey::InputFile;
use crate::units::{Measure, Notation, Unit, split_number};

/// A variable's column.
#[derive(Clone, Copy)]
pub struct Choice<'a> {
    pub name: &'a str,
    pub stated: Option<Stated<'a>>,
}

/// How an uncertainty is given.
#[derive(Clone, Copy)]
pub enum Stated<'a> {
    Constant(&'a str),
    Column(&'a str),
    Weights(&'a str),
}

impl<'a> Stated<'a> {
    pub fn of_u(text: &'a str) -> Self {
        if split_number(text).is_some() { Self::Constant(text) } else { Self::Column(text) }
    }

    fn column(self) -> Option<&'a str> {
        match self {
            Self::Constant(_) => None,
            Self::Column(name) | Self::Weights(name) => Some(name),
        }
    }
}

pub struct Read {
    pub data: Data,
    pub inputs: Vec<InputFile>,
    pub warnings: Vec<Diagnostic>,
}

pub fn read(input: &Input, y: Choice, x: &[Choice]) -> Result<Read> {
    let all = || x.iter().chain([&y]);
    let mut chosen: Vec<String> = all().map(|choice| choice.name.to_owned()).collect();
    // One column of uncertainties may serve several variables.
    for name in all().filter_map(|choice| choice.stated?.column()) {
        if !chosen[x.len() + 1..].iter().any(|known| known == name) {
            chosen.push(name.to_owned());
        }
    }
    let options = TableOptions { chosen, ..input.table.clone() };
    let table = number_table::load(&input.path, &options)?;
    let mut reader = Reader { table: &table, chosen: &options.chosen, warnings: table.warnings.clone() };
    let data = Data {
        x: x.iter().map(|&choice| reader.variable(choice)).collect::<Result<_>>()?,
        y: reader.variable(y)?,
        source: table.source.clone(),
        places: table.rows.clone(),
    };
    let warnings = reader.warnings.into_iter().chain(unused_uncertainties(&table)).collect();
    Ok(Read { data, inputs: table.inputs, warnings })
}

struct Reader<'a> {
    table: &'a NumberTable,
    chosen: &'a [String],
    warnings: Vec<Diagnostic>,
}

impl<'a> Reader<'a> {
    fn column(&self, name: &str) -> &'a NumberColumn {
        &self.table.columns[self.chosen.iter().take_while(|chosen| *chosen != name).count()]
    }

    fn variable(&mut self, choice: Choice) -> Result<Variable> {
        let NumberColumn { name, unit, values } = self.column(choice.name).clone();
        let known = unit.as_deref().and_then(|unit| Unit::named(unit, Measure::Angle));
        if known.is_some_and(|unit| unit.notation != Notation::Decimal) {
            let cause = format!("column `{name}`: minutes and seconds cannot be fitted as they are written");
            return Err(Error::input(&self.table.source, cause, "give the angles in decimal degrees, gon or arcsec"));
        }
        let variable = Variable { name, unit, values, u: None };
        let u = match choice.stated {
            None => None,
            Some(Stated::Constant(text)) => match constant_u(text, &variable)? {
                u if u > 0.0 => Some(vec![u; variable.values.len()]),
                _ => {
                    let cause = format!("the uncertainty `{text}` of `{}` is not above zero", variable.name);
                    return Err(Error::request(cause, "give a value above zero; an exact x needs none, or `-`"));
                }
            },
            Some(Stated::Column(name)) => Some(self.uncertainties(self.column(name), &variable)?),
            Some(Stated::Weights(name)) => Some(self.of_weights(self.column(name), &variable)?),
        };
        Ok(Variable { u, ..variable })
    }

    fn uncertainties(&mut self, column: &NumberColumn, of: &Variable) -> Result<Vec<f64>> {
        self.check_positive(column, "uncertainty")?;
        let source = &self.table.source;
        let factor = match &column.unit {
            Some(unit) => factor(unit, &column.name, of, source)?,
            None => {
                refuse_other_suffix(column, of, source)?;
                let text =
                    |unit| format!("`{}` names no unit, and is read in `{unit}` like `{}`", column.name, of.name);
                self.warnings.extend(of.unit.as_ref().map(|unit| Code::InputInterpreted.note(text(unit)).at(source)));
                1.0
            }
        };
        Ok(column.values.iter().map(|u| u * factor).collect())
    }

    fn of_weights(&self, column: &NumberColumn, of: &Variable) -> Result<Vec<f64>> {
        self.check_positive(column, "weight")?;
        let factor = match column.unit.as_deref() {
            None => 1.0,
            Some(unit) => {
                let side = unit.strip_prefix("1/").and_then(|square| square.strip_suffix(['2', '²']));
                let Some(side) = side.map(|side| side.trim_end_matches('^')) else {
                    let cause = format!("column `{}`: `{unit}` is no unit of a weight, which is 1/u²", column.name);
                    return Err(Error::input(&self.table.source, cause, "write it like `1/mm2`, or name none"));
                };
                factor(side, &column.name, of, &self.table.source)?
            }
        };
        Ok(column.values.iter().map(|weight| factor / weight.sqrt()).collect())
    }

    fn check_positive(&self, column: &NumberColumn, what: &str) -> Result<()> {
        let Some(row) = column.values.iter().position(|value| *value <= 0.0) else { return Ok(()) };
        let cause = format!("column `{}`: the {what} {} is not above zero", column.name, column.values[row]);
        Err(Error::input(&self.table.rows[row], cause, "give a value above zero, or take the row out"))
    }
}

/// An uncertainty from the command line, in the variable's unit.
pub fn constant_u(text: &str, of: &Variable) -> Result<f64> {
    match split_number(text) {
        Some((u, Some(unit))) => Ok(u * factor(unit, text, of, &Source::NONE)?),
        Some((u, None)) => Ok(u),
        None => Err(Error::request(format!("`{text}` is no uncertainty"), "write a number, with or without its unit")),
    }
}

/// Between two known units of one kind, for a difference.
fn ratio(from: &str, to: &str) -> Option<f64> {
    use Measure::{Angle, Area, Length, Pressure, Ratio, TemperatureDifference};
    let size = |name: &str, measure: Measure| {
        Unit::named(name, measure).filter(|unit| unit.notation == Notation::Decimal).map(|unit| unit.to_base(1.0))
    };
    let measures = [Length, Angle, Ratio, TemperatureDifference, Pressure, Area];
    measures.into_iter().find_map(|measure| Some(size(from, measure)? / size(to, measure)?))
}

/// What takes the uncertainty `name` from `unit` to that of its variable.
fn factor(unit: &str, name: &str, of: &Variable, place: &Source) -> Result<f64> {
    let (cause, remedy) = match of.unit.as_deref() {
        Some(own) if own == unit => return Ok(1.0),
        Some(own) => match ratio(unit, own) {
            Some(ratio) => return Ok(ratio),
            None => {
                (format!("which cannot be converted to the `{own}` of `{}`", of.name), format!("give it in `{own}`"))
            }
        },
        None => (
            format!("but `{}` names no unit", of.name),
            format!("head that column `{} [unit]`, or give both in one unit and name none", of.name),
        ),
    };
    Err(Error::input(place, format!("`{name}` is in `{unit}`, {cause}"), remedy))
}

/// `u_um` beside `y_mm` names no unit, since only brackets do, but is plainly not in that of y.
fn refuse_other_suffix(column: &NumberColumn, of: &Variable, place: &Source) -> Result<()> {
    fn suffix(name: &str) -> Option<&str> {
        name.rsplit_once(['_', '/', ' ']).map(|(_, suffix)| suffix)
    }
    let units = suffix(&column.name).filter(|suffix| *suffix != of.name).zip(of.unit.as_deref().or(suffix(&of.name)));
    if units.and_then(|(from, to)| ratio(from, to)).is_some_and(|ratio| ratio != 1.0) {
        let cause = format!("`{}` seems to be in another unit than `{}`", column.name, of.name);
        return Err(Error::input(place, cause, "write each unit in brackets, as in `u [um]`"));
    }
    Ok(())
}

/// A forgotten flag would give another curve without a word.
fn unused_uncertainties(table: &NumberTable) -> Option<Diagnostic> {
    const WORDS: [&str; 10] = ["u", "ux", "uy", "sx", "sy", "σ", "sigma", "stdev", "uncertainty", "weight"];
    let is_uncertainty =
        |name: &&String| name.to_lowercase().split(['_', ' ', '(']).next().is_some_and(|word| WORDS.contains(&word));
    let names: Vec<String> = table.unused.iter().filter(is_uncertainty).map(|name| format!("`{name}`")).collect();
    let text = format!(
        "columns that may hold uncertainties are not used: {}; name them with --u-y, --u-x, --weight-y or --weight-x",
        list_names(&names)
    );
    (!names.is_empty()).then(|| Code::ColumnUnused.note(text).at(&table.source))
}
