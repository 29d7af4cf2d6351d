//! The transformation `target = t + R S source`, and which of its parameters are sought.

use nalgebra::{Matrix3, Matrix3xX, UnitQuaternion, Vector3};

use crate::error::{Error, Result, Source};
use crate::geometry::axes_of_angles;
use crate::survey::Extent;
use crate::units::{Dimension, parse_quantity};

pub const RX: usize = 3;
pub const RZ: usize = 5;
pub const SCALE: usize = 6;
pub const SCALE_Y: usize = 7;
pub const SHEAR: usize = 8;
const COUNT: usize = 9;

#[derive(Debug, Clone)]
pub struct Model {
    pub in_plane: bool,
    /// The parameters that the user chose, held or not.
    pub own: Vec<usize>,
    /// tx, ty, tz, rx, ry, rz, the scale, that of y, and the shear. Scales are departures from 1.
    pub held: [Option<f64>; COUNT],
    /// The parameters that are sought.
    pub unknowns: Vec<usize>,
}

impl Model {
    /// `holds` are as in `rx=0 gon`; a name alone holds the parameter at nil.
    pub fn new(in_plane: bool, count: Option<usize>, holds: &[String]) -> Result<Self> {
        let own: Vec<usize> = match (in_plane, count.unwrap_or(if in_plane { 3 } else { 6 })) {
            (_, 0) => Vec::new(),
            (true, count @ 3..=6) => [0, 1, RZ, SCALE, SCALE_Y, SHEAR][..count].to_vec(),
            (false, 4) => vec![0, 1, 2, RZ],
            (false, count @ (6 | 7)) => (0..count).collect(),
            (_, count) => {
                let cause = format!("there is no fit with {count} parameters {}", place_name(in_plane));
                let remedy = "choose 4, 6 or 7 in space, or 3, 4, 5 or 6 with --plane; --hold holds single ones";
                return Err(Error::request(cause, remedy));
            }
        };
        let held = std::array::from_fn(|parameter| (!own.contains(&parameter)).then_some(0.0));
        let mut model = Self { in_plane, own, held, unknowns: Vec::new() };
        holds.iter().try_for_each(|hold| model.hold(hold))?;
        model.unknowns = (0..COUNT).filter(|&parameter| model.held[parameter].is_none()).collect();
        Ok(model)
    }

    fn hold(&mut self, hold: &str) -> Result<()> {
        let (name, value) = hold.split_once('=').map_or((hold, None), |(name, value)| (name, Some(value)));
        let Some(&parameter) = self.own.iter().find(|&&parameter| self.name(parameter) == name.trim()) else {
            let names: Vec<&str> = self.own.iter().map(|&parameter| self.name(parameter)).collect();
            let remedy = format!("hold any of {}, or choose other --parameters", names.join(", "));
            return Err(Error::request(format!("this fit has no parameter `{name}` to hold"), remedy));
        };
        let value =
            value.map_or(Ok(0.0), |text| parse_quantity(text, dimension(parameter), &Source::in_file("--hold")))?;
        if value <= -1.0 && (parameter == SCALE || parameter == SCALE_Y) {
            let remedy = "give the scale's departure from 1, such as 12 ppm";
            return Err(Error::request(format!("`{hold}` leaves no size"), remedy));
        }
        self.held[parameter] = Some(value);
        Ok(())
    }

