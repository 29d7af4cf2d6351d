//! The S-transformation: a free network and its covariance, moved to the inner constraints of other datum points.

use nalgebra::{DMatrix, DVector, Matrix3, Matrix3xX, Matrix4, Vector3};

use super::coordinates::Coordinates;
use super::images::{self, Image};
use super::lists::{Common, Lists, Propagation, stacked};
use super::model::Field;
use super::parameters::homogeneous;
use super::verdict;
use crate::error::{Error, Result, Source, list_names};
use crate::formats::result_file::FullCovariance;
use crate::geometry::{Freedom, Pair, Turn, best_fit, typical_radius};
use crate::jobs::transform::{TransformationResult, TransformationSettings};
use crate::survey::{Extent, ListedPoint, PointList};

/// Three shifts, three turns, and the scale in plan and in height.
const ELEMENTARY: usize = 8;

/// The free motions as motions of space, which can be followed over any distance.
struct Motions {
    field: Field,
    /// The share of each elementary motion in each free one.
    shares: DMatrix<f64>,
    /// What the field leaves of each point's motion: heights above a mark do not turn with the network.
    rest: DMatrix<f64>,
}

/// `datum` names points or groups. They are held at the `target`'s coordinates, or else at those that the project gave.
pub fn change_datum(
    source: &Coordinates,
    target: Option<PointList>,
    datum: &[String],
    settings: TransformationSettings,
    covariance_of: Option<&[String]>,
) -> Result<TransformationResult> {
    let places: Vec<usize> = (0..source.list.points.len()).filter(|&place| source.is_correlated(place)).collect();
    let motions = Motions::of(&source.list, &places)?;
    let has_target = target.is_some();
    let mut target = target.unwrap_or_else(|| given_or_adjusted(&source.list));
    // Datum points carry no error into the network.
    target.correlated = None;
    target.points.iter_mut().for_each(|point| point.covariance = None);
    let target = Coordinates::of_list(target);
    let lists = Lists { source, target: &target };
    let mut common = lists.common(|extent| extent);
    common.retain(|one| source.is_correlated(one.source));
    let chosen = lists.chosen(&common, datum)?;
    let used: Vec<Common> = common.iter().zip(chosen).filter(|(_, chosen)| *chosen).map(|(one, _)| *one).collect();
    let (motion, amounts, gain) = motions.onto(lists, &used)?;
    let image = |place: usize| motions.image(source.point(place), place, &motion, &amounts);
    let images: Vec<Image> = places.iter().map(|&place| image(place)).collect();
    let linear: Matrix3<f64> = motion.fixed_view::<3, 3>(0, 0).into();
    let propagation = Propagation::new(lists, &used, &gain, linear);
    let moved = |one: &Common| {
        images::point_move(
            &source.point(one.source).name,
            one.extent,
            &(lists.pair(one).to - image(one.source).position),
            None,
            true,
        )
    };
    let rows: usize = used.iter().map(|one| one.axes().count()).sum();
    let mut result = images::begin_result(lists, settings, used.iter().map(moved).collect(), rows - amounts.len());
    result.name = source.list.name.clone();
    result.method = format!(
        "S-transformation of a network with defect {} to the datum points {}",
        amounts.len(),
        lists.names(&used)
    );
    result.matrix =
        homogeneous(&linear, &(motion.column(3).xyz() + motions.field.centre - linear * motions.field.centre));
    result.points = images::points(&propagation, &images, Some(1.0))?;
    result.full_covariance =
        covariance_of.map(|names| images::full_covariance(&propagation, &images, Some(1.0), names)).transpose()?;
    if let Some(full) = result.full_covariance.as_mut() {
        let by_name = source.list.places_by_name();
        let slopes: Vec<Matrix3xX<f64>> =
            full.points.iter().filter_map(|name| Some(image(*by_name.get(&**name)?).slopes)).collect();
        full.free_motions = Some(FullCovariance::columns(&stacked(&slopes)));
    }
    let unlisted: Vec<&str> =
        used.iter().filter(|one| source.point(one.source).given == [None; 3]).map(|one| lists.name(one)).collect();
    if !has_target && !unlisted.is_empty() {
        result.warnings.push(format!(
            "no coordinates were given for {}: as datum points they keep their adjusted ones",
            list_names(&unlisted)
        ));
    }
    if places.len() < source.list.points.len() {
        result.warnings.push(format!(
            "{}: only the {} points with a full covariance are transformed",
            source.list.name,
            places.len()
        ));
    }
    if motions.rest.amax() * amounts.amax() * (linear - Matrix3::identity()).amax() > 1e-7 {
        result
            .warnings
            .push("the network has target heights and is tilted far: adjust it afresh in the new datum".to_owned());
    }
    verdict::give(&mut result, lists, Vec::new());
    Ok(result)
}

