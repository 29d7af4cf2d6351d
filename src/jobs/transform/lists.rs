//! The two lists, their common points, and how errors in both reach a transformed point.

use nalgebra::{DMatrix, Matrix3, Matrix3xX};

use super::coordinates::{Coordinates, block_of, by_blocks};
use super::{DisplacementField, Image};
use crate::error::{Error, Result, list_names};
use crate::geometry::{Pair, median};
use crate::survey::Extent;

#[derive(Clone, Copy)]
pub struct Lists<'a> {
    pub source: &'a Coordinates,
    pub target: &'a Coordinates,
}

/// A point of the source and, with the coordinates that are compared, the same point of the target.
#[derive(Debug, Clone, Copy)]
pub struct Common {
    pub source: usize,
    pub target: usize,
    pub extent: Extent,
}

impl Common {
    /// Keeps the rows that are compared.
    pub fn mask(&self) -> Matrix3<f64> {
        self.extent.mask()
    }

    pub fn axes(&self) -> impl Iterator<Item = usize> + use<> {
        let extent = self.extent;
        (0..3).filter(move |&axis| extent.has_axis(axis))
    }
}

impl Lists<'_> {
    /// In the source's order. `compared` says what counts of a source point's coordinates.
    pub fn common(&self, compared: impl Fn(Extent) -> Extent) -> Vec<Common> {
        let by_name = self.target.list.places_by_name();
        let common = self.source.list.points.iter().enumerate().filter_map(|(source, point)| {
            let target = *by_name.get(&*point.name)?;
            Some(Common { source, target, extent: compared(point.extent).shared(self.target.point(target).extent) })
        });
        common.filter(|common| !common.extent.is_empty()).collect()
    }

    pub fn share_a_name(&self) -> bool {
        let by_name = self.target.list.places_by_name();
        self.source.list.points.iter().any(|point| by_name.contains_key(&*point.name))
    }

    /// For each common point, whether it has one of these names or is in a group that has. No names choose all.
    pub fn chosen(&self, common: &[Common], names: &[String]) -> Result<Vec<bool>> {
        let mut unmet: foldhash::HashSet<&str> = names.iter().map(String::as_str).collect();
        let wanted = unmet.clone();
        let is_chosen = |one: &Common| {
            let own =
                [Some(self.name(one)), self.group(one)].into_iter().flatten().filter(|name| wanted.contains(name));
            own.inspect(|name| _ = unmet.remove(name)).count() > 0 || names.is_empty()
        };
        let chosen = common.iter().map(is_chosen).collect();
        let unmet: Vec<&String> = names.iter().filter(|name| unmet.contains(name.as_str())).collect();
        if unmet.is_empty() {
            return Ok(chosen);
        }
        let cause = format!("no common point or group is named {}", list_names(&unmet));
        Err(Error::request(cause, "name points as in the tables, with commas between them"))
    }

    pub fn name(&self, common: &Common) -> &str {
        &self.source.point(common.source).name
    }

    pub fn names(&self, common: &[Common]) -> String {
        list_names(&common.iter().map(|one| self.name(one)).collect::<Vec<_>>())
    }

    pub fn group(&self, common: &Common) -> Option<&str> {
        self.target.point(common.target).group.as_deref().or(self.source.point(common.source).group.as_deref())
    }

    pub fn pair(&self, common: &Common) -> Pair {
        Pair { from: self.source.point(common.source).position, to: self.target.point(common.target).position }
    }

    pub fn largest_coordinate(&self, common: &[Common]) -> f64 {
        common.iter().map(|one| self.pair(one)).map(|pair| pair.from.amax().max(pair.to.amax())).fold(0.0, f64::max)
    }

    /// The standard uncertainty of a typical coordinate, or what rounding leaves of it.
    pub fn typical_uncertainty(&self, common: &[Common]) -> f64 {
        /// In units of the last place of the coordinates. Small ones are given more, as if they were nearer a kilometre.
        const ROUNDING: f64 = 1e3 * f64::EPSILON;
        const KILOMETRE: f64 = 1e3;
        let u = |one: &Common| ((self.source.block(one.source) + self.target.block(one.target)).trace() / 3.0).sqrt();
        let size = self.largest_coordinate(common).max(1.0);
        median(common.iter().map(u)).unwrap_or(0.0).max(ROUNDING * size.max(KILOMETRE).sqrt() * size.sqrt())
    }

    /// The covariance of target less M source, without the parameters' share.
    pub fn difference_among(&self, common: &[Common], linear: &Matrix3<f64>) -> Result<DMatrix<f64>> {
        let source = self.source.among(&common.iter().map(|one| one.source).collect::<Vec<_>>())?;
        let target = self.target.among(&common.iter().map(|one| one.target).collect::<Vec<_>>())?;
        Ok(by_blocks(common.len(), |i, k| {
            block_of(&target, i, k) + linear * block_of(&source, i, k) * linear.transpose()
        }))
    }

    pub fn difference_of(&self, common: &Common, linear: &Matrix3<f64>) -> Matrix3<f64> {
        self.target.block(common.target) + linear * self.source.block(common.source) * linear.transpose()
    }

    /// Columns over the differences of the common points, as columns over all points of the source and of the target.
    pub fn spread(&self, common: &[Common], columns: &DMatrix<f64>, linear: &Matrix3<f64>) -> [DMatrix<f64>; 2] {
        let [mut source, mut target] =
            [self.source, self.target].map(|all| DMatrix::zeros(3 * all.list.points.len(), columns.ncols()));
        for (place, one) in common.iter().enumerate() {
            let rows = columns.fixed_rows::<3>(3 * place);
            source.fixed_rows_mut::<3>(3 * one.source).copy_from(&(-linear.transpose() * rows));
            target.fixed_rows_mut::<3>(3 * one.target).copy_from(&rows);
        }
        [source, target]
    }
}

