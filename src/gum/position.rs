//! Positions and shifts as every result states them. A coordinate that a point lacks is `None`.

use nalgebra::Vector3;
use serde::{Deserialize, Serialize};

use crate::earth::Extent;

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct UncertainPosition {
    pub x: Option<f64>,
    pub y: Option<f64>,
    pub z: Option<f64>,
    pub sx: Option<f64>,
    pub sy: Option<f64>,
    pub sz: Option<f64>,
}

impl UncertainPosition {
    pub fn new(extent: Extent, coordinates: &Vector3<f64>, variances: Option<Vector3<f64>>) -> Self {
        let [x, y, z] = extent.pick(coordinates);
        let [sx, sy, sz] = variances.map_or([None; 3], |variances| extent.pick(&variances.map(f64::sqrt)));
        Self { x, y, z, sx, sy, sz }
    }

    pub fn coordinates(self) -> [Option<f64>; 3] {
        [self.x, self.y, self.z]
    }

    pub fn uncertainties(self) -> [Option<f64>; 3] {
        [self.sx, self.sy, self.sz]
    }

    /// Helmert's point error, √(sx² + sy² + sz²).
    pub fn point_error(self) -> f64 {
        filled(self.uncertainties()).norm()
    }
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Shift {
    pub dx: Option<f64>,
    pub dy: Option<f64>,
    pub dz: Option<f64>,
}

impl Shift {
    pub fn new([dx, dy, dz]: [Option<f64>; 3]) -> Self {
        Self { dx, dy, dz }
    }

    pub fn components(self) -> [Option<f64>; 3] {
        [self.dx, self.dy, self.dz]
    }

    pub fn length(self) -> f64 {
        filled(self.components()).norm()
    }
}

/// With nil for what is lacking.
pub fn filled(components: [Option<f64>; 3]) -> Vector3<f64> {
    components.map(Option::unwrap_or_default).into()
}
