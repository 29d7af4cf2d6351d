//! Every point, feature and frame as the same eleven numbers, and formulas on them whose derivatives come by dual numbers.

use nalgebra::{DMatrix, SVector, Vector3};
use num_dual::Dual64;

use crate::geometry::shapes::{Origin, Placement, Shape};

/// Of an origin, an axis, a second direction, and two sizes.
pub const COUNT: usize = 11;
pub const AXIS: usize = 3;
pub const MAJOR: usize = 6;
pub const SIZES: usize = 9;

pub type Numbers = SVector<f64, COUNT>;
pub type DualVector = Vector3<Dual64>;

/// What it does not have is nil.
#[derive(Debug, Clone, Copy)]
pub struct Element<T = Dual64> {
    pub origin: Vector3<T>,
    /// A plane's normal, and a frame's z.
    pub axis: Vector3<T>,
    /// An ellipse's major axis, and a frame's x.
    pub major: Vector3<T>,
    pub sizes: [T; 2],
}

impl<T: nalgebra::Scalar + Copy + From<f64>> Element<T> {
    pub fn point(origin: Vector3<T>) -> Self {
        Self::directed(origin, Vector3::repeat(0.0.into()))
    }

    pub fn directed(origin: Vector3<T>, axis: Vector3<T>) -> Self {
        Self { origin, axis, major: Vector3::repeat(0.0.into()), sizes: [0.0.into(); 2] }
    }

    pub fn of(numbers: &SVector<T, COUNT>) -> Self {
        let [origin, axis, major] = [0, AXIS, MAJOR].map(|first| numbers.fixed_rows::<3>(first).into_owned());
        Self { origin, axis, major, sizes: [numbers[SIZES], numbers[SIZES + 1]] }
    }

    pub fn numbers(self) -> SVector<T, COUNT> {
        SVector::from_iterator(self.origin.iter().chain(&self.axis).chain(&self.major).chain(&self.sizes).copied())
    }
}

impl Element<f64> {
    pub fn of_placement(placement: &Placement) -> Self {
        let Placement { origin, rotation, sizes } = *placement;
        Self { origin, axis: placement.axis(), major: rotation * Vector3::x(), sizes }
    }
}

impl Element {
    /// The foot of a point on it, taken as a plane.
    pub fn foot_in_plane(&self, point: &DualVector) -> DualVector {
        point - self.axis * self.height_of(point)
    }

    pub fn foot_on_axis(&self, point: &DualVector) -> DualVector {
        self.origin + self.axis * self.height_of(point)
    }

    /// Along the axis, from the origin.
    pub fn height_of(&self, point: &DualVector) -> Dual64 {
        self.axis.dot(&(point - self.origin))
    }

    /// In it, taken as a frame.
    pub fn coordinates_of(&self, point: &DualVector, handedness: f64) -> DualVector {
        self.frame_axes(handedness).map(|axis| axis.dot(&(point - self.origin))).into()
    }

    /// A frame's x, y and z.
    pub fn frame_axes(&self, handedness: f64) -> [DualVector; 3] {
        [self.major, self.axis.cross(&self.major) * Dual64::from(handedness), self.axis]
    }
}

pub fn constant(vector: &Vector3<f64>) -> DualVector {
    vector.map(Dual64::from)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Point,
    Shape(Shape),
    Frame,
}

impl Kind {
    pub const LINE: Self = Self::Shape(Shape::Line);
    pub const PLANE: Self = Self::Shape(Shape::Plane);

    pub fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Shape(shape) => shape.name(),
            Self::Frame => "frame",
        }
    }

    /// It can stand wherever a point can.
    pub fn has_centre(self) -> bool {
        self.origin() == Origin::Centre
    }

    /// A plane's normal is no axis.
    pub fn has_axis(self) -> bool {
        self.has_direction() && self != Self::PLANE
    }

    pub fn has_direction(self) -> bool {
        matches!(self, Self::Shape(shape) if shape != Shape::Sphere)
    }

    pub fn origin(self) -> Origin {
        match self {
            Self::Point | Self::Frame => Origin::Centre,
            Self::Shape(shape) => shape.definition().origin,
        }
    }
}

type Function<const N: usize> = dyn Fn(&[Element]) -> SVector<Dual64, N> + Send + Sync;

/// N numbers from some elements.
pub struct Formula<const N: usize>(Box<Function<N>>);

impl<const N: usize> Formula<N> {
    pub fn new(function: impl Fn(&[Element]) -> SVector<Dual64, N> + Send + Sync + 'static) -> Self {
        Self(Box::new(function))
    }

    pub fn value(&self, operands: &[Numbers]) -> SVector<f64, N> {
        self.varied(operands, None).map(|number| number.re)
    }

    /// For each operand, one row for each of its numbers and one column for each of the results.
    pub fn derivatives(&self, operands: &[Numbers]) -> Vec<DMatrix<f64>> {
        let by_operand = |operand: usize| {
            let rows = (0..COUNT).flat_map(|number| self.varied(operands, Some((operand, number))).data.0[0]);
            DMatrix::from_row_iterator(COUNT, N, rows.map(|result| result.eps))
        };
        (0..operands.len()).map(by_operand).collect()
    }

    fn varied(&self, operands: &[Numbers], varied: Option<(usize, usize)>) -> SVector<Dual64, N> {
        let element = |(operand, numbers): (usize, &Numbers)| {
            let dual = |number: usize, _, value: f64| Dual64::new(value, (varied == Some((operand, number))).into());
            Element::of(&numbers.map_with_location(dual))
        };
        self.0(&operands.iter().enumerate().map(element).collect::<Vec<Element>>())
    }
}

impl Formula<COUNT> {
    pub fn of_element(function: impl Fn(&[Element]) -> Element + Send + Sync + 'static) -> Self {
        Self::new(move |operands| function(operands).numbers())
    }
}

impl Formula<1> {
    pub fn of_number(function: impl Fn(&[Element]) -> Dual64 + Send + Sync + 'static) -> Self {
        Self::new(move |operands| SVector::from([function(operands)]))
    }
}
