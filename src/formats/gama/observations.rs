//! The contents of `<points-observations>`.

use std::f64::consts::TAU;

use super::{Cluster, Element, ListedScalar, Network, covariance};
use crate::diagnostics::{Code, Diagnostic, SubjectKind};
use crate::error::{Error, Result};
use crate::survey::{Kind, Scalar};
use crate::units::{ARCSEC, CC, Dimension, GON, MM, Uncertainty};

/// Element, kind, and the attribute of `<points-observations>` that holds its default standard deviation.
const SIGHTS: [(&str, Kind, &str); 6] = [
    ("direction", Kind::Direction, "direction-stdev"),
    ("angle", Kind::Angle, "angle-stdev"),
    ("azimuth", Kind::Azimuth, "azimuth-stdev"),
    ("z-angle", Kind::Zenith, "zenith-angle-stdev"),
    ("distance", Kind::HorizontalDistance, "distance-stdev"),
    ("s-distance", Kind::SlopeDistance, "distance-stdev"),
];

/// An observation whose weight is still to be settled.
struct Entry {
    scalar: Scalar,
    /// Of its standard deviation and its covariances.
    unit: f64,
    deviation: Option<f64>,
}

pub struct Section<'a> {
    pub element: &'a Element,
    /// `sigma-apr`
    pub reference_deviation: f64,
    pub network: &'a mut Network,
}

