//! One Gauss-Helmert model for all shapes. Its points count from their centroid.

use nalgebra::{DMatrix, DVector};
use trunnion_solver::gauss_helmert::{self, Conditions, Failure, Model};

use super::{Distance, Origin, Placement, Shape, Step, Vector};

/// What is to be fitted.
#[derive(Debug, Clone)]
pub struct Specification {
    pub shape: Shape,
    /// A unit vector, if the axis is held.
    pub axis: Option<Vector>,
    pub sizes: [Option<f64>; 2],
    /// From the surface to the reflectors' centres, positive outside it or on the side of a plane's axis.
    pub offset: f64,
    /// Its standard uncertainty, which is common to all points.
    pub offset_u: f64,
    /// A curve through points without heights.
    pub is_flat: bool,
    /// With equal weights, a curve's plane is fitted first, and then the curve to the projected points.
    pub is_projected: bool,
}

#[derive(Debug, Clone)]
pub struct ShapeFit<'a> {
    pub specification: &'a Specification,
    pub placement: Placement,
    /// Its parameters.
    pub steps: Vec<Step>,
    /// For each point.
    pub conditions: usize,
}

pub fn as_columns(points: &[Vector]) -> DMatrix<f64> {
    DMatrix::from_iterator(3, points.len(), points.iter().flatten().copied())
}

impl Specification {
    pub fn free(shape: Shape) -> Self {
        Self { shape, axis: None, sizes: [None; 2], offset: 0.0, offset_u: 0.0, is_flat: false, is_projected: false }
    }

    /// With what is held put in the place of what the placement says.
    pub fn at(&self, mut placement: Placement) -> ShapeFit<'_> {
        let definition = self.shape.definition();
        placement.sizes = [0, 1].map(|place| self.sizes[place].unwrap_or(placement.sizes[place]));
        let is_free = |step: &Step| self.axis.is_none() || !matches!(step, Step::Turn(0 | 1));
        let sizes = (0..definition.sizes.len()).filter(|&place| self.sizes[place].is_none()).map(Step::Size);
        let steps = definition.motions.iter().copied().filter(is_free).chain(sizes).collect();
        let conditions = if definition.curve.is_some() { 2 } else { 1 };
        let fit = ShapeFit { specification: self, placement, steps, conditions };
        if self.is_flat { fit.in_its_plane() } else { fit }
    }

    pub fn fewest_points(&self) -> usize {
        let fit = self.at(Placement::upright(Vector::zeros(), [0.0; 2]));
        let in_plane = fit.clone().in_its_plane().steps.len();
        in_plane.max(fit.steps.len() - in_plane)
    }
}

impl ShapeFit<'_> {
    /// A curve with its plane held, and its first condition alone.
    pub fn in_its_plane(mut self) -> Self {
        if let Some(curve) = &self.specification.shape.definition().curve {
            self.steps.retain(|step| !curve.out_of_plane.contains(step));
        }
        Self { conditions: 1, ..self }
    }

    /// For equal weights, with its sum of squares.
    pub(super) fn descend(self, points: &DMatrix<f64>, most_iterations: usize) -> Result<(Self, f64), Failure> {
        gauss_helmert::descend(self, points, most_iterations)
    }

    /// The estimate for equal weights, from a placement near it.
    pub fn refined(self, points: &DMatrix<f64>) -> Result<Self, Failure> {
        const MOST_ITERATIONS: usize = 1000;
        let specification = self.specification;
        let mut found = self.descend(points, MOST_ITERATIONS)?.0;
        if specification.is_projected && !specification.is_flat {
            let plane = Specification { axis: specification.axis, ..Specification::free(Shape::Plane) };
            let plane = plane.at(found.placement).descend(points, MOST_ITERATIONS)?.0.placement;
            let height = plane.local(&found.placement.origin).z;
            let origin = found.placement.origin - plane.axis() * height;
            found.placement = Placement { origin, rotation: plane.rotation, ..found.placement };
            found.placement = found.clone().in_its_plane().descend(points, MOST_ITERATIONS)?.0.placement;
        }
        Ok(found)
    }

    /// By more than an iteration leaves open.
    pub(super) fn differs_from(&self, other: &Self) -> bool {
        const SHARE: f64 = 0.01;
        let [own, other] = [self.placement, other.placement];
        own.axis().cross(&other.axis()).norm() > SHARE
            || (own.origin - other.origin).norm() > SHARE * (own.sizes[0].abs() + own.origin.norm())
    }

    /// Where a point lies on the unrolled or flattened shape.
    pub fn unrolled(&self, point: &Vector) -> [f64; 2] {
        (self.specification.shape.definition().unrolled)(self.placement.sizes, &self.placement.local(point))
    }

    /// What a larger offset of the reflectors adds to each condition.
    pub fn by_offset(&self, points: usize) -> DVector<f64> {
        DVector::from_fn(points * self.conditions, |row, _| if row % self.conditions == 0 { -1.0 } else { 0.0 })
    }

    /// Slides the origin to the foot of the centroid.
    fn anchored(&self, mut placement: Placement) -> Placement {
        let centroid = placement.local(&Vector::zeros());
        let slide = match self.specification.shape.definition().origin {
            Origin::Centre => return placement,
            Origin::OnAxis => Vector::z() * centroid.z,
            Origin::InPlane => centroid.xy().push(0.0),
        };
        if self.specification.shape == Shape::Cone {
            placement.sizes[0] += slide.z * placement.sizes[1].sin();
        }
        placement.shifted(&(placement.rotation * slide))
    }
}

impl Model for ShapeFit<'_> {
    fn conditions(&self, points: &DMatrix<f64>) -> Conditions {
        let (Specification { shape, offset, offset_u, .. }, placement) = (self.specification, &self.placement);
        let definition = shape.definition();
        let rows = points.ncols() * self.conditions;
        let mut all = Conditions {
            values: DVector::zeros(rows),
            by_parameters: DMatrix::zeros(rows, self.steps.len()),
            by_observations: DMatrix::zeros(3, rows),
            by_common_error: (*offset_u > 0.0).then(|| self.by_offset(points.ncols()) * *offset_u),
        };
        for (place, point) in points.as_slice().chunks(3).enumerate() {
            let local = placement.local(&Vector::from_column_slice(point));
            let mut first = (definition.distance)(placement.sizes, &local);
            first.value -= offset;
            let second = definition.curve.as_ref().map(|curve| Distance {
                value: local[curve.normal],
                normal: Vector::ith(curve.normal, 1.0),
                by_sizes: [0.0; 2],
            });
            for (row, distance) in
                (place * self.conditions..).zip([first].into_iter().chain(second).take(self.conditions))
            {
                let by_turn = distance.normal.cross(&local);
                all.values[row] = distance.value;
                all.by_observations.set_column(row, &(placement.rotation * distance.normal));
                for (column, step) in self.steps.iter().enumerate() {
                    all.by_parameters[(row, column)] = match *step {
                        Step::Shift(axis) => -distance.normal[axis],
                        Step::Turn(axis) => by_turn[axis],
                        Step::Size(place) => distance.by_sizes[place],
                    };
                }
            }
        }
        all
    }

    fn size(&self) -> f64 {
        self.placement.origin.amax()
    }

    fn stepped(&self, step: &DVector<f64>) -> Self {
        let placement = self.placement.stepped(&self.steps, step.as_slice());
        Self { placement: self.anchored((self.specification.shape.definition().normalised)(placement)), ..self.clone() }
    }
}
