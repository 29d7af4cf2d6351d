//! The table of other observations: one number a row.

use std::sync::LazyLock;

use super::angle_hints::check_turns;
use super::conditions;
use super::correlated::Groups;
use super::sight::{self, Sight};
use crate::error::Result;
use crate::formats::table::{Column as C, Layout, Row, Table};
use crate::formats::yaml::{DISTRIBUTIONS, EVALUATIONS, STUDENT};
use crate::formats::{Entry, ProjectBuilder};
use crate::instrument::Instrument;
use crate::survey::{Kind, Observation, PointId, Restrictions, Scalar};
use crate::units::{Dimension, Measure, Uncertainty};

pub const LAYOUT: Layout = Layout {
    name: "a table of other observations",
    required: &[&[C::From], &[C::To], &[C::Kind], &[C::Value]],
    optional: &[
        &[C::U, C::Dof, C::Distribution, C::Evaluation],
        &[C::Backsight, C::Length, C::Group, C::Correlation, C::Covariance],
        sight::COLUMNS,
        sight::ORIGIN_COLUMNS,
        conditions::COLUMNS,
    ],
};

pub fn read(table: &Table, entry: &Entry, builder: &mut ProjectBuilder) -> Result<()> {
    let (mut groups, mut labelled) = (Groups::default(), Vec::new());
    let warning = table.read_rows(|row| {
        let mut scalar = read_row(row, entry, builder)?;
        let index = builder.project.survey.observations.len();
        let key = sight::setup_key(row, scalar.from, scalar.instrument);
        if scalar.kind == Kind::Direction {
            scalar.setup = Some(builder.setup(key, Restrictions::levelled(), entry, &row.source)?);
        } else if key.label.is_some() {
            labelled.push((index, key));
        }
        let stated = stated_uncertainty(row, scalar.kind)?;
        let of_instrument = || typical_uncertainty(&scalar, &builder.project.survey.instruments[scalar.instrument?]);
        let known = if row.text(C::Covariance).is_some() { stated } else { stated.or_else(of_instrument) };
        scalar.uncertainty.standard = groups.add(row, index, scalar.kind, known)?;
        conditions::note(row, builder);
        builder.project.survey.observations.push(Observation::Scalar(scalar));
        Ok(())
    })?;
    builder.project.warnings.extend(warning);
    // Only directions make a set-up, since nothing else here would give its orientation.
    for (index, key) in labelled {
        let setup = builder.find_setup(&key);
        if let Observation::Scalar(scalar) = &mut builder.project.survey.observations[index] {
            scalar.setup = setup;
        }
    }
    groups.finish(&mut builder.project.survey)
}

/// All but the set-up and the size of the uncertainty.
fn read_row(row: &Row, entry: &Entry, builder: &mut ProjectBuilder) -> Result<Scalar> {
    static KINDS: LazyLock<Vec<(&str, Kind)>> = LazyLock::new(|| Kind::all().map(|kind| (kind.name(), kind)).collect());
    let kind = row.require(C::Kind, row.choice(C::Kind, &KINDS)?)?;
    let (from, to) = ends(row, kind, builder)?;
    let value = if matches!(kind, Kind::Distance | Kind::SlopeDistance | Kind::HorizontalDistance) {
        row.positive(C::Value, Measure::Length)?
    } else {
        row.quantity(C::Value, kind.dimension())?
    };
    let value = row.require(C::Value, value)?;
    if kind.dimension() == Dimension::Angle {
        check_turns(row, C::Value, if kind == Kind::Zenith { value } else { value / 2.0 })?;
    }
    if kind == Kind::Zenith && value < 0.0 {
        let remedy = "if it is an elevation, give a quarter turn minus it";
        return Err(row.fault(C::Value, "the zenith angle is negative", remedy));
    }
    let dof = row.number(C::Dof)?;
    if dof.is_some_and(|dof| dof < 1.0) {
        let remedy = "leave the cell empty if they are infinite";
        return Err(row.fault(C::Dof, "the degrees of freedom are below 1", remedy));
    }
    if dof.is_none() && row.text(C::Distribution).is_some_and(|word| word.trim().eq_ignore_ascii_case(STUDENT)) {
        return Err(row.fault(C::Distribution, "a t distribution needs its degrees of freedom", "fill in `dof`"));
    }
    let uncertainty = Uncertainty {
        standard: 0.0,
        distribution: row.choice(C::Distribution, &DISTRIBUTIONS)?.unwrap_or_default(),
        dof,
        evaluation: row.choice(C::Evaluation, &EVALUATIONS)?.unwrap_or_default(),
    };
    let Sight { instrument_height, target_height, reflector, centring } = Sight::read(row, builder)?;
    Ok(Scalar {
        kind,
        from,
        to,
        backsight: backsight(row, kind, [from, to], builder)?,
        setup: None,
        value,
        uncertainty,
        instrument_height,
        target_height,
        instrument: sight::instrument(row, entry, None, builder)?,
        reflector,
        centring,
        source: row.source.clone(),
    })
}

