//! The features and frames that a project asks for, by name.

use nalgebra::Vector3;
use serde::{Deserialize, Serialize};

use super::PointName;
use crate::earth::AXES;
use crate::error::Source;
use crate::geometry::shapes::Shape;
use crate::units::Uncertainty;

/// A frame is one too, since it can be built on features and they on it.
#[derive(Debug, Clone)]
pub struct FeatureDefinition {
    pub name: String,
    pub recipe: Recipe,
    pub source: Source,
}

#[derive(Debug, Clone)]
pub enum Recipe {
    Fit(Box<FitRequest>),
    Construct(Construction, Vec<PointName>),
    Frame(Box<FrameRequest>),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Construction {
    Intersection,
    /// Of the first on the second.
    Projection,
    Midpoint,
    Midplane,
    /// By so much along the normal.
    OffsetPlane(f64),
}

#[derive(Debug, Clone)]
pub struct FitRequest {
    pub shape: Shape,
    /// Names, or patterns with `*` and `?`.
    pub points: Vec<PointName>,
    pub weights: FitWeights,
    pub reflector_radius: Option<(f64, Uncertainty)>,
    pub side: Option<Side>,
    /// Which way round the axis points.
    pub sense: Option<Pointing>,
    pub held_axis: Option<Pointing>,
    pub held_sizes: [Option<f64>; 2],
    /// The standard deviation of the surface about its shape, where that is known beforehand.
    pub form: f64,
    pub rejects_outliers: bool,
    pub circle_fit: Option<CircleFit>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum FitWeights {
    /// The Gaussian feature; its uncertainty is propagated from the points' full covariance
    #[default]
    Equal,
    /// The inverse of the points' covariance
    Covariance,
}

/// With equal weights. The two differ by products of residuals, which is far less than the circle's uncertainty.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum CircleFit {
    /// Together with its plane: the least distances in space
    Joint,
    /// First its plane, and then the circle through the projected points, as NIST does
    Projected,
}

/// Where the reflector was.
#[derive(Debug, Clone)]
pub enum Side {
    Inside,
    Outside,
    /// Of a plane.
    Of(Pointing),
}

#[derive(Debug, Clone)]
pub struct Pointing {
    pub aim: Aim,
    pub is_reversed: bool,
}

#[derive(Debug, Clone)]
pub enum Aim {
    /// A unit vector in the input's axes.
    Vector(Vector3<f64>),
    /// Up the plumb line.
    Vertical,
    /// From the origin of what is pointed.
    Point(PointName),
    /// Its axis, or its normal.
    Feature(PointName),
}

#[derive(Debug, Clone)]
pub struct FrameRequest {
    pub origin: PointName,
    /// The origin is the foot of that point on this plane.
    pub origin_plane: Option<PointName>,
    /// Two of x, y and z, by their places. The first is met exactly, and the second as nearly as it can be.
    pub axes: [(usize, Pointing); 2],
    /// Names or patterns.
    pub fiducials: Vec<PointName>,
}

impl FitRequest {
    pub fn plain(shape: Shape, points: Vec<PointName>) -> Self {
        Self {
            shape,
            points,
            weights: FitWeights::Equal,
            reflector_radius: None,
            side: None,
            sense: None,
            held_axis: None,
            held_sizes: [None; 2],
            form: 0.0,
            rejects_outliers: false,
            circle_fit: None,
        }
    }

