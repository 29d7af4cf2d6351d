//! Line lengths, centring and covariances, against published figures and closed forms.

use std::f64::consts::PI;

use super::{adjust, of_point, of_summary};
use crate::support::{assert_near, named, number};

const ORIGIN: &str = "name,x [m],y [m],z [m],role\nA,0,0,0,fixed\n";

#[test]
fn foppes_levelling_network_matches() {
    let readings = "from,to,kind,value [m],u [mm/sqrt(km)],length [km]
A,1,height_difference,0.4468,0.4,1.3
A,3,height_difference,1.6049,0.4,3.1
A,2,height_difference,1.9018,0.4,2.4
1,3,height_difference,1.1591,0.4,1.9
3,2,height_difference,0.2972,0.4,0.7
1,2,height_difference,1.4546,0.4,2.8
";
    let result = adjust(readings, "name,z [m],role\nA,102.1630,fixed\n", "", "");
    for (name, height) in [("1", 102.60965), ("2", 104.06499), ("3", 103.76802)] {
        assert_near(of_point(&result, name, "z"), height, 5e-6, name);
        assert!(named(&result["points"], name)["x"].is_null());
    }
    assert_near(of_summary(&result, "variance_factor"), 1.226, 5e-4, "variance factor");
}

#[test]
fn foppes_polar_point_matches() {
    let readings = "from,to,kind,value,u\nA,P,horizontal_distance,987.654 m,20 mm\nA,P,azimuth,77.1234 gon,3 mgon\n";
    let result = adjust(readings, ORIGIN, "", "");
    let (east, north) = (of_point(&result, "P", "sx"), of_point(&result, "P", "sy"));
    assert_near(east, 0.024868, 5e-7, "u east");
    assert_near(north, 0.044133, 5e-7, "u north");
    assert_near(number(&named(&result["points"], "P")["covariance"][0][1]) / east / north, -0.53, 0.005, "correlation");
}

/// A level sight of 50 m to the north. Across, along and up, each source adds its own variance.
#[test]
fn centring_and_heights_add_in_quadrature() {
    let (columns, cells) =
        ("station_centring [mm],target_centring [mm],u_ih [mm],u_th [mm],reflector", "0.3,0.4,0.5,0.6,R");
    let polar = format!("station,target,hz [gon],v [gon],sd [m],{columns}\nA,P,0,100,50,{cells}\n");
    let rows = ["azimuth,0 gon,1 mgon", "zenith,100 gon,1 mgon", "slope_distance,50 m,1 mm"];
    let single = format!("from,to,kind,value,u,{columns}\n") + &rows.map(|row| format!("A,P,{row},{cells}\n")).concat();
    let sections = "instruments: {T: {random: {hz: {constant: 1 mgon}, v: {constant: 1 mgon}, sd: {constant: 1 mm}}}}
reflectors: {R: {centring: {plan: 0.2 mm, height: 0.1 mm}}}";
    let (angular, plan, height) = ((50.0 * PI / 200.0f64).powi(2), 0.09 + 0.16 + 0.04, 0.25 + 0.36 + 0.01);
    for (readings, entry) in [(polar, ", levelled: true, rz: 0 gon"), (single, "")] {
        let result = adjust(&readings, ORIGIN, entry, sections);
        for (key, square_mm) in [("sx", angular + plan), ("sy", 1.0 + plan), ("sz", angular + height)] {
            assert_near(of_point(&result, "P", key), square_mm.sqrt() * 1e-3, 1e-9, key);
        }
    }
}

#[test]
fn two_correlated_readings_give_their_generalised_mean() {
    let readings = "from,to,kind,value,u,group,correlation
A,P,height_difference,1.000 m,1 mm,run,
A,P,height_difference,1.007 m,3 mm,run,0.5
";
    // The difference has the variance 1 + 9 − 2 · 1.5 = 7 mm², and the second reading the weight (1 − 1.5) / 7.
    let result = adjust(readings, ORIGIN, "", "");
    assert_near(of_point(&result, "P", "z"), 0.9995, 1e-10, "z");
    assert_near(of_point(&result, "P", "sz"), ((9.0 - 2.25) / 7.0f64).sqrt() * 1e-3, 1e-10, "sz");
    assert_near(of_summary(&result, "omega"), 7.0, 1e-7, "omega");
}

#[test]
fn a_baseline_from_an_observed_point_adds_their_covariances_in_the_inputs_axes() {
    let readings = "from,to,kind,value [m],group,covariance [mm2]
,A,x,100,a,4\n,A,y,200,a,1 5\n,A,z,300,a,0 -1 6
A,P,dx,10,b,9\nA,P,dy,20,b,2 8\nA,P,dz,30,b,-3 0.5 20
";
    for axes in ["", "axes: {x: south, y: west}"] {
        let result = adjust(readings, "", "", axes);
        assert_near(of_point(&result, "P", "y"), 220.0, 1e-9, "y");
        for (row, column, square_mm) in
            [(0, 0, 13.0), (0, 1, 3.0), (1, 1, 13.0), (0, 2, -3.0), (1, 2, -0.5), (2, 2, 26.0)]
        {
            assert_near(
                number(&named(&result["points"], "P")["covariance"][row][column]),
                square_mm * 1e-6,
                1e-12,
                axes,
            );
        }
    }
}

/// Neighbouring angles share a direction, so they have twice its variance and a correlation of −0.5.
#[test]
fn correlated_angles_equal_the_set_of_directions_that_they_come_from() {
    let points = "name,x [m],y [m],role\nA,0,100,fixed\nB,100,0,fixed\nC,0,-100,fixed\nD,-100,0,fixed\n";
    let set = [("A", 0.0), ("B", 100.003), ("C", 199.998), ("D", 300.004)];
    let directions = set.map(|(to, value)| format!("P,{to},direction,{value},1,,,\n")).concat();
    let angle = |(i, correlations): (usize, &str)| {
        format!(
            "P,{},angle,{},{},{},set,{correlations}\n",
            set[i].0,
            set[i].1 - set[i - 1].1,
            2f64.sqrt(),
            set[i - 1].0
        )
    };
    let angles = [(1, ""), (2, "-0.5"), (3, "0 -0.5")].map(angle).concat();
    let header = "from,to,kind,value [gon],u [mgon],backsight,group,correlation";
    let [by_directions, by_angles] =
        [directions, angles].map(|rows| adjust(&format!("{header}\n{rows}"), points, "", ""));
    for key in ["x", "y", "sx", "sy"] {
        assert_near(of_point(&by_angles, "P", key), of_point(&by_directions, "P", key), 1e-8, key);
    }
    // The one condition of this figure: A − B + C − D misses by 9 mgon, with a variance of 4 mgon².
    for result in [by_directions, by_angles] {
        assert_near(of_summary(&result, "omega"), 81.0 / 4.0, 1e-3, "omega");
    }
}
