//! Measurands against figures worked by hand, finite differences, and adjusting again.

use std::collections::BTreeMap;

use nalgebra::{DVector, Vector3};

use super::Evaluation as Questions;
use crate::adjustment::{Solution, adjust};
use crate::error::Source;
use crate::features::{Element, Gradient, position_in};
use crate::gum::{TrialPlan, Trials};
use crate::instrument::{Parameter, ParameterMatrix};
use crate::jobs::Job;
use crate::jobs::adjust::tests::{assert_near, hall, hall_with_correlated_control, name_of, result_of};
use crate::jobs::adjust::{MeasurandResult, Options};
use crate::model::State;
use crate::monitor::Unmonitored;
use crate::simulation::{Layout, Simulation};
use crate::survey::{Axes, Geometry, Gravity, Measurand, Project, Role, Systematics, Term, Thermal};
use crate::units::{Dimension, Distribution, Evaluation, GON, Uncertainty};

fn measurand(project: &Project, geometry: Geometry, points: &[usize]) -> Measurand {
    let (name, points) = (format!("{geometry:?}"), points.iter().map(|&point| name_of(project, point)).collect());
    Measurand {
        name,
        geometry,
        points,
        frame: None,
        sense: None,
        thermal: None,
        terms: Vec::new(),
        nominal: None,
        tolerance: None,
        source: Source::NONE,
    }
}

/// Its gradient at the solution, and its value in any state.
fn function<'a>(solution: &'a Solution, measurand: &'a Measurand) -> (Gradient, impl Fn(&State) -> f64 + 'a) {
    let Questions { features, mut functions, .. } =
        Questions::new(solution, &[], std::slice::from_ref(measurand), &Unmonitored).unwrap();
    let function = functions.remove(0);
    let points: Vec<usize> =
        measurand.points.iter().map(|point| solution.survey().find_point(&point.name).unwrap()).collect();
    (function.linearise(&features).1.gradient(), move |state: &State| {
        function.value(
            solution,
            &Vec::from_iter(points.iter().map(|&point| Element::point(position_in(state, point)).numbers())),
        )
    })
}

fn one_of_each(project: &Project) -> Vec<Measurand> {
    let listed = Geometry::listed()
        .filter(|row| !matches!(row.0, Geometry::OfFeatures(_)))
        .map(|(geometry, count)| measurand(project, geometry, &[0, 3, 5][..count]));
    let offsets = [Geometry::LineOffset, Geometry::HorizontalOffset, Geometry::VerticalOffset, Geometry::PlaneOffset];
    let fewest =
        offsets.map(|kind| measurand(project, kind, &[1, 0, 3, 4][..3 + usize::from(kind == Geometry::PlaneOffset)]));
    listed
        .into_iter()
        .chain(fewest)
        .chain(offsets.map(|kind| measurand(project, kind, &[1, 0, 1, 2, 3, 4, 5])))
        .collect()
}

/// Fixed points at round coordinates.
fn figure() -> Project {
    let mut layout = Layout::hall(2, 6, 1).listed_as(Role::Fixed);
    let places = [[0.0, 0.0, 0.0], [0.0, 8.0, 6.0], [3.0, 4.0, 8.0], [4.0, 0.0, 0.0], [0.0, 5.0, 0.0], [4.0, 5.0, 0.0]];
    layout.targets.iter_mut().zip(places).for_each(|(target, place)| target.position = place.into());
    Simulation::exact().run(&layout).unwrap().project
}

