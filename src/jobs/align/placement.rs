//! Where the network lies in the lattice's coordinates: by its own datum, or by a fit on chosen elements.

use nalgebra::{Isometry3, Matrix3, Vector3};

use super::pose::{LEAST_LEVER, Measured};
use crate::adjustment::Solution;
use crate::error::{Error, Result};
use crate::geometry::{Freedom, Pair, best_fit, median};
use crate::survey::{Alignment, PointId};
use crate::units::print;

/// In metres. An element that is further off is not misaligned: something is misnamed, or in other axes.
pub const FAR: f64 = 0.1;

pub struct Placement<'a> {
    solution: &'a Solution,
    /// From the project's axes into the lattice's, and then the fit.
    axes: Matrix3<f64>,
    fit: Isometry3<f64>,
}

impl<'a> Placement<'a> {
    pub fn new(solution: &'a Solution, alignment: &Alignment, all: &[Measured]) -> Result<Self> {
        let mut placement = Self { solution, axes: alignment.axes.transpose(), fit: Isometry3::identity() };
        let refuse = |cause: String, remedy: &str| Err(Error::input(&alignment.source, cause, remedy));
        let is_fitted = alignment.magnets.iter().any(|magnet| magnet.is_fitted_on);
        if is_fitted {
            let chosen: Vec<Pair> =
                all.iter().filter(|one| one.magnet.is_fitted_on).flat_map(|one| placement.pairs(one)).collect();
            if Freedom::RIGID.lever(&chosen) <= LEAST_LEVER {
                return refuse("the measured fiducials of `fit_on` lie on one line".to_owned(), "name more elements");
            }
            placement.fit = best_fit(&chosen, Freedom::RIGID).isometry;
            // A flat machine's mirror image fits nearly as well, upside down.
            let up = placement.axes * Vector3::z();
            if (placement.fit.rotation * up).dot(&up) < 0.0 {
                let remedy = "check the lattice's `axes`, the order of the elements' names, and the sense of the bends";
                return refuse("the survey fits the lattice only upside down, and so mirrors it".to_owned(), remedy);
            }
        }
        let gap = |one: &Measured| median(placement.pairs(one).map(|pair| (pair.to - pair.from).norm())).unwrap_or(0.0);
        let gaps: Vec<f64> = all.iter().map(gap).collect();
        match all.iter().zip(&gaps).max_by(|first, second| first.1.total_cmp(second.1)) {
            Some((worst, gap)) if median(gaps.iter().copied()) > Some(FAR) => {
                let cause = format!(
                    "the survey does not lie on its lattice: {} is {} from its design place",
                    worst.element.name,
                    print::length(*gap)
                );
                let remedy = match is_fitted {
                    true => "check the elements' names, the fiducials' units, and that this is the right lattice",
                    false => {
                        "check the lattice's `axes` and the datum's coordinates, or fit the network to it with `fit_on: \"*\"`"
                    }
                };
                refuse(cause, remedy)
            }
            _ => Ok(placement),
        }
    }

    pub fn position(&self, point: PointId) -> Vector3<f64> {
        self.fit.transform_point(&(self.axes * self.solution.position(point)).into()).coords
    }

    /// From the project's axes into the beam's at an element.
    pub fn to_beam(&self, measured: &Measured) -> Matrix3<f64> {
        (measured.element.centre.rotation.inverse() * self.fit.rotation).to_rotation_matrix().matrix() * self.axes
    }

    /// Each fiducial, from where it is to where the design has it.
    fn pairs(&self, measured: &Measured) -> impl Iterator<Item = Pair> {
        measured.marks().zip(&measured.points).map(|(mark, &point)| Pair {
            from: self.position(point),
            to: measured.element.centre.transform_point(&measured.design_of(mark).into()).coords,
        })
    }
}
