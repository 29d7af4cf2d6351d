//! Mistakes that no residual shows.

use std::f64::consts::TAU;

use super::*;
use crate::diagnostics::Severity;
use crate::earth::AXES;
use crate::gum::quadratic_form_quantile;

/// So many different ones, in random order.
fn pick(mut all: Vec<usize>, count: usize, random: &mut Random) -> Vec<usize> {
    (0..count.min(all.len())).map(|_| all.swap_remove(random.below(all.len()))).collect()
}

/// Gives a role to so many random targets and to no other, and returns them.
fn give_role(layout: &mut Layout, role: Role, count: usize, random: &mut Random) -> Vec<usize> {
    let chosen = pick((0..layout.targets.len()).collect(), count, random);
    for (index, target) in layout.targets.iter_mut().enumerate() {
        target.role = chosen.contains(&index).then_some(role);
    }
    chosen
}

fn shift_given(project: &mut Project, point: usize, shift: Vector3<f64>) {
    let given = &mut project.survey.points[point].given;
    *given = std::array::from_fn(|axis| given[axis].map(|value| value + shift[axis]));
}

/// Ties that fit the mirror image too.
#[derive(Clone, Copy, PartialEq)]
enum FlatTies {
    ThreeKnownPoints,
    ControlOnTheFloor,
    /// Those of the first station, which has all its other targets to itself.
    ThreeCommonPoints,
}

fn with_flat_ties(scene: Scene, seed: u64) -> (Simulated, FlatTies) {
    let ties =
        [FlatTies::ThreeKnownPoints, FlatTies::ControlOnTheFloor, FlatTies::ThreeCommonPoints][seed as usize / 3 % 3];
    let (mut layout, simulation) = draw(scene, seed);
    let random = &mut Random::new(seed + 1000);
    match ties {
        FlatTies::ThreeKnownPoints => {
            give_role(&mut layout, [Role::Control, Role::Fixed, Role::Datum][random.below(3)], 3, random);
        }
        FlatTies::ControlOnTheFloor => {
            let floor = layout.targets.iter().map(|target| target.position.z).fold(0.0, f64::min);
            for target in give_role(&mut layout, Role::Control, 4 + random.below(3), random) {
                layout.targets[target].position.z = floor;
            }
        }
        FlatTies::ThreeCommonPoints => {
            let seen = pick(layout.stations[0].sights.clone(), 8, random);
            let mut sights = seen[..3].to_vec();
            for &near in &seen[3..] {
                sights.push(layout.targets.len());
                layout.targets.push(Target::new(format!("N{near}"), layout.targets[near].position));
            }
            layout.stations[0].sights = sights;
        }
    }
    (simulation.run(&layout).unwrap(), ties)
}

#[test]
fn a_mirror_image_on_ties_in_one_plane() {
    assert_mostly_named("MirrorAmbiguous", 18, |scene, seed| {
        let (Simulated { mut project, truth }, ties) = with_flat_ties(scene, seed);
        let is_whole = ties != FlatTies::ThreeCommonPoints;
        if is_whole && seed.is_multiple_of(2) {
            project.survey.points.iter_mut().for_each(|point| point.given.swap(0, 1));
        } else {
            for shot in shots(&mut project).into_iter().filter(|shot| is_whole || shot.setup == 0) {
                shot.readings[0] = shot.readings[0].map(|hz| TAU - hz);
            }
        }
        let outcome = outcome(scene, seed, &project);
        wrong_pass(&outcome, &project, &truth.positions)
            .or_else(|| unless_first(outcome, Code::MirrorAmbiguous, &project.survey.setup_name(0)))
    });
}

#[test]
fn upright_stations_on_ties_in_one_plane_are_no_mirror_image() {
    assert_rarely_named("flat ties", 9, |scene, seed| {
        let result = outcome(scene, seed, &with_flat_ties(scene, seed).0.project).ok()?;
        let is_alarm = |found: &&Diagnostic| found.code == Code::MirrorAmbiguous && found.severity > Severity::Note;
        result.diagnostics.iter().find(is_alarm).map(Diagnostic::with_code)
    });
}