/// From the line through points 0 and 1, point 2 is 3 to the right and (−3 · 4 + 4 · 8) / 5 = 4 above.
#[test]
fn values_and_signs_are_those_worked_by_hand() {
    let mut project = figure();
    let cases: [(Geometry, &[usize], f64); 14] = [
        (Geometry::Distance, &[0, 1], 10.0),
        (Geometry::HorizontalDistance, &[0, 2], 5.0),
        (Geometry::HeightDifference, &[2, 1], -2.0),
        (Geometry::Difference(1), &[1, 2], -4.0),
        (Geometry::Coordinate(2), &[2], 8.0),
        (Geometry::Angle, &[1, 0, 4], 0.75f64.atan()),
        (Geometry::HorizontalAngle, &[1, 0, 3], 100.0 * GON),
        (Geometry::HorizontalAngle, &[3, 0, 1], 300.0 * GON),
        (Geometry::LineOffset, &[2, 0, 1], 5.0),
        (Geometry::HorizontalOffset, &[2, 0, 1], 3.0),
        (Geometry::HorizontalOffset, &[2, 1, 0], -3.0),
        (Geometry::VerticalOffset, &[2, 1, 0], 4.0),
        (Geometry::PlaneOffset, &[2, 0, 4, 3, 5], 8.0),
        (Geometry::PlaneOffset, &[2, 4, 0, 1], 3.0),
    ];
    project.measurands = cases.iter().map(|case| measurand(&project, case.0, case.1)).collect();
    for (found, case) in result_of(&project).measurands.iter().zip(cases) {
        assert!((found.budget.value - case.2).abs() < 1e-12 && found.budget.u == 0.0, "{found:?}");
    }
    for (geometry, points) in [(Geometry::HorizontalOffset, &[2, 0, 0][..]), (Geometry::PlaneOffset, &[2, 0, 3, 3])] {
        project.measurands = vec![measurand(&project, geometry, points)];
        let refusal = Options::default().run(&project, &Unmonitored).unwrap_err();
        assert!(refusal.to_string().contains("is not defined"), "{refusal}");
    }
}

#[test]
fn gradients_equal_finite_differences_in_any_axes_and_on_a_sphere() {
    let (flat, mut round) = (hall(Role::Datum, 1), hall(Role::Datum, 2));
    round.survey.axes = Axes::pointing("north", "east").unwrap();
    round.survey.points.iter_mut().for_each(|point| point.given.swap(0, 1));
    round.survey.gravity =
        Gravity::Sphere { origin: Vector3::repeat(9e3), radius: Gravity::MEAN_EARTH_RADIUS, refraction: 0.0 };
    for (project, tolerance) in [(flat, 1e-7), (round, 1e-5)] {
        let solution = adjust(project.survey.clone(), &project.settings, &Unmonitored).unwrap();
        for measurand in one_of_each(&project) {
            let (gradient, value) = function(&solution, &measurand);
            for (point, axis) in (0..6).flat_map(|point| (0..3).map(move |axis| (point, axis))) {
                let moved = |step: f64| {
                    let mut state = solution.state().clone();
                    state.points.shift(point, &Vector3::ith(axis, step));
                    value(&state)
                };
                let stated: f64 = gradient.iter().filter(|by| by.0 == point).map(|by| by.1[axis]).sum();
                let expected = (moved(1e-4) - moved(-1e-4)) / 2e-4;
                assert!(
                    (stated - expected).abs() < tolerance,
                    "{}, point {point}: {stated} against {expected}",
                    measurand.name
                );
            }
        }
    }
}

#[test]
fn the_lines_add_up_to_the_variance_from_the_full_covariance() {
    let changes: [fn(&mut Project); 5] = [
        |_| (),
        |project| project.settings.systematics = Systematics::PerStation,
        |project| project.settings.apply_variance_factor = true,
        |project| {
            *project = Simulation::new(4).run(&Layout::hall(5, 6, 4).listed_as(Role::Datum)).unwrap().project;
            project.settings.apply_variance_components = true;
        },
        |project| {
            project.survey.setups.iter_mut().for_each(|setup| setup.restrictions.levelling_uncertainty = Some(0.03))
        },
    ];
    for (seed, change) in (1..).zip(changes) {
        let mut project = if seed % 2 == 0 { hall_with_correlated_control(seed) } else { hall(Role::Datum, seed) };
        correlate(&mut project);
        change(&mut project);
        project.measurands = one_of_each(&project);
        let solution = adjust(project.survey.clone(), &project.settings, &Unmonitored).unwrap();
        let (result, covariance) = (result_of(&project), solution.covariance_of_points(&[0, 1, 2, 3, 4, 5]).unwrap());
        for (measurand, MeasurandResult { budget, .. }) in project.measurands.iter().zip(&result.measurands) {
            let mut gradient = DVector::<f64>::zeros(18);
            for (point, by_point) in function(&solution, measurand).0 {
                (0..3).for_each(|axis| gradient[3 * point + axis] += by_point[axis]);
            }
            let (variance, sum) =
                (gradient.dot(&(&covariance * &gradient)), budget.lines.iter().map(|line| line.variance).sum());
            assert_near(sum, variance, 1e-6 * variance);
            assert_near(budget.u * budget.u, variance, 1e-6 * variance);
        }
        let budget = &result.measurands[0].budget;
        if project.settings.apply_variance_factor {
            assert_near(budget.dof.unwrap(), result.summary.redundancy as f64, 1e-9);
        }
        let is_estimated = budget.lines.iter().any(|line| line.evaluation == Some(Evaluation::A) && line.dof.is_some());
        assert_eq!(is_estimated, project.settings.apply_variance_components);
    }
}