fn given_or_adjusted(list: &PointList) -> PointList {
    let point = |point: &ListedPoint| {
        let position = Vector3::from_fn(|axis, _| point.given[axis].unwrap_or(point.position[axis]));
        ListedPoint { position: point.extent.keep(&position), ..point.clone() }
    };
    PointList {
        name: "its given coordinates".to_owned(),
        points: list.points.iter().map(point).collect(),
        ..PointList::default()
    }
}

impl Motions {
    fn of(list: &PointList, places: &[usize]) -> Result<Self> {
        let place = Source::in_file(&*list.name);
        let free = list.free_motions.as_ref().filter(|_| !places.is_empty()).ok_or_else(|| {
            Error::input(
                &place,
                "a change of datum needs the network's full covariance and its free motions",
                "give the project itself, or the result.json of `adjust --covariance`",
            )
        })?;
        if free.ncols() == 0 {
            return Err(Error::input(
                &place,
                "this network is not free: its fixed and control points leave no datum to change",
                "give its points the role `datum`",
            ));
        }
        let positions = places.iter().map(|&place| &list.points[place]);
        let mean = |extent: Extent| {
            let having: Vec<Vector3<f64>> = positions
                .clone()
                .filter(|point| point.extent.covers(extent))
                .map(|point| extent.keep(&point.position))
                .collect();
            having.iter().sum::<Vector3<f64>>() / having.len().max(1) as f64
        };
        let centre = mean(Extent::PLAN) + mean(Extent::HEIGHT);
        let radius =
            typical_radius(positions.clone().map(|point| point.extent.keep(&(point.position - centre)))).max(1.0);
        let elementary = elementary(centre, radius);
        let design = stacked(&positions.map(|point| at_point(&elementary, point, &point.position)).collect::<Vec<_>>());
        let rows: Vec<usize> = places.iter().flat_map(|place| 3 * place..3 * place + 3).collect();
        let inverse = design
            .tr_mul(&design)
            .pseudo_inverse(1e-13 * places.len() as f64)
            .unwrap_or_else(|_| DMatrix::zeros(ELEMENTARY, ELEMENTARY));
        let shares = inverse * design.tr_mul(&free.select_rows(&rows));
        let column = |share: nalgebra::DVectorView<f64>| {
            elementary
                .columns
                .iter()
                .zip(&share)
                .fold((Vector3::zeros(), Matrix3::zeros()), |sum, ((shift, slope), &share)| {
                    (sum.0 + shift * share, sum.1 + slope * share)
                })
        };
        let field = Field { centre, columns: shares.column_iter().map(column).collect() };
        let mut rest = free
            - stacked(&list.points.iter().map(|point| at_point(&field, point, &point.position)).collect::<Vec<_>>());
        (0..list.points.len())
            .filter(|place| places.binary_search(place).is_err())
            .for_each(|place| rest.rows_mut(3 * place, 3).fill(0.0));
        Ok(Self { field, shares, rest })
    }

    /// `motion` is about the field's centre, and `amounts` are the sum of the steps that made it.
    fn image(&self, point: &ListedPoint, place: usize, motion: &Matrix4<f64>, amounts: &DVector<f64>) -> Image {
        let (centre, rest) = (self.field.centre, self.rest.fixed_rows::<3>(3 * place));
        let moved = (motion * point.extent.keep(&(point.position - centre)).push(1.0)).xyz() + centre;
        let position = point.extent.keep(&(moved + rest * amounts));
        Image { place, position, extent: point.extent, slopes: at_point(&self.field, point, &position) + rest }
    }

