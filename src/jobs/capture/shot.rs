//! A reading as capture compares and shows it. No correction is applied: that is the adjustment's work.

use nalgebra::Vector3;
use trunnion_drivers::{Direction, Face, Reading};

use crate::instrument::{AzimuthSense, Model, ParameterVector};
use crate::units::{print, wrap_angle};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shot {
    pub direction: Direction,
    pub distance: Option<f64>,
}

fn perfect_instrument() -> Model {
    Model::new(AzimuthSense::Clockwise, &ParameterVector::zeros())
}

pub fn face_number(face: Face) -> u8 {
    if face == Face::One { 1 } else { 2 }
}

impl Shot {
    pub fn of(reading: &Reading) -> Self {
        Self { direction: reading.direction, distance: reading.distance }
    }

    /// In face 1; `None` straight above or below the station.
    pub fn towards(point: &Vector3<f64>) -> Option<Self> {
        let [hz, v, sd] = perfect_instrument().readings(point, crate::instrument::Face::One)?;
        Some(Self { direction: Direction::new(hz, v), distance: Some(sd) })
    }

    pub fn face(&self) -> Face {
        self.direction.face()
    }

    /// In the station's axes.
    pub fn point(&self) -> Option<Vector3<f64>> {
        Some(perfect_instrument().point([self.direction.hz, self.direction.v, self.distance?]))
    }

    /// This shot minus another, both as in face 1.
    pub fn minus(&self, other: &Self) -> Difference {
        let [this, that] = [self, other].map(|shot| shot.direction.in_face(Face::One));
        Difference {
            hz: wrap_angle(this.hz - that.hz),
            v: this.v - that.v,
            sd: self.distance.zip(other.distance).map(|(this, that)| this - that),
            apart: self.point().zip(other.point()).map(|(this, that)| (this - that).norm()),
        }
    }

    pub fn describe(&self) -> String {
        let [hz, v] = [self.direction.hz, self.direction.v].map(|angle| print::gon(angle, 5));
        let sd = self.distance.map_or_else(|| "no distance".into(), |distance| format!("sd {distance:10.6} m"));
        format!("face {}  hz {hz:>13}  v {v:>13}  {sd}", face_number(self.face()))
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Difference {
    pub hz: f64,
    pub v: f64,
    pub sd: Option<f64>,
    /// Between the two points in space.
    pub apart: Option<f64>,
}

impl Difference {
    /// Face 2 minus face 1, whichever came first.
    pub fn between_faces(first: &Shot, second: &Shot) -> Self {
        if second.face() == Face::Two { second.minus(first) } else { first.minus(second) }
    }

    pub fn describe(&self) -> String {
        let angles = format!("hz {}, v {}", print::small_angle(self.hz), print::small_angle(self.v));
        match self.sd.zip(self.apart) {
            Some((sd, apart)) => format!("{angles}, sd {} ({} apart)", print::length(sd), print::length(apart)),
            None => angles,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::units::GON;

    #[test]
    fn the_two_face_difference_is_face_2_minus_face_1_across_zero() {
        let shot = |hz: f64, v: f64, sd| Shot { direction: Direction::new(hz * GON, v * GON), distance: Some(sd) };
        let (one, two) = (shot(399.999, 100.0, 10.0), shot(200.001, 300.003, 10.0001));
        // Sideways 10 m × sqrt(2² + 3²) mgon = 566 µm, and 100 µm along the sight.
        let expected = "hz 2.00 mgon, v -3.00 mgon, sd 100 µm (575 µm apart)";
        assert_eq!(Difference::between_faces(&one, &two).describe(), expected);
        assert_eq!(Difference::between_faces(&two, &one).describe(), expected);
    }
}