impl Section<'_> {
    pub fn read(&mut self, warnings: &mut Vec<Diagnostic>) -> Result<()> {
        self.element.allow(&SIGHTS.map(|row| row.2)[..5])?;
        for child in &self.element.children {
            match child.name.as_str() {
                "point" => self.point(child, warnings)?,
                "obs" => self.cluster(child, &["from", "orientation", "from_dh"])?,
                "height-differences" | "vectors" | "coordinates" => self.cluster(child, &["extern"])?,
                _ => return Err(child.misplaced(self.element)),
            }
        }
        Ok(())
    }

    fn point(&mut self, element: &Element, warnings: &mut Vec<Diagnostic>) -> Result<()> {
        let (id, coordinates) = self.network.declare(element)?;
        let point = &mut self.network.points[id];
        let earlier = point.given;
        point.given = std::array::from_fn(|axis| coordinates[axis].or(earlier[axis]));
        if (0..3).any(|axis| earlier[axis].is_some() && earlier[axis] != point.given[axis]) {
            let text = format!("{} is given other coordinates than before; as in Gama, these count", point.name);
            warnings.push(
                Code::CoordinatesConflict.note(text).about(SubjectKind::Point, [&point.name]).at(&element.source),
            );
        }
        Ok(())
    }

    fn cluster(&mut self, set: &Element, attributes: &[&str]) -> Result<()> {
        set.allow(attributes)?;
        let (matrix, members) = match set.children.split_last() {
            Some((last, others)) if last.name == "cov-mat" => (Some(last), others),
            _ => (None, &set.children[..]),
        };
        let mut entries = Vec::new();
        for member in members {
            let sight = SIGHTS.iter().find(|row| row.0 == member.name);
            match (set.name.as_str(), member.name.as_str(), sight) {
                ("obs", _, Some(&(_, kind, default))) => entries.push(self.sight(member, set, kind, default)?),
                ("obs" | "height-differences", "dh", _) => entries.push(self.height_difference(member, set)?),
                ("vectors", "vec", _) => entries.extend(self.vector(member, set)?),
                ("coordinates", "point", _) => entries.extend(self.observed_point(member)?),
                (_, "cov-mat", _) => return Err(member.error("is not the last of its set", "move it to the end")),
                _ => return Err(member.misplaced(set)),
            }
        }
        self.network.clusters.push(weigh(entries, matrix, set)?);
        Ok(())
    }

    /// The ends of an observation, with the station of its set unless it names one.
    fn between(&mut self, kind: Kind, element: &Element, set: &Element, target: &str) -> Result<Scalar> {
        let station = element.attribute("from").or(set.attribute("from")).ok_or_else(|| element.lacks("from"))?;
        let target = element.required(target)?;
        if station == target {
            return Err(element.error(format!("runs from {station} to itself"), "correct one of the names"));
        }
        let [from, to] = [station, target].map(|name| self.network.point_named(name, &element.source));
        Ok(Scalar { kind, from, to, source: element.source.clone(), ..Scalar::default() })
    }

    fn sight(&mut self, element: &Element, set: &Element, kind: Kind, default: &str) -> Result<Entry> {
        let mut scalar = if kind == Kind::Angle {
            self.angle_ends(element, set)?
        } else {
            element.allow_leaf(&["from", "to", "val", "stdev", "from_dh", "to_dh", "extern"])?;
            self.between(kind, element, set, "to")?
        };
        if kind == Kind::Direction && element.attribute("from").is_some_and(|own| Some(own) != set.attribute("from")) {
            return Err(element.error("has another station than its <obs>", "give each station an <obs from=\"…\">"));
        }
        let heights = heights(element, set)?;
        if matches!(kind, Kind::Zenith | Kind::SlopeDistance) {
            [scalar.instrument_height, scalar.target_height] = heights;
        }
        let (unit, default) = if kind.dimension() == Dimension::Angle {
            let (value, unit) = angle(element, "val")?;
            scalar.value = value.rem_euclid(TAU);
            (unit, self.element.number(default)?)
        } else {
            scalar.value = element.positive("val")?.ok_or_else(|| element.lacks("val"))?;
            (MM, self.default_for_distance(scalar.value)?)
        };
        Ok(Entry { scalar, unit, deviation: element.number("stdev")?.or(default) })
    }

    /// Old files call the backsight `to` and the foresight `rs`.
    fn angle_ends(&mut self, element: &Element, set: &Element) -> Result<Scalar> {
        let [back, fore] = if element.attribute("rs").is_some() { ["to", "rs"] } else { ["bs", "fs"] };
        element.allow_leaf(&["from", back, fore, "val", "stdev", "from_dh", "bs_dh", "fs_dh", "extern"])?;
        let backsight = self.between(Kind::Angle, element, set, back)?.to;
        let scalar = self.between(Kind::Angle, element, set, fore)?;
        if backsight == scalar.to {
            return Err(element.error("has the same backsight and foresight", "correct one of the names"));
        }
        Ok(Scalar { backsight: Some(backsight), ..scalar })
    }

    /// a + b Dᶜ in mm, with D in km.
    fn default_for_distance(&self, distance: f64) -> Result<Option<f64>> {
        const KEY: &str = "distance-stdev";
        let Some(text) = self.element.attribute(KEY) else { return Ok(None) };
        let terms = text.split(' ').map(|word| self.element.number_in(KEY, word)).collect::<Result<Vec<f64>>>()?;
        let kilometres = distance / 1000.0;
        match terms[..] {
            [a] => Ok(Some(a)),
            [a, b] => Ok(Some(a + b * kilometres)),
            [a, b, c] => Ok(Some(a + b * kilometres.powf(c))),
            _ => Err(self.element.bad_value(KEY, "up to three numbers: a, b and c of a + b D^c")),
        }
    }

    fn height_difference(&mut self, element: &Element, set: &Element) -> Result<Entry> {
        element.allow_leaf(&["from", "to", "val", "stdev", "dist", "extern"])?;
        let ends = self.between(Kind::HeightDifference, element, set, "to")?;
        let by_length = element.number("dist")?.map(|kilometres| self.reference_deviation * kilometres.sqrt());
        let scalar = Scalar { value: element.required_number("val")?, ..ends };
        Ok(Entry { scalar, unit: MM, deviation: element.number("stdev")?.or(by_length) })
    }

    fn vector(&mut self, element: &Element, set: &Element) -> Result<Vec<Entry>> {
        element.allow_leaf(&["from", "to", "dx", "dy", "dz", "from_dh", "to_dh", "extern"])?;
        let [instrument_height, target_height] = heights(element, set)?;
        let component = |(axis, key)| {
            let ends = self.between(Kind::Difference(axis), element, set, "to")?;
            let scalar = Scalar { value: element.required_number(key)?, instrument_height, target_height, ..ends };
            Ok(Entry { scalar, unit: MM, deviation: None })
        };
        ["dx", "dy", "dz"].into_iter().enumerate().map(component).collect()
    }

    fn observed_point(&mut self, element: &Element) -> Result<Vec<Entry>> {
        let (id, coordinates) = self.network.declare(element)?;
        if coordinates == [None; 3] {
            return Err(element.error("inside <coordinates> has no coordinates", "add x and y, or z"));
        }
        let given = &mut self.network.points[id].given;
        *given = std::array::from_fn(|axis| given[axis].or(coordinates[axis]));
        let component = |axis: usize| {
            let (kind, value, source) = (Kind::Coordinate(axis), coordinates[axis]?, element.source.clone());
            let scalar = Scalar { kind, from: id, to: id, value, source, ..Scalar::default() };
            Some(Entry { scalar, unit: MM, deviation: None })
        };
        Ok((0..3).filter_map(component).collect())
    }
}

