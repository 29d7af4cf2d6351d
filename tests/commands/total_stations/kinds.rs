//! Every kind of observation, in all axes and both senses of angles, as a table and as Gama's XML.

use nalgebra::{Vector3, vector};
use serde_json::Value;

use super::{adjust, in_gon, of_summary};
use crate::other_formats::adjust_both_ways;
use crate::support::expected::position;
use crate::support::{Folder, assert_near, list, named};

/// East, north and up. A and B are fixed; the others get no approximations.
const MARKS: [(&str, [f64; 3]); 5] = [
    ("A", [600_100.0, 5_200_200.0, 410.0]),
    ("B", [600_260.0, 5_200_170.0, 414.0]),
    ("C", [600_220.0, 5_200_330.0, 431.0]),
    ("D", [600_040.0, 5_200_310.0, 402.0]),
    ("E", [600_150.0, 5_200_090.0, 420.0]),
];
const IH: f64 = 1.52;
const TH: f64 = 0.21;

struct Frame {
    axes: [&'static str; 2],
    clockwise: bool,
}

impl Frame {
    fn all() -> impl Iterator<Item = Self> {
        let pairs = ["east", "west"].into_iter().flat_map(|a| ["north", "south"].map(|b| [[a, b], [b, a]])).flatten();
        pairs.flat_map(|axes| [true, false].map(|clockwise| Self { axes, clockwise }))
    }

    fn coordinates(&self, name: &str) -> Vector3<f64> {
        let mark = mark(name);
        let along = |axis| match axis {
            "east" => mark.x,
            "west" => -mark.x,
            "north" => mark.y,
            _ => -mark.y,
        };
        vector![along(self.axes[0]), along(self.axes[1]), mark.z]
    }

    fn bearing(&self, from: &str, to: &str) -> f64 {
        let sight = mark(to) - mark(from);
        sight.x.atan2(sight.y) * if self.clockwise { 1.0 } else { -1.0 }
    }

    /// In gon or metres. Angles are counted from A, and the circle's zero is one radian off north.
    fn value(&self, kind: &str, from: &str, to: &str) -> f64 {
        let sight = mark(to) - mark(from) + Vector3::z() * (TH - IH);
        let axis = "xyz".find(kind.trim_start_matches('d')).unwrap_or_default();
        match kind {
            "direction" => in_gon(self.bearing(from, to) - 1.0),
            "angle" => in_gon(self.bearing(from, to) - self.bearing(from, "A")),
            "azimuth" => in_gon(self.bearing(from, to)),
            "zenith" => in_gon((sight.z / sight.norm()).acos()),
            "slope_distance" => sight.norm(),
            "horizontal_distance" => sight.xy().norm(),
            "height_difference" => mark(to).z - mark(from).z,
            "dx" | "dy" | "dz" => (self.coordinates(to) - self.coordinates(from) + Vector3::z() * (TH - IH))[axis],
            _ => self.coordinates(to)[axis],
        }
    }

