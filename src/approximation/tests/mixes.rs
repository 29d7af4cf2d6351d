//! Random networks over all mixes of kinds, levelling and roles.

use std::collections::BTreeSet;

use rand::RngExt;
use rayon::prelude::*;

use super::scene::Scene;
use crate::adjustment::{Solution, adjust};
use crate::error::Result;
use crate::monitor::Unmonitored;
use crate::survey::{Kind, PointId, Role, Settings, Survey};

const HABITS: usize = 10;

fn observe(scene: &mut Scene, habit: usize, station: PointId, targets: &[PointId]) {
    match habit {
        0..4 => {
            let setup = if habit.is_multiple_of(2) { scene.tilted(station) } else { scene.levelled(station) };
            scene.shoot_with(setup, targets, [true, true, habit < 2], [0.0; 2]);
        }
        4 => scene.measure_all(Kind::SlopeDistance, &[station], targets),
        5 => targets.windows(2).for_each(|legs| scene.angle(station, legs[0], legs[1])),
        _ => {
            scene.directions(station, targets);
            let others: &[Kind] =
                [&[][..], &[Kind::HorizontalDistance], &[Kind::Zenith], &[Kind::Zenith, Kind::SlopeDistance]]
                    [habit - 6];
            others.iter().for_each(|&kind| scene.measure_all(kind, &[station], targets));
        }
    }
}

/// With what it is made of, in words.
fn draw(seed: u64) -> (Scene, String) {
    let mut scene = Scene::new(seed);
    let counts = [8..14, 2..6].map(|range| scene.random.random_range(range));
    let [targets, stations] = counts.map(|count| scene.scattered(count, [30.0, 20.0, 5.0]));
    let mut habit =
        |_| if seed.is_multiple_of(2) { seed as usize / 2 % HABITS } else { scene.random.random_range(0..HABITS) };
    let habits: Vec<usize> = stations.iter().map(&mut habit).collect();
    for (&station, &habit) in stations.iter().zip(&habits) {
        let seen: Vec<PointId> =
            targets.iter().copied().filter(|_| stations.len() == 2 || scene.random.random_bool(0.9)).collect();
        observe(&mut scene, habit, station, &seen);
    }
    let extra = [None, Some(Kind::Distance), Some(Kind::HeightDifference), Some(Kind::Azimuth)]
        [scene.random.random_range(0..4)];
    extra.into_iter().for_each(|kind| scene.measure_all(kind, &targets[..1], &targets[5..6]));
    let role = [Role::New, Role::Datum, Role::Control, Role::Fixed][scene.random.random_range(0..4)];
    if role != Role::New {
        scene.give(&targets[..4], role, 0.0);
        scene.survey.points[..4].iter_mut().for_each(|point| point.uncertainties = [Some(1e-4); 3]);
    }
    (scene, format!("{seed}: {habits:?}, {extra:?}, {role:?}"))
}

fn solve(survey: Survey) -> Result<Solution> {
    adjust(survey, &Settings::default(), &Unmonitored)
}

/// An equal omega means the same network, or another that the readings fit as well.
fn fit_alike(found: &Solution, expected: &Solution) -> bool {
    (found.omega() - expected.omega()).abs() <= 0.01 + 0.01 * expected.omega()
}

/// Whether a point that the refusal names ends elsewhere, and fits as well, when its true coordinates give way to random ones.
fn has_second_solution(scene: &mut Scene, expected: &Solution, refusal: &str) -> bool {
    const STARTS: usize = 40;
    let named: Vec<PointId> = refusal.split([' ', ',']).filter_map(|word| scene.survey.find_point(word)).collect();
    named.iter().cycle().take(STARTS).any(|&point| {
        let mut survey = scene.survey.clone();
        survey.points[point].given = [0, 1, 2].map(|axis| Some(scene.truth[point][axis] + scene.within(30.0)));
        let reach = |of: &Solution, other: PointId| (of.position(point) - of.position(other)).norm();
        solve(survey).is_ok_and(|found| {
            let is_elsewhere = |other: PointId| (reach(&found, other) - reach(expected, other)).abs() > 0.01;
            fit_alike(&found, expected) && expected.network_points().into_iter().any(is_elsewhere)
        })
    })
}