#[test]
fn three_datum_points_on_a_wall_leave_the_hand_unchecked() {
    let codes = |fourth: Option<usize>| {
        let (mut layout, simulation) = draw(Scene::Hall, 0);
        // Three of the long wall at y = 10 m.
        for (index, target) in layout.targets.iter_mut().enumerate() {
            target.role = ((3..6).contains(&index) || fourth == Some(index)).then_some(Role::Datum);
        }
        let result = outcome(Scene::Hall, 0, &simulation.run(&layout).unwrap().project).unwrap();
        Vec::from_iter(
            result.diagnostics.iter().filter(|found| found.code == Code::MirrorAmbiguous).map(|found| found.severity),
        )
    };
    assert_eq!([codes(None), codes(Some(15))], [vec![Severity::Note], vec![]]);
}

/// 8 to 18 points with this role, whose coordinates are good to one to five times a reading's uncertainty. With them, one
/// of those points and a direction.
fn with_known_points(scene: Scene, seed: u64, role: Role, is_exact: bool) -> (Project, usize, Vector3<f64>) {
    let (mut layout, mut simulation) = draw(scene, seed);
    let random = &mut Random::new(seed + 1000);
    let known = give_role(&mut layout, Role::Control, 8 + random.below(11), random);
    let u = random.between(1.0, 5.0) * if scene == Scene::Site { 1e-3 } else { 3e-5 };
    layout.targets.iter_mut().for_each(|target| target.uncertainties.fill(u));
    if is_exact {
        without_errors(&mut simulation);
    }
    let mut project = simulation.run(&if scene == Scene::Site { layout.levelled() } else { layout }).unwrap().project;
    for point in known.iter().copied() {
        project.survey.points[point].roles = [role; 3];
        // Half of the tables do not say how good they are.
        if role == Role::Datum && seed.is_multiple_of(2) {
            project.survey.points[point].uncertainties = [None; 3];
        }
    }
    (project, known[0], Vector3::from_fn(|_, _| random.normal()).normalize())
}

/// By how much the detectable size grows where the table states no uncertainties. The heights of the other points then
/// tell how rough they are, and Student's quantile at 0.1 % takes the place of the normal one.
fn for_unknown_roughness(project: &Project) -> f64 {
    const NORMAL_AT_POWER: f64 = 0.84;
    let survey = &project.survey;
    let unstated =
        survey.points.iter().filter(|point| point.roles[2] == Role::Datum && point.uncertainties[2].is_none());
    let motions = if survey.setups[0].restrictions.is_levelled() { 1 } else { 3 };
    let dof = unstated.count().checked_sub(1 + motions).map(|dof| dof as f64);
    let size = |dof| quadratic_form_quantile(0.999, 1, dof).sqrt() + NORMAL_AT_POWER;
    size(dof) / size(None)
}

/// The detectable size is the one that the point would have as control.
#[test]
fn a_wrong_datum_point() {
    assert_mostly_named("DatumPointMisfit", 12, |scene, seed| {
        let size = thrice_detectable(scene, |size| {
            let (mut project, point, direction) = with_known_points(scene, seed, Role::Control, true);
            shift_given(&mut project, point, direction * size);
            project
        });
        let (mut project, point, direction) = with_known_points(scene, seed, Role::Datum, false);
        // The datum points' own errors set the frame, so the truth is the result without the mistake.
        let mut truth = vec![Vector3::zeros(); project.survey.points.len()];
        for sound in outcome(scene, seed, &project).unwrap().points {
            truth[project.survey.find_point(&sound.name).unwrap()] = filled(sound.position.coordinates());
        }
        let shift = direction * size * for_unknown_roughness(&project);
        shift_given(&mut project, point, shift);
        let outcome = outcome(scene, seed, &project);
        wrong_pass(&outcome, &project, &truth)
            .or_else(|| unless_first(outcome, Code::DatumPointMisfit, &project.survey.points[point].name))
    });
}

#[test]
fn datum_points_that_are_equally_rough_are_no_misfit() {
    assert_rarely_named("rough datum points", 17, |scene, seed| {
        let result = outcome(scene, seed, &with_known_points(scene, seed, Role::Datum, false).0).unwrap();
        result.diagnostics.iter().find(|found| found.code == Code::DatumPointMisfit).map(Diagnostic::with_code)
    });
}

