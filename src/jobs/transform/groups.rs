//! The rigid move that brings each group of fiducials to its design position.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector, Matrix3, MatrixXx3, Rotation3, Vector3};

use super::coordinates::by_blocks;
use super::{Common, Examined, GroupMove, PointTest, Request, shape};
use crate::diagnostics::{Code, Diagnostic, Diagnostics, SubjectKind, worst_of_many};
use crate::error::{Error, Result};
use crate::geometry::{BodyPoint, Freedom, Pair, RigidFit, Turn, carry, centroid, least_motion, typical_radius};
use crate::gum::Shift;
use crate::survey::{DesignFrame, Extent};

/// Fiducials that are nearer to one line than this share of their spread do not show a turn about it.
const SHORTEST_LEVER: f64 = 1e-3;
/// Collinear fiducials show their own direction if they spread along it by this share of their radius.
const SHORTEST_LINE: f64 = 0.1;
/// In metres. Stands in for the radius of a single fiducial.
const LEAST_RADIUS: f64 = 1e-3;

/// As a share of a group's radius. No measurement misses by so much, so it needs no uncertainty to be wrong.
const GROSS_MISFIT: f64 = 0.02;

pub struct Groups<'a> {
    pub examined: &'a Examined<'a>,
    pub common: &'a [Common],
    pub extent: Extent,
    pub request: &'a Request,
    /// k
    pub coverage_factor: f64,
}

