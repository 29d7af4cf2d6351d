//! A change of datum: a free network and its covariance, S-transformed to the inner constraints of other datum points.

use nalgebra::{Const, DMatrix, DVector, Dyn, Matrix3, Matrix3xX, Matrix4, OMatrix, Vector3};

use super::images::{self, Image};
use super::lists::{Common, Lists, Propagation, marked, stacked};
use super::parameters::homogeneous;
use super::{Coordinates, PointMove, TransformationResult, TransformationSettings, diagnostics};
use crate::diagnostics::{Code, SubjectKind};
use crate::error::{Error, Result, Source, list_names};
use crate::formats::result_file::FullCovariance;
use crate::geometry::motion::{self, MOTION_COUNT, Motion, SHIFTS, TURNS};
use crate::geometry::{Freedom, Pair, STransformation, Turn, best_fit, centroid, typical_radius};
use crate::gum::Shift;
use crate::survey::{Extent, ListedPoint, PointList};

/// In metres. A change of datum that is wrong by less passes without a warning.
const NEGLIGIBLE_ERROR: f64 = 1e-7;

/// The free motions as similarity motions of space, which can be followed over any distance.
struct FreeMotions {
    /// They turn and grow about this.
    centre: Vector3<f64>,
    /// The network's typical radius.
    radius: f64,
    /// One in each column.
    kinds: OMatrix<f64, Const<MOTION_COUNT>, Dyn>,
    /// What these leave of each point's motion: heights above a mark do not turn with the network.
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
    let motions = FreeMotions::of(&source.list, &places)?;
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
    let used = marked(&common, &chosen);
    let (motion, amounts, gain) = motions.onto(lists, &used)?;
    let image = |place: usize| motions.image(source.point(place), place, &motion, &amounts);
    let images: Vec<Image> = places.iter().map(|&place| image(place)).collect();
    let linear: Matrix3<f64> = motion.fixed_view::<3, 3>(0, 0).into();
    let propagation = Propagation::new(lists, &used, &gain, linear);
    let moved = |one: &Common| {
        let shift = Shift::new(one.extent.pick(&(lists.pair(one).to - image(one.source).position)));
        PointMove { name: lists.name(one).into(), shift, used: true, ..PointMove::default() }
    };
    let rows: usize = used.iter().map(|one| one.axes().count()).sum();
    let mut result = images::begin_result(lists, settings, used.iter().map(moved).collect(), rows - amounts.len());
    result.name = source.list.name.clone();
    let carriers = format!("the datum points {}", lists.names(&used));
    result.method = format!("S-transformation of a network with defect {} to {carriers}", amounts.len());
    result.matrix = homogeneous(&linear, &(motion.column(3).xyz() + motions.centre - linear * motions.centre));
    result.points = images::points(&propagation, &images, Some(1.0))?;
    result.full_covariance =
        covariance_of.map(|names| images::full_covariance(&propagation, &images, Some(1.0), names)).transpose()?;
    if let Some(full) = result.full_covariance.as_mut() {
        let by_name = source.list.places_by_name();
        let derivatives = full.points.iter().filter_map(|name| Some(image(*by_name.get(&**name)?).derivatives));
        full.free_motions = Some(FullCovariance::columns(&stacked(derivatives)));
    }
    let unlisted: Vec<&str> =
        used.iter().filter(|one| source.point(one.source).given == [None; 3]).map(|one| lists.name(one)).collect();
    if !has_target {
        let list = list_names(&unlisted);
        let text = format!("no coordinates were given for {list}: as datum points they keep their adjusted ones");
        result.diagnostics.extend(Code::DatumAssumed.note(text).about_any(SubjectKind::Point, &unlisted));
    }
    if places.len() < source.list.points.len() {
        let text = format!("only the {} points with a full covariance are transformed", places.len());
        result.diagnostics.extend([Code::CovarianceIncomplete.note(text).at(&Source::in_file(&*source.list.name))]);
    }
    if motions.rest.amax() * amounts.amax() * (linear - Matrix3::identity()).amax() > NEGLIGIBLE_ERROR {
        let text = "the network has target heights and is tilted far: adjust it afresh in the new datum";
        result.diagnostics.extend([Code::Nonlinear.note(text)]);
    }
    diagnostics::conclude(&mut result, lists, Vec::new());
    Ok(result)
}

