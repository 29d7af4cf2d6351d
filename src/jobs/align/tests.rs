//! The stated uncertainties against the scatter of whole runs.

use std::path::PathBuf;

use nalgebra::Vector3;
use rayon::prelude::*;

use super::{AlignmentResult, Offsets, Options};
use crate::adjustment::adjust;
use crate::formats::{self, Request};
use crate::gum::Random;
use crate::jobs::Job;
use crate::monitor::Unmonitored;
use crate::survey::{Project, Smoothing, Systematics};

fn ring() -> Project {
    let path = PathBuf::from_iter([env!("CARGO_MANIFEST_DIR"), "tests", "cases", "lattice", "project.yaml"]);
    let mut project = formats::load(&Request::new(path)).unwrap();
    project.settings.systematics = Systematics::Ignored;
    project.alignment.as_mut().unwrap().tolerances = [None; 6];
    project
}

/// Each value with its u: offsets, steps, the curve and the deviations from it.
fn figures(result: &AlignmentResult) -> [Vec<(f64, f64)>; 4] {
    let pairs =
        |offsets: Offsets| offsets.values.all().into_iter().zip(offsets.u.all()).filter_map(|(value, u)| value.zip(u));
    let all = result.elements.iter().map(|one| [one.offsets, one.step.unwrap(), one.curve, one.deviation]);
    std::array::from_fn(|part| all.clone().flat_map(|parts| pairs(parts[part])).collect())
}

/// Every reading and every fiducial gets an error of its stated size. Of 120 runs, a scatter is known to 6.5 %.
fn assert_scatter_is_as_stated(project: &Project) {
    const RUNS: u64 = 120;
    let solution = adjust(project.survey.clone(), &project.settings, &Unmonitored).unwrap();
    let stated = figures(&Options.run(project, &Unmonitored).unwrap());
    let run = |seed: u64| {
        let (mut project, random) = (project.clone(), &mut Random::new(seed));
        for (place, observation) in project.survey.observations.iter_mut().enumerate() {
            for (component, row) in solution.problem().rows_of_observation(place).enumerate() {
                let reading = observation.readings()[component].unwrap();
                observation.set_reading(component, reading + solution.examination.rows[row].u * random.normal());
            }
        }
        for fiducial in
            project.alignment.iter_mut().flat_map(|all| &mut all.magnets).flat_map(|magnet| &mut magnet.fiducials)
        {
            fiducial.position += Vector3::from_fn(|_, _| 1e-5 * random.normal());
        }
        figures(&Options.run(&project, &Unmonitored).unwrap())
    };
    let runs: Vec<_> = (0..RUNS).into_par_iter().map(run).collect();
    for (part, stated) in stated.iter().enumerate() {
        let ratio = |(place, (value, u)): (usize, &(f64, f64))| {
            (runs.iter().map(|run| (run[part][place].0 - value).powi(2)).sum::<f64>() / RUNS as f64).sqrt() / u
        };
        let ratios: Vec<f64> = stated.iter().enumerate().map(ratio).collect();
        let mean = ratios.iter().sum::<f64>() / ratios.len() as f64;
        assert!(
            (mean - 1.0).abs() < 0.06 && ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.3),
            "{part}: {mean}, {ratios:?}"
        );
    }
}

#[test]
fn with_fourier_terms_on_the_datum() {
    assert_scatter_is_as_stated(&ring());
}

#[test]
fn with_local_polynomials_and_a_fit_on_a_few_elements() {
    let mut project = ring();
    let alignment = project.alignment.as_mut().unwrap();
    alignment.smoothing = Some(Smoothing::Local { window: 16.0, degree: 2 });
    alignment.magnets.iter_mut().step_by(7).for_each(|magnet| magnet.is_fitted_on = true);
    assert_scatter_is_as_stated(&project);
}
