use super::*;
use super::{CalibratedParameter, Change};
use crate::instrument::{Face, ParameterVector};
use crate::monitor::Unmonitored;
use crate::simulation::{
    Layout, Simulated, Simulation, TrueErrors, tracker, uncalibrated_errors, uncalibrated_tracker,
};
use crate::units::ARCSEC;

pub fn measure(layout: &Layout, truth: ParameterVector, seed: u64) -> Simulated {
    let simulation = Simulation {
        instruments: vec![uncalibrated_tracker()],
        errors: TrueErrors::Given(vec![truth]),
        ..Simulation::new(seed)
    };
    simulation.run(layout).unwrap()
}

pub fn run(project: &Project, request: &Options) -> Calibration {
    request.run(project, &Unmonitored).unwrap()
}

fn with(parameter: Parameter, treatment: Treatment) -> Options {
    let mut request = Options::default();
    request.treatments[parameter as usize] = treatment;
    request
}

fn one_face(seed: u64) -> Layout {
    Layout { both_faces: false, ..Layout::calibration_field(seed) }
}

fn without_lengths() -> Layout {
    Layout { lengths: Vec::new(), ..Layout::calibration_field(1) }
}

fn undetermined(calibration: &Calibration) -> Vec<&str> {
    let parameters =
        calibration.result.parameters.iter().filter(|parameter| parameter.status == ParameterStatus::Undetermined);
    parameters.map(|parameter| parameter.name.as_str()).collect()
}

fn remedies(parameter: &CalibratedParameter) -> String {
    parameter.shortfall.as_ref().unwrap().remedies.join("; ")
}

#[test]
fn a_full_field_gives_all_parameters_and_closes_the_faces() {
    let truth = uncalibrated_errors(1);
    let result = run(&measure(&Layout::calibration_field(1), truth, 1).project, &Options::default()).result;
    for (parameter, truth) in result.parameters.iter().zip(&truth) {
        assert!(
            parameter.status == ParameterStatus::Calibrated
                && (parameter.value - truth).abs() < 4.0 * parameter.u.unwrap()
        );
    }
    let (account, faces) = (&result.calibrations[0], result.calibrations[0].two_face.as_ref().unwrap());
    assert!(account.joint_test.unwrap().significant && result.adjustment.diagnostics.warnings().is_empty());
    assert!(account.strong_correlations.iter().any(|pair| pair.parameters == ["beam_offset_y", "collimation"]));
    // What is left is the noise of two readings: √2 times some 0.6 arcsec, or 5 µm.
    assert!(faces.pairs.len() == 60 && faces.rms_before[0] > 5.0 * faces.rms_after[0]);
    assert!(faces.rms_after[1] < 1.2 * ARCSEC && faces.rms_after[2] < 10e-6);
}

#[test]
fn without_a_reference_length_the_scale_stays_as_it_was() {
    let mut project = measure(&without_lengths(), uncalibrated_errors(1), 1).project;
    let found = run(&project, &Options::default());
    let scale = &found.result.parameters[Parameter::Scale as usize];
    assert_eq!((undetermined(&found), scale.value, scale.u), (vec!["scale"], 0.0, None));
    assert!(
        remedies(scale).contains("add a reference length")
            && found.result.adjustment.diagnostics.warnings()[0].contains("scale")
    );
    assert_eq!(found.instruments[0].left_out(), [Parameter::Scale]);
    assert!(found.result.adjustment.points.iter().all(|point| point.position.point_error() < 20e-6));

    let certified = Systematic { value: 2e-6, knowledge: Knowledge::Stated(Uncertainty::normal(0.4e-6)) };
    project.survey.instruments[0].systematic[Parameter::Scale as usize] = certified;
    for request in [Options::default(), with(Parameter::Scale, Treatment::Prior(None))] {
        let found = run(&project, &request);
        assert_eq!(
            (undetermined(&found), found.instruments[0].systematic[Parameter::Scale as usize]),
            (vec!["scale"], certified)
        );
    }
}

