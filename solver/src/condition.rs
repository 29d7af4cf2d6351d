//! How a condition is held exactly: as an observation with a millionth of the usual variance.
//!
//! The normal matrix then stays positive definite and keeps its pattern, which Lagrange multipliers would not let it.
//! The condition yields by a millionth of its misclosure, and ten of sixteen digits are left for all else.

const VARIANCE_SHARE: f64 = 1e-6;

/// The variance that stands for none, beside observations of the `usual` one.
pub const fn variance(usual: f64) -> f64 {
    usual * VARIANCE_SHARE
}

/// The weight that stands for an infinite one, beside observations of the `usual` one.
pub const fn weight(usual: f64) -> f64 {
    usual / VARIANCE_SHARE
}

#[cfg(test)]
mod tests {
    use nalgebra::{Matrix3, Vector3};

    /// Three angles of equal weight exceed 200 gon by 3. The textbook's adjustment by conditions takes 1 off each.
    #[test]
    fn the_angles_of_a_triangle_close_to_a_millionth_of_their_misclosure() {
        let observed = Vector3::new(51.0, 61.0, 91.0);
        for weight in [super::weight(4.0), super::variance(0.25).recip()] {
            let normal = Matrix3::identity() * 4.0 + Matrix3::repeat(weight);
            let adjusted = normal.cholesky().unwrap().solve(&(observed * 4.0).add_scalar(200.0 * weight));
            assert!((adjusted - Vector3::new(50.0, 60.0, 90.0)).amax() < 1e-6);
        }
    }
}
