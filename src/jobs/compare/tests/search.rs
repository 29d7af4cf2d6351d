//! The search for the stable points, where it is hard.

use super::*;
use crate::diagnostics::Verdict;

/// Over seeds: the moved points that were missed, and the others that were called moved.
fn all_mistakes(seeds: u64, scene: impl Fn(u64, &mut Random) -> (Layout, Moves)) -> [usize; 2] {
    let of_seed = |seed: u64| {
        let (layout, moves) = scene(seed, &mut Random::new(seed));
        mistakes(&survey_twice(&layout, &moves, seed), &moves)
    };
    let sums = (0..seeds).map(of_seed).fold([0, 0], |sums, own| [sums[0] + own[0], sums[1] + own[1]]);
    println!("{sums:?}");
    sums
}

#[test]
fn a_third_that_moved_together_does_not_take_the_datum_with_it() {
    // Any point's smallest detectable movement is about 0.25 mm here.
    for (targets, size) in [(9, 1e-3), (24, 4e-4), (24, 0.05), (60, 4e-4)] {
        let [missed, alarms] = all_mistakes(20, |seed, random| {
            let (first, shift) = (random.below(targets), direction(random) * size);
            (hall(targets, seed), (first..first + targets / 3).map(|target| (target % targets, shift)).collect())
        });
        assert!(missed <= 1 && alarms <= 3, "{targets} targets, {size} m: {missed} missed, {alarms} false");
    }
}

#[test]
fn in_a_tunnel_that_bends_a_scattered_third_is_found() {
    let layout = Layout::tunnel(1200, 1);
    let random = &mut Random::new(1);
    let chosen: Vec<usize> = (0..1200).filter(|_| random.below(3) == 0).collect();
    let moves: Moves = chosen.into_iter().map(|target| (target, direction(random) * 3e-4)).collect();
    let result = survey_twice(&layout, &moves, 1);
    let [missed, alarms] = mistakes(&result, &moves);
    assert!(missed == 0 && alarms <= 4, "{missed} missed, {alarms} false");
    assert_recovers(&result, &moves);
}

#[test]
fn a_stretch_of_tunnel_that_sank_as_a_whole_is_found_as_a_whole() {
    for (targets, stretch) in [(210, 70..140), (210, 0..70), (1100, 400..500)] {
        let moves: Moves = stretch.map(|target| (target, Vector3::new(0.0, 0.0, -2e-3))).collect();
        let [missed, alarms] = all_mistakes(2, |seed, _| (Layout::tunnel(targets, seed), moves.clone()));
        assert!(missed == 0 && alarms <= 5, "{targets} targets: {missed} missed, {alarms} false");
    }
}

#[test]
fn a_majority_that_moved_needs_candidates_and_these_are_tested_too() {
    let (layout, random) = (hall(24, 5), &mut Random::new(5));
    let moves: Moves =
        (0..24).filter(|target| target % 4 != 0).map(|target| (target, direction(random) * 2e-3)).collect();
    let projects = measure([&layout, &later(&layout, &moves)], 5);
    assert_eq!(run(&projects).summary.judgement.verdict, Verdict::Failed);
    let candidates = ["P01", "P02", "P05", "P09", "P13", "P17", "P21"].map(str::to_owned).to_vec();
    let result = run_with(&projects, &Options { candidates, ..Options::default() });
    assert_eq!(
        (result.summary.judgement.verdict, result.summary.stable, mistakes(&result, &moves)),
        (Verdict::Passed, 6, [0, 0])
    );
    assert_recovers(&result, &moves);
}

#[test]
fn a_group_that_moved_by_less_than_its_points_show_leaves_the_datum() {
    let (layout, shift) = (hall(60, 2), Vector3::new(0.0, 0.0, 7e-5));
    let moves: Moves = (0..60).step_by(3).map(|target| (target, shift)).collect();
    let mut projects = measure([&layout, &later(&layout, &moves)], 2);
    (0..60).for_each(|place| {
        projects[1].survey.points[place].group = Some(["magnets", "wall"][(place % 3).min(1)].into())
    });
    let result = run(&projects);
    let (dz, u) = result.groups[0].components()[2].unwrap();
    assert!(result.groups[0].moved && (dz - shift.z).abs() < 3.0 * u && u < 1e-5, "{:?}", result.groups[0]);
    assert!(moves.iter().all(|(target, _)| !result.displacements[*target].stable) && result.summary.moved < 10);
    assert!(result.groups[1].test.is_none() && result.groups[1].shift.dz.is_none(), "the wall is the datum");
}