fn heights(element: &Element, set: &Element) -> Result<[f64; 2]> {
    let instrument = element.number("from_dh")?.or(set.number("from_dh")?);
    Ok([instrument, element.number("to_dh")?].map(Option::unwrap_or_default))
}

/// A covariance matrix takes precedence over the single standard deviations.
fn weigh(mut entries: Vec<Entry>, matrix: Option<&Element>, set: &Element) -> Result<Cluster> {
    let mut cluster = Cluster { source: matrix.unwrap_or(set).source.clone(), ..Cluster::default() };
    for (row, column, value) in
        matrix.map(|band| covariance::read(band, entries.len())).transpose()?.unwrap_or_default()
    {
        if row == column {
            entries[row].deviation = Some(value.sqrt());
        } else {
            cluster.covariances.push((row, column, value * entries[row].unit * entries[column].unit));
        }
    }
    for Entry { mut scalar, unit, deviation } in entries {
        let deviation = deviation.filter(|deviation| *deviation > 0.0 && deviation.is_finite()).ok_or_else(|| {
            let cause = format!("the {} has no standard deviation above zero", scalar.kind.name().replace('_', " "));
            let remedy = "give it a stdev, a default in <points-observations>, or a <cov-mat> for its set";
            Error::input(&scalar.source, cause, remedy)
        })?;
        scalar.uncertainty = Uncertainty::normal(deviation * unit);
        cluster.rows.push(ListedScalar { scalar, used: true });
    }
    Ok(cluster)
}

/// An angle in gon or as degrees-minutes-seconds, and the unit of its standard deviation: cc or seconds of arc.
pub fn angle(element: &Element, key: &str) -> Result<(f64, f64)> {
    let text = element.required(key)?;
    if text.parse::<f64>().is_ok() {
        return Ok((element.number_in(key, text)? * GON, CC));
    }
    let sign = if text.starts_with('-') { -1.0 } else { 1.0 };
    let seconds = || {
        let mut parts = text.strip_prefix(['-', '+']).unwrap_or(text).splitn(3, '-');
        let [degrees, minutes] = [parts.next()?.parse::<u16>().ok()?, parts.next()?.parse().ok()?].map(f64::from);
        let seconds: f64 = parts.next()?.parse().ok()?;
        (minutes <= 60.0 && (0.0..=60.0).contains(&seconds)).then_some((degrees * 60.0 + minutes) * 60.0 + seconds)
    };
    let seconds = seconds().ok_or_else(|| element.bad_value(key, "gon as 63.9347, or degrees as 57-32-28.4"))?;
    Ok((sign * seconds * ARCSEC, ARCSEC))
}