fn correlation(first: usize, second: usize) -> f64 {
    (-0.5f64).powi(first.abs_diff(second) as i32)
}

fn correlate(project: &mut Project) {
    project.survey.instruments[0].correlation = Some(Box::new(ParameterMatrix::from_fn(correlation)));
}

/// For each measurand, each line's variance: the input is changed by each standard uncertainty in turn, and adjusted again.
fn lines_by_adjusting_again(project: &Project) -> Vec<BTreeMap<String, f64>> {
    let values = |project: &Project| {
        let solution = adjust(project.survey.clone(), &project.settings, &Unmonitored).unwrap();
        let value = |measurand| function(&solution, measurand).1(solution.state());
        DVector::from_iterator(project.measurands.len(), project.measurands.iter().map(value))
    };
    let (before, instrument) = (values(project), &project.survey.instruments[0]);
    let effect = |change: &dyn Fn(&mut Project)| {
        let mut changed = project.clone();
        change(&mut changed);
        values(&changed) - &before
    };
    let mut lines = vec![BTreeMap::<String, f64>::new(); before.len()];
    let mut add = |name: &str, variances: DVector<f64>| {
        lines
            .iter_mut()
            .zip(&variances)
            .for_each(|(lines, variance)| *lines.entry(name.to_owned()).or_default() += variance);
    };
    let raise = |project: &mut Project, index: usize| {
        project.survey.instruments[0].systematic[index].value +=
            instrument.systematic[index].uncertainty().unwrap().standard;
    };
    let effects: Vec<DVector<f64>> = (0..16).map(|index| effect(&|project| raise(project, index))).collect();
    for (i, j) in (0..16).flat_map(|i| (0..16).map(move |j| (i, j))) {
        add(
            if i == j { Parameter::ALL[i].key() } else { "correlation" },
            effects[i].component_mul(&effects[j]) * correlation(i, j),
        );
    }
    for (index, component) in (0..project.survey.observations.len()).flat_map(|index| (0..3).map(move |k| (index, k))) {
        let (readings, term) =
            (project.survey.observations[index].readings().map(Option::unwrap), instrument.random[component]);
        let (constant, kind) = (term.constant.standard, ["hz", "v", "sd"][component]);
        let found = effect(&|project| {
            project.survey.observations[index].set_reading(component, readings[component] + constant)
        });
        let (part, factor) = if component < 2 { ("lateral", 1.0 / readings[2]) } else { ("proportional", readings[2]) };
        add(&format!("{kind}_constant"), found.map(|effect| effect * effect));
        add(&format!("{kind}_{part}"), found.map(|effect| (effect * term.ranged.standard * factor / constant).powi(2)));
    }
    for (id, point) in project.survey.points.iter().enumerate().filter(|(_, point)| point.roles[0] == Role::Control) {
        for axis in 0..3 {
            let raised = point.given[axis].unwrap() + point.uncertainties[axis].unwrap();
            add(
                "control",
                effect(&|project| project.survey.points[id].given[axis] = Some(raised)).map(|effect| effect * effect),
            );
        }
    }
    lines
}

#[test]
fn each_line_is_the_effect_of_perturbing_its_influence_and_adjusting_again() {
    for (role, seed) in [(Role::Datum, 1), (Role::Control, 2)] {
        let mut project = hall(role, seed);
        correlate(&mut project);
        project.measurands = one_of_each(&project);
        for (found, expected) in result_of(&project).measurands.iter().zip(lines_by_adjusting_again(&project)) {
            assert_eq!(found.budget.lines.len(), expected.len());
            for line in &found.budget.lines {
                let (expected, whole) = (expected[&line.influence], found.budget.u.powi(2));
                let is_near = (line.variance - expected).abs() < 2e-3 * expected.abs() + 2e-5 * whole;
                assert!(is_near, "{}, {}: {:e} against {expected:e}", found.name, line.influence, line.variance);
            }
        }
    }
}

