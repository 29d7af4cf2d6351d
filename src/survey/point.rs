//! Points, and what holds them in place.

use std::sync::Arc;

use nalgebra::{DMatrix, Vector3};
use serde::{Deserialize, Serialize};

use super::PointId;
use crate::error::{Error, Result, Source};

/// What a given coordinate is for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    /// At most an approximation.
    #[default]
    New,
    /// Carries the datum of a free network.
    Datum,
    /// Observed with an uncertainty: the dynamic datum.
    Control,
    /// Held without error.
    Fixed,
}

impl Role {
    pub fn name(self) -> &'static str {
        ["new", "datum", "control", "fixed"][self as usize]
    }
}

#[derive(Debug, Clone, Default)]
pub struct Point {
    pub name: Arc<str>,
    /// In the input's axes. x and y come together or not at all. A control or fixed coordinate is always given.
    pub given: [Option<f64>; 3],
    pub roles: [Role; 3],
    /// Of control coordinates that no [`ControlCovariance`] covers, and of datum coordinates that state one.
    pub uncertainties: [Option<f64>; 3],
    pub group: Option<Arc<str>>,
    /// It stands in a points table.
    pub listed: bool,
    /// Its line in the points table, or else its first mention.
    pub source: Source,
}

impl Point {
    /// Leaves the name, and its line.
    pub fn forget_coordinates(&mut self) {
        *self = Self { name: self.name.clone(), source: self.source.clone(), ..Self::default() };
    }

    /// Where it is to be simulated.
    pub fn place(&self) -> Result<Vector3<f64>> {
        let [Some(x), Some(y), Some(z)] = self.given else {
            let remedy = "give x, y and z for every point that is planned or simulated";
            return Err(Error::input(&self.source, format!("{} lacks a coordinate", self.name), remedy));
        };
        Ok(Vector3::new(x, y, z))
    }
}

/// The full covariance of some control coordinates. It may be singular: its null directions are constraints.
#[derive(Debug, Clone)]
pub struct ControlCovariance {
    /// Point and input axis of each row.
    pub coordinates: Vec<(PointId, usize)>,
    pub matrix: DMatrix<f64>,
    pub source: Source,
}