/// Whatever a poor layout does call calibrated must be right, although the parameters that it leaves open are not zero.
#[test]
fn poor_layouts_pass_nothing_off() {
    let (mut squares, mut count) = (0.0, 0.0);
    for seed in 0..12 {
        for layout in [one_face(seed), Layout::hall(4, 15, seed).levelled(), Layout::calibration_field_of(1, 15, seed)]
        {
            let truth = uncalibrated_errors(seed) * 3.0;
            let found = run(&measure(&layout, truth, seed).project, &Options::default());
            assert!(undetermined(&found).contains(&"v_b1"), "{}", layout.name);
            for (parameter, truth) in found.result.parameters.iter().zip(&truth) {
                assert_eq!(parameter.u.is_some(), parameter.status == ParameterStatus::Calibrated);
                let Some(u) = parameter.u else { continue };
                assert!((parameter.value - truth).abs() < 4.5 * u, "{parameter:?} is not {truth}");
                (squares, count) = (squares + ((parameter.value - truth) / u).powi(2), count + 1.0);
            }
        }
    }
    assert!(count > 100.0 && (0.7..1.4).contains(&(squares / count)), "{squares} / {count}");
}

#[test]
fn the_remedy_fits_the_layout() {
    let remedy = |layout: Layout, parameter: Parameter| {
        let found = run(&measure(&layout, uncalibrated_errors(1), 1).project, &Options::default());
        remedies(&found.result.parameters[parameter as usize])
    };
    assert!(remedy(one_face(1), Parameter::VB1).contains("measure in face 2"));
    assert!(remedy(Layout::calibration_field_of(1, 3, 1), Parameter::Scale).contains("longer or better known"));
    let mut face_two = measure(&Layout::calibration_field(1), uncalibrated_errors(1), 1).project;
    face_two.survey.observations.retain(|row| row.as_shot().is_none_or(|shot| shot.face == Face::Two));
    let found = run(&face_two, &Options::default());
    assert_eq!(remedies(&found.result.parameters[Parameter::VB1 as usize]), "measure in face 1");
    let mut flat = Layout { both_faces: true, ..Layout::hall(4, 15, 1) };
    flat.targets.iter_mut().for_each(|target| target.position.z = 1.0 + target.position.z / 6.0);
    assert_eq!(remedy(flat, Parameter::VA2), "add steep sights, up and down");
}

/// Flat sights in one face see the sum of `vertical_index`, `v_b1` and −`v_a2`, and none of them.
#[test]
fn an_error_among_undetermined_parameters_is_noticed() {
    let is_noticed = |vertical_index: f64| {
        let truth =
            ParameterVector::from_fn(
                |index, _| if index == Parameter::VerticalIndex as usize { vertical_index } else { 0.0 },
            );
        let found = run(&measure(&Layout::hall(4, 15, 1).levelled(), truth, 1).project, &Options::default());
        assert!(undetermined(&found).contains(&"vertical_index"));
        let is_noticed = found.result.calibrations[0].undetermined_test.unwrap().significant;
        assert_eq!(found.instruments[0].provenance.warnings.concat().contains("vertical_index"), is_noticed);
        is_noticed
    };
    assert!(is_noticed(2.0 * ARCSEC) && !is_noticed(0.0));
}

#[test]
fn parameters_can_be_held_or_given_a_prior() {
    let project = measure(&Layout::calibration_field(1), uncalibrated_errors(1), 1).project;
    let scale = |treatment| {
        run(&project, &with(Parameter::Scale, treatment)).result.parameters.swap_remove(Parameter::Scale as usize)
    };
    let (free, held, updated) =
        (scale(Treatment::Estimate), scale(Treatment::Hold(Some(1e-6))), scale(Treatment::Prior(Some(1e-6))));
    assert_eq!((held.status, held.value, held.u), (ParameterStatus::Held, 1e-6, None));
    // The weighted mean of the free estimate and a prior of 0 ± 1 ppm.
    let (weight, prior_weight) = (free.u.unwrap().powi(-2), 1e12);
    assert_eq!(updated.status, ParameterStatus::Updated);
    assert!((updated.value - free.value * weight / (weight + prior_weight)).abs() < 1e-9);
    assert!((updated.u.unwrap() * (weight + prior_weight).sqrt() - 1.0).abs() < 1e-4);
    let refusal = with(Parameter::Scale, Treatment::Prior(None)).run(&project, &Unmonitored).unwrap_err();
    assert!(refusal.to_string().contains("`scale` of instrument main has no uncertainty"));
}