fn given_or_adjusted(list: &PointList) -> PointList {
    let point = |point: &ListedPoint| {
        let position = Vector3::from_fn(|axis, _| point.given[axis].unwrap_or(point.position[axis]));
        ListedPoint { position: point.extent.keep(&position), ..point.clone() }
    };
    let points = list.points.iter().map(point).collect();
    PointList { name: "its given coordinates".to_owned(), points, ..PointList::default() }
}

impl FreeMotions {
    fn of(list: &PointList, places: &[usize]) -> Result<Self> {
        /// For each point: a combination of motions with a smaller square moves nothing, as a tilt does in the plane.
        const NIL_SQUARE: f64 = 1e-13;
        let place = Source::in_file(&*list.name);
        let Some(free) = list.free_motions.as_ref().filter(|_| !places.is_empty()) else {
            let cause = "a change of datum needs the network's full covariance and its free motions";
            let remedy = "give the project itself, or the result.json of `adjust --covariance`";
            return Err(Error::input(&place, cause, remedy));
        };
        if free.ncols() == 0 {
            let cause = "this network is not free: its fixed and control points leave no datum to change";
            return Err(Error::input(&place, cause, "give its points the role `datum`"));
        }
        let points = places.iter().map(|&place| &list.points[place]);
        let mean = |extent: Extent| {
            let having = points.clone().filter(|point| point.extent.covers(extent));
            centroid(having.map(|point| extent.keep(&point.position)))
        };
        let centre = mean(Extent::PLAN) + mean(Extent::HEIGHT);
        let radius = typical_radius(points.map(|point| point.extent.keep(&(point.position - centre)))).max(1.0);
        // Each of the eight motions, sized to move a point at the radius by about 1, is fitted to the free ones.
        let kinds = OMatrix::<f64, Const<MOTION_COUNT>, Dyn>::from_fn(MOTION_COUNT, |row, column| {
            if row == column { reach(row, radius).recip() } else { 0.0 }
        });
        let mut motions = Self { centre, radius, kinds, rest: DMatrix::zeros(free.nrows(), free.ncols()) };
        let derivatives =
            |motions: &Self, place: usize| motions.derivatives(&list.points[place], &list.points[place].position);
        let design = stacked(places.iter().map(|&place| derivatives(&motions, place)));
        let rows: Vec<usize> = places.iter().flat_map(|place| 3 * place..3 * place + 3).collect();
        let inverse = design.tr_mul(&design).pseudo_inverse(NIL_SQUARE * places.len() as f64);
        let inverse = inverse.unwrap_or_else(|_| DMatrix::zeros(MOTION_COUNT, MOTION_COUNT));
        motions.kinds = &motions.kinds * inverse * design.tr_mul(&free.select_rows(&rows));
        for &place in places {
            let rest = free.fixed_rows::<3>(3 * place) - derivatives(&motions, place);
            motions.rest.fixed_rows_mut::<3>(3 * place).copy_from(&rest);
        }
        Ok(motions)
    }

    /// How each motion moves a point at `position`. A coordinate that it lacks counts as the centre's, and does not move.
    fn derivatives(&self, point: &ListedPoint, position: &Vector3<f64>) -> Matrix3xX<f64> {
        point.extent.mask() * motion::of_point(&point.extent.keep(&(position - self.centre))) * &self.kinds
    }

    /// With turns and scales as what they do at the radius, so that they compare with shifts.
    fn kinds_at_radius(&self) -> DMatrix<f64> {
        DMatrix::from_fn(MOTION_COUNT, self.kinds.ncols(), |row, column| {
            self.kinds[(row, column)] * reach(row, self.radius)
        })
    }

    /// `motion` is about the centre, and `amounts` are the sum of the steps that made it.
    fn image(&self, point: &ListedPoint, place: usize, motion: &Matrix4<f64>, amounts: &DVector<f64>) -> Image {
        let rest = self.rest.fixed_rows::<3>(3 * place);
        let moved = (motion * point.extent.keep(&(point.position - self.centre)).push(1.0)).xyz() + self.centre;
        let position = point.extent.keep(&(moved + rest * amounts));
        Image { place, position, extent: point.extent, derivatives: self.derivatives(point, &position) + rest }
    }