/// The unknowns are K (target − M source), whatever the weights were. So the lists' own covariances give theirs.
pub struct Propagation<'a> {
    pub lists: Lists<'a>,
    pub linear: Matrix3<f64>,
    pub of_unknowns: DMatrix<f64>,
    /// The covariance of each list's points with the unknowns.
    with_unknowns: [DMatrix<f64>; 2],
}

impl<'a> Propagation<'a> {
    /// `gain` is Kᵀ.
    pub fn new(lists: Lists<'a>, used: &[Common], gain: &DMatrix<f64>, linear: Matrix3<f64>) -> Self {
        let [source, target] = lists.spread(used, gain, &linear);
        let with_unknowns = [lists.source.times(&source), lists.target.times(&target)];
        let of_unknowns = source.tr_mul(&with_unknowns[0]) + target.tr_mul(&with_unknowns[1]);
        Self { lists, linear, of_unknowns, with_unknowns }
    }

    /// Adds the unknowns' share to the covariance of some `a + J unknowns`, where `cross` is that of a with the unknowns.
    fn with_share(&self, own: DMatrix<f64>, cross: DMatrix<f64>, derivatives: DMatrix<f64>) -> DMatrix<f64> {
        let share = (cross + &derivatives * &self.of_unknowns * 0.5) * derivatives.transpose();
        let mut sum = own + &share + share.transpose();
        // What the fit holds exactly comes out as rounding of either sign.
        (0..sum.nrows()).for_each(|row| sum[(row, row)] = sum[(row, row)].max(0.0));
        sum
    }

    fn source_cross(&self, place: usize) -> Matrix3xX<f64> {
        self.linear * self.with_unknowns[0].fixed_rows::<3>(3 * place)
    }

    /// Of transformed points.
    pub fn of_images(&self, images: &[&Image]) -> Result<DMatrix<f64>> {
        let places = &images.iter().map(|image| image.place).collect::<Vec<usize>>()[..];
        let source = match places {
            [place] => by_blocks(1, |_, _| self.lists.source.block(*place)),
            _ => self.lists.source.among(places)?,
        };
        let own = by_blocks(places.len(), |i, k| self.linear * block_of(&source, i, k) * self.linear.transpose());
        let cross = stacked(places.iter().map(|&place| self.source_cross(place)));
        Ok(self.with_share(own, cross, stacked(images.iter().map(|image| image.derivatives.clone()))))
    }

    fn move_cross(&self, common: &[Common]) -> DMatrix<f64> {
        let cross =
            |one: &Common| self.source_cross(one.source) - self.with_unknowns[1].fixed_rows::<3>(3 * one.target);
        stacked(common.iter().map(cross))
    }

    /// Of the target less the transformed point.
    pub fn of_move(&self, one: &Common, derivatives: Matrix3xX<f64>) -> Matrix3<f64> {
        let own = by_blocks(1, |_, _| self.lists.difference_of(one, &self.linear));
        block_of(&self.with_share(own, self.move_cross(&[*one]), stacked([derivatives])), 0, 0)
    }

    /// Of `gain` times the moves of these points.
    pub fn of_combination(
        &self,
        common: &[Common],
        field: &DisplacementField,
        gain: &DMatrix<f64>,
    ) -> Result<DMatrix<f64>> {
        /// For more points, a pass over both whole lists costs less than their own covariance matrix.
        const FEW: usize = 100;
        let own = if common.len() <= FEW {
            gain * self.lists.difference_among(common, &self.linear)? * gain.transpose()
        } else {
            let [source, target] = self.lists.spread(common, &gain.transpose(), &self.linear);
            source.tr_mul(&self.lists.source.times(&source)) + target.tr_mul(&self.lists.target.times(&target))
        };
        let derivatives = stacked(common.iter().map(|one| field.at(&self.lists.pair(one).from)));
        Ok(self.with_share(own, gain * self.move_cross(common), gain * derivatives))
    }
}

/// The common points that are marked.
pub fn marked(common: &[Common], marks: &[bool]) -> Vec<Common> {
    common.iter().zip(marks).filter(|(_, is_marked)| **is_marked).map(|(one, _)| *one).collect()
}

pub fn stacked(blocks: impl IntoIterator<Item = Matrix3xX<f64>>) -> DMatrix<f64> {
    let blocks = Vec::from_iter(blocks);
    DMatrix::from_fn(3 * blocks.len(), blocks.first().map_or(0, Matrix3xX::ncols), |row, column| {
        blocks[row / 3][(row % 3, column)]
    })
}