    fn assert_true(&self, result: &Value) {
        let what = format!("{:?}, clockwise {}", self.axes, self.clockwise);
        for (name, _) in MARKS {
            assert_near((position(named(&result["points"], name)) - self.coordinates(name)).norm(), 0.0, 1e-7, &what);
        }
        assert_near(of_summary(result, "omega"), 0.0, 1e-6, &what);
        // Three points and one orientation are unknown.
        assert_eq!((list(&result["observations"]).len(), of_summary(result, "redundancy")), (17, 7.0), "{what}");
    }
}

fn mark(name: &str) -> Vector3<f64> {
    MARKS.iter().find(|mark| mark.0 == name).unwrap().1.into()
}

/// Kind, Gama's element, station and target.
const SIGHTS: [(&str, &str, &str, &str); 11] = [
    ("direction", "direction", "A", "B"),
    ("direction", "direction", "A", "C"),
    ("direction", "direction", "A", "D"),
    ("slope_distance", "s-distance", "A", "C"),
    ("zenith", "z-angle", "A", "C"),
    ("horizontal_distance", "distance", "A", "D"),
    ("angle", "angle", "B", "C"),
    ("azimuth", "azimuth", "C", "D"),
    ("zenith", "z-angle", "D", "B"),
    ("slope_distance", "s-distance", "E", "C"),
    ("height_difference", "dh", "C", "D"),
];

#[test]
fn a_table_of_every_kind_gives_the_truth_in_all_axes() {
    for frame in Frame::all() {
        let others = ["dx", "dy", "dz"].map(|kind| (kind, "", "B", "E")).into_iter();
        let rows = SIGHTS.into_iter().chain(others).chain(["x", "y", "z"].map(|kind| (kind, "", "", "D")));
        let row = |(kind, _, from, to): (&str, &str, &str, &str)| {
            let unit = if ["direction", "angle", "azimuth", "zenith"].contains(&kind) { "gon" } else { "m" };
            let heights =
                if from.is_empty() || kind == "height_difference" { ",".into() } else { format!("{IH},{TH}") };
            let value = frame.value(kind, if from.is_empty() { to } else { from }, to);
            format!(
                "{from},{to},{kind},{value} {unit},0.001 {unit},{heights},{}\n",
                if kind == "angle" { "A" } else { "" }
            )
        };
        let readings = "from,to,kind,value,u,ih [m],th [m],backsight\n".to_owned() + &rows.map(row).collect::<String>();
        let fixed = ["A", "B"].map(|name| (name, frame.coordinates(name)));
        let points = fixed.map(|(name, at)| format!("{name},{},{},{},fixed\n", at.x, at.y, at.z)).concat();
        let ([x, y], sense) = (frame.axes, if frame.clockwise { "clockwise" } else { "counter-clockwise" });
        let axes = format!("axes: {{x: {x}, y: {y}, angles: {sense}}}");
        frame.assert_true(&adjust(&readings, &format!("name,x [m],y [m],z [m],role\n{points}"), "", &axes));
    }
}

#[test]
fn gamas_xml_of_every_kind_gives_the_truth_in_all_axes() {
    for frame in Frame::all() {
        let point = |name: &str, role: &str| {
            let at = frame.coordinates(name);
            format!("<point id='{name}' x='{}' y='{}' z='{}' {role}/>", at.x, at.y, at.z)
        };
        let element = |(kind, element, from, to): (&str, &str, &str, &str)| {
            let ends = match element {
                "angle" => format!("bs='A' fs='{to}'"),
                "dh" => format!("to='{to}'"),
                _ => format!("to='{to}' to_dh='{TH}'"),
            };
            format!("<{element} from='{from}' {ends} val='{}' stdev='1'/>\n", frame.value(kind, from, to))
        };
        let [dx, dy, dz] = ["dx", "dy", "dz"].map(|kind| frame.value(kind, "B", "E"));
        let band = "<cov-mat dim='3' band='1'>4 1 4 -1 9</cov-mat>";
        let text = format!(
            "<gama-local><network axes-xy='{}' angles='{}-handed'><points-observations>{}{}
            <point id='C' adj='xyz'/><point id='E' adj='xyz'/><obs from='A' from_dh='{IH}'>{}</obs>
            <vectors><vec from='B' to='E' dx='{dx}' dy='{dy}' dz='{dz}' from_dh='{IH}' to_dh='{TH}'/>{band}</vectors>
            <coordinates>{}{band}</coordinates></points-observations></network></gama-local>",
            frame.axes.map(|axis| &axis[..1]).concat(),
            if frame.clockwise { "left" } else { "right" },
            point("A", "fix='xyz'"),
            point("B", "fix='xyz'"),
            SIGHTS.map(element).concat(),
            point("D", "adj='xyz'"),
        );
        frame.assert_true(&adjust_both_ways(Folder::new().write("n.gkf", text), &["n.gkf"]));
    }
}

#[test]
fn polar_shots_follow_their_instrument_in_left_handed_axes() {
    let (frame, compass) =
        (Frame { axes: ["north", "east"], clockwise: false }, Frame { axes: ["", ""], clockwise: true });
    let row = |to: &str| {
        let (hz, [v, sd]) = (
            in_gon(compass.bearing("C", to) + 2.0),
            ["zenith", "slope_distance"].map(|kind| frame.value(kind, "C", to)),
        );
        format!("C,{to},{hz},{v},{sd},{IH},{TH}\n")
    };
    let readings =
        "station,target,hz [gon],v [gon],sd [m],ih [m],th [m]\n".to_owned() + &["A", "B", "D"].map(row).concat();
    let points = "name,x [m],y [m],z [m],role\nA,5200200,600100,410,fixed\nB,5200170,600260,414,fixed\n";
    let sections = "instruments: {main: total-station}\naxes: {x: north, y: east, angles: counter-clockwise}";
    let result = adjust(&readings, points, ", levelled: true", sections);
    assert_near((position(named(&result["points"], "D")) - frame.coordinates("D")).norm(), 0.0, 1e-7, "D");
}
