//! What the user asks of a list: one shape by flags, or features and frames by a file.

use std::path::PathBuf;

use nalgebra::Vector3;

use crate::error::{Error, Result, Source};
use crate::formats::project_file::load_questions;
use crate::geometry::shapes::Shape;
use crate::gum::TrialPlan;
use crate::survey::{
    Aim, CircleFit, FeatureDefinition, FitRequest, FitWeights, PointName, Pointing, Project, Recipe, Settings, Side,
};
use crate::units::{Measure, Uncertainty, parse_number, positive};

#[derive(Debug, Clone, clap::Args)]
pub struct Options {
    /// The shape to fit
    #[arg(long, required_unless_present = "features")]
    pub shape: Option<Shape>,
    /// In its place, a file with `features`, `frames` and `measurands`, as a project has them
    #[arg(long, value_name = "FILE", conflicts_with_all = ["shape", "ShapeOptions"])]
    pub features: Option<PathBuf>,
    /// The standard uncertainty of each coordinate of points that state none, such as 20um
    #[arg(long, value_name = "LENGTH", value_parser = positive(Measure::Length))]
    pub u: Option<f64>,
    /// The coverage probability
    #[arg(long, value_name = "P", default_value_t = Settings::default().confidence)]
    pub confidence: f64,
    #[command(flatten)]
    pub of_shape: ShapeOptions,
    #[arg(skip)]
    pub monte_carlo: Option<TrialPlan>,
}

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "With --shape")]
pub struct ShapeOptions {
    /// The points to fit: names, groups, or patterns with * and ? [default: all]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    on: Vec<String>,
    /// From the reflector's centre to the surface
    #[arg(long, value_name = "LENGTH", value_parser = positive(Measure::Length))]
    reflector_radius: Option<f64>,
    /// Its standard uncertainty
    #[arg(long, value_name = "LENGTH", value_parser = positive(Measure::Length), requires = "reflector_radius")]
    reflector_radius_u: Option<f64>,
    /// Where the reflector was: inside or outside; for a plane above, below, +x, -y, or towards:POINT
    #[arg(long, value_parser = side, allow_hyphen_values = true)]
    side: Option<Side>,
    /// How the points are weighted [default: equal]
    #[arg(long)]
    weights: Option<FitWeights>,
    /// Hold the radius of a circle, a sphere or a cylinder
    #[arg(long, value_name = "LENGTH", value_parser = positive(Measure::Length))]
    radius: Option<f64>,
    /// Hold the axis or the normal: vertical, x, y, z, or a vector such as 0,0.6,0.8
    #[arg(long, value_name = "DIRECTION", value_parser = pointing, allow_hyphen_values = true)]
    axis: Option<Pointing>,
    /// How far the surface is known to scatter about its shape, as a standard deviation
    #[arg(long, value_name = "LENGTH", value_parser = positive(Measure::Length))]
    form: Option<f64>,
    /// What becomes of points that lie off the shape [default: flag]
    #[arg(long, value_name = "MODE", value_parser = ["flag", "reject"])]
    outliers: Option<String>,
    /// How a circle is fitted with equal weights [default: joint, or projected for points without uncertainties]
    #[arg(long, value_name = "HOW")]
    circle_fit: Option<CircleFit>,
}

fn named(name: &str) -> PointName {
    PointName { name: name.trim().to_owned(), source: Source::NONE }
}

fn pointing(text: &str) -> std::result::Result<Pointing, String> {
    let vector = || {
        let parts: [f64; 3] = text.split(',').map(parse_number).collect::<Option<Vec<f64>>>()?.try_into().ok()?;
        Vector3::from(parts).try_normalize(0.0).map(Aim::Vector)
    };
    let aim = || text.strip_prefix("towards:").map(|name| Aim::Point(named(name))).or_else(vector);
    Pointing::of_word(text)
        .or_else(|| aim().map(Pointing::along))
        .ok_or("give vertical, x, y, z, or three numbers".to_owned())
}

fn side(text: &str) -> std::result::Result<Side, String> {
    match &*text.to_lowercase() {
        "inside" => Ok(Side::Inside),
        "outside" => Ok(Side::Outside),
        _ => pointing(text)
            .map(Side::Of)
            .map_err(|_| "give inside or outside; for a plane above, below, +x, or towards:POINT".into()),
    }
}

impl Options {
    /// A project without a survey. `members` gives the points of a group, and `is_taken` knows the names of all points.
    pub(super) fn questions(
        &self,
        members: impl Fn(&str) -> Vec<String>,
        is_taken: impl Fn(&str) -> bool,
    ) -> Result<Project> {
        let shape = match (&self.features, self.shape) {
            (Some(path), _) => return load_questions(path),
            (None, Some(shape)) => shape,
            (None, None) => return Err(Error::request("nothing is asked for", "give --shape or --features")),
        };
        let ShapeOptions {
            on,
            reflector_radius,
            reflector_radius_u,
            side,
            weights,
            radius,
            axis,
            form,
            outliers,
            circle_fit,
        } = self.of_shape.clone();
        if radius.is_some() && shape.size_named("radius").is_none() {
            let remedy = "take --radius out; a file for --features can hold other sizes";
            return Err(Error::request(format!("a {} has no radius", shape.name()), remedy));
        }
        let with_members =
            |name: String| Some(members(&name)).filter(|all| !all.is_empty() && !is_taken(&name)).unwrap_or(vec![name]);
        let on = if on.is_empty() { vec!["*".to_owned()] } else { on };
        let request = FitRequest {
            weights: weights.unwrap_or_default(),
            reflector_radius: reflector_radius
                .map(|radius| (radius, Uncertainty::normal(reflector_radius_u.unwrap_or(0.0)))),
            side,
            held_axis: axis,
            held_sizes: [radius, None],
            form: form.unwrap_or(0.0),
            rejects_outliers: outliers.as_deref() == Some("reject"),
            circle_fit,
            ..FitRequest::plain(shape, on.into_iter().flat_map(with_members).map(|name| named(&name)).collect())
        };
        if let Some((cause, remedy)) = request.fault() {
            return Err(Error::request(cause, remedy));
        }
        let name = if is_taken(shape.name()) { format!("fitted {}", shape.name()) } else { shape.name().to_owned() };
        let feature = FeatureDefinition { name, recipe: Recipe::Fit(Box::new(request)), source: Source::NONE };
        Ok(Project { features: vec![feature], ..Project::default() })
    }
}
