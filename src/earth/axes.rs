//! The input's axes.

use nalgebra::{Matrix3, Vector3};
use serde::{Deserialize, Serialize};

pub const AXES: [&str; 3] = ["x", "y", "z"];

/// Where x and y point. z is always up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "NamedAxes", try_from = "NamedAxes")]
pub struct Axes {
    /// East and north components of the x axis, and of the y axis.
    x: [i8; 2],
    y: [i8; 2],
    /// Directions, angles and azimuths count counter-clockwise. Polar shots follow their instrument instead.
    pub counter_clockwise: bool,
}

/// As a result states them.
#[derive(Serialize, Deserialize)]
struct NamedAxes {
    x: String,
    y: String,
    counter_clockwise: bool,
}

impl From<Axes> for NamedAxes {
    fn from(axes: Axes) -> Self {
        let [x, y] = axes.names().map(str::to_owned);
        Self { x, y, counter_clockwise: axes.counter_clockwise }
    }
}

impl TryFrom<NamedAxes> for Axes {
    type Error = &'static str;

    fn try_from(NamedAxes { x, y, counter_clockwise }: NamedAxes) -> Result<Self, Self::Error> {
        Ok(Self { counter_clockwise, ..Self::pointing(&x, &y).ok_or("x and y are not at right angles")? })
    }
}

const COMPASS: [(&str, [i8; 2]); 4] = [("east", [1, 0]), ("north", [0, 1]), ("west", [-1, 0]), ("south", [0, -1])];

impl Default for Axes {
    fn default() -> Self {
        Self { x: [1, 0], y: [0, 1], counter_clockwise: false }
    }
}

impl Axes {
    /// From two of `east`, `north`, `west` and `south`, or their first letters; `None` unless they are at right angles.
    pub fn pointing(x: &str, y: &str) -> Option<Self> {
        let find = |word: &str| COMPASS.iter().find(|(name, _)| *name == word || name[..1] == *word).map(|row| row.1);
        let (x, y) = (find(x)?, find(y)?);
        (x[0] * y[0] + x[1] * y[1] == 0).then_some(Self { x, y, counter_clockwise: false })
    }

    /// Where x and y point, in words.
    pub fn names(&self) -> [&'static str; 2] {
        [self.x, self.y].map(|axis| COMPASS.iter().find(|row| row.1 == axis).map_or("", |row| row.0))
    }

    /// Turns the input's coordinates into east, north and up. Its transpose turns them back.
    pub fn to_east_north_up(self) -> Matrix3<f64> {
        let column = |axis: [i8; 2]| Vector3::new(f64::from(axis[0]), f64::from(axis[1]), 0.0);
        Matrix3::from_columns(&[column(self.x), column(self.y), Vector3::z()])
    }

    pub fn is_left_handed(&self) -> bool {
        self.x[0] * self.y[1] - self.x[1] * self.y[0] < 0
    }
}
