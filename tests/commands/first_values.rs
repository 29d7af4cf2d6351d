//! Networks come out the same without the approximate coordinates of their new points.

use crate::support::{Folder, assert_near, list, named, number, public_data};

/// Their points hang on two distances each, or all of them on two fixed points: the mirror image fits as well.
const AMBIGUOUS: [&str; 1] = ["Benning82_Distance_fix"];

/// Takes out the coordinates that Gama's `adj` has in small letters. Those within `<coordinates>` are observations.
fn without_approximations(xml: &str) -> String {
    let mut is_observed = false;
    let strip = |element: &str| {
        is_observed = element.starts_with("coordinates") || (is_observed && !element.starts_with("/coordinates"));
        let is_point = element.starts_with("point") && element[5..].starts_with(char::is_whitespace);
        let Some((tag, rest)) = element.split_once('>').filter(|_| is_point && !is_observed) else {
            return element.to_owned();
        };
        let parts: Vec<&str> = tag.split(['"', '\'']).collect();
        let key = |part: &str| part.trim_end_matches(['=', ' ']).split_whitespace().last().unwrap().to_owned();
        let attributes: Vec<(String, &str)> = parts.chunks_exact(2).map(|pair| (key(pair[0]), pair[1])).collect();
        let free = attributes.iter().find(|(key, _)| key == "adj").map_or("", |(_, value)| value);
        let kept = attributes.iter().filter(|(key, _)| key.len() > 1 || !free.contains(key.as_str()));
        let kept: String = kept.map(|(key, value)| format!(" {key}=\"{value}\"")).collect();
        format!("point{kept}{}>{rest}", parts[parts.len() - 1])
    };
    xml.split('<').map(strip).collect::<Vec<_>>().join("<")
}

#[test]
#[ignore = "needs the public data"]
fn gamas_networks_need_no_approximations() {
    let files = std::fs::read_dir(public_data("gama")).unwrap().map(|entry| entry.unwrap().path());
    let networks: Vec<_> = files.filter(|path| path.extension().is_some_and(|extension| extension == "gkf")).collect();
    assert_eq!(networks.len(), 34);
    for path in networks {
        let (folder, name) = (Folder::new(), path.file_stem().unwrap().to_str().unwrap());
        folder.write("bare.gkf", without_approximations(&String::from_utf8_lossy(&std::fs::read(&path).unwrap())));
        if AMBIGUOUS.contains(&name) {
            folder.refuse(&["adjust", "bare.gkf"], &["ambiguous"]);
            continue;
        }
        println!("{name}");
        let (bare, whole) = (folder.json(&["adjust", "bare.gkf"]), folder.json(&["adjust", path.to_str().unwrap()]));
        for point in list(&whole["points"]) {
            let found = named(&bare["points"], point["name"].as_str().unwrap());
            for axis in ["x", "y", "z"].into_iter().filter(|axis| !point[axis].is_null()) {
                assert_near(
                    number(&found[axis]),
                    number(&point[axis]),
                    1e-6,
                    format!("{name}, {axis} of {}", point["name"]),
                );
            }
        }
    }
}