    /// The cause and the remedy, where its parts do not go together.
    pub fn fault(&self) -> Option<(String, &'static str)> {
        const LARGEST_REFLECTOR: f64 = 0.5;
        let (shape, name) = (self.shape, self.shape.name());
        let is_plane = shape == Shape::Plane;
        let held_aim = self.held_axis.as_ref().map(|held| &held.aim);
        let has_own_sense = matches!(shape, Shape::Sphere | Shape::Cone | Shape::Paraboloid);
        let faults = [
            (
                shape == Shape::Line && (self.reflector_radius.is_some() || self.side.is_some()),
                "a line has no side on which a reflector could stand".to_owned(),
                "fit the reflectors' centres as they are, or intersect two planes",
            ),
            (
                self.reflector_radius.is_some() && self.side.is_none(),
                format!("the points alone do not tell on which side of the {name} the reflector was"),
                if is_plane {
                    "give the side: above, below, or towards a station"
                } else {
                    "give the side: inside or outside"
                },
            ),
            (
                self.reflector_radius.is_some_and(|(radius, _)| radius > LARGEST_REFLECTOR),
                format!("no reflector has a radius of over {LARGEST_REFLECTOR} m"),
                "check its unit",
            ),
            (
                self.reflector_radius.is_none() && self.side.is_some() && !is_plane,
                "a side is given, but no reflector radius".to_owned(),
                "give the radius, which is 19.05 mm for a ball of 1.5 in",
            ),
            (
                matches!(self.side, Some(Side::Of(_))) && !is_plane,
                format!("a {name} has an inside and an outside, and no other sides"),
                "give the side: inside or outside",
            ),
            (
                self.sense.is_some() && (has_own_sense || (is_plane && self.side.is_some())),
                format!("the axis of this {name} has its sense already"),
                "take the sense out; a frame's axis can point against it",
            ),
            (held_aim.is_some() && shape == Shape::Sphere, "a sphere has no axis".to_owned(), "take the axis out"),
            (
                matches!(held_aim, Some(Aim::Point(_) | Aim::Feature(_))),
                "an axis can be held only in a direction that has no uncertainty".to_owned(),
                "give vertical, x, y, z or a vector",
            ),
            (
                self.circle_fit.is_some() && shape != Shape::Circle,
                "only a circle has two ways to be fitted".to_owned(),
                "take the choice out",
            ),
        ];
        faults.into_iter().find(|fault| fault.0).map(|(_, cause, remedy)| (cause, remedy))
    }
}

impl Pointing {
    pub fn along(aim: Aim) -> Self {
        Self { aim, is_reversed: false }
    }

    /// `up`, `below`, `x`, `-y` and their like.
    pub fn of_word(word: &str) -> Option<Self> {
        let word = word.trim().to_lowercase().replace('−', "-");
        let axis = |letter: &str| AXES.iter().position(|known| *known == letter);
        let (aim, is_reversed) = match &*word {
            "up" | "above" | "vertical" => (Aim::Vertical, false),
            "down" | "below" => (Aim::Vertical, true),
            _ => (Aim::Vector(Vector3::ith(axis(word.trim_start_matches(['+', '-']))?, 1.0)), word.starts_with('-')),
        };
        Some(Self { aim, is_reversed })
    }

    pub fn name(&self) -> Option<&PointName> {
        match &self.aim {
            Aim::Point(name) | Aim::Feature(name) => Some(name),
            Aim::Vector(_) | Aim::Vertical => None,
        }
    }

    pub fn sign(&self) -> f64 {
        if self.is_reversed { -1.0 } else { 1.0 }
    }

    /// As in `z towards F1`.
    pub fn words(&self) -> String {
        let word = |forward: &'static str, back: &'static str| if self.is_reversed { back } else { forward };
        match &self.aim {
            Aim::Vector(unit) if unit.max() == 1.0 => {
                format!("along {}{}", word("+", "−"), AXES[unit.imax()])
            }
            Aim::Vector(unit) => format!("{} ({:.6}, {:.6}, {:.6})", word("along", "against"), unit.x, unit.y, unit.z),
            Aim::Vertical => word("up", "down").to_owned(),
            Aim::Point(point) => format!("{} {}", word("towards", "away from"), point.name),
            Aim::Feature(feature) => format!("{} {}", word("along", "against"), feature.name),
        }
    }
}

impl Recipe {
    /// All that it is built on. Only those of the first list may be patterns.
    pub fn references(&self) -> (&[PointName], Vec<&PointName>) {
        match self {
            Self::Fit(fit) => {
                let side = fit.side.as_ref().and_then(|side| if let Side::Of(side) = side { Some(side) } else { None });
                (&fit.points, side.into_iter().chain(&fit.sense).filter_map(Pointing::name).collect())
            }
            Self::Construct(_, operands) => (&[], operands.iter().collect()),
            Self::Frame(frame) => {
                let aims = frame.axes.iter().filter_map(|(_, pointing)| pointing.name());
                (&[], [&frame.origin].into_iter().chain(&frame.origin_plane).chain(aims).collect())
            }
        }
    }
}
