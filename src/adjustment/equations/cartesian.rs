//! A point's coordinates in a sub-system: the Helmert transformation itself.

use nalgebra::Matrix3;

use super::sight::Sight;
use super::{Computed, Partials, View};
use crate::survey::LocalPoint;

pub(super) fn compute(view: &View, local: &LocalPoint, partials: &mut Partials) -> Computed {
    let sight = Sight::new(view, (view.survey.setups[local.setup].station, local.target), Some(local.setup), [0.0; 2]);
    sight.differentiate(&Matrix3::identity(), partials);
    Computed { values: sight.local, variances: local.uncertainties.map(|u| u * u) }
}