/// Kept and estimated parameters stand in one matrix, which must describe their errors together.
#[test]
fn a_partial_recalibration_has_the_right_joint_covariance() {
    const RUNS: u64 = 60;
    let chi_squared = |seed: u64| {
        let simulated = Simulation::new(seed).run(&one_face(1)).unwrap();
        let found = run(&simulated.project, &Options::default());
        let (instrument, kept) = (&found.instruments[0], Parameter::VB1 as usize);
        assert_eq!(instrument.systematic[kept], tracker().systematic[kept]);
        let level = significance::Level { confidence: 0.95, dof: None };
        let all: Vec<usize> = (0..PARAMETER_COUNT).collect();
        level
            .joint(&(instrument.values() - simulated.truth.parameters[0]), instrument.covariance(), &all)
            .unwrap()
            .statistic
    };
    let mean = (0..RUNS).map(chi_squared).sum::<f64>() / RUNS as f64;
    assert!((mean - 16.0).abs() < 3.0 * (32.0 / RUNS as f64).sqrt(), "{mean}");
}

/// Calibrates twice, with the transit tilt moved in between.
fn change(moved_by: f64, seed: u64) -> Change {
    let (layout, mut truth) = (Layout::calibration_field(1), uncalibrated_errors(1));
    let instrument = run(&measure(&layout, truth, 2 * seed).project, &Options::default()).instruments.remove(0);
    let earlier = vec![Earlier { file: "then.yaml".into(), of: None, instrument }];
    truth[Parameter::TransitTilt as usize] += moved_by;
    let request = Options { earlier, ..Options::default() };
    run(&measure(&layout, truth, 2 * seed + 1).project, &request).result.calibrations.remove(0).change.unwrap()
}

#[test]
fn a_change_is_found_and_named() {
    let changed = change(1.5 * ARCSEC, 1);
    let worst =
        changed.parameters.iter().max_by(|a, b| a.test.statistic.abs().total_cmp(&b.test.statistic.abs())).unwrap();
    assert!(changed.test.unwrap().significant && worst.name == "transit_tilt");
    assert!((worst.difference - 1.5 * ARCSEC).abs() < 3.0 * worst.u);
}

/// Without a change the statistic is χ² with 16 degrees of freedom, whose 95 % point is 26.296.
#[test]
fn an_unchanged_instrument_fails_only_by_chance() {
    let tests: Vec<_> = (0..80).map(|seed| change(0.0, seed).test.unwrap()).collect();
    let mean = tests.iter().map(|test| test.statistic).sum::<f64>() / 80.0;
    assert!((mean - 16.0).abs() < 3.0 * (32.0f64 / 80.0).sqrt() && (tests[0].critical - 26.296).abs() < 1e-3, "{mean}");
    assert!(tests.iter().filter(|test| test.significant).count() <= 10);
}

/// Shared targets tie the two scales to each other, which calibrates neither.
#[test]
fn two_instruments_get_a_file_each_and_no_scale_from_one_another() {
    let mut layout = Layout { lengths: Vec::new(), ..Layout::calibration_field_of(8, 15, 1) };
    layout.stations.iter_mut().skip(4).for_each(|station| station.instrument = 1);
    let instruments = ["a/b", "A:B"].map(|name| Instrument { name: name.into(), ..uncalibrated_tracker() }).to_vec();
    let truth = vec![uncalibrated_errors(1), uncalibrated_errors(2)];
    let simulation = Simulation { instruments, errors: TrueErrors::Given(truth.clone()), ..Simulation::new(1) };
    let found = run(&simulation.run(&layout).unwrap().project, &Options::default());
    assert_eq!(undetermined(&found), ["scale", "scale"]);
    let files: Vec<&str> = found.result.calibrations.iter().map(|account| account.file.as_str()).collect();
    assert_eq!(files, ["instrument-a_b.yaml", "instrument-A_B-2.yaml"]);
    for (parameter, truth) in found.result.parameters.iter().zip(truth.iter().flatten()) {
        assert!(parameter.u.is_none_or(|u| (parameter.value - truth).abs() < 4.0 * u), "{parameter:?}");
    }
}
