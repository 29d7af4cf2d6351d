//! Parts that hang on one point.

use nalgebra::Vector3;

use crate::adjustment::{adjust, adjust_what_is_determined, dangling};
use crate::diagnostics::{Code, Verdict};
use crate::gum::Random;
use crate::monitor::Unmonitored;
use crate::simulation::{Layout, Simulation, Station, Target};
use crate::survey::{Project, Role};

/// A hall, and a station X that sees five points of its own and so many of the hall's.
fn with_annex(common: usize, role: Option<Role>) -> Project {
    let mut layout = Layout::hall(3, 12, 1).listed_as(Role::Control);
    let own =
        |index: usize| Target::new(format!("N{index}"), Vector3::new(25.0 + index as f64, (index * index) as f64, 1.0));
    layout.targets.extend((0..5).map(|index| Target { role, ..own(index) }));
    let sights = (0..common).chain(12..17).collect();
    layout.stations.push(Station::tilted("X", Vector3::new(24.0, 5.0, 1.5), sights, &mut Random::new(1)));
    Simulation::exact().run(&layout.levelled()).unwrap().project
}

#[test]
fn a_station_on_one_common_point_is_set_aside_with_its_own_points() {
    let project = with_annex(1, None);
    let solution = adjust_what_is_determined(&project.survey, &project.settings, &Unmonitored).unwrap();
    let result = solution.result(&project);
    let found = result.diagnostics.iter().find(|found| found.code == Code::PointUndetermined).unwrap();
    assert!(found.message.contains("from X hangs on one point (P01)"), "{}", found.message);
    assert!(found.message.contains("6 rows and 6 points: N0, N1, N2, N3, N4, X"), "{}", found.message);
    assert_eq!(result.summary.judgement.verdict, Verdict::Check);
    assert_eq!([result.points.len(), result.stations.len(), result.summary.readings], [12, 3, 3 * 36]);
}

#[test]
fn a_second_common_point_or_control_holds_it() {
    for project in [with_annex(2, None), with_annex(1, Some(Role::Control))] {
        assert!(dangling::find(&project.survey).observations.is_empty());
        assert_eq!(adjust(project.survey, &project.settings, &Unmonitored).unwrap().network_points().len(), 17);
    }
}

#[test]
fn the_greater_part_is_never_set_aside() {
    let mut survey = with_annex(1, Some(Role::Control)).survey;
    survey.points[..12].iter_mut().for_each(|point| point.forget_coordinates());
    assert!(dangling::find(&survey).observations.is_empty());
}