impl Groups<'_> {
    /// In the order of their names.
    pub fn moves(&self, diagnostics: &mut Diagnostics) -> Result<Vec<GroupMove>> {
        let frames = &self.request.frames;
        let lists = &self.examined.propagation.lists;
        let mut members: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for (place, one) in self.common.iter().enumerate().filter(|(_, one)| one.extent == self.extent) {
            lists.group(one).into_iter().for_each(|group| members.entry(group).or_default().push(place));
        }
        let empty: Vec<&str> =
            frames.iter().map(|frame| &*frame.group).filter(|group| !members.contains_key(group)).collect();
        let text = format!("no common point belongs to the design frames {}", crate::error::list_names(&empty));
        diagnostics.extend(Code::InputIgnored.note(text).about_any(SubjectKind::Group, &empty));
        let by_group: foldhash::HashMap<&str, &DesignFrame> =
            frames.iter().map(|frame| (&*frame.group, frame)).collect();
        members.retain(|group, _| frames.is_empty() || by_group.contains_key(group));
        diagnostics.extend(members.iter().filter_map(|(group, places)| self.far_frame(by_group.get(group)?, places)));
        let of_group = |(group, places): (&&str, &Vec<usize>)| {
            self.of_group(group, places, by_group.get(group).copied(), members.len())
        };
        members.iter().map(of_group).collect()
    }

    /// Every turn of a group shifts such an origin by far more than the group itself.
    fn far_frame(&self, frame: &DesignFrame, places: &[usize]) -> Option<Diagnostic> {
        /// In metres, and in radii of the fiducials: an origin is far beyond both.
        const FAR: [f64; 2] = [3.0, 5.0];
        let nominal = || places.iter().map(|&place| self.examined.propagation.lists.pair(&self.common[place]).to);
        let distance = self.extent.keep(&(frame.origin - centroid(nominal()))).norm();
        let text = format!(
            "the origin of the design frame of {} lies {distance:.1} m from its fiducials, so its moves are those of another \
             place: check the frame's row and its units",
            frame.group
        );
        let found = Code::FrameFar.check(text).about(SubjectKind::Group, [&frame.group]).at(&frame.source);
        (distance > FAR[0].max(FAR[1] * typical_radius(nominal()))).then(|| found.of_size(distance, None))
    }

    /// `leftover` takes the points' moves to what the rigid move leaves of them.
    fn shape_test(
        &self,
        members: &[Common],
        misfits: &DVector<f64>,
        leftover: impl Fn() -> DMatrix<f64>,
    ) -> Result<Option<PointTest>> {
        /// The test's cost grows with the cube of this.
        const MOST_POINTS: usize = 100;
        let Examined { propagation, fit, variance, .. } = self.examined;
        let Some(variance) = variance.filter(|_| members.len() <= MOST_POINTS) else { return Ok(None) };
        let covariance = propagation.of_combination(members, &fit.field, &leftover())? * variance;
        let own = members.iter().map(|one| propagation.lists.difference_of(one, &fit.linear).trace());
        Ok(shape::test(misfits, &covariance, own.fold(0.0, f64::max) * variance, self.request.settings.significance))
    }

    /// `group_count` is the number of groups that are tested.
    fn of_group(
        &self,
        name: &str,
        places: &[usize],
        frame: Option<&DesignFrame>,
        group_count: usize,
    ) -> Result<GroupMove> {
        let lists = self.examined.propagation.lists;
        let members: Vec<Common> = places.iter().map(|&place| self.common[place]).collect();
        let nominal: Vec<Vector3<f64>> = members.iter().map(|one| self.extent.keep(&lists.pair(one).to)).collect();
        let (origin, into_frame) = self.axes_of(frame, &nominal)?;
        // From where the points should be to where they are, so that the shift is that of the frame's own origin.
        let pair = |(to, &place): (&Vector3<f64>, &usize)| Pair {
            from: into_frame * (to - origin),
            to: into_frame * (to - origin - self.examined.moves[place].0),
        };
        let pairs: Vec<Pair> = nominal.iter().zip(places).map(pair).collect();
        let radius = typical_radius(pairs.iter().map(|pair| pair.from)).max(LEAST_RADIUS);
        let freedom = Freedom { turn: if self.extent.height { Turn::Free } else { Turn::AboutZ }, scale: false };
        let is_collinear = freedom.lever(&pairs.iter().map(|pair| Pair { to: pair.from, ..*pair }).collect::<Vec<_>>())
            < SHORTEST_LEVER * radius;
        let motion = least_motion(&pairs, freedom, if is_collinear { SHORTEST_LINE * radius } else { 0.0 });
        let (roll, pitch, yaw) = motion.isometry.rotation.inverse().euler_angles();
        let shift = -motion.isometry.translation.vector;
        let whitening = MatrixXx3::<f64>::identity(3) * self.extent.mask();
        let points: Vec<BodyPoint> =
            pairs.iter().map(|pair| BodyPoint { arm: pair.from, whitening: whitening.clone() }).collect();
        let RigidFit { mut gain, is_determined, design, .. } =
            RigidFit::new(&points, None, freedom.turn, SHORTEST_LEVER);
        for first in (0..gain.ncols()).step_by(3) {
            let in_target_axes = gain.fixed_columns::<3>(first) * into_frame;
            gain.fixed_columns_mut::<3>(first).copy_from(&in_target_axes);
        }
        let covariance = self.examined.propagation.of_combination(&members, &self.examined.fit.field, &gain)?;
        let misfits = pairs.iter().flat_map(|pair| <[f64; 3]>::from(pair.to - carry(&motion, &pair.from)));
        let into_frame = self.extent.mask() * into_frame;
        let leftover = || by_blocks(pairs.len(), |i, k| into_frame * f64::from(u8::from(i == k))) - &design * &gain;
        let shape_test = self.shape_test(&members, &DVector::from_iterator(3 * pairs.len(), misfits), leftover)?;
        let misfit = pairs.iter().map(|pair| pair.misfit(&motion)).fold(0.0, f64::max);
        let is_wrong = shape_test.map_or(misfit > GROSS_MISFIT * radius, |test| {
            !test.passed && worst_of_many(test.probability, group_count, self.request.settings.confidence).is_some()
        });
        let suspects = is_wrong.then(|| shape::suspects(&pairs, freedom, lists.typical_uncertainty(&members)));
        let values = [shift.x, shift.y, shift.z, roll, pitch, yaw];
        let components: [Option<f64>; 6] = std::array::from_fn(|k| is_determined[k].then_some(values[k]));
        let u = std::array::from_fn(|k| {
            components[k].and(self.examined.variance).map(|variance| (covariance[(k, k)] * variance).max(0.0).sqrt())
        });
        let applies = |k: usize| self.extent.height || [0, 1, 5].contains(&k);
        let tolerances = std::array::from_fn(|k| {
            frame.and_then(|frame| frame.tolerances[k]).or(self.request.tolerances[k]).filter(|_| applies(k))
        });
        let [dx, dy, dz, roll, pitch, yaw] = components;
        let decisions = self.request.judge(components, u, tolerances, self.coverage_factor);
        Ok(GroupMove {
            name: name.into(),
            points: pairs.len(),
            has_design_frame: frame.is_some(),
            shift: Shift { dx, dy, dz },
            roll,
            pitch,
            yaw,
            u,
            tolerances,
            decisions,
            decision: decisions.into_iter().flatten().max(),
            misfit,
            shape_test,
            suspects: suspects
                .iter()
                .flat_map(|own| &own.places)
                .map(|&place| lists.name(&members[place]).into())
                .collect(),
            are_swapped: suspects.is_some_and(|own| own.are_swapped),
        })
    }

    /// The frame's origin, and the rotation from the target's axes into its own.
    fn axes_of(&self, frame: Option<&DesignFrame>, nominal: &[Vector3<f64>]) -> Result<(Vector3<f64>, Matrix3<f64>)> {
        let Some(frame) = frame else {
            return Ok((centroid(nominal.iter().copied()), Matrix3::identity()));
        };
        if self.extent.height && frame.origin.z.is_nan() {
            let cause = "a design frame in space needs a `z`";
            return Err(Error::input(&frame.source, cause, "add the column, or fit with --plane"));
        }
        let [roll, pitch, yaw] = frame.angles;
        let tilt = if self.extent.height { [roll, pitch] } else { [0.0; 2] };
        let attitude = Rotation3::from_euler_angles(tilt[0], tilt[1], yaw);
        Ok((self.extent.keep(&frame.origin), attitude.inverse().into()))
    }
}