#[test]
fn what_converges_from_the_truth_converges_without_it_or_is_ambiguous() {
    let trial = |seed: u64| {
        let (mut scene, description) = draw(seed);
        let bare = scene.survey.clone();
        // Without any height a straight length counts as horizontal, so the truth would be that of another model.
        (!bare.lengths_lie_in_plane()).then_some(())?;
        let others: Vec<PointId> =
            (0..scene.truth.len()).filter(|&point| bare.points[point].given[0].is_none()).collect();
        scene.give(&others, Role::New, 0.0);
        let expected = solve(scene.survey.clone()).ok()?;
        Some(match solve(bare) {
            Ok(found) => (!fit_alike(&found, &expected))
                .then(|| format!("{description}: {} for {}", found.omega(), expected.omega())),
            Err(error) => {
                let is_ambiguous = error.cause().contains("is ambiguous")
                    && has_second_solution(&mut scene, &expected, &error.cause());
                (!is_ambiguous).then(|| format!("{description}: {:.90}", error.cause()))
            }
        })
    };
    let count = std::env::var("TRUNNION_TRIALS").map_or(20, |count| count.parse().unwrap());
    // These have a point on a levelled sight and a sphere, or on three spheres round stations that have no place yet.
    let seeds = BTreeSet::from_iter((0..10 * count).chain([427, 548, 923]));
    let outcomes: Vec<Option<String>> = seeds.into_par_iter().filter_map(trial).collect();
    let failures: Vec<&String> = outcomes.iter().flatten().collect();
    println!("{} networks converge from the truth", outcomes.len());
    assert!(
        failures.is_empty() && outcomes.len() as u64 > 5 * count,
        "{} of {}: {failures:#?}",
        failures.len(),
        outcomes.len()
    );
}

#[test]
fn approximations_that_are_metres_off_do_not_make_it_run_away() {
    for seed in (0..40).filter(|seed| [0, 2, 14, 18].contains(&(seed % 20))) {
        let (mut scene, description) = draw(seed);
        let others: Vec<PointId> = (4..scene.truth.len()).collect();
        scene.give(&others, Role::New, 4.0);
        let solution = adjust(scene.survey, &Settings::default(), &Unmonitored).expect(&description);
        assert!(solution.omega() < 2.0 * solution.redundancy() as f64, "{description}");
    }
}

#[test]
fn a_traverse_whose_instruments_are_tied_to_their_marks_by_dx_and_dy() {
    let mut scene = Scene::new(1);
    let marks: Vec<PointId> =
        (0..40).map(|place| scene.point([40.0 * place as f64, 9.0 * (place % 2) as f64, 0.1 * place as f64])).collect();
    for three in marks.windows(3) {
        let instrument = scene.point((scene.truth[three[1]] + nalgebra::Vector3::z() * 1.5).into());
        for kind in [Kind::Difference(0), Kind::Difference(1), Kind::HeightDifference] {
            scene.measure(kind, three[1], instrument);
        }
        observe(&mut scene, 9, instrument, &[three[0], three[2]]);
    }
    scene.give(&[marks[0], marks[39]], Role::Fixed, 0.0);
    scene.assert_recovered(0.05);
}

#[test]
fn mirrored_approximations_are_pointed_out() {
    let (mut scene, targets) = super::stations::hall(2, [0.0; 2]);
    scene.give(&targets, Role::Datum, 0.01);
    assert!(scene.solve().unwrap().warnings.is_empty());
    scene.survey.points.iter_mut().for_each(|point| point.given.swap(0, 1));
    assert!(scene.solve().unwrap().warnings[0].message.contains("mirror image"));
}

/// In this draw, P1 and P8 have one distance each. Their pivots are rounding, and a solve with those overflows.
#[test]
fn approximations_do_not_hide_a_point_that_is_not_determined() {
    let (mut scene, _) = draw(925);
    scene.give(&Vec::from_iter(0..scene.truth.len()), Role::New, 0.0);
    let refusal = solve(scene.survey).unwrap_err().to_string();
    assert!(refusal.contains("not rigid") && refusal.contains("P1, P8"), "{refusal}");
}