#[test]
fn only_what_a_free_motion_changes_depends_on_the_datum() {
    let levelled = Simulation::new(1).run(&Layout::hall(2, 6, 1).levelled().listed_as(Role::Datum)).unwrap().project;
    let (inner, upright) = (["distance", "angle", "line_offset", "plane_offset"], ["dx", "dy", "x", "y", "z"]);
    let depends: [&dyn Fn(&str) -> bool; 3] =
        [&|kind| !inner.contains(&kind), &|kind| upright.contains(&kind), &|_| false];
    for (mut project, depends) in [hall(Role::Datum, 1), levelled, hall(Role::Control, 1)].into_iter().zip(depends) {
        project.measurands = one_of_each(&project);
        result_of(&project)
            .measurands
            .iter()
            .for_each(|found| assert_eq!(found.depends_on_datum, depends(found.kind.name()), "{:?}", found.kind));
    }
}

fn rectangular(limit: f64) -> Uncertainty {
    Uncertainty { distribution: Distribution::Rectangular, ..Uncertainty::normal(limit / 3f64.sqrt()) }
}

/// By hand, for 10 m of 12 ppm/K at 25 °C: 10 m / 1.00006 = 9.999400036 m, less 20 µm. To first order, 0.5 K bring 60 µm
/// and 1 ppm/K brings 50 µm; their product brings 5 µm, 2 × 4 µm bring 8 µm, and 1 ppm brings 10 µm.
#[test]
fn the_thermal_correction_and_further_terms_are_those_worked_by_hand() {
    let (mut project, normal) = (figure(), Uncertainty::normal);
    let terms = vec![
        Term {
            name: "nests".into(),
            dimension: Dimension::Length,
            value: -1e-5,
            uncertainty: normal(4e-6),
            sensitivity: 2.0,
        },
        Term {
            name: "bar".into(),
            dimension: Dimension::Ratio,
            value: 0.0,
            uncertainty: normal(1e-6),
            sensitivity: 1.0,
        },
    ];
    let thermal = Some(Thermal { temperature: (25.0, normal(0.5)), expansion: (12e-6, normal(1e-6)) });
    project.measurands = vec![Measurand { thermal, terms, ..measurand(&project, Geometry::Distance, &[0, 1]) }];
    let MeasurandResult { budget, thermal_correction, .. } = result_of(&project).measurands.remove(0);
    assert_near(budget.value, 9.999_380_036, 1e-9);
    assert_near(thermal_correction.unwrap(), -0.599_964e-3, 1e-9);
    let expected =
        [("temperature", 60.0), ("expansion", 50.0), ("bar", 10.0), ("nests", 8.0), ("temperature × expansion", 5.0)];
    for (line, (name, micrometres)) in budget.lines.iter().zip(expected) {
        assert_eq!(line.influence, name);
        assert_near(line.contribution.unwrap() * 1e6, micrometres, 0.01);
    }
    assert!(budget.lines[0].sensitivity.unwrap() < 0.0);
}

/// A rectangular limit of 1 K outweighs all else, so 95 % of the trials lie within 0.95 of its effect, not 1.13.
#[test]
fn trials_cover_measurands_with_their_own_influences() {
    let mut project = hall(Role::Datum, 1);
    let thermal = Some(Thermal { temperature: (23.0, rectangular(1.0)), expansion: (1e-4, Uncertainty::ZERO) });
    let length = Measurand { thermal, ..measurand(&project, Geometry::Distance, &[0, 3]) };
    project.measurands = vec![length, measurand(&project, Geometry::PlaneOffset, &[1, 0, 1, 2, 3, 4])];
    let monte_carlo = Some(TrialPlan { trials: Trials::Fixed(800), seed: 1, digits: None });
    let result = Options { monte_carlo, covariance_of: None }.run(&project, &Unmonitored).unwrap();
    let [.., length, offset] = &result.monte_carlo.unwrap().outputs[..] else { panic!("the measurands are missing") };
    assert_near((length.interval[1] - length.interval[0]) / (2e-4 * result.measurands[0].uncorrected), 0.95, 0.03);
    assert_near(offset.u / result.measurands[1].budget.u, 1.0, 0.08);
    assert_near(offset.mean, result.measurands[1].budget.value, 0.15 * offset.u);
}