    /// The motion that meets Bᵀ (x − given) = 0, its amounts, and Kᵀ = B (GᵀB)⁻¹. B is the field at the given coordinates.
    fn onto(&self, lists: Lists, used: &[Common]) -> Result<(Matrix4<f64>, DVector<f64>, DMatrix<f64>)> {
        const MOST_ROUNDS: usize = 100;
        let (mut motion, mut amounts) = (self.closed_form(lists, used), DVector::zeros(self.field.columns.len()));
        for _ in 0..MOST_ROUNDS {
            let images: Vec<Image> = used
                .iter()
                .map(|one| self.image(lists.source.point(one.source), one.source, &motion, &amounts))
                .collect();
            let gaps: Vec<Vector3<f64>> = used
                .iter()
                .zip(&images)
                .map(|(one, image)| one.extent.keep(&(lists.pair(one).to - image.position)))
                .collect();
            let at_given = |((one, image), gap): ((&Common, &Image), &Vector3<f64>)| {
                one.mask() * at_point(&self.field, lists.source.point(one.source), &(image.position + gap))
            };
            let constraints = stacked(&used.iter().zip(&images).zip(&gaps).map(at_given).collect::<Vec<_>>());
            let slopes = stacked(&images.into_iter().map(|image| image.slopes).collect::<Vec<_>>());
            let inverse = (!used.is_empty() && self.is_carried_by(&constraints))
                .then(|| slopes.tr_mul(&constraints).try_inverse());
            let gain = &constraints * inverse.flatten().ok_or_else(|| cannot_carry(lists, used))?;
            let step = gain.tr_mul(&DVector::from_iterator(3 * used.len(), gaps.iter().flatten().copied()));
            let mut generator = Matrix4::zeros();
            for ((shift, slope), &amount) in self.field.columns.iter().zip(&step) {
                generator += slope.insert_column(3, 0.0).insert_row(3, 0.0) * amount;
                generator.set_column(3, &(generator.column(3) + shift.push(0.0) * amount));
            }
            if !generator.norm().is_finite() {
                break;
            }
            (motion, amounts) = (generator.exp() * motion, amounts + &step);
            if (slopes * step).amax()
                < 1e-11 + 16.0 * f64::EPSILON * (self.field.centre.norm() + motion.column(3).norm())
            {
                return Ok((motion, amounts, gain));
            }
        }
        let (cause, remedy) =
            ("the datum points do not fit the network".to_owned(), "check their names and coordinates".to_owned());
        Err(Error::NotConverged { iterations: MOST_ROUNDS, cause, remedy })
    }

    /// Every free motion must move the datum points by more than a trace of what it does to the network.
    fn is_carried_by(&self, constraints: &DMatrix<f64>) -> bool {
        let Some(basis) = self.shares.clone().qr().r().try_inverse() else { return false };
        let moved = constraints * basis;
        moved.nrows() >= moved.ncols() && moved.singular_values().min() > 1e-5 * (moved.nrows() as f64).sqrt()
    }

    /// A start for any turn, where the network is free to shift and to turn.
    fn closed_form(&self, lists: Lists, used: &[Common]) -> Matrix4<f64> {
        let span = self.shares.clone().qr().q();
        let is_free = |motions: &[usize]| motions.iter().all(|&motion| span.row(motion).norm() > 1.0 - 1e-9);
        let is_rigid = self.rest.amax() < 1e-6 * self.shares.amax();
        let (turn, extent) = match is_rigid && is_free(&[0, 1, 2, 3, 4, 5]) {
            true => (Turn::Free, Extent::SPACE),
            false if is_free(&[0, 1, 5]) => (Turn::AboutZ, Extent::PLAN),
            false => return Matrix4::identity(),
        };
        let reduced = |pair: Pair| Pair {
            from: extent.keep(&(pair.from - self.field.centre)),
            to: extent.keep(&(pair.to - self.field.centre)),
        };
        let pairs: Vec<Pair> =
            used.iter().filter(|one| one.extent.covers(extent)).map(|one| reduced(lists.pair(one))).collect();
        let freedom = Freedom { turn, scale: false };
        if freedom.lever(&pairs) > 1e-3 { best_fit(&pairs, freedom).to_homogeneous() } else { Matrix4::identity() }
    }
}

/// Each moves a point at the network's radius by about 1.
fn elementary(centre: Vector3<f64>, radius: f64) -> Field {
    let shifts = (0..3).map(|axis| (Vector3::ith(axis, 1.0), Matrix3::zeros()));
    let turns = (0..3).map(|axis| Vector3::ith(axis, 1.0).cross_matrix());
    let scales =
        [Extent::PLAN, Extent::HEIGHT].map(|extent| Matrix3::from_diagonal(&extent.keep(&Vector3::repeat(1.0))));
    Field {
        centre,
        columns: shifts.chain(turns.chain(scales).map(|slope| (Vector3::zeros(), slope / radius))).collect(),
    }
}

/// A coordinate that the point lacks counts as the centre's, and does not move.
fn at_point(field: &Field, point: &ListedPoint, position: &Vector3<f64>) -> Matrix3xX<f64> {
    Matrix3::from_diagonal(&point.extent.keep(&Vector3::repeat(1.0)))
        * field.at(&(field.centre + point.extent.keep(&(position - field.centre))))
}

fn cannot_carry(lists: Lists, used: &[Common]) -> Error {
    Error::Datum {
        cause: format!(
            "the points that define the datum ({}) cannot carry it: they are too few, or collinear",
            lists.names(used)
        ),
        remedy:
            "name three that are not on one line in space, two in the plane or with levelled stations, one for heights"
                .to_owned(),
    }
}