    /// The motion that meets Bᵀ (x − given) = 0, its amounts, and the gain K. B is G at the given coordinates.
    fn onto(&self, lists: Lists, used: &[Common]) -> Result<(Matrix4<f64>, DVector<f64>, DMatrix<f64>)> {
        const MOST_ROUNDS: usize = 100;
        /// In metres. A step that moves no point by more, beside rounding, is the last.
        const SETTLED: f64 = 1e-11;
        let (mut motion, mut amounts) = (self.closed_form(lists, used), DVector::zeros(self.kinds.ncols()));
        for _ in 0..MOST_ROUNDS {
            let image = |one: &Common| self.image(lists.source.point(one.source), one.source, &motion, &amounts);
            let images: Vec<Image> = used.iter().map(image).collect();
            let gap = |(one, image): (&Common, &Image)| one.extent.keep(&(lists.pair(one).to - image.position));
            let gaps: Vec<Vector3<f64>> = used.iter().zip(&images).map(gap).collect();
            let at_given = |((one, image), gap): ((&Common, &Image), &Vector3<f64>)| {
                one.mask() * self.derivatives(lists.source.point(one.source), &(image.position + gap))
            };
            let constraints = stacked(used.iter().zip(&images).zip(&gaps).map(at_given));
            let derivatives = stacked(images.into_iter().map(|image| image.derivatives));
            let to_datum = (!used.is_empty() && self.is_carried_by(&constraints))
                .then(|| STransformation::new(derivatives, &constraints));
            let to_datum = to_datum.flatten().ok_or_else(|| cannot_carry(lists, used))?;
            let step = to_datum.amounts(&DVector::from_iterator(3 * used.len(), gaps.iter().flatten().copied()));
            let further: Motion = &self.kinds * &step;
            if !further.norm().is_finite() {
                break;
            }
            motion = motion::integrate(&further) * motion;
            amounts += &step;
            let rounding = 16.0 * f64::EPSILON * (self.centre.norm() + motion.column(3).norm());
            if (to_datum.motions * step).amax() < SETTLED + rounding {
                return Ok((motion, amounts, to_datum.gain));
            }
        }
        let cause = "the datum points do not fit the network";
        Err(Error::not_converged(MOST_ROUNDS, cause, "check their names and coordinates"))
    }

    fn is_carried_by(&self, constraints: &DMatrix<f64>) -> bool {
        /// Every free motion must move the datum points by this share of what it does to the network.
        const LEAST_EFFECT: f64 = 1e-5;
        let Some(basis) = self.kinds_at_radius().qr().r().try_inverse() else { return false };
        let moved = constraints * basis;
        moved.nrows() >= moved.ncols() && moved.singular_values().min() > LEAST_EFFECT * (moved.nrows() as f64).sqrt()
    }

    /// A start for any turn, where the network is free to shift and to turn.
    fn closed_form(&self, lists: Lists, used: &[Common]) -> Matrix4<f64> {
        /// How far rounding may take a motion that is free out of the span of the free ones.
        const ROUNDING: f64 = 1e-9;
        /// A rest below this share of the motions is rounding too.
        const NIL_REST: f64 = 1e-6;
        /// In metres. Datum points that are nearer to one line give no start.
        const SHORTEST_LEVER: f64 = 1e-3;
        let span = self.kinds_at_radius().qr().q();
        let is_free = |motions: &[usize]| motions.iter().all(|&motion| span.row(motion).norm() > 1.0 - ROUNDING);
        let is_rigid = self.rest.amax() < NIL_REST * self.kinds_at_radius().amax();
        let (turn, extent) = match is_rigid && is_free(&SHIFTS) && is_free(&TURNS) {
            true => (Turn::Free, Extent::SPACE),
            false if is_free(&[SHIFTS[0], SHIFTS[1], TURNS[2]]) => (Turn::AboutZ, Extent::PLAN),
            false => return Matrix4::identity(),
        };
        let reduce = |position: Vector3<f64>| extent.keep(&(position - self.centre));
        let reduced = |pair: Pair| Pair { from: reduce(pair.from), to: reduce(pair.to) };
        let pairs: Vec<Pair> =
            used.iter().filter(|one| one.extent.covers(extent)).map(|one| reduced(lists.pair(one))).collect();
        let freedom = Freedom { turn, scale: false };
        let has_lever = freedom.lever(&pairs) > SHORTEST_LEVER;
        if has_lever { best_fit(&pairs, freedom).to_homogeneous() } else { Matrix4::identity() }
    }
}

/// About how far one of the eight motions, by its place, moves a point at this distance from the centre.
fn reach(place: usize, distance: f64) -> f64 {
    if SHIFTS.contains(&place) { 1.0 } else { distance }
}

fn cannot_carry(lists: Lists, used: &[Common]) -> Error {
    let names = lists.names(used);
    Error::datum(
        format!("the points that define the datum ({names}) cannot carry it: they are too few, or collinear"),
        "name three that are not on one line in space, two in the plane or with levelled stations, one for heights",
    )
}