/// An observed coordinate has one point, in either column or in both.
fn ends(row: &Row, kind: Kind, builder: &mut ProjectBuilder) -> Result<(PointId, PointId)> {
    if !matches!(kind, Kind::Coordinate(_)) {
        return sight::ends(row, [C::From, C::To], builder);
    }
    if row.text(C::From).zip(row.text(C::To)).is_some_and(|(from, to)| from != to) {
        let remedy = "leave `from` empty; a difference between two points has the kind dx, dy or dz";
        return Err(row.fault(C::From, "an observed coordinate belongs to one point", remedy));
    }
    let point = sight::point(row, if row.text(C::From).is_some() { C::From } else { C::To }, builder)?;
    Ok((point, point))
}

fn backsight(row: &Row, kind: Kind, ends: [PointId; 2], builder: &mut ProjectBuilder) -> Result<Option<PointId>> {
    let (cause, remedy) = match (kind, row.text(C::Backsight)) {
        (Kind::Angle, Some(_)) => match sight::point(row, C::Backsight, builder)? {
            point if ends.contains(&point) => ("an angle needs three different points", "correct the names"),
            point => return Ok(Some(point)),
        },
        (Kind::Angle, None) => {
            ("an angle needs the point that it is counted from", "name it in the column `backsight`")
        }
        (_, Some(_)) => ("only an angle has a backsight", "empty the cell, or make the kind `angle`"),
        (_, None) => return Ok(None),
    };
    Err(row.fault(C::Backsight, cause, remedy))
}

/// A levelling line's may be given for one kilometre, together with the line's length.
fn stated_uncertainty(row: &Row, kind: Kind) -> Result<Option<f64>> {
    if kind == Kind::HeightDifference && row.is_in_units_of(C::U, Measure::PerRootKilometre) {
        let remedy = "give the length of the levelling line in the column `length`";
        let missing = || row.fault(C::Length, "an uncertainty per root kilometre needs a length", remedy);
        let length = row.positive(C::Length, Measure::Length)?.ok_or_else(missing)?;
        return Ok(row.positive(C::U, Measure::PerRootKilometre)?.map(|u| u * (length / 1e3).sqrt()));
    }
    row.positive(C::U, kind.dimension())
}

/// From the instrument's random terms, where these need no distance that the row lacks.
fn typical_uncertainty(scalar: &Scalar, instrument: &Instrument) -> Option<f64> {
    let [hz, v, sd] = &instrument.random;
    let (term, readings) = match scalar.kind {
        Kind::SlopeDistance | Kind::HorizontalDistance => return Some(sd.standard(scalar.value)).filter(|u| *u > 0.0),
        Kind::Direction => (hz, 1.0),
        Kind::Angle => (hz, 2.0),
        Kind::Zenith => (v, 1.0),
        Kind::Distance | Kind::Azimuth | Kind::HeightDifference | Kind::Difference(_) | Kind::Coordinate(_) => {
            return None;
        }
    };
    Some(term.constant.standard * f64::sqrt(readings)).filter(|u| *u > 0.0 && term.ranged.standard == 0.0)
}