    pub fn name(&self, parameter: usize) -> &'static str {
        let scale = if self.is_affine() { "scale_x" } else { "scale" };
        ["tx", "ty", "tz", "rx", "ry", "rz", scale, "scale_y", "shear"][parameter]
    }

    pub fn is_affine(&self) -> bool {
        self.own.contains(&SCALE_Y)
    }

    pub fn held_angles(&self) -> [Option<f64>; 3] {
        [self.held[RX], self.held[RX + 1], self.held[RZ]]
    }

    /// With no angle held the rotation is sought as a whole, which works at any attitude.
    pub fn turns_freely(&self) -> bool {
        self.held_angles() == [None; 3]
    }

    /// The coordinates that the fit compares.
    pub fn extent(&self) -> Extent {
        if self.in_plane { Extent::PLAN } else { Extent::SPACE }
    }

    /// What is known of a point's image. Under a tilt, plan and height each need the other.
    pub fn image_extent(&self, of_source: Extent) -> Extent {
        let is_upright = self.held_angles()[..2] == [Some(0.0); 2];
        if is_upright || of_source == Extent::SPACE { of_source } else { Extent::default() }
    }

    /// `6 parameters in space`
    pub fn describe(&self) -> String {
        format!("{} parameters {}", self.own.len(), place_name(self.in_plane))
    }

    /// The unit changes of each parameter from the rotation on, as changes of R S.
    pub fn derivative(&self, at: &Transformation, parameter: usize) -> Matrix3<f64> {
        let turned = |change: Matrix3<f64>| at.rotation.to_rotation_matrix() * change;
        let unit = |row: usize, column: usize| Vector3::ith(row, 1.0) * Vector3::ith(column, 1.0).transpose();
        match parameter {
            RX..=RZ => self.turn_axes(at).column(parameter - RX).cross_matrix() * self.linear(at),
            SCALE if self.is_affine() => turned(unit(0, 0)),
            SCALE => turned(self.extent().mask()),
            SCALE_Y => turned(unit(1, 1) + unit(0, 1) * at.values[SHEAR]),
            SHEAR => turned(unit(0, 1) * (1.0 + at.values[SCALE_Y])),
            _ => Matrix3::zeros(),
        }
    }

    /// The axis that each of the three turns is about.
    pub fn turn_axes(&self, at: &Transformation) -> Matrix3<f64> {
        if self.turns_freely() { Matrix3::identity() } else { axes_of_angles(at.angles()) }
    }

    /// R S
    pub fn linear(&self, at: &Transformation) -> Matrix3<f64> {
        let x = 1.0 + at.values[SCALE];
        let (y, z) = (if self.is_affine() { 1.0 + at.values[SCALE_Y] } else { x }, if self.in_plane { 1.0 } else { x });
        at.rotation.to_rotation_matrix() * Matrix3::new(x, y * at.values[SHEAR], 0.0, 0.0, y, 0.0, 0.0, 0.0, z)
    }

    /// The source's `centre`, about which the unknowns turn and scale, keeps the normal equations well conditioned. A held
    /// shift binds its axis to the source's origin instead.
    pub fn field(&self, at: &Transformation, centre: Vector3<f64>) -> DisplacementField {
        let of_unknown = |&parameter: &usize| {
            let derivative = self.derivative(at, parameter);
            let of_held =
                Vector3::from_fn(|axis, _| if self.held[axis].is_some() { (derivative * centre)[axis] } else { 0.0 });
            (if parameter < RX { Vector3::ith(parameter, 1.0) } else { of_held }, derivative)
        };
        DisplacementField { centre, columns: self.unknowns.iter().map(of_unknown).collect() }
    }

    pub fn stepped(&self, at: &Transformation, step: &[f64], centre: &Vector3<f64>) -> Transformation {
        let mut next = *at;
        self.unknowns.iter().zip(step).for_each(|(&parameter, change)| next.values[parameter] += change);
        let [rx, ry, rz] = next.angles();
        next.rotation = UnitQuaternion::from_euler_angles(rx, ry, rz);
        if self.turns_freely() {
            next.rotation = UnitQuaternion::from_scaled_axis(Vector3::from(next.angles()) - Vector3::from(at.angles()))
                * at.rotation;
            (next.values[RX], next.values[RX + 1], next.values[RZ]) = next.rotation.euler_angles();
        }
        let swing = (self.linear(&next) - self.linear(at)) * centre;
        (0..3).filter(|&axis| self.held[axis].is_none()).for_each(|axis| next.values[axis] -= swing[axis]);
        next
    }
}

fn place_name(in_plane: bool) -> &'static str {
    if in_plane { "in the plane" } else { "in space" }
}

pub fn dimension(parameter: usize) -> Dimension {
    [Dimension::Length, Dimension::Angle, Dimension::Ratio][parameter / 3]
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Transformation {
    pub values: [f64; COUNT],
    /// The same as the angles, which near a right angle in ry are too coarse to stand for it.
    pub rotation: UnitQuaternion<f64>,
}

impl Transformation {
    pub fn shift(&self) -> Vector3<f64> {
        Vector3::from_column_slice(&self.values[..3])
    }

    pub fn angles(&self) -> [f64; 3] {
        [self.values[RX], self.values[RX + 1], self.values[RZ]]
    }
}

/// How the image of any position moves with each unknown.
#[derive(Debug, Clone)]
pub struct DisplacementField {
    pub centre: Vector3<f64>,
    /// The motion at the centre, and its change with the position.
    pub columns: Vec<(Vector3<f64>, Matrix3<f64>)>,
}

impl DisplacementField {
    pub fn at(&self, position: &Vector3<f64>) -> Matrix3xX<f64> {
        let motions = self.columns.iter().map(|(shift, derivative)| shift + derivative * (position - self.centre));
        Matrix3xX::from_iterator(self.columns.len(), motions.flat_map(|motion| motion.data.0[0]))
    }
}