struct WrongControl {
    outcome: Outcome,
    wrong_pass: Option<Miss>,
    point: String,
    direction: Vector3<f64>,
}

/// So many control or fixed points, of which the first is wrong by 200 times the uncertainty of control.
fn with_wrong_control(
    scene: Scene,
    seed: u64,
    count: impl Fn(bool) -> usize,
    direction: impl Fn(&[Vector3<f64>], &mut Random) -> Vector3<f64>,
) -> WrongControl {
    let (mut layout, simulation) = draw(scene, seed);
    let random = &mut Random::new(seed + 1000);
    let is_levelled = scene == Scene::Site || seed % 4 == 3;
    let known = give_role(&mut layout, [Role::Control, Role::Fixed][random.below(2)], count(is_levelled), random);
    let u = if scene == Scene::Site { 2e-3 } else { 1e-4 };
    layout.targets.iter_mut().for_each(|target| target.uncertainties.fill(u));
    let Simulated { mut project, truth } =
        simulation.run(&if is_levelled { layout.levelled() } else { layout }).unwrap();
    let direction = direction(&Vec::from_iter(known.iter().map(|&point| truth.positions[point])), random).normalize();
    shift_given(&mut project, known[0], direction * 200.0 * u);
    let outcome = outcome(scene, seed, &project);
    let wrong_pass = wrong_pass(&outcome, &project, &truth.positions);
    WrongControl { outcome, wrong_pass, point: project.survey.points[known[0]].name.to_string(), direction }
}

/// Tilted stations turn with an error across the plane of three points, and levelled ones with an error across the line of
/// two. No size of it is detectable. It is a note, so a test that fails by chance comes before it, but no other cause may.
#[test]
fn an_error_in_control_that_nothing_checks() {
    assert_mostly_named("ControlUnchecked", 12, |scene, seed| {
        let across = |known: &[Vector3<f64>], _: &mut Random| {
            (known[1] - known[0]).cross(&known.get(2).map_or(Vector3::z(), |third| third - known[0]))
        };
        let WrongControl { outcome, wrong_pass, point, direction } =
            with_wrong_control(scene, seed, |is_levelled| 3 - usize::from(is_levelled), across);
        let result = match outcome {
            Ok(result) => result,
            Err((_, text)) => return Some(Miss::Unnamed(text)),
        };
        let is_note = |found: &&Diagnostic| names(found, Code::ControlUnchecked, &point);
        let note = result.diagnostics.iter().find(is_note).map_or("", |note| &note.message);
        let axis = AXES[direction.iamax()];
        let has_axis = |part: &str| {
            part.split_once(" of ").is_some_and(|(axes, points)| {
                axes.split([' ', ',']).any(|word| word == axis)
                    && points.split([' ', ',', ':']).any(|word| word == point)
            })
        };
        let is_named = result.causes.is_empty() && note.split(" and ").any(has_axis);
        wrong_pass
            .or((!is_named)
                .then(|| Miss::Unnamed(format!("{axis} of {point}, {} causes: {note}", result.causes.len()))))
    });
}

/// Between control that nothing checks and control that is checked well lies some that is barely checked.
#[test]
fn wrong_control_among_few_points_is_found_or_called_unchecked() {
    let (passed, count) = count_findings(trials(12), |scene, seed| {
        let any = |_: &[Vector3<f64>], random: &mut Random| Vector3::from_fn(|_, _| random.normal());
        let WrongControl { outcome, wrong_pass, point, .. } =
            with_wrong_control(scene, seed, |_| 3 + seed as usize / 4 % 3, any);
        let result = outcome.ok().filter(|result| result.summary.judgement.verdict == Verdict::Passed)?;
        let is_rejected = result.control.iter().any(|reading| reading.rejected && *reading.target == point);
        let is_called_unchecked = result.diagnostics.iter().any(|found| names(found, Code::ControlUnchecked, &point));
        wrong_pass.or((!is_rejected && !is_called_unchecked).then_some(Miss::Unnamed(point)))
    });
    println!("wrong control: passed unnamed in {} of {count}", passed.len());
    assert!(passed.is_empty(), "{passed:#?}");
}
