//! The rigid move that brings each group of fiducials to its design position.

use std::collections::BTreeMap;

use nalgebra::{Matrix3, MatrixXx3, Rotation3, Vector3};

use super::{Common, Examined, GroupMove, Request};
use crate::diagnostics::{Code, Diagnostics, SubjectKind};
use crate::error::{Error, Result};
use crate::geometry::{BodyPoint, Freedom, Pair, RigidFit, Turn, centroid, least_motion, typical_radius};
use crate::gum::Shift;
use crate::survey::{DesignFrame, Extent};

/// Fiducials that are nearer to one line than this share of their spread do not show a turn about it.
const SHORTEST_LEVER: f64 = 1e-3;
/// Collinear fiducials show their own direction if they spread along it by this share of their radius.
const SHORTEST_LINE: f64 = 0.1;
/// In metres. Stands in for the radius of a single fiducial.
const LEAST_RADIUS: f64 = 1e-3;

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
        let wanted = members.into_iter().filter(|(group, _)| frames.is_empty() || by_group.contains_key(group));
        wanted.map(|(group, places)| self.of_group(group, &places, by_group.get(group).copied())).collect()
    }

    fn of_group(&self, name: &str, places: &[usize], frame: Option<&DesignFrame>) -> Result<GroupMove> {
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
        let RigidFit { mut gain, is_determined, .. } = RigidFit::new(&points, None, freedom.turn, SHORTEST_LEVER);
        for first in (0..gain.ncols()).step_by(3) {
            let in_target_axes = gain.fixed_columns::<3>(first) * into_frame;
            gain.fixed_columns_mut::<3>(first).copy_from(&in_target_axes);
        }
        let covariance = self.examined.propagation.of_combination(&members, &self.examined.fit.field, &gain)?;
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
            misfit: pairs.iter().map(|pair| pair.misfit(&motion)).fold(0.0, f64::max),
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
