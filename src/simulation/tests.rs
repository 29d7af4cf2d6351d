use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, SQRT_2};

use super::*;
use crate::survey::Role;
use crate::units::wrap_angle;

fn readings(simulated: &Simulated) -> Vec<f64> {
    simulated.project.survey.observations.iter().flat_map(|observation| observation.readings()).flatten().collect()
}

/// By hand: the station's x axis points north, so its y axis points west, and north lies a quarter turn clockwise of that.
#[test]
fn readings_follow_the_pose_and_the_true_corrections() {
    let station = Station {
        name: "S".into(),
        position: Vector3::new(1.0, 2.0, 3.0),
        rotation: UnitQuaternion::from_euler_angles(0.0, 0.0, FRAC_PI_2),
        levelled: true,
        both_faces: false,
        instrument: 0,
        sights: vec![0],
    };
    let targets = vec![Target::new("P", Vector3::new(1.0, 7.0, 8.0))];
    let layout = Layout { targets, stations: vec![station], both_faces: true, ..Layout::default() };
    let mut errors = ParameterVector::zeros();
    errors[Parameter::RangeOffset as usize] = 0.002;
    let simulated = Simulation { errors: TrueErrors::Given(vec![errors]), ..Simulation::exact() }.run(&layout).unwrap();
    let distance = 5.0 * SQRT_2 - 0.002;
    let expected = [FRAC_PI_2, FRAC_PI_4, distance, 3.0 * FRAC_PI_2, 7.0 * FRAC_PI_4, distance];
    assert!(readings(&simulated).iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-12));
}

#[test]
fn noise_has_the_stated_size_and_follows_the_seed() {
    let layout = Layout::hall(3, 1000, 1);
    let instruments = vec![Instrument { station_position: Default::default(), ..tracker() }];
    let noisy = Simulation { errors: TrueErrors::Stated, instruments, ..Simulation::new(7) };
    let (found, exact) = (readings(&noisy.run(&layout).unwrap()), readings(&Simulation::exact().run(&layout).unwrap()));
    for component in 0..3 {
        let squares = found.chunks(3).zip(exact.chunks(3)).map(|(found, exact)| {
            let angle = (0.15e-3 * GON).hypot(5e-6 / exact[2]);
            (wrap_angle(found[component] - exact[component])
                / [angle, angle, 5e-6f64.hypot(0.3e-6 * exact[2])][component])
                .powi(2)
        });
        // Three standard deviations of a mean of 3,000 squares.
        assert!((squares.sum::<f64>() / 3000.0 - 1.0).abs() < 0.078);
    }
    assert_eq!(found, readings(&noisy.run(&layout).unwrap()));
    assert_ne!(found, readings(&Simulation { seed: 8, ..noisy }.run(&layout).unwrap()));
}

#[test]
fn blunders_change_only_the_readings_that_the_truth_names() {
    let layout = Layout::hall(3, 12, 1);
    let clean = readings(&Simulation::new(3).run(&layout).unwrap());
    let spoiled = Simulation { blunders: 5, ..Simulation::new(3) }.run(&layout).unwrap();
    let changed: Vec<usize> = (0..clean.len()).filter(|&index| readings(&spoiled)[index] != clean[index]).collect();
    let named: Vec<usize> =
        spoiled.truth.blunders.iter().map(|blunder| 3 * blunder.observation + blunder.component).collect();
    assert_eq!((changed.len(), &changed), (5, &named));
    assert!(Simulation { blunders: 37, ..Simulation::new(3) }.run(&layout).is_err());
}

#[test]
fn tunnel_and_ring_have_their_stated_shape() {
    for (layout, control) in [(Layout::tunnel(6000, 1), 20), (Layout::ring(6000, 1), 15)] {
        assert_eq!(layout.stations.len(), 600);
        assert_eq!(layout.targets.iter().filter(|target| target.role == Some(Role::Control)).count(), control);
        let mut times_seen = vec![0; 6000];
        for station in &layout.stations {
            assert_eq!(station.sights.len(), 40);
            for &target in &station.sights {
                assert!((layout.targets[target].position - station.position).norm() < 40.0);
                times_seen[target] += 1;
            }
        }
        assert!(times_seen.iter().all(|&times| times >= 2));
    }
    assert!(Layout::ring(6000, 1).stations[0].sights.contains(&5999));
}
