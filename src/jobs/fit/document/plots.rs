//! Residuals on the unrolled or flattened shape.

use crate::features::PointResidual;
use crate::geometry::shapes::Shape;
use crate::report::Tone;
use crate::report::number_format::NumberFormat;
use crate::report::plot::{Axis, Chart, Figure, Svg, Width};
use crate::units::{Dimension, print};

pub fn residuals(shape: Shape, points: &[PointResidual]) -> Figure {
    let axes = shape.definition().unrolled_axes;
    let along = |place: usize, point: &PointResidual| match axes[place].1 {
        Dimension::Angle => point.unrolled[place].to_degrees(),
        _ => point.unrolled[place] * 1e3,
    };
    let axis = |place: usize| {
        let unit = if axes[place].1 == Dimension::Angle { "°" } else { "mm" };
        Axis::around(format!("{} [{unit}]", axes[place].0), points.iter().map(|point| along(place, point)))
    };
    let profile = |title: &str, place: usize, residual: fn(&PointResidual) -> Option<f64>| -> Option<Svg> {
        let in_use = || points.iter().filter(|point| !point.rejected).filter_map(residual);
        let format = NumberFormat::suiting([in_use().map(f64::abs).reduce(f64::max)?]);
        let heights = Axis::holding(format.label("residual"), in_use().map(|residual| residual / format.size));
        let mut chart = Chart::new(title, Width::Half, axis(place), heights);
        for (is_outlier, tone) in [(false, Tone::Plain), (true, Tone::Bad)] {
            let chosen = points.iter().filter(|point| point.outlier == is_outlier);
            chart.dots(chosen.filter_map(|point| Some([along(place, point), residual(point)? / format.size])), tone);
        }
        Some(chart.level(0.0, Tone::Plain).svg())
    };
    let outliers = if points.iter().any(|point| point.outlier) {
        " Outliers are red; a rejected one may lie beyond the edge."
    } else {
        ""
    };
    if axes.len() == 1 {
        let titles = if shape == Shape::Line { ["Sideways", "Square to that"] } else { ["Outwards", "Along the axis"] };
        let plots =
            [profile(titles[0], 0, |point| Some(point.residual)), profile(titles[1], 0, |point| point.out_of_plane)];
        return Figure::new(plots.into_iter().flatten(), format!("Residuals along the {}.{outliers}", shape.name()));
    }
    let in_use = || points.iter().filter(|point| !point.rejected);
    let largest = in_use().map(|point| point.residual.abs()).fold(f64::MIN_POSITIVE, f64::max);
    let mut map = Chart::new(format!("On the {}", shape.name()), Width::Full, axis(0), axis(1));
    map.discs(in_use().map(|point| ([along(0, point), along(1, point)], point.residual / largest)));
    map.dots(points.iter().filter(|point| point.outlier).map(|point| [along(0, point), along(1, point)]), Tone::Bad);
    let profiles = (0..2).filter_map(|place| profile("", place, |point| Some(point.residual)));
    let side = if shape == Shape::Plane { "on the side of the normal" } else { "outside" };
    let caption = format!(
        "Residuals on the {}, laid out flat. Orange discs lie {side}, blue ones on the other side; the largest stands for {}.{outliers}",
        shape.name(),
        print::length(largest)
    );
    Figure::new([map.svg()].into_iter().chain(profiles), caption)
}
